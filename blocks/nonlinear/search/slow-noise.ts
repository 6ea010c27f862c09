/**
 * Noise that wanders slowly leaves the held-out samples only a few independent values, and the best of many flexible
 * models can follow those by luck. What it cannot lower by luck is the part of the error that its past does not foretell.
 */
import type { Mat } from '../../../numerics/matrix.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { fitAutoregression } from '../../analysis/index.ts';
import { EXACT } from './contest.ts';
import type { Stretch } from './stretches.ts';

const MOST_LAGS = 8;

/** Minus twice the log-likelihood, but for a constant, when each output's error is an autoregression. */
export function devianceOf(response: Mat, stretches: readonly Stretch[]): number {
  const { rows, cols, data } = response;
  const logVariances = range(cols).map((i) => {
    let row = 0;
    const errors = stretches.map(({ Y }) => [
      Float64Array.from({ length: Y.rows }, (_, k) => Y.data[k * cols + i] - data[row++ * cols + i]),
    ]);
    return Math.log(fitAutoregression(errors, MOST_LAGS).noiseFactor.data[0] ** 2 + EXACT);
  });
  return rows * sum(logVariances);
}
