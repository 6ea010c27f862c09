/**
 * The matrix operations that filters and trackers repeat at every sample. At their sizes, allocation and copying to
 * the kernels cost more than the arithmetic, so these work in place or in shared buffers, and skip zeros.
 */
import { zeros, type Mat } from './matrix.ts';

type Vector = ArrayLike<number>;

const SLAB_LENGTH = 4096;
let slab = new ArrayBuffer(0);
let slabUsed = SLAB_LENGTH;

/** A zero matrix cut from a shared buffer, several times cheaper than one of its own. Copy it to keep it. */
export function temporary(rows: number, cols: number): Mat {
  const length = rows * cols;
  if (length <= 8 || length > SLAB_LENGTH / 4) return zeros(rows, cols);
  if (slabUsed + length > SLAB_LENGTH) [slab, slabUsed] = [new ArrayBuffer(8 * SLAB_LENGTH), 0];
  const data = new Float64Array(slab, 8 * slabUsed, length);
  slabUsed += length;
  return { rows, cols, data };
}

/** C += factor · A B. */
export function addProduct(C: Mat, factor: number, A: Mat, B: Mat): Mat {
  const { rows, cols: depth, data: a } = A;
  const { cols, data: b } = B;
  const c = C.data;
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < depth; k++) {
      const weight = factor * a[i * depth + k];
      if (weight === 0) continue;
      for (let j = 0; j < cols; j++) c[i * cols + j] += weight * b[k * cols + j];
    }
  }
  return C;
}

export const times = (A: Mat, B: Mat): Mat => addProduct(temporary(A.rows, B.cols), 1, A, B);

/** a A + b B. */
export function combine(a: number, A: Mat, b: number, B: Mat): Mat {
  const sum = temporary(A.rows, A.cols);
  for (let k = 0; k < sum.data.length; k++) sum.data[k] = a * A.data[k] + b * B.data[k];
  return sum;
}

export function eye(n: number): Mat {
  const I = temporary(n, n);
  for (let i = 0; i < n; i++) I.data[i * n + i] = 1;
  return I;
}

/** I − K H. */
export const complement = (K: Mat, H: Mat): Mat => addProduct(eye(K.rows), -1, K, H);

/** A P Aᵀ + Q for symmetric P and Q. The result is exactly symmetric. */
export function congruence(A: Mat, P: Mat, Q?: Mat): Mat {
  const { rows: n, cols: depth, data: a } = A;
  const ap = times(A, P).data;
  const result = temporary(n, n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let total = Q ? Q.data[i * n + j] : 0;
      for (let k = 0; k < depth; k++) total += ap[i * depth + k] * a[j * depth + k];
      result.data[i * n + j] = result.data[j * n + i] = total;
    }
  }
  return result;
}

/** x + A v. */
export function shifted(x: Vector | undefined, { rows, cols, data }: Mat, v: Vector): number[] {
  const result: number[] = [];
  for (let i = 0; i < rows; i++) {
    let total = x ? x[i] : 0;
    for (let j = 0; j < cols; j++) total += data[i * cols + j] * v[j];
    result.push(total);
  }
  return result;
}

/** Aᵀ v. */
export function pulledBack({ rows, cols, data }: Mat, v: Vector): number[] {
  const result: number[] = [];
  for (let j = 0; j < cols; j++) {
    let total = 0;
    for (let i = 0; i < rows; i++) total += data[i * cols + j] * v[i];
    result.push(total);
  }
  return result;
}

/** The lower triangular L with L Lᵀ = P. A direction without variance gives a zero column. */
export function semidefiniteFactor({ rows: n, data: p }: Mat): Mat {
  const L = temporary(n, n);
  const l = L.data;
  for (let j = 0; j < n; j++) {
    for (let i = j; i < n; i++) {
      let rest = p[i * n + j];
      for (let k = 0; k < j; k++) rest -= l[i * n + k] * l[j * n + k];
      if (i === j && !(rest > 1e-15 * Math.abs(p[j * n + j]))) break;
      l[i * n + j] = i === j ? Math.sqrt(rest) : rest / l[j * n + j];
    }
  }
  return L;
}

/** Overwrites the n entries of `x` from `start` with L⁻¹ x. A zero column of L gives a zero. */
export function solveForward({ rows: n, data: l }: Mat, x: Float64Array | number[], start = 0): void {
  for (let i = 0; i < n; i++) {
    let rest = x[start + i];
    for (let k = 0; k < i; k++) rest -= l[i * n + k] * x[start + k];
    x[start + i] = l[i * n + i] > 0 ? rest / l[i * n + i] : 0;
  }
}

/** The same with L⁻ᵀ. */
export function solveBackward({ rows: n, data: l }: Mat, x: Float64Array | number[], start = 0): void {
  for (let i = n - 1; i >= 0; i--) {
    let rest = x[start + i];
    for (let k = i + 1; k < n; k++) rest -= l[k * n + i] * x[start + k];
    x[start + i] = l[i * n + i] > 0 ? rest / l[i * n + i] : 0;
  }
}

/** Bᵀ (L Lᵀ)⁻¹. */
export function transposeOver(B: Mat, L: Mat): Mat {
  const result = temporary(B.cols, B.rows);
  for (let j = 0; j < B.cols; j++) {
    for (let i = 0; i < B.rows; i++) result.data[j * B.rows + i] = B.data[i * B.cols + j];
    solveForward(L, result.data, j * B.rows);
    solveBackward(L, result.data, j * B.rows);
  }
  return result;
}

/** Givens rotations on a lower triangular L: L Lᵀ gains M Mᵀ. M fills the rows of L from the top. */
export function addColumns(L: Mat, M: Mat): Mat {
  const { rows: n, data: l } = L;
  const v = temporary(n, 1).data;
  for (let column = 0; column < M.cols; column++) {
    for (let i = 0; i < n; i++) v[i] = i < M.rows ? M.data[i * M.cols + column] : 0;
    for (let j = 0; j < n; j++) {
      if (v[j] === 0) continue;
      const size = Math.hypot(l[j * n + j], v[j]);
      const [c, s] = [l[j * n + j] / size, v[j] / size];
      for (let i = j; i < n; i++) {
        const held = l[i * n + j];
        l[i * n + j] = c * held + s * v[i];
        v[i] = c * v[i] - s * held;
      }
    }
  }
  return L;
}

// The trackers' arrays are upper triangular, [R, targets].

/** Below this, 1 − ρ² has lost half its digits. */
const LEAST_REMAINDER = 1e-10;

/** Hyperbolic rotations: RᵀR loses row rowᵀ. False if that leaves it indefinite, and R is then spoilt. */
export function downdateTriangular({ rows, cols, data }: Mat, row: Float64Array): boolean {
  for (let k = 0; k < rows; k++) {
    const rho = row[k] / data[k * cols + k];
    if (!(1 - rho * rho > LEAST_REMAINDER)) return false;
    const c = Math.sqrt(1 - rho * rho);
    const reciprocal = 1 / c;
    for (let j = k; j < cols; j++) {
      const kept = (data[k * cols + j] - rho * row[j]) * reciprocal;
      data[k * cols + j] = kept;
      row[j] = c * row[j] - rho * kept;
    }
  }
  return true;
}

/** X ← R⁻¹ X, where R is the leading square of the array. */
export function backSubstitute({ rows, cols, data }: Mat, X: Mat): void {
  const [x, width] = [X.data, X.cols];
  for (let i = rows - 1; i >= 0; i--) {
    for (let k = i + 1; k < rows; k++) {
      const factor = data[i * cols + k];
      for (let j = 0; j < width; j++) x[i * width + j] -= factor * x[k * width + j];
    }
    const reciprocal = 1 / data[i * cols + i];
    for (let j = 0; j < width; j++) x[i * width + j] *= reciprocal;
  }
}

/** X ← R⁻ᵀ X. */
export function forwardSubstitute({ rows, cols, data }: Mat, X: Mat): void {
  const [x, width] = [X.data, X.cols];
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < i; k++) {
      const factor = data[k * cols + i];
      for (let j = 0; j < width; j++) x[i * width + j] -= factor * x[k * width + j];
    }
    const reciprocal = 1 / data[i * cols + i];
    for (let j = 0; j < width; j++) x[i * width + j] *= reciprocal;
  }
}

/** X ← R⁻¹ targets: the least-squares solution that the array holds. */
export function solveArray(array: Mat, X: Mat): void {
  const { rows, cols, data } = array;
  for (let i = 0; i < rows; i++) for (let j = 0; j < X.cols; j++) X.data[i * X.cols + j] = data[i * cols + rows + j];
  backSubstitute(array, X);
}

/** out ← A B. */
export function multiplyInto(out: Mat, A: Mat, B: Mat): void {
  const [a, b, c, depth, width] = [A.data, B.data, out.data, A.cols, B.cols];
  for (let i = 0; i < A.rows; i++) {
    for (let j = 0; j < width; j++) {
      let total = 0;
      for (let k = 0; k < depth; k++) total += a[i * depth + k] * b[k * width + j];
      c[i * width + j] = total;
    }
  }
}

/** M ← forgetting · M + x yᵀ. */
export function fadeAndAdd({ rows, cols, data }: Mat, forgetting: number, x: Float64Array, y: Float64Array): void {
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < cols; j++) data[i * cols + j] = forgetting * data[i * cols + j] + x[i] * y[j];
}

/** Whether every entry is finite, and small enough to square. */
export function isBounded(values: Float64Array): boolean {
  let squares = 0;
  for (let k = 0; k < values.length; k++) squares += values[k] * values[k];
  return squares < Infinity;
}

/** P ← (P − weight · v vᵀ) / forgetting, the step of recursive least squares. P stays exactly symmetric. */
export function downdateCovariance({ rows: n, data }: Mat, weight: number, v: Float64Array, forgetting: number): void {
  for (let i = 0; i < n; i++)
    for (let j = 0; j <= i; j++)
      data[j * n + i] = data[i * n + j] = (data[i * n + j] - weight * v[i] * v[j]) / forgetting;
}
