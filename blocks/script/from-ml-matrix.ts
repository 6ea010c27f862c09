// Nothing here loads ml-matrix, which would slow the start of every command.
import type { AbstractMatrix } from 'ml-matrix';
import type { Mat } from '../../numerics/matrix.ts';

/** By the mark that ml-matrix itself goes by. */
export function isMlMatrix(value: unknown): value is AbstractMatrix {
  const { klass, to1DArray } = Object(value) as Record<string, unknown>;
  return klass === 'Matrix' && typeof to1DArray === 'function';
}

/** A copy of an ml-matrix matrix in the flat form that models and our numerics use. */
export function fromMlMatrix(A: AbstractMatrix): Mat {
  return { rows: A.rows, cols: A.columns, data: Float64Array.from(A.to1DArray()) };
}
