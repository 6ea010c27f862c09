import { Matrix } from 'ml-matrix';
import { toRows, type Mat } from '../../numerics/matrix.ts';

/** A copy of one of our matrices as an ml-matrix `Matrix`. */
export function toMlMatrix(A: Mat): Matrix {
  return A.rows === 0 ? new Matrix(0, A.cols) : new Matrix(toRows(A));
}
