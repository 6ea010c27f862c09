/**
 * What a change of the dynamics, or a curve in the plant, does to the prediction errors. Both tie the errors to the
 * plant's motion, which a part's bias or drift does not.
 */
import { leastSquares } from '../../../numerics/least-squares.ts';
import { entry, hstack, matrixOf, rowOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { dot } from '../../../numerics/vector.ts';

const MEMORIES = [1, 2, 4, 8, 16, 32];
const LEAD_IN = 4 * Math.max(...MEMORIES);

export const energyOf = ({ data }: Mat): number => dot(data, data);

export const explainedEnergy = (errors: Mat, regressors: Mat): number =>
  energyOf(multiply(regressors, leastSquares(regressors, errors, 1e-9).X));

/** For each of `ends`, the earlier inputs through lags of several lengths. A few of these span any smooth response. */
export function laggedInputs(z: Mat, inputs: number, ends: readonly number[]): Mat {
  const X = zeros(ends.length, inputs * MEMORIES.length);
  const lagged = new Float64Array(X.cols);
  for (let k = Math.max(0, ends[0] - LEAD_IN), i = 0, seen = 0; i < ends.length; k++) {
    if (k === ends[i]) rowOf(X, i++).set(lagged);
    if (rowOf(z, k).subarray(0, inputs).some(Number.isNaN)) continue;
    seen++;
    for (let c = 0; c < X.cols; c++)
      lagged[c] += (entry(z, k, c % inputs) - lagged[c]) / Math.min(seen, MEMORIES[Math.floor(c / inputs)]);
  }
  return X;
}

const MOST_SAMPLES = 4000;
/** The share of an error's variance, beyond what chance gives, from which a curve shows in the false alarms. */
const CURVED_SHARE = 0.03;
const CHANCE_ROOM = 3;

/** The outputs whose errors follow the squares of the signals, as in Ramsey's test of a regression's form. */
export function curvedOutputs(z: Mat, ends: readonly number[], errors: Mat): number[] {
  const stride = Math.ceil(ends.length / MOST_SAMPLES);
  const count = Math.ceil(ends.length / stride);
  const squares = matrixOf(count, z.cols, (i, j) => entry(z, ends[i * stride] - 1, j) ** 2);
  const X = hstack(
    squares,
    matrixOf(count, 1, () => 1),
  );
  const E = matrixOf(count, errors.cols, (i, j) => entry(errors, i * stride, j));
  const fitted = multiply(X, leastSquares(X, E, 1e-9).X);
  const energy = (M: Mat, j: number): number => energyOf(matrixOf(count, 1, (i) => entry(M, i, j)));
  const least = CURVED_SHARE + (CHANCE_ROOM * X.cols) / count;
  return Array.from(rowOf(E, 0).keys()).filter((j) => energy(fitted, j) > least * energy(E, j));
}
