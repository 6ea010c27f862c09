/**
 * The time-varying Kalman filter of x⁺ = A x + B u + w, y = C x + D u + v. Where w and v are correlated, by S, the
 * part of w that the last measurement reveals is moved into the state equation:
 *   x⁺ = (A − J C) x + B u + J (y − D u) + w̃,   J = S R⁻¹,   cov w̃ = Q − J Sᵀ.
 */
import { combine, congruence, semidefiniteFactor, shifted, times, transposeOver } from '../../../numerics/in-place.ts';
import { entry, matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { difference } from '../equations/caller.ts';
import type { Vector } from '../equations/state-model.ts';
import { measurementAt, row, spanAfter, standingStill, type Samples } from './problem.ts';
import { withRoot } from './square-root.ts';
import { finishStep, update, withoutMissing, type Estimate, type Filter, type Prediction } from './update.ts';

export interface LinearDynamics {
  readonly A: Mat;
  readonly B: Mat;
  readonly Q: Mat;
}

export interface LinearProblem {
  /** The matrices of a step of the given length. */
  readonly dynamicsOver: (span: number) => LinearDynamics;
  readonly C: Mat;
  readonly D: Mat;
  readonly R: Mat;
  readonly S?: Mat;
  readonly samples: Samples;
}

export function linearFilter({ dynamicsOver, C, D, R, S, samples }: LinearProblem): Filter {
  const innovationAt = (k: number, x: Vector): number[] =>
    difference(row(samples.outputs, k), shifted(shifted(undefined, C, x), D, row(samples.inputs, k)));

  function decorrelate({ A, Q }: LinearDynamics, cross: Mat, innovation: number[]): { J: Mat; A: Mat; Q: Mat } {
    const present = withoutMissing({ innovation, H: C, R });
    const St = matrixOf(C.rows, C.cols, (i, j) => (Number.isNaN(innovation[i]) ? 0 : entry(cross, j, i)));
    const J = transposeOver(St, semidefiniteFactor(present.R));
    return { J, A: combine(1, A, -1, times(J, present.H)), Q: combine(1, Q, -1, times(J, St)) };
  }

  let complete: ReturnType<typeof decorrelate> | undefined;

  function predict(previous: Estimate, k: number): Prediction {
    const { mean, covariance } = previous;
    const predicted = (next: Vector, { A, Q }: Pick<LinearDynamics, 'A' | 'Q'>): Prediction =>
      withRoot(previous, { mean: next, covariance: congruence(A, covariance, Q), transition: A }, () => Q);
    const dynamics = dynamicsOver(spanAfter(samples, k - 1));
    const free = shifted(shifted(undefined, dynamics.A, mean), dynamics.B, row(samples.inputs, k - 1));
    if (!S) return predicted(free, dynamics);
    const residual = innovationAt(k - 1, mean);
    // Only a discrete model has an S, so the matrices change only with the pattern of missing measurements.
    const { J, A, Q } = residual.includes(NaN)
      ? decorrelate(dynamics, S, residual)
      : (complete ??= decorrelate(dynamics, S, residual));
    const revealed = residual.map((value) => (Number.isNaN(value) ? 0 : value));
    return predicted(shifted(free, J, revealed), { A, Q });
  }

  return (previous, k) => {
    const prediction = k === 0 ? standingStill(previous) : predict(previous, k);
    if (!measurementAt(samples, k)) return [finishStep(prediction)];
    return [finishStep(prediction, update(prediction, { innovation: innovationAt(k, prediction.mean), H: C, R }))];
  };
}
