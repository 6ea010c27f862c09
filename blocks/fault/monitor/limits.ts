/**
 * Alarm limits from the scores of healthy samples. The cube root of a sum of squares is close to normal (Wilson and
 * Hilferty), which carries the limit past the few samples in the tail. It is widened for the error in their mean and
 * spread, which is large when the scores are correlated.
 */
import { centred } from '../../../numerics/arrays.ts';
import { normalQuantile, quantile } from '../../../numerics/statistics.ts';
import { dot, mean, standardDeviation } from '../../../numerics/vector.ts';

const LEAST_INDEPENDENT = 4;
/** The scores' own quantile raises the limit where the tail is heavy, as far out as this many samples lie. */
const LEAST_IN_TAIL = 3;
const MOST_CORRELATION_LAGS = 300;

/** How many independent samples a series is worth, from its autocorrelation up to the first lag at which that is slight. */
export function independentCount(values: Float64Array): number {
  const moves = centred(values);
  const power = dot(moves, moves);
  let time = 1;
  for (let lag = 1; lag < Math.min(values.length / 4, MOST_CORRELATION_LAGS); lag++) {
    const correlation = dot(moves.subarray(lag), moves.subarray(0, -lag)) / power;
    if (!(correlation > 0.05)) break;
    time += 2 * correlation;
  }
  return Math.max(LEAST_INDEPENDENT, values.length / time);
}

/** A score that reaches the limit for so much rarer a rate, and one so rare at the least, is no chance excursion. */
const [RARER, RARE] = [1e-3, 5e-6];

export interface Limits {
  readonly limit: number;
  /** Far enough above the limit to leave no doubt. A sum is held there, so that it falls soon after a fault ends. */
  readonly ceiling: number;
}

/** For one of `tests` tests that share the false-alarm rate. `allowance` is what drift may add to the score. */
export function limitsOf(scores: Float64Array, rate: number, tests: number, allowance: number): Limits {
  const roots = scores.map(Math.cbrt);
  const [centre, spread, count] = [mean(roots), standardDeviation(roots), independentCount(roots)];
  const at = (share: number): number => {
    const z = -normalQuantile(share);
    return (centre + spread * z * Math.sqrt(1 + (1 + (z * z) / 2) / count)) ** 3;
  };
  const fitted = at(rate / tests);
  const shown = Math.min(rate / 2, Math.max(rate / tests, LEAST_IN_TAIL / count));
  const heavyTail = Math.max(1, quantile(scores, 1 - shown) / fitted);
  return {
    limit: heavyTail * fitted + allowance,
    ceiling: heavyTail * at(Math.min(RARER * rate, RARE) / tests) + allowance,
  };
}
