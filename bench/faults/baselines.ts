// The usual monitors of the literature (Russell, Chiang and Braatz, 2000), on standardised channels.
import { cholesky } from '../../numerics/cholesky.ts';
import {
  addScaled,
  columnOf,
  entry,
  identity,
  matrixOf,
  rowOf,
  scale,
  scaleRows,
  sliceRows,
  transpose,
  type Mat,
} from '../../numerics/matrix.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { svd } from '../../numerics/svd.ts';
import { symmetricEigen } from '../../numerics/symmetric-eigen.ts';
import { solveLower } from '../../numerics/triangular.ts';
import { dot, mean, range, standardDeviation } from '../../numerics/vector.ts';

/** A score for each row of samples × channels. */
export type Score = (samples: Mat) => Float64Array;

function standardizer(training: Mat): (samples: Mat) => Mat {
  const columns = range(training.cols).map((j) => columnOf(training, j));
  const [means, deviations] = [columns.map(mean), columns.map(standardDeviation)];
  return (X) => matrixOf(X.rows, X.cols, (k, j) => (entry(X, k, j) - means[j]) / deviations[j]);
}

/** Each row with the `depth − 1` before it. The first row stands for earlier ones. */
const stacked = (X: Mat, depth: number): Mat =>
  matrixOf(X.rows, depth * X.cols, (k, c) => entry(X, Math.max(0, k - Math.floor(c / X.cols)), c % X.cols));

const covariance = (A: Mat, B = A): Mat => scale(transposeMultiply(A, B), 1 / (A.rows - 1));

function squaresOf(rows: Mat, prepare: (samples: Mat) => Mat): Score {
  return (samples) => {
    const V = multiplyTransposed(prepare(samples), rows);
    return new Float64Array(V.rows).map((_, k) => dot(rowOf(V, k), rowOf(V, k)));
  };
}

export function pca(training: Mat, components: number): { t2: Score; q: Score } {
  const standard = standardizer(training);
  const { values, vectors } = symmetricEigen(covariance(standard(training)));
  const weights = values.map((value) => 1 / Math.sqrt(value));
  return {
    t2: squaresOf(scaleRows(sliceRows(transpose(vectors), 0, components), weights), standard),
    q: squaresOf(sliceRows(transpose(vectors), components), standard),
  };
}

/** T² of the canonical variates that remain after the states. */
export function cva(training: Mat, depth: number, states: number): Score {
  const standard = standardizer(training);
  const prepare = (samples: Mat): Mat => stacked(standard(samples), depth);
  const all = prepare(training);
  const [past, future] = [sliceRows(all, depth - 1, all.rows - depth), sliceRows(all, 2 * depth - 1)];
  const eye = identity(all.cols);
  const [ofPast, ofFuture] = [past, future].map((X) => solveLower(cholesky(addScaled(covariance(X), 1e-9, eye)), eye));
  const { U } = svd(multiply(ofPast, covariance(past, future), transpose(ofFuture)));
  return squaresOf(sliceRows(transposeMultiply(U, ofPast), states), prepare);
}
