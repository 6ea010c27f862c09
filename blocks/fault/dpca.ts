/**
 * Fault reconstruction by dynamic principal component analysis. Healthy windows of lags + 1 scaled samples leave the
 * directions Ur almost empty; the fault is what must be taken off one channel to bring a window back out of them:
 *
 *   f̂ = the last entry of (Urᵀ Es)⁺ Urᵀ window.
 */
import { BlockError } from '../../engine/index.ts';
import { laggedGram } from '../../numerics/lagged-gram.ts';
import { laggedRows, laggedColumns } from '../../numerics/lagged-matrix.ts';
import { pickRows, scale, scaleColumns, sliceColumns, sliceRows, transpose } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { apply, multiply, multiplyTransposed } from '../../numerics/product.ts';
import { pseudoInverse, rank } from '../../numerics/svd.ts';
import { symmetricEigen } from '../../numerics/symmetric-eigen.ts';
import { dot, range } from '../../numerics/vector.ts';
import { channelLevel } from '../core/index.ts';
import { frameOf, plantChannels, type TimeSeries } from '../kinds/index.ts';
import type { FaultFilter } from './fault-filter.ts';
import { delayLine } from './filter-design.ts';

export interface DpcaSettings {
  /** The faulty channel's place among the inputs, then the outputs. */
  readonly place: number;
  readonly lags: number;
  readonly components: number;
}

export function dpcaFaultFilter(
  healthy: TimeSeries,
  { place, lags, components }: DpcaSettings,
  monitor: Monitor = silent,
): { filter: FaultFilter; eigenvalues: Float64Array } {
  const { sampleTime, timeUnit } = healthy;
  const m = frameOf(healthy).inputs.length;
  const channels = plantChannels(healthy).map((index) => {
    const { name, unit } = healthy.channels[index];
    const { mean, deviation } = channelLevel(healthy, index);
    if (deviation === 0) throw new BlockError(`"${name}" is constant in the healthy data. Leave it out.`);
    return { index, name, unit, offset: mean, scale: deviation };
  });
  const w = channels.length;
  const records = healthy.experiments.map(({ raw }) =>
    channels.map((channel) => ({ ...channel, values: raw[channel.index] })),
  );
  const windows = { records, span: lags + 1, rows: laggedRows(range(w), 0, lags + 1) };
  const covariance = scale(laggedGram(windows), 1 / laggedColumns(windows));
  monitor.progress(0.5);
  const { values, vectors } = symmetricEigen(covariance);
  const Ur = sliceColumns(vectors, components);

  // An actuator's newest sample has not reached the outputs yet.
  const delay = Number(place < m);
  const reach = transpose(
    pickRows(
      Ur,
      range(lags + 1 - delay).map((t) => t * w + place),
    ),
  );
  if (rank(reach, 1e-10) < reach.cols)
    monitor.warn(
      `The ${Ur.cols} directions left cannot fix ${reach.cols} samples of the fault, so the estimate is too small. Keep fewer components.`,
    );
  const weights = multiplyTransposed(sliceRows(pseudoInverse(reach, 1e-10), reach.cols - 1), Ur);
  // The plant got more than the record of an actuator shows, and a sensor shows more than the plant gave.
  const size = (place < m ? -1 : 1) * channels[place].scale;
  const taps = scaleColumns(
    weights,
    range(weights.cols).map((c) => size / channels[c % w].scale),
  );
  const { A, B, C, D } = delayLine(w, lags);
  const signals = channels.map(({ name, unit, offset }) => ({ name, unit, offset }));
  const filter: FaultFilter = {
    kind: 'FaultFilter',
    method: 'DPCA',
    A,
    B,
    C: multiply(taps, C),
    D: multiply(taps, D),
    inputs: signals.slice(0, m),
    outputs: signals.slice(m),
    faults: [{ name: signals[place].name, unit: signals[place].unit }],
    delay,
    radius: 0,
    deviations: [Math.abs(size) * Math.sqrt(Math.max(0, dot(weights.data, apply(covariance, weights.data))))],
    sampleTime,
    timeUnit,
  };
  return { filter, eigenvalues: values };
}
