import { type Mat, entry, hstack, subtract, zeros } from '../matrix.ts';
import { multiply } from '../product.ts';
import { axpy } from '../vector.ts';
import { type OperatingPoint, type SimulationOptions, simulateSystem } from './simulate.ts';
import type { LinearSystem, Signals } from './system.ts';

/** The system from [u; y] to the one-step prediction of y, for the innovation form with the gain K. */
export function predictorOf({ A, B, C, D }: LinearSystem, K: Mat): LinearSystem {
  return {
    A: subtract(A, multiply(K, C)),
    B: hstack(subtract(B, multiply(K, D)), K),
    C,
    D: hstack(D, zeros(C.rows, C.rows)),
  };
}

/** The predictor's operating point, given the system's. Give both lists of offsets or neither. */
export function predictorPoint({ inputOffsets = [], outputOffsets = [] }: OperatingPoint): OperatingPoint {
  return { inputOffsets: [...inputOffsets, ...outputOffsets], outputOffsets };
}

/**
 * Predicts each output from the inputs up to that sample and the outputs up to `horizon` samples before it:
 * ŷ(t | t − k) = ŷ(t | t − 1) − Σ C Aⁱ⁻¹ K e(t − i) over 0 < i < k, with the innovations e.
 */
export function predictOutputs(
  system: LinearSystem,
  K: Mat,
  inputs: Signals,
  outputs: Signals,
  { horizon = 1, ...options }: SimulationOptions & { readonly horizon?: number } = {},
): Float64Array[] {
  const predicted = simulateSystem(predictorOf(system, K), [...inputs, ...outputs], {
    ...options,
    ...predictorPoint(options),
  }).outputs;
  if (horizon === 1) return predicted;
  const innovations = predicted.map((channel, i) => channel.map((value, k) => outputs[i][k] - value));
  const samples = predicted[0].length;
  for (let lag = 1, reach = K; lag < Math.min(horizon, samples); lag++, reach = multiply(system.A, reach)) {
    options.monitor?.progress(lag / horizon);
    const weights = multiply(system.C, reach);
    predicted.forEach((channel, i) => {
      innovations.forEach((e, j) => axpy(-entry(weights, i, j), e.subarray(0, samples - lag), channel.subarray(lag)));
    });
  }
  return predicted;
}
