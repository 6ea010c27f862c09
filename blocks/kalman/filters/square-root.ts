/**
 * A precise sensor and a vague start give variances further apart than a covariance matrix can hold. Its Cholesky
 * factor holds twice the digits, so a filter carries that for as long as it is needed, by the array algorithms
 *   [√R, H L; 0, L] → [√S, 0; K √S, L⁺]    and    [Φ L, √Q; L, 0] → [L⁻, 0; G L⁻, Lc].
 */
import {
  addColumns,
  congruence,
  eye,
  semidefiniteFactor,
  solveBackward,
  temporary,
  times,
} from '../../../numerics/in-place.ts';
import { entry, submatrix, vstack, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import type { Estimate, Prediction } from './update.ts';

/** A measurement this much more precise, in variance, than its prediction leaves a covariance half its digits. */
const SEVERE = 1e8;
/** The factor is dropped once no state is more closely tied to the others than this. */
const LEAST_OWN_SHARE = 1e-3;

export function isSevere(S: Mat, R: Mat): boolean {
  for (let i = 0; i < S.data.length; i += S.cols + 1) if (S.data[i] > SEVERE * R.data[i]) return true;
  return false;
}

export const squared = (L: Mat): Mat => congruence(L, eye(L.cols));

/** The factors of z = M x + noise, of the gain from z to x, and of what z leaves unknown of x. */
export function condition(L: Mat, M: Mat, noise: Mat): { factor: Mat; gain: Mat; rest: Mat } {
  const [l, n] = [M.rows, L.rows];
  const array = addColumns(addColumns(temporary(l + n, l + n), semidefiniteFactor(noise)), vstack(times(M, L), L));
  const [factor, gain] = [submatrix(array, 0, 0, l, l), submatrix(array, l, 0, n, l)];
  for (let i = 0; i < n; i++) solveBackward(factor, gain.data, i * l);
  return { factor, gain, rest: submatrix(array, l, l, n, n) };
}

/** The prediction, redone from the factor if the estimate before it has one. `noise` is what the step adds. */
export function withRoot<P extends Prediction>({ root }: Estimate, prediction: P, noise: () => Mat): P {
  if (!root) return prediction;
  const { factor, gain, rest } = condition(root, prediction.transition, noise());
  const covariance = squared(factor);
  const isTight = range(factor.rows).some(
    (i) => entry(factor, i, i) < LEAST_OWN_SHARE * Math.sqrt(entry(covariance, i, i)),
  );
  const backward = { predicted: prediction.mean, gain, rest: squared(rest) };
  return { ...prediction, covariance, root: isTight ? factor : undefined, backward };
}
