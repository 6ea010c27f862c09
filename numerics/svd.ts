import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { type Mat, fromRows, maxAbs, requireFinite, scale, scaleColumns, toRows, transpose, zeros } from './matrix.ts';
import { multiplyTransposed } from './product.ts';

/** A = U diag(S) Vᵀ, thin: U and V have min(rows, cols) orthonormal columns, and S descends. */
export interface Svd {
  readonly U: Mat;
  readonly S: Float64Array;
  readonly V: Mat;
}

export function svd(A: Mat): Svd {
  requireFinite(A, 'The matrix to decompose');
  if (A.rows < A.cols) {
    const { U, S, V } = svd(transpose(A));
    return { U: V, S, V: U };
  }
  if (A.cols === 0) return { U: zeros(A.rows, 0), S: new Float64Array(0), V: zeros(0, 0) };
  const size = maxAbs(A) || 1;
  const parts = new SingularValueDecomposition(new Matrix(toRows(scale(A, 1 / size))));
  const S = Float64Array.from(parts.diagonal, (value) => value * size);
  return { U: fromRows(parts.leftSingularVectors.to2DArray()), S, V: fromRows(parts.rightSingularVectors.to2DArray()) };
}

export const singularValues = (A: Mat): Float64Array => svd(A).S;

/** The share of the largest singular value below which rounding alone can explain one. */
export const rankTolerance = (A: Mat): number => Math.max(A.rows, A.cols) * Number.EPSILON;

/** The number of singular values above `tolerance` times the largest. */
export function rank(A: Mat, tolerance = rankTolerance(A)): number {
  const S = singularValues(A);
  return S.filter((value) => value > tolerance * S[0]).length;
}

/** The largest singular value over the smallest. */
export function conditionNumber(A: Mat): number {
  const S = singularValues(A);
  return S.length === 0 ? 1 : S[S.length - 1] === 0 ? Infinity : S[0] / S[S.length - 1];
}

/** The Moore–Penrose inverse, dropping singular values below `tolerance` times the largest. */
export function pseudoInverse(A: Mat, tolerance = rankTolerance(A)): Mat {
  const { U, S, V } = svd(A);
  const reciprocals = S.map((value) => (value > tolerance * S[0] ? 1 / value : 0));
  return multiplyTransposed(scaleColumns(V, reciprocals), U);
}
