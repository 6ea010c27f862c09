/**
 * Cautious H2 predictive control: Dong and Verhaegen, "Model free probabilistic design with uncertain Markov
 * parameters identified in closed loop" (2008). With v = [z̄(k); u(k); …; u(k + f − 2)] it solves
 *
 *   min over Δu, max over b:  |ŷ + L̃ b − r|²_Q + vᵀ W v + |Δu|²_R − α q |b|²,   Q = q (L̃ L̃ᵀ)⁻¹
 *
 * where vᵀ W v is the mean extra cost that the error in the parameters causes, to first order.
 */
import { BlockError, formatNumber } from '../../engine/index.ts';
import { solve } from '../../numerics/lu.ts';
import {
  add,
  addScaled,
  hstack,
  identity,
  kron,
  matrixOf,
  scale,
  scaleRows,
  setBlock,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  symmetrize,
  trace,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../numerics/product.ts';
import { singularValues } from '../../numerics/svd.ts';
import { solveLower } from '../../numerics/triangular.ts';
import type { Controller, MarkovPredictor } from '../kinds/index.ts';
import { outputPredictor } from './output-predictor.ts';
import { controllerFor, weightRoot } from './settings.ts';

export interface CautiousSettings {
  readonly horizon: number;
  /** The number of input changes; after them the input is held. */
  readonly moves: number;
  /** q */
  readonly outputWeight: number;
  /** The weight of input changes. */
  readonly Ru: Mat;
  /** α, above 1. Infinity leaves the bias term out. */
  readonly biasPenalty: number;
  /** False gives the nominal design: no W, no bias term, and every move free. */
  readonly cautious: boolean;
}

/** Above this, the first-order mean cost is no longer a fair estimate. */
const LARGE_UNCERTAINTY = 0.3;

/** The 2-norm of the parameters' covariance Omega ⊗ Re. */
export function parameterUncertainty({ Omega, innovationCovariance }: MarkovPredictor): number | undefined {
  return Omega ? singularValues(Omega)[0] * singularValues(innovationCovariance)[0] : undefined;
}

export function requireOmega({ Omega }: MarkovPredictor): Mat {
  if (Omega) return Omega;
  throw new BlockError(
    'These Markov parameters have no covariance, because their regressors were rank deficient, as with noise-free data. Estimate them from noisy data or with fewer lags, or use the nominal method.',
  );
}

/** ŷ = prediction · v, and the noise map L̃. */
export function nominalPrediction(
  markov: MarkovPredictor,
  horizon: number,
  monitor: Monitor = silent,
): { prediction: Mat; Ltilde: Mat } {
  const { Gamma, Lambda, Ltilde } = outputPredictor(markov, horizon, monitor);
  return { prediction: hstack(Gamma, sliceColumns(Lambda, 0, Lambda.cols - markov.inputs.length)), Ltilde };
}

/** S v = [z̄(k); u(k); ŷ(k); …; u(k + f − 2); ŷ(k + f − 2)]: every window that a prediction is made from. */
function regressorMap({ Xi, inputs, outputs }: MarkovPredictor, prediction: Mat, horizon: number): Mat {
  const [m, l, M] = [inputs.length, outputs.length, Xi.cols];
  const S = zeros(M + (horizon - 1) * (m + l), prediction.cols);
  setBlock(S, 0, 0, identity(M));
  for (let i = 0; i < horizon - 1; i++) {
    setBlock(S, M + i * (m + l), M + i * m, identity(m));
    setBlock(S, M + i * (m + l) + m, 0, sliceRows(prediction, i * l, (i + 1) * l));
  }
  return S;
}

/** W = q tr(Re) Σ Sᵢᵀ Omega Sᵢ. The Sᵢ overlap, so the shifted copies of Omega are summed first. */
export function uncertaintyWeight(markov: MarkovPredictor, prediction: Mat, q: number, monitor: Monitor = silent): Mat {
  const Omega = requireOmega(markov);
  const uncertainty = parameterUncertainty(markov) ?? 0;
  if (uncertainty > LARGE_UNCERTAINTY) {
    monitor.warn(
      `The parameters' covariance has the norm ${formatNumber(uncertainty, 2)}, which is not well below 1, so the first-order mean cost is too low. Record more data, or excite the plant more.`,
    );
  }
  const [horizon, w, M] = [prediction.rows / markov.outputs.length, Omega.rows / markov.lags, Omega.rows];
  const S = regressorMap(markov, prediction, horizon);
  const summed = zeros(S.rows, S.rows);
  for (let at = 0; at < horizon * w; at += w) {
    monitor.progress(at / (horizon * w));
    setBlock(summed, at, at, add(submatrix(summed, at, at, M, M), Omega));
  }
  return symmetrize(scale(transposeMultiply(S, multiply(summed, S)), q * trace(markov.innovationCovariance)));
}

export function designCautiousSpc(
  markov: MarkovPredictor,
  settings: CautiousSettings,
  monitor: Monitor = silent,
): { controller: Controller; W: Mat } {
  const { horizon, outputWeight: q, Ru, cautious } = settings;
  const [m, l, M] = [markov.inputs.length, markov.outputs.length, markov.Xi.cols];
  const moves = cautious ? settings.moves : horizon - 1;
  weightRoot(Ru, 'moveWeight');
  const { prediction, Ltilde } = nominalPrediction(markov, horizon, stageOf(monitor, 0, 0.4));
  const W = cautious
    ? uncertaintyWeight(markov, prediction, q, stageOf(monitor, 0.4, 0.8))
    : zeros(prediction.cols, prediction.cols);

  // The worst bias inflates Q over the first moves + 1 samples: Qb = rootQᵀ rootQ.
  const inflation = cautious ? 1 / (1 - 1 / settings.biasPenalty) : 1;
  const factors = Array.from({ length: Ltilde.rows }, (_, i) => Math.sqrt(i < (moves + 1) * l ? q * inflation : q));
  const rootQ = scaleRows(solveLower(Ltilde, identity(Ltilde.rows)), factors);
  const weighted = multiply(rootQ, prediction);
  const hessian = addScaled(transposeMultiply(weighted, weighted), 1, W);

  // v = held z̄ + E Δu, where `held` repeats the last input over the horizon.
  const lastInput = M - m - l;
  const held = matrixOf(W.rows, M, (i, j) => Number(j === (i < M ? i : lastInput + ((i - M) % m))));
  const E = matrixOf(W.rows, moves * m, (i, j) => Number(i - M >= j && (i - M - j) % m === 0));
  const curvature = transposeMultiply(E, hessian);
  const H = add(multiply(curvature, E), kron(identity(moves), Ru));
  const firstMove = (gradient: Mat): Mat => sliceRows(solve(H, gradient), 0, m);
  const Kz = subtract(sliceRows(held, M, M + m), firstMove(multiply(curvature, held)));
  const Kr = firstMove(transposeMultiply(multiply(weighted, E), rootQ));
  return {
    controller: controllerFor(markov, cautious ? 'Cautious SPC' : 'Nominal SPC', { type: 'window', Kz, Kr }),
    W,
  };
}
