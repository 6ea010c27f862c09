import { type Mat, columnOf, hstack, scaleColumns, scaleRows, shapeOf, submatrix } from './matrix.ts';
import { multiply, transposeMultiply } from './product.ts';
import { triangularize } from './qr.ts';
import { rankTolerance, svd } from './svd.ts';
import { norm, range } from './vector.ts';

export interface LeastSquares {
  readonly X: Mat;
  /** How many independent columns A has. */
  readonly rank: number;
  /** The condition number of A with its columns scaled to unit length: Infinity if one is zero. */
  readonly condition: number;
}

/**
 * The X that minimises ‖A X − B‖. Rank is judged with A's columns at unit length, so their units do not matter;
 * directions weaker than `tolerance` times the strongest are left out, and X is the shortest solution in those units.
 */
export function leastSquares(A: Mat, B: Mat, tolerance = rankTolerance(A)): LeastSquares {
  if (A.rows !== B.rows) throw new RangeError(`Cannot fit ${shapeOf(A)} to ${shapeOf(B)}: the rows differ.`);
  const n = A.cols;
  const factor = triangularize(hstack(A, B));
  const R = submatrix(factor, 0, 0, n, n);
  const units = range(n).map((j) => 1 / (norm(columnOf(R, j)) || 1));
  const { U, S, V } = svd(scaleColumns(R, units));
  const reciprocals = S.map((value) => (value > tolerance * S[0] ? 1 / value : 0));
  const X = multiply(scaleColumns(V, reciprocals), transposeMultiply(U, submatrix(factor, 0, n, n, B.cols)));
  const condition = n === 0 ? 1 : S[n - 1] === 0 ? Infinity : S[0] / S[n - 1];
  return { X: scaleRows(X, units), rank: reciprocals.filter((value) => value > 0).length, condition };
}
