/**
 * The measurement update that every filter shares, in Joseph's form:
 *   S = H P Hᵀ + R,  K = P Hᵀ S⁻¹,  z⁺ = z + K ν,  P⁺ = (I − K H) P (I − K H)ᵀ + K R Kᵀ.
 */
import {
  complement,
  congruence,
  semidefiniteFactor,
  shifted,
  times,
  transposeOver,
} from '../../../numerics/in-place.ts';
import { entry, matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { Breakdown } from '../equations/caller.ts';
import type { Vector } from '../equations/state-model.ts';
import { condition, isSevere, squared } from './square-root.ts';

export interface Estimate {
  readonly mean: Vector;
  readonly covariance: Mat;
  /** Its Cholesky factor, while the covariance alone would lose its sign to rounding. */
  readonly root?: Mat;
}

export interface Prediction extends Estimate {
  /** Φ: how the prediction depends on the estimate before it. */
  readonly transition: Mat;
  /** Beside a factor: the gain from the predicted state to the one before, and the covariance that it leaves. */
  readonly backward?: { readonly predicted: Vector; readonly gain: Mat; readonly rest: Mat };
}

/** A measurement, linearised about the prediction: innovation = H (z − predicted z) + noise of covariance R. */
export interface Observation {
  /** NaN where the measurement is missing. */
  readonly innovation: readonly number[];
  readonly H: Mat;
  readonly R: Mat;
}

/** In `known`, `H` and `R` a missing measurement is a zero that says nothing of the state, which equals dropping it. */
export interface Update extends Observation {
  readonly known: readonly number[];
  readonly S: Mat;
  /** The Cholesky factor of S. */
  readonly factor: Mat;
  readonly gain: Mat;
  readonly mean: number[];
  readonly root?: Mat;
}

export function update(prediction: Estimate, observation: Observation): Update {
  const { innovation } = observation;
  const { known, H, R } = withoutMissing(observation);
  const S = congruence(H, prediction.covariance, R);
  const exact =
    prediction.root || isSevere(S, R)
      ? condition(prediction.root ?? semidefiniteFactor(prediction.covariance), H, R)
      : undefined;
  const factor = exact?.factor ?? semidefiniteFactor(S);
  for (let i = 0; i < S.rows; i++) {
    if (!(entry(factor, i, i) > 0)) throw new Breakdown('the covariance of the innovation is not positive definite');
  }
  const gain = exact?.gain ?? transposeOver(times(H, prediction.covariance), factor);
  return { innovation, known, H, R, S, factor, gain, mean: shifted(prediction.mean, gain, known), root: exact?.rest };
}

export function withoutMissing({ innovation, H, R }: Observation): Pick<Update, 'known' | 'H' | 'R'> {
  if (!innovation.includes(NaN)) return { known: innovation, H, R };
  const missing = innovation.map(Number.isNaN);
  return {
    known: innovation.map((value, i) => (missing[i] ? 0 : value)),
    H: matrixOf(H.rows, H.cols, (i, j) => (missing[i] ? 0 : entry(H, i, j))),
    R: matrixOf(R.rows, R.cols, (i, j) => (missing[i] || missing[j] ? Number(i === j) : entry(R, i, j))),
  };
}

/** How an iteration within one sample went. */
export interface Convergence {
  readonly iterations: number;
  readonly settled: boolean;
}

/** The estimate at one sample. */
export interface Step extends Prediction, Convergence {
  /** Absent when nothing was measured. */
  readonly update?: Update;
  /** The total filter's estimates of the errors in the inputs of the step, the inputs of `measure` and the outputs. */
  readonly errors?: { readonly driving: Vector; readonly measuring: Vector; readonly outputs: Vector };
}

const AT_ONCE: Convergence = { iterations: 1, settled: true };

export function finishStep(prediction: Prediction, made?: Update, { iterations, settled } = AT_ONCE): Step {
  const { transition, backward } = prediction;
  if (!made) return { ...prediction, iterations, settled };
  const { mean, gain, H, R, root } = made;
  const covariance = root ? squared(root) : congruence(complement(gain, H), prediction.covariance, congruence(gain, R));
  return { mean, covariance, root, transition, backward, update: made, iterations, settled };
}

/** From the estimate at sample k − 1 (for k = 0, the initial one) to those at sample k and perhaps beyond. */
export type Filter = (previous: Estimate, k: number) => readonly Step[];
