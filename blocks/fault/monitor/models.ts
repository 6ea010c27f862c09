/**
 * The two models of health, each a matrix that acts on the window x = [z(k), …, z(k − span + 1), 1] with z = [u; y]:
 * the one-step predictor's error, and the canonical variates of the past (Russell, Chiang and Braatz, 2000).
 * Both come from sums of x xᵀ, so a model without one part of the record costs a subtraction.
 */
import { cholesky, solveCholesky } from '../../../numerics/cholesky.ts';
import {
  add,
  addScaled,
  diagonalOf,
  entry,
  identity,
  matrixOf,
  pickColumns,
  pickRows,
  scale,
  subtract,
  transpose,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../../numerics/product.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { range, sum } from '../../../numerics/vector.ts';

/** Added to variances of unit size, so that duplicated or noise-free channels can be inverted. */
export const LEAST_VARIANCE = 1e-9;
const RIDGES = [LEAST_VARIANCE, 1e-4, 1e-2];

export interface Layout {
  readonly inputs: number;
  readonly channels: number;
  readonly feedthrough: boolean;
  /** For each channel, the variance of the unknown offset that stands for its drift. */
  readonly drift: readonly number[];
}

export interface Moments {
  readonly count: number;
  readonly covariance: Mat;
  /** Rows that take the mean off each entry of a window. */
  readonly centring: Mat;
}

export function momentsOf(sums: Mat, { channels, drift }: Layout): Moments {
  const last = sums.rows - 1;
  const count = entry(sums, last, last);
  const means = range(last).map((i) => entry(sums, i, last) / count);
  const wander = (i: number, j: number): number => ((i - j) % channels === 0 ? drift[i % channels] : 0);
  return {
    count,
    covariance: matrixOf(last, last, (i, j) => entry(sums, i, j) / count - means[i] * means[j] + wander(i, j)),
    centring: matrixOf(last, last + 1, (i, j) => (j === last ? -means[i] : Number(i === j))),
  };
}

const part = (C: Mat, rows: readonly number[], columns = rows): Mat => pickColumns(pickRows(C, rows), columns);
const rootOf = (C: Mat, ridge: number): Mat => cholesky(addScaled(C, ridge, identity(C.rows)));

/** W with W C Wᵀ = I. */
const whitenerOf = (C: Mat, ridge = LEAST_VARIANCE): Mat => solveLower(rootOf(C, ridge), identity(C.rows));

export interface PredictorShape {
  readonly lags: number;
  readonly ridge: number;
}

function regressorsOf({ inputs, channels, feedthrough }: Layout, lags: number): number[] {
  return [...range(feedthrough ? inputs : 0), ...range(channels, channels * (lags + 1))];
}

/** The rows that give y(k) − ŷ(k). */
export function errorRows({ covariance, centring }: Moments, layout: Layout, { lags, ridge }: PredictorShape): Mat {
  const [past, present] = [regressorsOf(layout, lags), range(layout.inputs, layout.channels)];
  const coefficients = solveCholesky(rootOf(part(covariance, past), ridge), part(covariance, past, present));
  return subtract(pickRows(centring, present), transposeMultiply(coefficients, pickRows(centring, past)));
}

/** The rows F for which the predictor's own error at a window x has |F x|² times the variance of the noise. */
export function doubtRows({ count, covariance, centring }: Moments, layout: Layout, lags: number): Mat {
  const past = regressorsOf(layout, lags);
  const slopes = multiply(whitenerOf(part(covariance, past)), pickRows(centring, past));
  const rows = zeros(slopes.rows + 1, slopes.cols);
  rows.data.set(slopes.data);
  rows.data[rows.data.length - 1] = 1;
  return scale(rows, 1 / Math.sqrt(count));
}

export interface Fold {
  /** Of the part itself. */
  readonly sums: Mat;
  /** Of all the other parts. */
  readonly rest: Moments;
}

/** The lags and ridge whose errors, on the parts that they were not fitted to, have the least determinant. */
export function bestShape(
  folds: readonly Fold[],
  layout: Layout,
  lagChoices: readonly number[],
  monitor: Monitor,
): PredictorShape {
  const scored = (shape: PredictorShape): PredictorShape & { loss: number } => {
    const squares = folds.map(({ sums, rest }) => {
      const R = errorRows(rest, layout, shape);
      return multiplyTransposed(multiply(R, sums), R);
    });
    const root = rootOf(add(squares[0], ...squares.slice(1)), LEAST_VARIANCE * folds[0].rest.count);
    monitor.progress(lagChoices.indexOf(shape.lags) / lagChoices.length);
    return { ...shape, loss: sum(diagonalOf(root).map(Math.log)) };
  };
  const shapes = lagChoices.flatMap((lags) => RIDGES.map((ridge) => scored({ lags, ridge })));
  const { lags, ridge } = shapes.reduce((best, shape) => (shape.loss < best.loss ? shape : best));
  return { lags, ridge };
}

/** Analysers that hold their value make some directions of the past all but empty. */
const CANONICAL_RIDGE = 1e-6;

/**
 * The canonical variates of the newest `depth` samples, from the one that tells most of the next `depth` samples down.
 * `states` counts those whose correlation is above what chance gives.
 */
export function canonicalRows(moments: Moments, channels: number, depth: number): { rows: Mat; states: number } {
  const { count, covariance, centring } = moments;
  const size = channels * depth;
  const [newer, older] = [range(size), range(size, 2 * size)];
  const [future, past] = [newer, older].map((side) => whitenerOf(part(covariance, side), CANONICAL_RIDGE));
  const correlation = multiply(future, part(covariance, newer, older), transpose(past));
  const { values, vectors } = symmetricEigen(transposeMultiply(correlation, correlation));
  const byChance = 4 * (size / count) * (1 - size / count);
  return {
    rows: multiply(transposeMultiply(vectors, past), pickRows(centring, newer)),
    states: values.filter((squared) => squared > byChance).length,
  };
}
