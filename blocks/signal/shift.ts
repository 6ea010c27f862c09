import { countOf, defineBlock, param } from '../../engine/index.ts';
import { indicesWithRole, lengthOf, oneForEach, requireRegular, requireRole, timeSeriesKind } from '../kinds/index.ts';
import { beforeAndAfter, chosenIndices, requireChannels } from './channels.ts';

/** How many samples each experiment loses at its start and at its end. */
const lossesOf = (delays: readonly number[]): [number, number] => [
  Math.max(0, ...delays.map(Math.ceil)),
  -Math.min(0, ...delays.map(Math.floor)),
];

/** `count` samples from the place `from`, which may lie between two. */
function samplesFrom(values: Float64Array, from: number, count: number): Float64Array {
  const [whole, share] = [Math.floor(from), from % 1];
  const kept = values.subarray(whole, whole + count);
  return share === 0 ? kept : kept.map((value, k) => value + share * (values[whole + k + 1] - value));
}

export const shiftBlock = defineBlock({
  type: 'signal.shift',
  title: 'Shift',
  summary: 'Delays or advances channels, to take a known dead time out of the data.',
  help: 'A dead time of $d$ samples costs a model $d$ states. Delay the inputs by it here and the model needs none, but remember that it then describes the delayed inputs. The ends where not all channels have samples are cropped. A fraction of a sample is interpolated linearly.',
  keywords: ['delay', 'dead time', 'lag', 'align', 'advance', 'nkshift'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    channels: param.channels([], 'The channels to shift. Empty means the inputs.'),
    delay: param.numbers([1], 'Negative advances. One for all, or one each.', {
      unit: 'samples',
      aliases: ['delaySamples'],
    }),
  },
  caption: ({ delay }) => `by ${delay.join(', ')}`,
  infer({ data }, { channels, delay }, check) {
    requireRegular({ uniform: data.uniform }, check);
    requireChannels(data, channels, check);
    if (channels.length === 0) requireRole(data, 'input', check);
    const [head, tail] = lossesOf(delay);
    const { shortest, samples, experiments, complete } = data;
    if (shortest !== undefined && head + tail >= shortest) {
      check.error(
        `The shift takes ${countOf(head + tail, 'sample')}, and the shortest experiment has ${shortest}. Shift by less.`,
        { param: 'delay' },
      );
    }
    const lengths = {
      shortest: shortest && shortest - head - tail,
      samples: samples && experiments && samples - experiments * (head + tail),
    };
    return { data: { ...data, ...lengths, complete: complete || undefined, gaps: undefined } };
  },
  run({ data }, { channels, delay }) {
    const indices = channels.length > 0 ? chosenIndices(data, channels) : indicesWithRole(data, 'input');
    const delays = oneForEach(delay, indices.length, 'delay');
    const [head, tail] = lossesOf(delays);
    const experiments = data.experiments.map((part) => ({
      start: part.start + head * data.sampleTime,
      raw: part.raw.map((values, j) =>
        samplesFrom(values, head - (delays[indices.indexOf(j)] ?? 0), lengthOf(part) - head - tail),
      ),
    }));
    return { data: { ...data, experiments } };
  },
  views: [beforeAndAfter],
});
