// Drift is a slow change of an output that no response to the inputs explains. The record is averaged down to about a
// hundred points, and smooth functions of time compete with lagged inputs to explain it.
import { formatNumber } from '../../../engine/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { mean, range, variance } from '../../../numerics/vector.ts';
import { indicesWithRole, lengthOf, type TimeSeries } from '../../kinds/index.ts';
import { longestOf, nestedRegression } from '../../core/index.ts';
import { quoted, type Finding } from './finding.ts';

export interface SlowChange {
  /** For each drifting output, the drift's share of its variance. */
  readonly drifting: readonly { readonly output: string; readonly share: number }[];
  /** An output remembers its inputs for much of the record, as an integrator does. */
  readonly integrates: boolean;
}

const POINTS = 120;
const MOST_AVERAGED = 200;
/** Time constants, in points. */
const FAST = [1.5, 5];
const MEDIUM = 15;
const SLOW = [MEDIUM, 45, 1e6];
/** Drift must be this share of the output's variance, and of what the inputs leave unexplained. */
const [OF_OUTPUT, OF_UNEXPLAINED] = [0.04, 0.5];

/** The means of `count` equal stretches in working units, and the variance within them. */
function averaged(
  values: Float64Array,
  { offset, scale }: { offset: number; scale: number },
  count: number,
): { means: Float64Array; within: number } {
  const width = Math.floor(values.length / count);
  const stride = Math.ceil(width / MOST_AVERAGED);
  const taken = Math.ceil(width / stride);
  let squares = 0;
  const means = new Float64Array(count).map((_, point) => {
    let total = 0;
    for (let k = point * width; k < (point + 1) * width; k += stride) {
      const value = (values[k] - offset) / scale;
      total += value;
      squares += value * value;
    }
    return total / taken;
  });
  return { means, within: squares / (count * taken) - mean(means.map((value) => value * value)) };
}

function lagged(values: Float64Array, timeConstant: number): Float64Array {
  const [pole, centre] = [Math.exp(-1 / timeConstant), mean(values)];
  let state = 0;
  return values.map((value) => (state = pole * state + value - centre));
}

export function findSlowChange(data: TimeSeries): SlowChange {
  const length = longestOf(data);
  const { raw } = data.experiments.find((part) => lengthOf(part) === length)!;
  const count = Math.floor(length / Math.ceil(length / POINTS));
  const [inputs, outputs] = (['input', 'output'] as const).map((role) =>
    indicesWithRole(data, role).map((j) => ({
      name: data.channels[j].name,
      ...averaged(raw[j], data.channels[j], count),
    })),
  );
  const overTime = (shape: (share: number) => number): Float64Array =>
    new Float64Array(count).map((_, k) => shape(k / count));
  const responses = (timeConstants: number[]): Float64Array[] =>
    inputs.flatMap(({ means }) => timeConstants.map((tau) => lagged(means, tau)));
  const decay = (tau: number): Float64Array => overTime((share) => Math.exp((-share * count) / tau));
  const fast = [
    overTime(() => 1),
    ...FAST.map(decay),
    ...inputs.flatMap(({ means }) => [means, means.map((_, k) => means[Math.max(0, k - 1)])]),
    ...responses(FAST),
  ];
  const trends = [
    overTime((share) => share),
    ...range(2, 5).map((k) => overTime((share) => Math.cos(Math.PI * k * share))),
  ];
  const slow = responses(SLOW);
  const medium = [...responses([MEDIUM]), decay(MEDIUM)];
  if (count < Math.max(40, 1.5 * (fast.length + trends.length + slow.length)))
    return { drifting: [], integrates: false };
  /** For each output, the sum of squares that is left after a regression on the fast responses and these. */
  const leftAfter = (...regressors: Float64Array[]): number[] => {
    const signals = fromRows([...fast, ...regressors, ...outputs.map(({ means }) => means)]);
    const [explained, size] = [nestedRegression(multiplyTransposed(signals, signals)), signals.rows - outputs.length];
    return outputs.map((_, i) => explained(size + i, size));
  };
  const [plain, detrended] = [leftAfter(), leftAfter(...trends)];
  const [slowOnly, slowAndTrends] = [leftAfter(...slow), leftAfter(...slow, ...trends)];
  const mediumOnly = leftAfter(...medium);
  const verdicts = outputs.map(({ name, means, within }, i) => {
    const [trend, total] = [plain[i] - detrended[i], count * (variance(means) + within)];
    const isLarge = total > 0 && trend > OF_OUTPUT * total;
    const remembers = slowAndTrends[i] < 0.2 * detrended[i] || slowOnly[i] < 0.5 * detrended[i];
    const dominates = trend > OF_UNEXPLAINED * plain[i] && detrended[i] < mediumOnly[i];
    return {
      output: name,
      share: trend / total,
      integrates: isLarge && remembers,
      drifts: isLarge && dominates && !remembers,
    };
  });
  return {
    drifting: verdicts.filter(({ drifts }) => drifts),
    integrates: verdicts.some(({ integrates }) => integrates),
  };
}

export function driftFindings({ drifting }: SlowChange): Finding[] {
  if (drifting.length === 0) return [];
  const percent = formatNumber(100 * Math.max(...drifting.map(({ share }) => share)), 2);
  return [
    {
      topic: 'drift',
      evidence: `a slow trend that no input explains makes ${drifting.length > 1 ? 'up to ' : ''}${percent} % of the variance of ${quoted(drifting.map(({ output }) => output))}.`,
      remedy: 'Detrend or high-pass the record with Prefilter, or add its cause as an input.',
      edit: { label: 'Remove the trend', insert: { type: 'signal.prefilter', params: { detrend: 'linear' } } },
    },
  ];
}
