/**
 * Solves x = h ∗ (A x + B u) from rest, where h is a fractional integrator. With f = A x + B u,
 * (I − h₀ A) x[k] = h₀ B u[k] + Σⱼ h[k − j] f[j] over all earlier j. Once half of a stretch is solved, one FFT adds its
 * part of that sum to the other half (Hairer, Lubich and Schlichte, 1985), so N samples cost N log² N, not N².
 */
import { convolve } from '../../../numerics/fft.ts';
import { lu, solveLu } from '../../../numerics/lu.ts';
import { addScaled, entry, identity } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { apply } from '../../../numerics/product.ts';
import type { LinearSystem, Signals } from '../../../numerics/systems/index.ts';
import { axpy, range } from '../../../numerics/vector.ts';

/** Up to this length the plain sum is quicker than a transform. */
const SHORT = 256;

/** One array per output. An unstable system may overflow, which is for the caller to check. */
export function simulateFractional(
  { A, B, C, D }: LinearSystem,
  h: Float64Array,
  inputs: Signals,
  monitor: Monitor = silent,
): Float64Array[] {
  const [n, samples] = [A.rows, h.length];
  const factors = lu(addScaled(identity(n), -h[0], A));
  if (factors.singular)
    throw new RangeError(
      'The model has a pole that this sample time cannot integrate. Change the sample time slightly.',
    );
  const implicit = solveLu(factors, identity(n));
  const mixed = (
    M: typeof B,
    i: number,
    signals: Signals,
    sum = new Float64Array(samples),
  ): Float64Array<ArrayBuffer> => {
    signals.forEach((signal, j) => axpy(entry(M, i, j), signal, sum));
    return sum;
  };
  // Until sample k is solved, f holds B u there and x holds what the past has added.
  const f = range(n).map((s) => mixed(B, s, inputs));
  const x = range(n).map(() => new Float64Array(samples));
  const [known, state, rate] = range(3).map(() => new Float64Array(n));

  const solveShort = (from: number, to: number): void => {
    monitor.progress(from / samples);
    for (let k = from; k < to; k++) {
      for (let s = 0; s < n; s++) {
        const history = f[s];
        let sum = x[s][k];
        for (let j = from; j <= k; j++) sum += h[k - j] * history[j];
        known[s] = sum;
      }
      apply(A, apply(implicit, known, state), rate);
      for (let s = 0; s < n; s++) {
        x[s][k] = state[s];
        f[s][k] += rate[s];
      }
    }
  };
  const solve = (from: number, to: number): void => {
    if (to - from <= SHORT) return solveShort(from, to);
    const middle = (from + to) >> 1;
    solve(from, middle);
    for (let s = 0; s < n; s++) {
      const carried = convolve(f[s].subarray(from, middle), h.subarray(0, to - from));
      axpy(1, carried.subarray(middle - from, to - from), x[s].subarray(middle, to));
    }
    solve(middle, to);
  };
  solve(0, samples);
  return range(C.rows).map((i) => mixed(D, i, inputs, mixed(C, i, x)));
}
