/** The predicted cost |ŷ − r|²_Q at one moment of a run, as the parameters vary within their covariance. */
import { add, identity, type Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { createRandom } from '../../numerics/random.ts';
import { symmetricSquareRoot } from '../../numerics/symmetric-eigen.ts';
import { solveLower } from '../../numerics/triangular.ts';
import { dot } from '../../numerics/vector.ts';
import type { MarkovPredictor } from '../kinds/index.ts';
import { nominalPrediction, requireOmega, uncertaintyWeight } from './cautious-control.ts';

export interface CostSpreadSettings {
  readonly horizon: number;
  /** q in Q = q (L̃ L̃ᵀ)⁻¹. */
  readonly outputWeight: number;
  readonly draws: number;
  readonly seed: number;
}

export interface CostSpread {
  readonly costs: Float64Array;
  readonly nominal: number;
  readonly expected: number;
  /** The cost under other parameters, such as the true ones, from their own v. */
  readonly costUnder: (other: MarkovPredictor, v: Float64Array) => number;
}

/** Runs the one-step predictor over the horizon, which is far cheaper than building Γ and Λ for each draw. */
function predictAhead(Xi: Mat, m: number, v: Float64Array, horizon: number): Float64Array {
  const [l, M] = [Xi.rows, Xi.cols];
  const z = new Float64Array(M + horizon * (m + l));
  const y = new Float64Array(horizon * l);
  z.set(v.subarray(0, M));
  for (let i = 0, at = 0; i < horizon; i++, at += m + l) {
    z.set(v.subarray(M + i * m, M + (i + 1) * m), M + at);
    z.set(apply(Xi, z.subarray(at, at + M), y.subarray(i * l, (i + 1) * l)), M + at + m);
  }
  return y;
}

/** v = [z̄(k); u(k); …; u(k + f − 2)], and `reference` stacks r(k), …, r(k + f − 1), both less their offsets. */
export function predictiveCostSpread(
  markov: MarkovPredictor,
  v: Float64Array,
  reference: Float64Array,
  { horizon, outputWeight: q, draws, seed }: CostSpreadSettings,
  monitor: Monitor = silent,
): CostSpread {
  const { Xi, inputs } = markov;
  const { prediction, Ltilde } = nominalPrediction(markov, horizon);
  const W = uncertaintyWeight(markov, prediction, q, stageOf(monitor, 0, 0));
  const whitening = solveLower(Ltilde, identity(Ltilde.rows));
  const costOf = (parameters: Mat, from: Float64Array): number => {
    const error = predictAhead(parameters, inputs.length, from, horizon).map((y, i) => y - reference[i]);
    const white = apply(whitening, error);
    return q * dot(white, white);
  };
  const [left, right] = [markov.innovationCovariance, requireOmega(markov)].map(symmetricSquareRoot);
  const random = createRandom(seed);
  const costs = Float64Array.from({ length: draws }, (_, draw) => {
    if (draw % 16 === 0) monitor.progress(draw / draws);
    return costOf(add(Xi, multiply(left, random.normalMatrix(Xi.rows, Xi.cols), right)), v);
  });
  const nominal = costOf(Xi, v);
  return {
    costs,
    nominal,
    expected: nominal + dot(v, apply(W, v)),
    costUnder: (other, from) => costOf(other.Xi, from),
  };
}
