/** Similarity transforms that prepare a square matrix for the QR algorithm (Golub and Van Loan, section 7.4). */
import { type Mat, copyMatrix, diagonalOf, identity, requireFinite, shapeOf } from './matrix.ts';
import { norm } from './vector.ts';

export function requireSquare(A: Mat, name = 'The matrix'): void {
  if (A.rows !== A.cols) throw new RangeError(`${name} is ${shapeOf(A)}. It must be square.`);
  requireFinite(A, name);
}

/**
 * Counting the diagonal stops a nearly triangular matrix from being scaled without bound. A finely sampled system has
 * A ≈ I and its dynamics in A − I, so an entry near 1 counts by its distance from 1, down to a hundredth of the largest such.
 */
function diagonalWeights(A: Mat): Float64Array {
  const entries = diagonalOf(A);
  const pace = Math.max(0, ...entries.map((entry) => Math.abs(entry - 1)).filter((distance) => distance < 0.1));
  const least = pace > 1e-13 ? pace / 100 : 1;
  return entries.map((entry) => Math.min(Math.abs(entry), Math.max(Math.abs(entry - 1), least)));
}

/** balanced = diag(scales)⁻¹ · A · diag(scales), with rows and columns of like size. Powers of two keep it exact. */
export function balance(A: Mat): { balanced: Mat; scales: Float64Array } {
  requireSquare(A);
  const balanced = copyMatrix(A);
  const { rows: n, data } = balanced;
  const scales = new Float64Array(n).fill(1);
  const own = diagonalWeights(A);
  for (let sweep = 0, changed = true; changed && sweep < 100; sweep++) {
    changed = false;
    for (let i = 0; i < n; i++) {
      let [column, row] = [own[i], own[i]];
      for (let j = 0; j < n; j++) {
        if (j === i) continue;
        column += Math.abs(data[j * n + i]);
        row += Math.abs(data[i * n + j]);
      }
      const factor = 2 ** Math.round(Math.log2(row / column) / 2);
      if (!(column * factor + row / factor < 0.95 * (column + row))) continue;
      changed = true;
      scales[i] *= factor;
      for (let j = 0; j < n; j++) {
        data[j * n + i] *= factor;
        data[i * n + j] /= factor;
      }
    }
  }
  return { balanced, scales };
}

/** Turns `v` into the unit vector whose reflection I − 2vvᵀ maps it onto the first axis. False if it lies there. */
export function makeReflector(v: Float64Array): boolean {
  let strays = false;
  for (let k = 1; k < v.length; k++) strays ||= v[k] !== 0;
  if (!strays) return false;
  v[0] += (v[0] < 0 ? -1 : 1) * norm(v);
  const size = norm(v);
  for (let k = 0; k < v.length; k++) v[k] /= size;
  return true;
}

/** Reflects the rows from `top` on, in the columns from `firstColumn` on, in place. */
export function reflectRows({ cols, data }: Mat, v: Float64Array, top: number, firstColumn: number): void {
  for (let j = firstColumn; j < cols; j++) {
    let sum = 0;
    for (let k = 0; k < v.length; k++) sum += v[k] * data[(top + k) * cols + j];
    for (let k = 0; k < v.length; k++) data[(top + k) * cols + j] -= 2 * sum * v[k];
  }
}

/** Reflects the columns from `left` on, in the first `rowCount` rows, in place. */
export function reflectColumns({ cols, data }: Mat, v: Float64Array, left: number, rowCount: number): void {
  for (let i = 0, start = left; i < rowCount; i++, start += cols) {
    let sum = 0;
    for (let k = 0; k < v.length; k++) sum += v[k] * data[start + k];
    for (let k = 0; k < v.length; k++) data[start + k] -= 2 * sum * v[k];
  }
}

/** A = Q H Qᵀ with Q orthogonal and H zero below its first subdiagonal. */
export function hessenberg(A: Mat): { Q: Mat; H: Mat } {
  requireSquare(A);
  const n = A.rows;
  const [Q, H] = [identity(n), copyMatrix(A)];
  for (let j = 0; j < n - 2; j++) {
    const v = new Float64Array(n - j - 1).map((_, k) => H.data[(j + 1 + k) * n + j]);
    if (!makeReflector(v)) continue;
    reflectRows(H, v, j + 1, j);
    reflectColumns(H, v, j + 1, n);
    reflectColumns(Q, v, j + 1, n);
    for (let i = j + 2; i < n; i++) H.data[i * n + j] = 0;
  }
  return { Q, H };
}
