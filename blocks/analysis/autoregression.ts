/** e(k) = Φ₁ e(k − 1) + … + w(k) by the Yule–Walker equations, whose solution is always stable. */
import { cholesky, solveCholesky } from '../../numerics/cholesky.ts';
import { correlationSums } from '../../numerics/correlation.ts';
import {
  type Mat,
  addScaled,
  diagonalOf,
  entry,
  hstack,
  identity,
  matrixOf,
  scale,
  subtract,
  trace,
  transpose,
  zeros,
} from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { sum } from '../../numerics/vector.ts';

export interface Autoregression {
  /** [Φ₁ Φ₂ …], with no columns for white noise. */
  readonly coefficients: Mat;
  /** The Cholesky factor of the covariance of w. */
  readonly noiseFactor: Mat;
}

const ORDERS = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
const MOST_REGRESSORS = 128;

/**
 * `parts` holds the signals of each experiment. The order is twice what Akaike's criterion prefers, up to `mostLags`:
 * the best order for predicting cuts off the spectrum's peaks, and would make confidence bands too narrow.
 */
export function fitAutoregression(parts: readonly Signals[], mostLags = Infinity): Autoregression {
  const [l, samples] = [parts[0].length, sum(parts.map((signals) => signals[0].length))];
  const orders = ORDERS.filter((lags) => lags <= mostLags && lags * l <= Math.min(MOST_REGRESSORS, samples / 10));
  const sums = correlationSums(
    parts.map((signals) => signals.map((values) => ({ values }))),
    Math.max(...orders) + 1,
  );
  const R = sums.map((total) => scale(total, 1 / samples));
  // A trace of white noise keeps the equations solvable for signals that are exactly predictable, or zero.
  R[0] = addScaled(R[0], 1e-10 * trace(R[0]) + 1e-100, identity(l));

  const fits = orders.map((lags) => {
    const past = matrixOf(lags * l, lags * l, (i, j) => {
      const lag = Math.floor(j / l) - Math.floor(i / l);
      return lag >= 0 ? entry(R[lag], i % l, j % l) : entry(R[-lag], j % l, i % l);
    });
    const cross = transpose(hstack(zeros(l, 0), ...R.slice(1, lags + 1)));
    const coefficients = transpose(lags > 0 ? solveCholesky(cholesky(past), cross) : cross);
    const noiseFactor = cholesky(subtract(R[0], multiply(coefficients, cross)));
    return { coefficients, noiseFactor, score: samples * sum(diagonalOf(noiseFactor).map(Math.log)) + lags * l * l };
  });
  const preferred = orders[fits.reduce((best, { score }, k) => (score < fits[best].score ? k : best), 0)];
  return fits[orders.findLastIndex((lags) => lags <= 2 * preferred)];
}
