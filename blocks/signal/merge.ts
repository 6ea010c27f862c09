import { BlockError, defineBlock, listOf, many, quotedList } from '../../engine/index.ts';
import { pickChannels, timeSeriesKind, type TimeSeries } from '../kinds/index.ts';
import { factsInCommon } from './combine.ts';
import { sum } from '../../numerics/vector.ts';

/** `record` with the channels of `first`, in its order. */
function alignedWith(
  first: TimeSeries,
  record: TimeSeries,
  title: string,
  warn: (message: string) => void,
): TimeSeries {
  const indices = first.channels.map(({ name }) => record.channels.findIndex((channel) => channel.name === name));
  const absent = first.channels.filter((_, j) => indices[j] < 0).map(({ name }) => `"${name}"`);
  if (absent.length > 0) {
    throw new BlockError(
      `"${title}" has no channel ${listOf(absent, 'or')}. Rename its channels to match the first record’s.`,
    );
  }
  const extra = record.channels.filter((_, j) => !indices.includes(j));
  if (extra.length > 0) warn(`The first record lacks ${quotedList(extra)} of "${title}", so the result does too.`);
  first.channels.forEach(({ name, unit, role, offset, scale }, j) => {
    const other = record.channels[indices[j]];
    if (unit && other.unit && unit !== other.unit) {
      throw new BlockError(
        `"${name}" is in ${unit} in the first record and in ${other.unit} in "${title}". Scale it to one unit first.`,
      );
    }
    if (role !== other.role)
      warn(`"${name}" has the role ${role} in the first record, which overrides ${other.role} in "${title}".`);
    if (offset !== other.offset || scale !== other.scale) {
      warn(
        'The records had different means or scales removed, and the first one’s now hold for all. Merge first, then prefilter.',
      );
    }
  });
  return pickChannels(record, indices);
}

export const mergeBlock = defineBlock({
  type: 'signal.merge',
  title: 'Merge experiments',
  summary: 'Gathers several records of one plant, to estimate one model from all.',
  help: 'The records stay separate experiments, each with its own initial state, so the jump from one to the next does no harm. They need the same sample time and channel names, and may differ in length. No sample is copied.',
  keywords: ['append', 'concatenate', 'runs', 'batches', 'multiple records', 'join'],
  inputs: { data: many(timeSeriesKind) },
  outputs: { data: timeSeriesKind },
  params: {},
  infer({ data: records }, _params, check) {
    const over = (
      fact: 'samples' | 'experiments' | 'shortest',
      combine: (counts: number[]) => number,
    ): number | undefined => {
      const counts = records.flatMap((record) => record[fact] ?? []);
      return counts.length === records.length ? combine(counts) : undefined;
    };
    const { channels, inputs, outputs, references } = records[0];
    const lengths = {
      samples: over('samples', sum),
      experiments: over('experiments', sum),
      shortest: over('shortest', (counts) => Math.min(...counts)),
    };
    return { data: { ...factsInCommon(records, check), ...lengths, channels, inputs, outputs, references } };
  },
  run({ data: records }, _params, { sources, warn }) {
    const [first] = records;
    const experiments = records.flatMap((record, k) => alignedWith(first, record, sources.data[k], warn).experiments);
    return {
      data: { ...first, experiments, part: records.every(({ part }) => part === first.part) ? first.part : undefined },
    };
  },
});
