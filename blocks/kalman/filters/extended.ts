/**
 * The extended Kalman filter, and the iterated one, which relinearises the measurement about its own estimate zᵢ:
 *   ν = y − h(zᵢ) − H (z⁻ − zᵢ).
 * The mean follows the nonlinear equations; the covariance follows Φ = e^(J h), or J itself in discrete time
 * (Ghosh, Roy and Manohar, 2007).
 */
import { shifted } from '../../../numerics/in-place.ts';
import { zeros, type Mat } from '../../../numerics/matrix.ts';
import { advance } from '../equations/advance.ts';
import { difference } from '../equations/caller.ts';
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
import { transitionMatrix } from './transition.ts';
import { finishStep, update, type Estimate, type Filter, type Prediction } from './update.ts';

function predict(problem: FilterProblem, previous: Estimate, k: number): Prediction {
  const { mean, covariance } = previous;
  const { model, noiseAt, substeps } = problem;
  const from = stepInto(problem, k);
  const J = model.dynamics.stateJacobian(mean, from);
  const transition = model.continuous ? transitionMatrix(J, from.dt) : J;
  const spread = (P: Mat): Mat => propagate(model.continuous, P, transition, noiseAt(k).Q, from.dt);
  const prediction = { mean: advance(model, mean, from, substeps), covariance: spread(covariance), transition };
  return withRoot(previous, prediction, () => spread(zeros(J.rows, J.rows)));
}

export function extendedFilter(problem: FilterProblem, { tolerance, maxIterations }: IterationLimits): Filter {
  const { model, samples, noiseAt } = problem;
  return (previous, k) => {
    const prediction = k === 0 ? standingStill(previous) : predict(problem, previous, k);
    const y = measurementAt(samples, k);
    if (!y) return [finishStep(prediction)];
    const at = momentAt(samples, k);
    for (let iterations = 1, z = prediction.mean; ; iterations++) {
      const H = model.measure.stateJacobian(z, at);
      const innovation = shifted(model.residual(y, model.measure.value(z, at)), H, difference(z, prediction.mean));
      const made = update(prediction, { innovation, H, R: noiseAt(k).R });
      const settled = maxIterations === 1 || (iterations > 1 && distance(made.mean, z) < tolerance);
      if (settled || iterations === maxIterations) return [finishStep(prediction, made, { iterations, settled })];
      z = made.mean;
    }
  };
}
