/**
 * The generalised total Kalman filter (Yu, Wang, Wang, Han and Chang, 2017), for
 *   x(k) = f(x(k−1), a − ea) + noise,   y = h(x(k), b − eb) + ey,
 * whose inputs a and b are noisy measurements too. Each step is a Gauss–Newton iteration on the state, on the
 * correction w to the state before, and on ea and eb. The paper's equation 30h is corrected to agree with its 26.
 *
 * Here E = ∂f/∂a and D = ∂h/∂b, which are the paper's −H and −B.
 */
import { congruence, pulledBack, shifted, solveBackward, solveForward, times } from '../../../numerics/in-place.ts';
import { add, subtract, transpose, zeros, type Mat } from '../../../numerics/matrix.ts';
import { numericalJacobian } from '../../../numerics/optimize/index.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { advance } from '../equations/advance.ts';
import { difference } from '../equations/caller.ts';
import type { Moment, Vector } from '../equations/state-model.ts';
import {
  distance,
  measurementAt,
  momentAt,
  propagate,
  standingStill,
  stepInto,
  type FilterProblem,
  type IterationLimits,
} from './problem.ts';
import { withRoot } from './square-root.ts';
import { finishStep, update, type Estimate, type Filter, type Observation, type Prediction } from './update.ts';

export interface TotalOptions extends IterationLimits {
  /** `fixed` keeps the first predicted state, as the paper does, and so misses the least-squares minimum. */
  readonly prediction: 'relinearized' | 'fixed';
}

const negated = (v: readonly number[]): number[] => v.map((value) => -value);
const corrected = ({ t, dt, k, u }: Moment, error: Vector): Moment => ({ t, dt, k, u: difference(u, error) });

/** The derivatives of one whole step, with respect to the state (G) and the inputs (E). */
function stepJacobians({ model, substeps }: FilterProblem, x: Vector, from: Moment): { G: Mat; E: Mat } {
  const { continuous, dynamics } = model;
  if (!continuous) return { G: dynamics.stateJacobian(x, from), E: dynamics.inputJacobian(x, from) };
  const G = numericalJacobian((moved) => advance(model, moved, from, substeps), x, model.typicalSizes);
  if (from.u.length === 0) return { G, E: zeros(x.length, 0) };
  return { G, E: numericalJacobian((u) => advance(model, x, { ...from, u }, substeps), from.u) };
}

export function totalFilter(problem: FilterProblem, options: TotalOptions): Filter {
  const { model, samples, noiseAt, substeps, inputLag } = problem;
  const noErrors: Vector = new Float64Array(samples.inputs.cols);

  /** Equation 30a, linearised about the earlier state `x` and the input error `ea`. */
  function predict(previous: Estimate, k: number, x: Vector, ea: Vector): Prediction & { E: Mat } {
    if (k === 0) return { ...standingStill(previous), E: zeros(x.length, ea.length) };
    const from = corrected(stepInto(problem, k), ea);
    const { G, E } = stepJacobians(problem, x, from);
    const spread = (P: Mat): Mat =>
      congruence(E, noiseAt(k - inputLag).inputs, propagate(model.continuous, P, G, noiseAt(k).Q, from.dt));
    const mean =
      options.prediction === 'fixed'
        ? advance(model, previous.mean, stepInto(problem, k), substeps)
        : shifted(shifted(advance(model, x, from, substeps), G, difference(previous.mean, x)), E, ea);
    const prediction = { mean, covariance: spread(previous.covariance), transition: G, E };
    return withRoot(previous, prediction, () => spread(zeros(G.rows, G.rows)));
  }

  /** Equations 30b and 30c, linearised about the state `x` and the error `eb`. */
  function observe(y: Vector, k: number, predicted: Vector, x: Vector, eb: Vector): Observation & { D: Mat } {
    const at = corrected(momentAt(samples, k), eb);
    const { R, inputs, cross } = noiseAt(k);
    const [H, D] = [model.measure.stateJacobian(x, at), model.measure.inputJacobian(x, at)];
    const shared = multiplyTransposed(D, cross);
    const residual = shifted(model.residual(y, model.measure.value(x, at)), H, difference(x, predicted));
    return {
      innovation: difference(residual, shifted(undefined, D, eb)),
      H,
      D,
      R: congruence(D, inputs, subtract(R, add(shared, transpose(shared)))),
    };
  }

  return (previous, k) => {
    let prediction = predict(previous, k, previous.mean, noErrors);
    const y = measurementAt(samples, k);
    if (!y) return [finishStep(prediction)];
    const { R, inputs, cross } = noiseAt(k);
    for (let iterations = 1, x = prediction.mean, eb = noErrors; ; iterations++) {
      const { D, ...observation } = observe(y, k, prediction.mean, x, eb);
      const made = update(prediction, observation);
      const lambda = [...made.known];
      solveForward(made.factor, lambda);
      solveBackward(made.factor, lambda);
      const g = pulledBack(made.H, lambda);
      const ea = negated(pulledBack(times(prediction.E, noiseAt(Math.max(0, k - inputLag)).inputs), g));
      eb = pulledBack(subtract(cross, times(D, inputs)), lambda);

      const settled = options.maxIterations === 1 || (iterations > 1 && distance(made.mean, x) < options.tolerance);
      if (settled || iterations === options.maxIterations) {
        const ey = difference(shifted(undefined, R, lambda), shifted(undefined, cross, pulledBack(D, lambda)));
        const errors = { driving: ea, measuring: eb, outputs: ey };
        return [{ ...finishStep(prediction, made, { iterations, settled }), errors }];
      }
      x = made.mean;
      prediction = predict(
        previous,
        k,
        shifted(previous.mean, previous.covariance, pulledBack(prediction.transition, g)),
        ea,
      );
    }
  };
}
