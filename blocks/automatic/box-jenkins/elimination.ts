/** Gaussian elimination on the sums of products of a regression, whose last signal is the one to explain. */
import type { Mat } from '../../../numerics/matrix.ts';

/** At the level of rounding, so that an unknown without effect gets a vast variance rather than none. */
const [RIDGE, TINY] = [1e-13, 1e-100];

/** Regresses the first `count` signals out of the others, in place. Only the upper triangle is read and kept. */
export function eliminate(products: Mat, count: number): Mat {
  const { rows: n, data } = products;
  const floors = new Float64Array(count).map((_, i) => RIDGE * Math.abs(data[i * n + i]) + TINY);
  for (let i = 0; i < count; i++) {
    // What is left of a signal that the earlier ones explain is rounding, which must not be magnified.
    if (data[i * n + i] < floors[i] / 100) data.fill(0, i * n + i, (i + 1) * n);
    const pivot = (data[i * n + i] = Math.max(data[i * n + i], 0) + floors[i]);
    for (let j = i + 1; j < n; j++) {
      const share = data[i * n + j] / pivot;
      for (let k = j; k < n; k++) data[j * n + k] -= share * data[i * n + k];
    }
  }
  return products;
}

/** After `eliminate`: the coefficients of the eliminated signals, given those of the signals between them and the last. */
export function substitute({ rows: n, data }: Mat, count: number, later: ArrayLike<number> = []): Float64Array {
  const x = new Float64Array(count + later.length);
  x.set(later, count);
  for (let i = count - 1; i >= 0; i--) {
    let rest = data[i * n + n - 1];
    for (let j = i + 1; j < x.length; j++) rest -= data[i * n + j] * x[j];
    x[i] = rest / data[i * n + i];
  }
  return x.subarray(0, count);
}

/** After `eliminate`: gᵀ H⁻¹ g, where H is the part that was eliminated. */
export function inverseForm({ rows: n, data }: Mat, g: Float64Array): number {
  const rest = g.slice();
  let total = 0;
  for (let i = 0; i < g.length; i++) {
    const share = rest[i] / data[i * n + i];
    total += share * rest[i];
    for (let j = i + 1; j < g.length; j++) rest[j] -= share * data[i * n + j];
  }
  return total;
}

/** After `eliminate`: the `k`th of `count` vectors whose outer products sum to H⁻¹. It is 0 beyond its entry k. */
export function inverseRootColumn({ rows: n, data }: Mat, count: number, k: number): Float64Array {
  const x = new Float64Array(count);
  x[k] = 1 / Math.sqrt(data[k * n + k]);
  for (let i = k - 1; i >= 0; i--) {
    for (let j = i + 1; j <= k; j++) x[i] -= (data[i * n + j] * x[j]) / data[i * n + i];
  }
  return x;
}

/** Adds the trailing square of `products` to `total`. */
export function addRemainder(total: Mat, { rows: n, data }: Mat): void {
  const skip = n - total.rows;
  for (let i = 0; i < total.rows; i++) {
    for (let j = i; j < total.rows; j++) total.data[i * total.rows + j] += data[(skip + i) * n + skip + j];
  }
}
