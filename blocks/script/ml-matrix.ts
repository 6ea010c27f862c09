import { Matrix, type AbstractMatrix } from 'ml-matrix';
import { toRows, type Mat } from '../../numerics/matrix.ts';

/** A copy of one of our matrices as an ml-matrix `Matrix`. */
export function toMlMatrix(A: Mat): Matrix {
  return A.rows === 0 ? new Matrix(0, A.cols) : new Matrix(toRows(A));
}

/** A copy of an ml-matrix matrix in the flat form that models and our numerics use. */
export function fromMlMatrix(A: AbstractMatrix): Mat {
  return { rows: A.rows, cols: A.columns, data: Float64Array.from(A.to1DArray()) };
}
