/** What the blocks that edit a record have in common. */
import { suggest, type Curve, type Plot } from '../../engine/index.ts';
import {
  channelIndex,
  channelPlot,
  timesOf,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';

/** For `infer`: reports the names that are not channels. */
export function requireChannels(
  data: Partial<TimeSeriesFacts>,
  names: readonly string[],
  check: Reporting,
  param = 'channels',
): void {
  const known = data.channels?.map(({ name }) => name);
  for (const name of names) {
    if (known && !known.includes(name))
      check.error(`There is no channel "${name}". ${suggest(name, known)}`, { param });
  }
}

/** The facts that survive any cut. A part of a record with gaps may have none. */
export function factsOfPart(data: Partial<TimeSeriesFacts>): Partial<TimeSeriesFacts> {
  const { samples, shortest, experiments, complete, gaps, uniform, ...kept } = data;
  return { ...kept, complete: complete || undefined, uniform: uniform || undefined };
}

/** The named channels, or all of them if none is named. */
export function chosenIndices(data: TimeSeries, names: readonly string[]): number[] {
  return names.length > 0
    ? [...new Set(names)].map((name) => channelIndex(data, name))
    : data.channels.map((_, j) => j);
}

/** One channel in every experiment. */
export const stretchesOf = (data: TimeSeries, channel: number): Float64Array[] =>
  data.experiments.map(({ raw }) => raw[channel]);

/** Over all experiments, in the user's units. The deviation of a constant channel is exactly 0. */
/** A record in which the listed channels have new samples. The others are shared. */
export function mapChannels(
  data: TimeSeries,
  indices: readonly number[],
  change: (values: Float64Array, channel: number, experiment: number) => Float64Array,
): TimeSeries {
  const experiments = data.experiments.map((part, e) => ({
    ...part,
    raw: part.raw.map((values, j) => (indices.includes(j) ? change(values, j, e) : values)),
  }));
  return { ...data, experiments };
}

/** The indices of the channels as plots show them: outputs first. */
export function plotOrder({ channels }: TimeSeries): number[] {
  const rank = (j: number): number => ['output', 'input', 'reference'].indexOf(channels[j].role);
  return channels.map((_, j) => j).sort((i, j) => rank(i) - rank(j));
}

/** One channel, with all its experiments under one name and colour. */
export function labelledPlot(data: TimeSeries, index: number, name: string, color: number | 'muted'): Plot {
  const plot = channelPlot(data, index);
  return { ...plot, series: plot.series.map((series) => ({ ...series, name, color })) };
}

export const overlayPlots = (...plots: Plot[]): Plot => ({
  ...plots[0],
  series: plots.flatMap(({ series }) => series),
});

interface Edit {
  readonly inputs: { readonly data: TimeSeries };
  readonly outputs: { readonly data: TimeSeries };
}

const changedChannels = ({ inputs, outputs }: Edit): number[] =>
  plotOrder(outputs.data).filter((j) =>
    outputs.data.experiments.some(({ raw }, e) => raw[j] !== inputs.data.experiments.at(e)?.raw[j]),
  );

/** For a block that keeps the channels and changes their samples. */
export const beforeAndAfter = {
  title: 'Before and after',
  when: (edit: Edit): boolean => changedChannels(edit).length > 0,
  draw: (edit: Edit): Plot[] =>
    changedChannels(edit).map((j) =>
      overlayPlots(
        labelledPlot(edit.inputs.data, j, 'Before', 'muted'),
        labelledPlot(edit.outputs.data, j, 'After', 0),
      ),
    ),
};

/** Dots on the samples of one channel that `isMarked` picks, or nothing if it picks none. */
export function markedSamples(
  data: TimeSeries,
  index: number,
  name: string,
  isMarked: (value: number, k: number, experiment: number) => boolean,
): Curve[] {
  return stretchesOf(data, index).flatMap((values, e): Curve[] => {
    const picked = (_: number, k: number): boolean => isMarked(values[k], k, e);
    const y = values.filter(picked);
    return y.length > 0 ? [{ type: 'dots', name, color: 'warning', x: timesOf(data, e).filter(picked), y }] : [];
  });
}
