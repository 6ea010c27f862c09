/**
 * Subspace predictive control (eq. 10) and finite-horizon LQG (eqs. 21–22) of Dong and Verhaegen (2008).
 * Both apply the first move of the inputs that minimise Σ |y − r|²_Qy + |u|²_Ru over the horizon.
 */
import { leastSquares } from '../../numerics/least-squares.ts';
import {
  hstack,
  identity,
  kron,
  scale,
  sliceColumns,
  sliceRows,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import type { Controller, MarkovPredictor, WindowLaw } from '../kinds/index.ts';
import { outputPredictor } from './output-predictor.ts';
import { controllerFor, weightRoot } from './settings.ts';

export interface PredictiveWeights {
  readonly horizon: number;
  readonly Qy: Mat;
  readonly Ru: Mat;
}

function predictiveLaw(markov: MarkovPredictor, { horizon, Qy, Ru }: PredictiveWeights, monitor: Monitor): WindowLaw {
  const { Gamma, Lambda } = outputPredictor(markov, horizon, stageOf(monitor, 0, 0.5));
  const rootQ = kron(identity(horizon), weightRoot(Qy, 'outputWeight'));
  const rootR = kron(identity(horizon), weightRoot(Ru, 'inputWeight'));
  // Least squares on the square roots: the normal equations would square a condition that large weights make poor.
  const targets = hstack(scale(multiply(rootQ, Gamma), -1), rootQ);
  const { X } = leastSquares(vstack(multiply(rootQ, Lambda), rootR), vstack(targets, zeros(rootR.rows, targets.cols)));
  const firstMove = sliceRows(X, 0, markov.inputs.length);
  return { type: 'window', Kz: sliceColumns(firstMove, 0, Gamma.cols), Kr: sliceColumns(firstMove, Gamma.cols) };
}

export function designSpc(markov: MarkovPredictor, weights: PredictiveWeights, monitor: Monitor = silent): Controller {
  return controllerFor(markov, 'SPC', predictiveLaw(markov, weights, monitor));
}

/** The paper's law equals SPC with the window cut to the horizon: a Kalman predictor restarted that long ago. */
export function designMarkovLqg(
  markov: MarkovPredictor,
  weights: PredictiveWeights,
  monitor: Monitor = silent,
): Controller {
  const { horizon } = weights;
  if (horizon < (markov.order ?? 0))
    monitor.warn(
      `The horizon, ${horizon}, is below the plant's order, ${markov.order}, so the law cannot see the whole state. Lengthen it.`,
    );
  const law = predictiveLaw(markov, weights, monitor);
  const dropped = Math.max(0, markov.lags - horizon) * (markov.inputs.length + markov.outputs.length);
  return controllerFor(markov, 'Markov LQG', { ...law, Kz: sliceColumns(law.Kz, dropped) });
}
