/**
 * Noise that wanders slowly leaves the held-out samples only a few independent values, and the best of many flexible
 * models can follow those by luck. What it cannot lower by luck is the part of the error that its past does not foretell.
 */
import type { Mat } from '../../../numerics/matrix.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { fitAutoregression } from '../../analysis/index.ts';
import { EXACT } from './contest.ts';
import { errorsByStretch, type Stretch } from './stretches.ts';

const MOST_LAGS = 8;

/** For each output, the variance of the part of its error that an autoregression does not foretell. */
export function innovationVariances(response: Mat, stretches: readonly Stretch[]): number[] {
  return range(response.cols).map((i) => {
    const errors = errorsByStretch(response, stretches, i).map((error) => [error]);
    return fitAutoregression(errors, MOST_LAGS).noiseFactor.data[0] ** 2 + EXACT;
  });
}

/** Minus twice the log-likelihood, but for a constant, when each output's error is an autoregression. */
export const devianceOf = (response: Mat, stretches: readonly Stretch[]): number =>
  response.rows * sum(innovationVariances(response, stretches).map(Math.log));
