import { BlockError, defineBlock, formatNumber, listOf, many } from '../../engine/index.ts';
import {
  channelFacts,
  lengthOf,
  requireSameSampleTime,
  timeSeriesKind,
  withDistinctNames,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';

type Facts = Partial<TimeSeriesFacts>;

/** For `infer`: checks the sample times of several records, and gives the facts that hold for them together. */
export function factsInCommon(records: readonly Facts[], check: Reporting): Facts {
  records.forEach((record, k) => requireSameSampleTime(['record 1', records[0]], [`record ${k + 1}`, record], check));
  const { sampleTime, timeUnit } = records[0];
  const all = (fact: 'uniform' | 'complete'): true | undefined => records.every((record) => record[fact]) || undefined;
  return { sampleTime, timeUnit, uniform: all('uniform'), complete: all('complete') };
}

function requireSameTimes(first: TimeSeries, other: TimeSeries, name: string, warn: (message: string) => void): void {
  first.experiments.forEach((part, e) => {
    const beside = other.experiments[e];
    if (lengthOf(part) !== lengthOf(beside)) {
      throw new BlockError(
        `Experiment ${e + 1} has ${lengthOf(part)} samples in the first record and ${lengthOf(beside)} in "${name}". Crop them to one length.`,
      );
    }
    const differ = (a: number, b = Infinity): boolean => Math.abs(a - b) > first.sampleTime / 100;
    if (part.times ? part.times.some((time, k) => differ(time, beside.times?.[k])) : beside.times) {
      throw new BlockError(
        `"${name}" has other time stamps than the first record. Make the time of both regular first.`,
      );
    }
    if (differ(part.start, beside.start)) {
      warn(
        `"${name}" starts at ${formatNumber(beside.start)} and the first record at ${formatNumber(part.start)}. They were joined sample by sample, on the first one’s clock.`,
      );
    }
  });
}

export const combineBlock = defineBlock({
  type: 'signal.combine',
  title: 'Combine channels',
  summary: 'Puts the channels of several records side by side.',
  help: 'The records need the same sample time and lengths. A name that repeats gets a number: `u`, `u_2`. To put records one after another instead, merge them as experiments.',
  keywords: ['join', 'mux', 'concatenate', 'stack', 'columns'],
  inputs: { data: many(timeSeriesKind) },
  outputs: { data: timeSeriesKind },
  params: {},
  infer({ data: records }, _params, check) {
    for (const fact of ['experiments', 'samples'] as const) {
      const counts = [...new Set(records.flatMap((record) => record[fact] ?? []))];
      if (counts.length > 1)
        check.error(`The records have ${listOf(counts.map(String))} ${fact}. Give them all as many.`);
    }
    const { experiments, samples, shortest } = records[0];
    const known = records.every(({ channels }) => channels);
    const channels = known ? channelFacts(withDistinctNames(records.flatMap((record) => record.channels ?? []))) : {};
    return { data: { ...factsInCommon(records, check), ...channels, experiments, samples, shortest } };
  },
  run({ data: records }, _params, { sources, warn }) {
    const [first] = records;
    records.forEach((record, k) => requireSameTimes(first, record, sources.data[k], warn));
    const channels = withDistinctNames(records.flatMap((record) => record.channels));
    const experiments = first.experiments.map((part, e) => ({
      ...part,
      raw: records.flatMap((record) => record.experiments[e].raw),
    }));
    return { data: { ...first, channels, experiments } };
  },
});
