/** Clears healthy data of what would blind a monitor: channels that never move, and wild values. */
import { BlockError, countOf, formatNumber, quotedList } from '../../../engine/index.ts';
import { extentOf } from '../../../numerics/arrays.ts';
import { columnVector, vstack } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { quantile } from '../../../numerics/statistics.ts';
import { mean, standardDeviation } from '../../../numerics/vector.ts';
import { indicesWithRole, pickChannels, plantChannels, type TimeSeries } from '../../kinds/index.ts';
import type { FaultMonitor, MonitoredChannel } from './monitor.ts';

export const percent = (share: number): string => `${formatNumber(100 * share, 2)} %`;

/** A value is wild if it lies this many times the range of the middle 98 % outside that range. */
const [WILD, TAIL] = [5, 0.01];

const knownValues = ({ experiments }: TimeSeries, j: number): Float64Array =>
  vstack(...experiments.map(({ raw }) => columnVector(raw[j].filter(Number.isFinite)))).data;

function withoutWildValues(data: TimeSeries, monitor: Monitor): TimeSeries {
  const tests = data.channels.map(({ name }, j) => {
    const values = knownValues(data, j);
    const [low, high] = values.length > 0 ? [quantile(values, TAIL), quantile(values, 1 - TAIL)] : [0, 0];
    const isWild = (value: number): boolean => high > low && Math.max(low - value, value - high) > WILD * (high - low);
    const wild = values.filter(isWild);
    if (wild.length === 0) return undefined;
    monitor.warn(
      `The healthy data hold ${countOf(wild.length, 'wild value')} of "${name}", such as ${formatNumber(wild[0])}, which the monitor did not learn from.`,
    );
    return isWild;
  });
  const tamed = (values: Float64Array, j: number): Float64Array =>
    tests[j] ? values.map((value) => (tests[j]?.(value) ? NaN : value)) : values;
  return { ...data, experiments: data.experiments.map((part) => ({ ...part, raw: part.raw.map(tamed) })) };
}

type Summary = Pick<MonitoredChannel, 'offset' | 'scale' | 'low' | 'high'>;

function summaryOf(values: Float64Array): Summary {
  const [low, high] = extentOf([values]);
  return { offset: mean(values), scale: high > low ? standardDeviation(values) : 0, low, high };
}

/** The inputs, then the outputs, with the mean, deviation and range of each. */
export function screened(
  healthy: TimeSeries,
  monitor: Monitor,
): { data: TimeSeries; levels: Summary[]; still: FaultMonitor['still'] } {
  const roles = plantChannels(healthy);
  const all = withoutWildValues(pickChannels(healthy, roles), monitor);
  const levels = all.channels.map((_, j) => summaryOf(knownValues(all, j)));
  const data = pickChannels(
    all,
    levels.flatMap(({ scale }, j) => (scale ? [j] : [])),
  );
  if (indicesWithRole(data, 'output').length === 0)
    throw new BlockError('No output varies in the healthy data, so there is nothing to learn. Choose other outputs.');
  const still = all.channels.filter((_, j) => !levels[j].scale).map(({ name }) => name);
  if (still.length > 0)
    monitor.warn(
      `The healthy data show no change in ${quotedList(still)}, which the monitor therefore does not watch.`,
    );
  const resting = all.channels.flatMap(({ name }, j) =>
    levels[j].low === levels[j].high ? [{ name, value: levels[j].low }] : [],
  );
  return { data, levels: levels.filter(({ scale }) => scale), still: resting };
}
