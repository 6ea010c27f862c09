import { Rotations, diagonalizeTridiagonal } from './band-iteration.ts';
import { reduceToTridiagonal } from './householder.ts';
import { withWorkspace } from './kernels/workspace.ts';
import { type Mat, requireFinite, scaleColumns, shapeOf, symmetrize } from './matrix.ts';
import { multiplyTransposed } from './product.ts';
import { range } from './vector.ts';

/** A = vectors · diag(values) · vectorsᵀ. The values descend, and the vectors are orthonormal columns. */
export interface SymmetricEigen {
  readonly values: Float64Array;
  readonly vectors: Mat;
}

export function symmetricEigen(A: Mat): SymmetricEigen {
  requireFinite(A, 'The matrix to decompose');
  if (A.rows !== A.cols) throw new RangeError(`Eigenvalues need a square matrix, not ${shapeOf(A)}.`);
  return withWorkspace((space) => {
    const { T, Q } = reduceToTridiagonal(space, symmetrize(A));
    const rotations = new Rotations(space, A.rows);
    diagonalizeTridiagonal(T, rotations);
    const order = range(A.rows).sort((i, j) => T.diagonal[j] - T.diagonal[i]);
    return { values: new Float64Array(order.map((i) => T.diagonal[i])), vectors: rotations.columnsAfter(Q, order) };
  });
}

/** The symmetric matrix with the eigenvectors of A, and `f` of its eigenvalues. */
export function symmetricFunction(A: Mat, f: (eigenvalue: number) => number): Mat {
  const { values, vectors } = symmetricEigen(A);
  return multiplyTransposed(scaleColumns(vectors, values.map(f)), vectors);
}

/** The symmetric S with S S = A, for a positive semidefinite A. Negative eigenvalues count as zero. */
export const symmetricSquareRoot = (A: Mat): Mat => symmetricFunction(A, (value) => Math.sqrt(Math.max(value, 0)));
