// Measurements as estimators read them: about an operating point, and of unit size.
import { BlockError, countOf } from '../../engine/index.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { sum } from '../../numerics/vector.ts';
import { summarize } from '../../numerics/summary.ts';
import {
  channelValues,
  indicesWithRole,
  totalSamples,
  type Channel,
  type DataFrame,
  type StateSpace,
  type TimeSeries,
} from '../kinds/index.ts';
import { matchChannels } from './channels.ts';

export interface WorkingRecord {
  readonly inputs: Signals;
  readonly outputs: Signals;
}

export interface WorkingData {
  readonly frame: DataFrame;
  /** One for each experiment. */
  readonly records: readonly WorkingRecord[];
  readonly samples: number;
}

export interface Level {
  readonly mean: number;
  /** About the mean; 0 for a constant signal. */
  readonly deviation: number;
}

/** Over several stretches of one signal together. NaN marks a missing sample. */
export function levelOf(stretches: readonly Float64Array[]): Level {
  const whole = summarize(stretches);
  const known = whole.isPlain ? stretches : stretches.map((values) => values.filter(Number.isFinite));
  const count = sum(known.map((values) => values.length));
  if (count === 0) return { mean: 0, deviation: 0 };
  const { mean, spread } = whole.isPlain ? whole : summarize(known);
  return { mean, deviation: Math.sqrt(spread / count) };
}

export const channelLevel = ({ experiments }: TimeSeries, channel: number): Level =>
  levelOf(experiments.map(({ raw }) => raw[channel]));

export const isConstant = (data: TimeSeries, channel: number): boolean => channelLevel(data, channel).deviation === 0;

/** A constant channel has no deviation, and counts by its level. */
const sizeOf = ({ mean, deviation }: Level): number =>
  deviation > 1e-13 * Math.abs(mean) ? deviation : Math.abs(mean) || 1;

/** The record with a mean of 0 and a deviation of 1 in working units. No sample is copied. */
export function standardized(data: TimeSeries): TimeSeries {
  const channels = data.channels.map((channel, j) => {
    const level = channelLevel(data, j);
    return { ...channel, offset: level.mean, scale: sizeOf(level) };
  });
  return { ...data, channels };
}

/** The frame about another operating point, given in its own working units. What is left out stays. */
export function shiftedFrame(
  frame: DataFrame,
  inputs: ArrayLike<number> = [],
  outputs: ArrayLike<number> = [],
): DataFrame {
  const shifted = (channels: readonly Channel[], by: ArrayLike<number>): Channel[] =>
    channels.map((channel, j) =>
      j < by.length ? { ...channel, offset: channel.offset + channel.scale * by[j] } : channel,
    );
  return { ...frame, inputs: shifted(frame.inputs, inputs), outputs: shifted(frame.outputs, outputs) };
}

/** One experiment in working units. */
export interface Run {
  readonly u: Signals;
  readonly y: Signals;
}

export function runsOf(data: TimeSeries): Run[] {
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  return data.experiments.map((_, e) => ({
    u: inputs.map((j) => channelValues(data, j, 'working', e)),
    y: outputs.map((j) => channelValues(data, j, 'working', e)),
  }));
}

/** These channels in the working units that the record has. */
export function channelsAsGiven(data: TimeSeries, inputs: readonly number[], outputs: readonly number[]): WorkingData {
  const { channels, experiments, sampleTime, timeUnit } = data;
  const read = (indices: readonly number[], e: number): Signals =>
    indices.map((j) => channelValues(data, j, 'working', e));
  return {
    frame: { inputs: inputs.map((j) => channels[j]), outputs: outputs.map((j) => channels[j]), sampleTime, timeUnit },
    records: experiments.map((_, e) => ({ inputs: read(inputs, e), outputs: read(outputs, e) })),
    samples: totalSamples(data),
  };
}

function workingData(data: TimeSeries, inputs: readonly number[], outputs: readonly number[]): WorkingData {
  const channels = data.channels.map((channel, j) => ({ ...channel, scale: sizeOf(channelLevel(data, j)) }));
  return channelsAsGiven({ ...data, channels }, inputs, outputs);
}

/** About the data's offsets, which `workingRecord` sets. */
export const dataToFit = (data: TimeSeries): WorkingData =>
  workingData(data, indicesWithRole(data, 'input'), indicesWithRole(data, 'output'));

/** The record about a model's operating point, and where the model's signals are in it. */
export function aboutModel(
  model: Pick<StateSpace, 'inputs' | 'outputs'>,
  data: TimeSeries,
  warn: (message: string) => void,
): [data: TimeSeries, inputs: number[], outputs: number[]] {
  const inputs = matchChannels(data, model.inputs, 'input', warn);
  const outputs = matchChannels(data, model.outputs, 'output', warn);
  const [indices, signals] = [
    [...inputs, ...outputs],
    [...model.inputs, ...model.outputs],
  ];
  const channels = data.channels.map((channel, j) => ({
    ...channel,
    offset: signals[indices.indexOf(j)]?.offset ?? 0,
  }));
  return [{ ...data, channels }, inputs, outputs];
}

/** The model's channels, in its order and about its operating point. */
export const dataForModel = (model: StateSpace, data: TimeSeries, warn: (message: string) => void): WorkingData =>
  workingData(...aboutModel(model, data, warn));

export function requireEnoughSamples({ frame, samples }: WorkingData, unknowns: number): void {
  const needed = Math.ceil((unknowns + 1) / frame.outputs.length);
  if (samples >= needed) return;
  throw new BlockError(
    `Fitting ${countOf(unknowns, 'unknown')}, initial states included, needs at least ${needed} samples, and the data have ${samples}. Lower the order, or measure for longer.`,
  );
}
