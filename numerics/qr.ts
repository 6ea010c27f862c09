import { reflectorOf, reflectRows } from './householder.ts';
import {
  type Mat,
  copyMatrix,
  entry,
  identity,
  matrixOf,
  requireFinite,
  rowOf,
  scaleColumns,
  sliceColumns,
  transpose,
  vstack,
  zeros,
} from './matrix.ts';
import { range } from './vector.ts';

/** A = Q R, with orthonormal columns in Q and an upper triangular R whose diagonal is not negative. */
export interface Qr {
  readonly Q: Mat;
  readonly R: Mat;
}

function reduce(A: Mat, columnsOfQ: number, rowsOfR: number): Qr {
  requireFinite(A, 'The matrix to triangularise');
  const W = transpose(A);
  const steps = Math.min(A.rows, A.cols);
  const reflectors = range(steps).map((k) => {
    const reflector = reflectorOf(rowOf(W, k).subarray(k));
    reflectRows(W, k, reflector);
    return reflector;
  });
  const sign = (k: number): number => (k < steps && entry(W, k, k) < 0 ? -1 : 1);
  const Qt = matrixOf(columnsOfQ, A.rows, (i, j) => (i === j ? 1 : 0));
  for (let k = steps - 1; k >= 0; k--) reflectRows(Qt, k, reflectors[k]);
  const R = matrixOf(rowsOfR, A.cols, (i, j) => (i <= j && i < steps ? sign(i) * entry(W, j, i) : 0));
  return { Q: scaleColumns(transpose(Qt), range(columnsOfQ).map(sign)), R };
}

/** The thin factors: Q has min(rows, cols) columns. */
export const qr = (A: Mat): Qr => reduce(A, Math.min(A.rows, A.cols), Math.min(A.rows, A.cols));

/** The full factors: Q is square. */
export const fullQr = (A: Mat): Qr => reduce(A, A.rows, A.rows);

/** The square upper triangular R with RᵀR = AᵀA and a diagonal that is not negative. */
export const triangularize = (A: Mat): Mat => reduce(A, 0, A.cols).R;

/** The square lower triangular L with L Lᵀ = A Aᵀ and a diagonal that is not negative. */
export const lq = (A: Mat): Mat => transpose(triangularize(transpose(A)));

/** Triangularises a tall matrix that arrives in chunks of rows, in memory that does not grow with their number. */
export class Triangularizer {
  private R: Mat;

  constructor(readonly cols: number) {
    this.R = zeros(cols, cols);
  }

  absorb(chunk: Mat): void {
    this.R = triangularize(vstack(this.R, chunk));
  }

  /** The upper triangular factor of all the rows absorbed so far. */
  factor(): Mat {
    return copyMatrix(this.R);
  }
}

/**
 * Givens update in place: the upper triangular R becomes R⁺ with R⁺ᵀR⁺ = forgetting · RᵀR + row rowᵀ.
 * R may have more columns than rows. `row` is overwritten by what the rotations leave of it.
 */
export function updateTriangular(R: Mat, row: Float64Array, forgetting = 1): void {
  const { rows, cols, data } = R;
  const fade = Math.sqrt(forgetting);
  for (let k = 0; k < rows; k++) {
    const pivot = fade * data[k * cols + k];
    const radius = Math.sqrt(pivot * pivot + row[k] * row[k]);
    const c = radius === 0 ? 1 : pivot / radius;
    const s = radius === 0 ? 0 : row[k] / radius;
    data[k * cols + k] = radius;
    row[k] = 0;
    for (let j = k + 1; j < cols; j++) {
      const kept = fade * data[k * cols + j];
      data[k * cols + j] = c * kept + s * row[j];
      row[j] = c * row[j] - s * kept;
    }
  }
}

/** Orthonormal columns that span all that is orthogonal to the columns of A, which must be independent. */
export function orthonormalComplement(A: Mat): Mat {
  return A.cols === 0 ? identity(A.rows) : sliceColumns(fullQr(A).Q, Math.min(A.rows, A.cols));
}
