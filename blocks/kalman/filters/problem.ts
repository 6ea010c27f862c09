/** What the nonlinear filters are given, and the small steps they have in common. */
import { combine, congruence } from '../../../numerics/in-place.ts';
import { identity, type Mat } from '../../../numerics/matrix.ts';
import type { Moment, StateModel, Vector } from '../equations/state-model.ts';
import type { Estimate, Prediction } from './update.ts';

/** One experiment, with a row for each sample. */
export interface Samples {
  readonly times: Float64Array;
  readonly sampleTime: number;
  readonly inputs: Mat;
  /** NaN marks a missing measurement. */
  readonly outputs: Mat;
}

export interface Noise {
  /** Process noise: a covariance per step in discrete time, an intensity in continuous time. */
  readonly Q: Mat;
  readonly R: Mat;
  /** The covariance of the errors in the inputs and auxiliaries. */
  readonly inputs: Mat;
  /** Between the errors in the outputs (rows) and those. */
  readonly cross: Mat;
}

export interface FilterProblem {
  readonly model: StateModel;
  readonly samples: Samples;
  readonly noiseAt: (k: number) => Noise;
  /** 1 when the input of row k − 1 drives the step to sample k, and 0 when that of row k does. */
  readonly inputLag: number;
  readonly substeps: number;
}

export interface IterationLimits {
  readonly tolerance: number;
  readonly maxIterations: number;
}

export function row({ cols, data }: Mat, k: number): number[] {
  const values: number[] = [];
  for (let j = 0; j < cols; j++) values.push(data[k * cols + j]);
  return values;
}

type Clock = Omit<Samples, 'outputs'>;

/** The time from sample k to the next. Far from time zero, the stamps of an even record differ by their rounding. */
export function spanAfter({ times, sampleTime }: Clock, k: number): number {
  const span = k + 1 < times.length ? times[k + 1] - times[k] : sampleTime;
  return Math.abs(span - sampleTime) <= 4 * Number.EPSILON * (Math.abs(times[k]) + span) ? sampleTime : span;
}

export function momentAt(clock: Clock, k: number, inputRow = k): Moment {
  return { t: clock.times[k], dt: spanAfter(clock, k), k, u: row(clock.inputs, inputRow) };
}

/** The start of the step that ends at sample k. */
export const stepInto = ({ samples, inputLag }: FilterProblem, k: number): Moment =>
  momentAt(samples, k - 1, k - inputLag);

/** The measurement at sample k, or undefined when all of it is missing. */
export function measurementAt({ outputs }: Samples, k: number): number[] | undefined {
  const y = row(outputs, k);
  return y.every(Number.isNaN) ? undefined : y;
}

/** The initial estimate holds at the first sample, so nothing moves before it. */
export function standingStill({ mean, covariance }: Estimate): Prediction {
  return { mean, covariance, transition: identity(mean.length) };
}

/** Φ P Φᵀ + Q. In continuous time Q is the trapezoid rule's (span / 2)(Φ Qc Φᵀ + Qc). */
export function propagate(continuous: boolean, P: Mat, Phi: Mat, Q: Mat, span: number): Mat {
  if (!continuous) return congruence(Phi, P, Q);
  const spread = congruence(Phi, combine(1, P, span / 2, Q));
  for (let k = 0; k < Q.data.length; k++) spread.data[k] += (span / 2) * Q.data[k];
  return spread;
}

export function distance(a: Vector, b: Vector): number {
  let squares = 0;
  for (let i = 0; i < a.length; i++) squares += (a[i] - b[i]) ** 2;
  return Math.sqrt(squares);
}
