/**
 * Kalman filters by transversal linearisation (Ghosh, Roy and Manohar, 2007). The equations are factored as
 * ż = B(z) z + F and y = H(z) z, and the matrices are taken at the new estimates z*, found as a fixed point.
 *
 * The locally transversal filter (LTL) takes one step with Φ = exp(B(z*) h). The multi-step one (MTrL) takes a
 * window: B follows the polynomial through its estimates, and Φ is the fourth-order Magnus series of that B.
 */
import { combine, times } from '../../../numerics/in-place.ts';
import { identity, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { movedTo, type Moment, type Vector } from '../equations/state-model.ts';
import { measurementAt, momentAt, propagate, stepInto, type FilterProblem, type IterationLimits } from './problem.ts';
import { transitionMatrix } from './transition.ts';
import {
  lagrangeWeights,
  predictWindow,
  relativeChange,
  weightedSum,
  type Predictor,
} from './transversal-predictors.ts';
import { finishStep, update, type Estimate, type Filter, type Step } from './update.ts';

export interface TransversalOptions extends IterationLimits {
  /** The samples in a window of the multi-step filter. Without it the filter is the local one. */
  readonly window?: number;
  readonly predictor: Predictor;
}

const GAUSS_OFFSET = Math.sqrt(3) / 6;

/** The transition matrices from the start of a window to each of its samples, given the estimates at them all. */
type Transitions = (estimates: readonly Vector[]) => Mat[];

function localTransition({ model }: FilterProblem, [from]: readonly Moment[]): Transitions {
  const end = movedTo(from, from.t + from.dt);
  return ([, z]) => [transitionMatrix(model.dynamics.factor(z, end), from.dt)];
}

function magnusTransitions({ model }: FilterProblem, steps: readonly Moment[]): Transitions {
  const nodes = [steps[0].t, ...steps.map(({ t, dt }) => t + dt)];
  const gaussPoints = steps.map((from) =>
    [0.5 - GAUSS_OFFSET, 0.5 + GAUSS_OFFSET].map((share) => {
      const at = movedTo(from, from.t + share * from.dt);
      return { at, weights: lagrangeWeights(nodes, at.t) };
    }),
  );
  return (estimates) => {
    const transitions: Mat[] = [];
    for (const [j, { dt: h }] of steps.entries()) {
      const [W1, W2] = gaussPoints[j].map(({ at, weights }) =>
        model.dynamics.factor(weightedSum(weights, estimates), at),
      );
      const commutator = combine(1, times(W2, W1), -1, times(W1, W2));
      const Phi = transitionMatrix(combine(1, combine(0.5, W1, 0.5, W2), (Math.sqrt(3) * h) / 12, commutator), h);
      transitions.push(j === 0 ? Phi : times(Phi, transitions[j - 1]));
    }
    return transitions;
  };
}

export function transversalFilter(problem: FilterProblem, options: TransversalOptions): Filter {
  const { model, samples, noiseAt } = problem;

  /** Every sample of the window is updated from the same earlier estimate, with its own measurement alone. */
  function settle(previous: Estimate, first: number, predicted: readonly Vector[], transitionsAt: Transitions): Step[] {
    const start = samples.times[Math.max(0, first - 1)];
    const targets = predicted.map((mean, j) => {
      const [at, y] = [momentAt(samples, first + j), measurementAt(samples, first + j)];
      return { mean, at, innovation: y && model.residual(y, model.measure.value(mean, at)) };
    });
    for (let iterations = 1, estimates = predicted; ; iterations++) {
      const results = transitionsAt([previous.mean, ...estimates]).map((transition, j) => {
        const { mean, at, innovation } = targets[j];
        const { Q, R } = noiseAt(at.k);
        const covariance = propagate(true, previous.covariance, transition, Q, at.t - start);
        const prediction = { mean, covariance, transition };
        const made = innovation && update(prediction, { innovation, H: model.measure.factor(estimates[j], at), R });
        return { prediction, made };
      });
      const next = results.map(({ prediction, made }) => (made ?? prediction).mean);
      const settled = relativeChange(estimates, next) < options.tolerance;
      if (settled || iterations === options.maxIterations)
        return results.map(({ prediction, made }) => finishStep(prediction, made, { iterations, settled }));
      estimates = next;
    }
  }

  return (previous, k) => {
    if (k === 0) return settle(previous, 0, [previous.mean], () => [identity(previous.mean.length)]);
    const steps = range(k, Math.min(k + (options.window ?? 1), samples.times.length)).map((j) => stepInto(problem, j));
    const { states, settled } = predictWindow(problem, previous.mean, steps, options);
    const transitions = (options.window ? magnusTransitions : localTransition)(problem, steps);
    const result = settle(previous, k, states, transitions);
    return settled ? result : result.map((step) => ({ ...step, settled }));
  };
}
