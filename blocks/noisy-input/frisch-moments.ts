// The Frisch scheme with Yule–Walker selection (Linden, Larkowski and Burnham, ICINCO 2009, eq. 11–13).
// A(q) y₀ = B(q) u₀ is seen through white noises of variance sy and su. Each trial su fixes
//   sy(su) = λmin(Syy − Syu (Suu − su I)⁻¹ Syuᵀ),   θ(su) = (Sp − diag(sy, su))⁻¹ ξ,
// and the su is taken whose θ leaves the least correlation with older inputs: V = ½ ‖Zp θ − xz‖².
import { BlockError } from '../../engine/index.ts';
import { lu, solveLu } from '../../numerics/lu.ts';
import {
  addScaled,
  diagonal,
  diagonalOf,
  entry,
  fromRows,
  identity,
  scale,
  scaleColumns,
  scaleRows,
  submatrix,
  subtract,
  symmetrize,
  transpose,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { minimizeScalar } from '../../numerics/optimize/index.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { symmetricEigen } from '../../numerics/symmetric-eigen.ts';
import { norm, range } from '../../numerics/vector.ts';

/** With φ̄ = [−y(k), …, −y(k − na), u(k − 1), …, u(k − nb)] and z the older inputs: S = mean φ̄ φ̄ᵀ, Z = mean z φ̄ᵀ. */
export interface FrischMoments {
  readonly S: Mat;
  readonly Z: Mat;
  /** na. */
  readonly order: number;
}

export interface FrischPoint {
  /** [a; b]. */
  readonly theta: Float64Array;
  readonly inputVariance: number;
  readonly outputVariance: number;
  readonly cost: number;
}

export interface FrischSolution extends FrischPoint {
  /** The input variance at which the output's reaches 0. */
  readonly bound: number;
  readonly leastSquares: Float64Array;
  /** The rows are the input variance, the output variance and the cost, over the grid. */
  readonly locus: Mat;
}

const NOISE_FREE_VARIANCE = 1e-12;
const SINGULAR = 1e-13;

const leastEigenvalue = (M: Mat): number => symmetricEigen(symmetrize(M)).values[M.rows - 1];

function isSingular(covariance: Mat): boolean {
  const toUnit = diagonalOf(covariance).map((variance) => 1 / Math.sqrt(variance || 1));
  return leastEigenvalue(scaleRows(scaleColumns(covariance, toUnit), toUnit)) <= SINGULAR;
}

/** Sp: the covariance of the regressors, which must not be singular. */
export function regressorCovariance(S: Mat): Mat {
  const Sp = submatrix(S, 1, 1, S.rows - 1, S.rows - 1);
  if (isSingular(Sp))
    throw new BlockError(
      `The ${Sp.rows} past inputs and outputs depend on each other: the input is constant or too poor, or the data are clean or oversampled and the order is too high. Lower the order, or use a richer input.`,
    );
  return Sp;
}

/** P − Q R⁻¹ Qᵀ. */
const schurComplement = (P: Mat, Q: Mat, R: Mat): Mat => subtract(P, multiply(Q, solveLu(lu(R), transpose(Q))));

export function solveFrischMoments(
  { S, Z, order: na }: FrischMoments,
  gridPoints = 50,
  monitor: Monitor = silent,
): FrischSolution {
  const n = S.rows - 1;
  const nb = n - na;
  const Sp = regressorCovariance(S);
  const xi = scale(submatrix(S, 1, 0, n, 1), -1);
  const [Syy, Syu, Suu] = [
    submatrix(S, 0, 0, na + 1, na + 1),
    submatrix(S, 0, na + 1, na + 1, nb),
    submatrix(S, na + 1, na + 1, nb, nb),
  ];
  const compensated = (inputVariance: number, outputVariance: number): FrischPoint => {
    const factors = lu(subtract(Sp, diagonal(range(n).map((i) => (i < na ? outputVariance : inputVariance)))));
    const theta = factors.singular ? new Float64Array(n) : solveLu(factors, xi).data;
    const misfit = apply(Z, [1, ...theta]);
    return { theta, inputVariance, outputVariance, cost: 0.5 * norm(misfit) ** 2 };
  };
  const pointAt = (su: number): FrischPoint =>
    compensated(su, Math.max(0, leastEigenvalue(schurComplement(Syy, Syu, addScaled(Suu, -su, identity(nb))))));
  const locusOf = (points: readonly FrischPoint[]): Mat =>
    fromRows((['inputVariance', 'outputVariance', 'cost'] as const).map((key) => points.map((point) => point[key])));

  const plain = compensated(0, 0);
  const bound = isSingular(S) ? 0 : leastEigenvalue(schurComplement(Suu, transpose(Syu), Syy));
  if (bound <= NOISE_FREE_VARIANCE * entry(S, n, n))
    return { ...plain, bound: 0, leastSquares: plain.theta, locus: locusOf([plain]) };

  const step = bound / gridPoints;
  const grid = range(gridPoints).map((i) => {
    monitor.progress(i / gridPoints);
    return pointAt(i * step);
  });
  const nearest = grid.reduce((best, point) => (point.cost < best.cost ? point : best));
  const [low, high] = [
    Math.max(0, nearest.inputVariance - step),
    Math.min(bound * (1 - 1e-9), nearest.inputVariance + step),
  ];
  const refined = pointAt(bound * minimizeScalar((share) => pointAt(bound * share).cost, low / bound, high / bound).x);
  return {
    ...(refined.cost < nearest.cost ? refined : nearest),
    bound,
    leastSquares: plain.theta,
    locus: locusOf(grid),
  };
}
