/** Measurements as the estimators of this family read them: about an operating point, and of unit size. */
import { BlockError, countOf } from '../../engine/index.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { sum } from '../../numerics/vector.ts';
import {
  channelValues,
  indicesWithRole,
  lengthOf,
  type Channel,
  type DataFrame,
  type StateSpace,
  type TimeSeries,
} from '../kinds/index.ts';
import { matchChannels } from '../model/index.ts';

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

/** The standard deviation over all experiments. A constant channel has none, and counts by its level. */
function spreadOf(parts: Signals, samples: number): number {
  const centre = sum(parts.map(sum)) / samples;
  let squares = 0;
  for (const values of parts) for (let k = 0; k < values.length; k++) squares += (values[k] - centre) ** 2;
  const spread = Math.sqrt(squares / samples);
  return spread > 1e-13 * Math.abs(centre) ? spread : Math.abs(centre) || 1;
}

function workingData(data: TimeSeries, inputs: readonly number[], outputs: readonly number[]): WorkingData {
  const { experiments, sampleTime, timeUnit } = data;
  const samples = sum(experiments.map(lengthOf));
  const channels = data.channels.map((channel, j): Channel => ({
    ...channel,
    scale: spreadOf(
      experiments.map(({ raw }) => raw[j]),
      samples,
    ),
  }));
  const read = (indices: readonly number[], e: number): Signals =>
    indices.map((j) => channelValues({ ...data, channels }, j, 'working', e));
  return {
    frame: { inputs: inputs.map((j) => channels[j]), outputs: outputs.map((j) => channels[j]), sampleTime, timeUnit },
    records: experiments.map((_, e) => ({ inputs: read(inputs, e), outputs: read(outputs, e) })),
    samples,
  };
}

/** About the offsets that were removed from the data. */
export const dataToFit = (data: TimeSeries): WorkingData =>
  workingData(data, indicesWithRole(data, 'input'), indicesWithRole(data, 'output'));

/** The model's channels, in its order and about its operating point. */
export function dataForModel(model: StateSpace, data: TimeSeries, warn: (message: string) => void): WorkingData {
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
  return workingData({ ...data, channels }, inputs, outputs);
}

export function requireEnoughSamples({ frame, samples }: WorkingData, unknowns: number): void {
  const needed = Math.ceil((unknowns + 1) / frame.outputs.length);
  if (samples >= needed) return;
  throw new BlockError(
    `Fitting ${countOf(unknowns, 'unknown')}, initial states included, needs at least ${needed} samples, and the data have ${samples}. Lower the order, or measure for longer.`,
  );
}
