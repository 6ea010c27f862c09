import { countOf, defineBlock, formatNumber, param } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { interpolateSignal } from '../core/index.ts';
import { requireRoom, timeSeriesKind, timesOf } from '../kinds/index.ts';
import { beforeAndAfter, factsOfPart } from './channels.ts';
import { resampledLength, type Interpolation } from './interpolation.ts';
import { sampled } from './waveforms.ts';

interface Stamped {
  readonly times: Float64Array;
  readonly values: Float64Array;
}

/** The samples that exist, by rising time, with those of one stamp averaged. */
function knownSamples({ times, values }: Stamped, order: readonly number[]): Stamped {
  const known = { times: new Float64Array(order.length), values: new Float64Array(order.length) };
  let [count, repeats] = [0, 0];
  for (const k of order) {
    if (!Number.isFinite(values[k])) continue;
    if (count === 0 || times[k] !== known.times[count - 1]) [count, repeats] = [count + 1, 0];
    known.times[count - 1] = times[k];
    known.values[count - 1] += (values[k] - known.values[count - 1]) / ++repeats;
  }
  return { times: known.times.subarray(0, count), values: known.values.subarray(0, count) };
}

/** The values on the grid, missing wherever the known samples lie more than `longest` apart. */
function onGrid({ times, values }: Stamped, grid: Float64Array, method: Interpolation, longest: number): Float64Array {
  if (times.length === 0) return grid.map(() => NaN);
  const result = interpolateSignal(times, values, grid, method);
  const slack = 1e-6 * (grid.length > 1 ? grid[1] - grid[0] : 1);
  let next = 0;
  grid.forEach((time, k) => {
    while (next < times.length && times[next] < time - slack) next++;
    const [before, after] = [next > 0 ? times[next - 1] : time, next < times.length ? times[next] : time];
    const isOnStamp = next < times.length && after <= time + slack;
    if (!isOnStamp && after - before > longest) result[k] = NaN;
  });
  return result;
}

export const regularizeBlock = defineBlock({
  type: 'signal.regularize',
  title: 'Make time regular',
  summary: 'Puts unevenly stamped samples on an even grid.',
  help: `For logs with jitter, repeated stamps, or a row only when something changed. Stamps are sorted, the samples of one stamp are averaged, and each channel is interpolated from the samples it has.

A longer silence than the limit is not bridged: it becomes missing samples, which you can then fill or split at. For a log that writes only on change, set the limit to none and hold the samples, or set the data file's repair to all, which treats each channel by its role. This block does not filter, so to lower the rate, resample afterwards.`,
  keywords: ['uneven', 'jitter', 'irregular', 'timestamps', 'retime', 'uniform', 'interpolate', 'regularise'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    sampleTime: param.or(
      'auto',
      param.number(1, 'The step of the grid. Auto is the record’s typical step.', { above: 0, unit: 's' }),
    ),
    method: param.choice(['linear', 'hold'], 'Joins the samples by lines, or holds each until the next.'),
    longestGap: {
      ...param.or('none', param.number(10, 'The longest silence to bridge, in steps.', { min: 1 })),
      default: 10,
    },
  },
  caption: ({ sampleTime, method }) => (sampleTime === 'auto' ? method : `${formatNumber(sampleTime)} s, ${method}`),
  infer: ({ data }, { sampleTime }) => ({
    data: {
      ...factsOfPart(data),
      experiments: data.experiments,
      uniform: true,
      complete: undefined,
      sampleTime: sampleTime === 'auto' ? data.sampleTime : sampleTime,
    },
  }),
  run({ data }, settings, { warn, progress }) {
    const sampleTime = settings.sampleTime === 'auto' ? data.sampleTime : settings.sampleTime;
    const longest =
      settings.longestGap === 'none'
        ? Infinity
        : settings.longestGap * Math.max(sampleTime, data.sampleTime) * (1 + 1e-9);
    if (sampleTime >= 1.5 * data.sampleTime) {
      warn(
        `The grid is ${formatNumber(sampleTime / data.sampleTime, 3)} times coarser than the samples, so fast content will alias. Keep the typical step here, and resample afterwards.`,
      );
    }
    const experiments = data.experiments.map(({ raw }, e) => {
      const times = timesOf(data, e);
      const order = range(times.length).sort((a, b) => times[a] - times[b]);
      if (order.some((index, k) => index !== k))
        warn('Some time stamps ran backwards. The samples were sorted by time.');
      if (times.some((time, k) => time === times[k - 1]))
        warn('Some time stamps repeat. The samples of each were averaged.');
      const [start, end] = [times[order[0]], times[order[order.length - 1]]];
      const count = resampledLength((end - start) / sampleTime + 1, 1);
      requireRoom(count * data.experiments.length, raw.length);
      const grid = sampled(count, (k) => start + k * sampleTime);
      progress(e / data.experiments.length);
      return {
        start,
        raw: raw.map((values) => onGrid(knownSamples({ times, values }, order), grid, settings.method, longest)),
      };
    });
    const missing = experiments
      .flatMap(({ raw }) => raw)
      .reduce((total, values) => total + values.filter(Number.isNaN).length, 0);
    if (missing > 0)
      warn(
        `Gaps too long to bridge leave ${countOf(missing, 'value')} missing. Fill them or split there, or raise the longest gap.`,
      );
    return { data: { ...data, experiments, sampleTime } };
  },
  views: [beforeAndAfter],
});
