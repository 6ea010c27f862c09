// In-place steps on upper triangular arrays [R, targets], for loops that must not allocate.
import type { Mat } from '../../numerics/matrix.ts';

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
