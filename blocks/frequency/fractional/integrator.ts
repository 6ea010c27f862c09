/** The fractional integrator s^−α in discrete time, as its impulse response. */
import { range } from '../../../numerics/vector.ts';
import type { FractionalKernel } from '../../kinds/index.ts';

/** The binomial series of (T / (1 − q⁻¹))^α. */
function grunwald(alpha: number, sampleTime: number, samples: number): Float64Array {
  const h = new Float64Array(samples);
  h[0] = sampleTime ** alpha;
  for (let k = 1; k < samples; k++) h[k] = h[k - 1] * (1 - (1 - alpha) / k);
  return h;
}

/** Passes `x` in place through (b₁s + b₀) / (a₁s + a₀), discretised by Tustin's map. */
function firstOrder(
  x: Float64Array,
  [b1, b0]: readonly number[],
  [a1, a0]: readonly number[],
  sampleTime: number,
): void {
  const rate = 2 / sampleTime;
  let [lastIn, lastOut] = [0, 0];
  for (let k = 0; k < x.length; k++) {
    // As an increment, so that a corner far below the sampling rate keeps its digits.
    lastOut += (b1 * rate * (x[k] - lastIn) + b0 * (x[k] + lastIn) - 2 * a0 * lastOut) / (a1 * rate + a0);
    lastIn = x[k];
    x[k] = lastOut;
  }
}

/** (G / s) Π (1 + s / zₖ) / (1 + s / pₖ). The cells are never multiplied out: their corners span many decades. */
function oustaloup(
  alpha: number,
  sampleTime: number,
  samples: number,
  kernel: FractionalKernel & { name: 'oustaloup' },
): Float64Array {
  const { cells, from, to, overshoot } = kernel;
  const ratio = ((to / from) * overshoot ** 2) ** (1 / cells);
  const spread = ratio ** ((1 - alpha) / 2);
  const centres = range(cells).map((k) => (from / overshoot) * ratio ** (k + 0.5));
  const middle = Math.sqrt(from * to);
  const gainAtMiddle = centres.reduce(
    (gain, centre) => (gain * Math.hypot(1, (middle * spread) / centre)) / Math.hypot(1, middle / (centre * spread)),
    1 / middle,
  );
  const h = new Float64Array(samples);
  h[0] = middle ** -alpha / gainAtMiddle;
  for (const centre of centres) firstOrder(h, [spread / centre, 1], [1 / (centre * spread), 1], sampleTime);
  firstOrder(h, [0, 1], [1, 0], sampleTime);
  return h;
}

export function fractionalIntegrator(
  alpha: number,
  sampleTime: number,
  samples: number,
  kernel?: FractionalKernel,
): Float64Array {
  return kernel?.name === 'oustaloup'
    ? oustaloup(alpha, sampleTime, samples, kernel)
    : grunwald(alpha, sampleTime, samples);
}
