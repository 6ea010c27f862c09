import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { type Mat, fromRows, pickColumns, requireFinite, scaleColumns, symmetrize, toRows } from './matrix.ts';
import { multiplyTransposed } from './product.ts';
import { range } from './vector.ts';

/** A = vectors · diag(values) · vectorsᵀ. The values descend, and the vectors are orthonormal columns. */
export interface SymmetricEigen {
  readonly values: Float64Array;
  readonly vectors: Mat;
}

export function symmetricEigen(A: Mat): SymmetricEigen {
  requireFinite(A, 'The matrix to decompose');
  if (A.rows === 0) return { values: new Float64Array(0), vectors: A };
  const parts = new EigenvalueDecomposition(new Matrix(toRows(symmetrize(A))), { assumeSymmetric: true });
  const vectors = pickColumns(fromRows(parts.eigenvectorMatrix.to2DArray()), range(A.rows).reverse());
  return { values: Float64Array.from(parts.realEigenvalues).reverse(), vectors };
}

/** The symmetric S with S S = A, for a positive semidefinite A. Negative eigenvalues count as zero. */
export function symmetricSquareRoot(A: Mat): Mat {
  const { values, vectors } = symmetricEigen(A);
  const roots = values.map((value) => Math.sqrt(Math.max(value, 0)));
  return multiplyTransposed(scaleColumns(vectors, roots), vectors);
}
