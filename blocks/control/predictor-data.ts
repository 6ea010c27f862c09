/** Applying a one-step predictor to a record. */
import { BlockError, countOf, quotedList, type InferContext } from '../../engine/index.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { varxResiduals } from '../core/index.ts';
import {
  channelValues,
  indicesWithRole,
  lengthOf,
  pickChannels,
  plainChannel,
  requireRegular,
  requireSameCount,
  requireSameSampleTime,
  type MarkovPredictor,
  type ModelSignal,
  type SizeFacts,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';

export interface PlantSignals {
  readonly inputs: readonly ModelSignal[];
  readonly outputs: readonly ModelSignal[];
}

/** For `infer`: the record must be one of the plant that `source` describes. */
export function requirePlantRecord(
  name: string,
  source: Partial<SizeFacts>,
  data: Partial<TimeSeriesFacts>,
  check: InferContext,
): void {
  requireRegular(data, check);
  // Channels are found by name, so the record may hold more.
  for (const side of ['inputs', 'outputs'] as const)
    if ((data[side] ?? Infinity) < (source[side] ?? 0))
      requireSameCount(side, [name, source], ['the data', data], check);
  requireSameSampleTime([name, source], ['the data', data], check);
}

/** The record's channels that hold the plant's inputs and then its outputs, found by name. */
function plantChannelIndices(plant: PlantSignals, data: TimeSeries): number[] {
  return (['input', 'output'] as const).flatMap((role) => {
    const offered = indicesWithRole(data, role);
    const names = offered.map((index) => data.channels[index].name);
    return plant[`${role}s`].map(({ name }) => {
      if (names.includes(name)) return offered[names.indexOf(name)];
      const given = names.length ? `their ${role}s are ${quotedList(names)}` : `they have no ${role}s`;
      throw new BlockError(
        `The data need the ${role} "${name}", and ${given}. Use a record of the same channels, or rename them.`,
      );
    });
  });
}

/** A view of the plant's channels whose working units are the user's, less the plant's offsets. */
function aboutOffsets(plant: PlantSignals, data: TimeSeries): TimeSeries {
  const picked = pickChannels(data, plantChannelIndices(plant, data));
  const signals = [...plant.inputs, ...plant.outputs];
  return {
    ...picked,
    channels: picked.channels.map((channel, j) => ({ ...channel, offset: signals[j].offset, scale: 1 })),
  };
}

/** The plant's inputs and then its outputs over one experiment, less the plant's offsets. */
export function plantDeviations(plant: PlantSignals, data: TimeSeries, experiment = 0): Signals {
  const view = aboutOffsets(plant, data);
  return view.channels.map((_, j) => channelValues(view, j, 'working', experiment));
}

/** Row i holds the first `width` entries of [z(first + i); z(first + i + 1); …]. */
export function windowRows(z: Signals, first: number, count: number, width: number): Mat {
  const w = z.length;
  const span = Math.min(count + Math.ceil(width / w), z[0].length - first);
  const interleaved = new Float64Array(span * w);
  for (let j = 0; j < w; j++) for (let k = 0; k < span; k++) interleaved[k * w + j] = z[j][first + k];
  const rows = zeros(count, width);
  for (let i = 0; i < count; i++) rows.data.set(interleaved.subarray(i * w, i * w + width), i * width);
  return rows;
}

/** y(k) − Xi z̄(k) − D u(k) over each experiment. The residuals start `lags` samples after it. */
export function predictorResiduals(markov: MarkovPredictor, data: TimeSeries, monitor: Monitor = silent): TimeSeries {
  const { lags, Xi, D } = markov;
  const shortest = Math.min(...data.experiments.map(lengthOf));
  if (shortest <= lags)
    throw new BlockError(
      `Residuals with ${countOf(lags, 'lag')} need at least ${lags + 1} samples, and the data have ${shortest}. Use a longer record.`,
    );
  const residuals = varxResiduals(aboutOffsets(markov, data), { lags, coefficients: Xi, D }, monitor);
  return {
    ...data,
    channels: markov.outputs.map((signal) => plainChannel(signal)),
    experiments: data.experiments.map(({ start }, e) => ({ raw: residuals[e], start: start + lags * data.sampleTime })),
  };
}
