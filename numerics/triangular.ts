import { type Mat, copyMatrix, entry, rowOf, shapeOf } from './matrix.ts';
import { axpy } from './vector.ts';

function substitute(T: Mat, B: Mat, side: 'lower' | 'upper'): Mat {
  const n = T.rows;
  if (T.cols !== n || B.rows !== n) throw new RangeError(`Cannot solve ${shapeOf(T)} against ${shapeOf(B)}.`);
  const X = copyMatrix(B);
  for (let step = 0; step < n; step++) {
    const i = side === 'lower' ? step : n - 1 - step;
    const [from, to] = side === 'lower' ? [0, i] : [i + 1, n];
    const row = rowOf(X, i);
    const pivot = entry(T, i, i);
    if (pivot === 0) throw new RangeError(`The triangular matrix is singular: diagonal entry ${i + 1} is zero.`);
    for (let k = from; k < to; k++) axpy(-entry(T, i, k), rowOf(X, k), row);
    for (let j = 0; j < row.length; j++) row[j] /= pivot;
  }
  return X;
}

/** L⁻¹ B, reading only the lower triangle of L. */
export const solveLower = (L: Mat, B: Mat): Mat => substitute(L, B, 'lower');

/** R⁻¹ B, reading only the upper triangle of R. */
export const solveUpper = (R: Mat, B: Mat): Mat => substitute(R, B, 'upper');
