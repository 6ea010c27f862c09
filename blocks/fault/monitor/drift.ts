/**
 * How far each output may wander in health. After the inputs have explained what they can, a channel drifts if the
 * means of the record's quarters differ by more than the scatter within them explains, or if it moves so slowly that
 * the record holds only a few independent values of it and cannot have shown its range. The monitor is then trained as if
 * that channel had an unknown offset, so it judges the channel more by its changes than by its level.
 */
import { differences } from '../../../numerics/arrays.ts';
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
/** The most room for a slight wander, as a share of the noise's variance. */
const SLIGHT_ROOM = 0.8;
const INPUT_MEMORIES = [1, 2, 4, 8, 16, 32, 64];
const MOST_SAMPLES = 4000;

/** The outputs less their regression on the inputs, smoothed in several ways. */
function unexplained(z: Mat, inputs: number, ends: readonly number[]): Mat {
  const stride = Math.ceil(ends.length / MOST_SAMPLES);
  const count = Math.ceil(ends.length / stride);
  const Y = matrixOf(count, z.cols - inputs, (i, j) => entry(z, ends[i * stride], inputs + j));
  const X = zeros(count, inputs * INPUT_MEMORIES.length + 1);
  if (inputs === 0 || X.cols > count / 4) return Y;
  const smoothed = new Float64Array(X.cols).fill(1).fill(0, 0, -1);
  // The lags also run through the samples that a missing value keeps from being scored.
  for (let k = 0, i = 0, seen = 0; i < count; k++) {
    if (rowOf(z, k).subarray(0, inputs).some(Number.isNaN)) continue;
    seen++;
    for (let c = 0; c < X.cols - 1; c++)
      smoothed[c] += (entry(z, k, c % inputs) - smoothed[c]) / Math.min(seen, INPUT_MEMORIES[Math.floor(c / inputs)]);
    if (k === ends[i * stride]) rowOf(X, i++).set(smoothed);
  }
  return subtract(Y, multiply(X, leastSquares(X, Y, 1e-8).X));
}

/** The means of `count` equal parts, and the variance that the scatter within the parts would give them. */
function partMeans(values: Float64Array, count: number): { means: number[]; byChance: number } {
  const bound = (i: number): number => Math.floor((i * values.length) / (count * PARTS));
  const parts = range(count).map((part) =>
    range(part * PARTS, (part + 1) * PARTS).map((i) => mean(values.subarray(bound(i), bound(i + 1)))),
  );
  return { means: parts.map(mean), byChance: mean(parts.map(variance)) / PARTS };
}

function driftVariance(values: Float64Array): number {
  const [quarters, { means }] = [partMeans(values, PARTS), partMeans(values, PARTS ** 2)];
  const trend = Math.max(0, variance(quarters.means) - CHANCE_RATIO * quarters.byChance);
  const slowShare = Math.min(1, variance(means) / variance(values) || 0);
  const unseen = variance(means) * Math.min(1, Math.max(0, (slowShare - SLOW) / (ALL_SLOW - SLOW)));
  // A slight trend under much noise is no sign of an unbounded walk, so it is carried forward only in part.
  return OUTLOOK * Math.max(slowShare * trend, unseen);
}

/**
 * A wander below the noise escapes the tests above, yet sums of errors see it as soon as it goes a little further. It
 * shows in the sixteenths, and gets room up to about the size of the noise, so that it hides no fault larger than that.
 */
function slightVariance(values: Float64Array): number {
  const { means, byChance } = partMeans(values, PARTS ** 2);
  const noise = variance(differences(values)) / 2;
  // Chance alone would allow a lower ratio here, but the plant's own slow modes reach across parts this short.
  if (variance(means) < CHANCE_RATIO * byChance) return 0;
  return Math.min(OUTLOOK * (variance(means) - byChance), SLIGHT_ROOM * noise);
}

/** The variance of the offset to allow for in each channel of `z`, whose first `inputs` get none. */
export function driftVariances(z: Mat, inputs: number, ends: readonly number[]): number[] {
  const Y = unexplained(z, inputs, ends);
  // Without inputs, slow motion is the plant's own, and the canonical variates hold it.
  const slight = (values: Float64Array): number =>
    inputs > 0 && values.length >= PARTS ** 4 ? slightVariance(values) : 0;
  const allowance = (values: Float64Array): number => Math.max(driftVariance(values), slight(values));
  return range(z.cols).map((j) => (j < inputs ? 0 : allowance(columnOf(Y, j - inputs))));
}
