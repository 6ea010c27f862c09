/**
 * How far each output may wander in health. After the inputs have explained what they can, a channel drifts if the
 * means of the record's quarters differ by more than the scatter within them explains, or if it moves so slowly that
 * the record holds only a few independent values of it and cannot have shown its range. The monitor is then trained as if
 * that channel had an unknown offset, so it judges the channel more by its changes than by its level.
 */
import { leastSquares } from '../../../numerics/least-squares.ts';
import { columnOf, entry, matrixOf, rowOf, subtract, zeros, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { mean, range, variance } from '../../../numerics/vector.ts';

const PARTS = 4;
/** A steady channel passes this ratio of variances, F(3, 12), in 3 % of records. */
const CHANCE_RATIO = 4;
/** Over twice the record's length a random walk spreads to 14 times the variance of its quarters, and a ramp to 60. */
const OUTLOOK = 25;
/** The share of the variance in the means of the sixteenths: about 20 independent values give the first, and 6 the second. */
const [SLOW, ALL_SLOW] = [0.6, 0.85];
const INPUT_MEMORIES = [1, 4, 16, 64];
const MOST_SAMPLES = 4000;

/** The outputs less their regression on the inputs, smoothed in several ways. */
function unexplained(z: Mat, inputs: number, ends: readonly number[]): Mat {
  const stride = Math.ceil(ends.length / MOST_SAMPLES);
  const count = Math.ceil(ends.length / stride);
  const Y = matrixOf(count, z.cols - inputs, (i, j) => entry(z, ends[i * stride], inputs + j));
  const X = zeros(count, inputs * INPUT_MEMORIES.length + 1);
  if (inputs === 0 || X.cols > count / 4) return Y;
  const smoothed = new Float64Array(X.cols).fill(1).fill(0, 0, -1);
  ends.forEach((k, i) => {
    for (let c = 0; c < X.cols - 1; c++)
      smoothed[c] += (entry(z, k, c % inputs) - smoothed[c]) / Math.min(i + 1, INPUT_MEMORIES[Math.floor(c / inputs)]);
    if (i % stride === 0) rowOf(X, i / stride).set(smoothed);
  });
  return subtract(Y, multiply(X, leastSquares(X, Y, 1e-8).X));
}

function driftVariance(values: Float64Array): number {
  const bound = (i: number): number => Math.floor((i * values.length) / PARTS ** 2);
  const means = range(PARTS ** 2).map((i) => mean(values.subarray(bound(i), bound(i + 1))));
  const quarters = range(PARTS).map((q) => means.slice(q * PARTS, (q + 1) * PARTS));
  const byChance = mean(quarters.map(variance)) / PARTS;
  const trend = Math.max(0, variance(quarters.map(mean)) - CHANCE_RATIO * byChance);
  const slowShare = Math.min(1, variance(means) / variance(values) || 0);
  const unseen = variance(means) * Math.min(1, Math.max(0, (slowShare - SLOW) / (ALL_SLOW - SLOW)));
  // A slight trend under much noise is no sign of an unbounded walk, so it is carried forward only in part.
  return OUTLOOK * Math.max(slowShare * trend, unseen);
}

/** The variance of the offset to allow for in each channel of `z`, whose first `inputs` get none. */
export function driftVariances(z: Mat, inputs: number, ends: readonly number[]): number[] {
  const Y = unexplained(z, inputs, ends);
  return range(z.cols).map((j) => (j < inputs ? 0 : driftVariance(columnOf(Y, j - inputs))));
}
