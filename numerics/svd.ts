import { Rotations, diagonalizeBidiagonal } from './band-iteration.ts';
import { type Sides, reduceToBidiagonal } from './householder.ts';
import { type Mat, requireFinite, scaleColumns, transpose } from './matrix.ts';
import { multiplyTransposed } from './product.ts';
import { range } from './vector.ts';

/** A = U diag(S) Vᵀ, thin: U and V have min(rows, cols) orthonormal columns, and S descends. */
export interface Svd {
  readonly U: Mat;
  readonly S: Float64Array;
  readonly V: Mat;
}

/** All the singular values, with the leading vectors formed only when asked for. */
export interface LazySvd {
  readonly S: Float64Array;
  readonly left: (count: number) => Mat;
  readonly right: (count: number) => Mat;
}

function decompose(A: Mat, wanted: Sides): LazySvd {
  if (A.rows > A.cols) {
    const { S, left, right } = decompose(transpose(A), { left: wanted.right, right: wanted.left });
    return { S, left: right, right: left };
  }
  const { B, left, right } = reduceToBidiagonal(A, wanted);
  const leftRotations = new Rotations(A.rows, wanted.left);
  const rightRotations = new Rotations(A.rows, wanted.right);
  // A holds B transposed, so B's sides are swapped.
  diagonalizeBidiagonal(B, rightRotations, leftRotations);
  const values = B.diagonal;
  const order = range(A.rows).sort((i, j) => Math.abs(values[j]) - Math.abs(values[i]));
  const signs = order.map((i) => (values[i] < 0 ? -1 : 1));
  return {
    S: new Float64Array(order.map((i) => Math.abs(values[i]))),
    left: (count) => leftRotations.columnsAfter(left, order.slice(0, count)),
    right: (count) => scaleColumns(rightRotations.columnsAfter(right, order.slice(0, count)), signs),
  };
}

function checked(A: Mat): Mat {
  requireFinite(A, 'The matrix to decompose');
  return A;
}

export const lazySvd = (A: Mat): LazySvd => decompose(checked(A), { left: true, right: true });

/** As `lazySvd`, in less memory, for when only left vectors will be asked for. */
export const lazyLeftSvd = (A: Mat): Omit<LazySvd, 'right'> => decompose(checked(A), { left: true, right: false });

export const singularValues = (A: Mat): Float64Array => decompose(checked(A), { left: false, right: false }).S;

export function svd(A: Mat): Svd {
  const { S, left, right } = lazySvd(A);
  return { U: left(S.length), S, V: right(S.length) };
}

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
