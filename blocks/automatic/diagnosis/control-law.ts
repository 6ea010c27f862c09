// Steps of a set point move an input so much that Granger's test misses the controller. Between the steps, though, the
// input follows from the outputs almost exactly, which a regression without its worst samples shows.
import { leastSquares } from '../../../numerics/least-squares.ts';
import { fromColumns, pickRows, type Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import { quantile, rootMeanSquare } from '../../../numerics/statistics.ts';
import { range } from '../../../numerics/vector.ts';
import { runsOf } from '../../core/index.ts';
import { channelsWithRole, type TimeSeries } from '../../kinds/index.ts';
import type { Feedback } from './feedback.ts';

const [LAGS, ROUNDS, KEPT] = [3, 6, 0.55];
const [MOST_SAMPLES, MOST_OUTPUTS] = [800, 8];
/** The outputs must leave less than this share of the input's usual moves, which must themselves be more than rounding. */
const [LEFT, LEAST_MOVE] = [0.4, 1e-3];
/** The steps stand out by this factor. Without them, the regression may have inverted a plant with a feedthrough. */
const STANDING_OUT = 5;

/** The error that most samples stay within, and the RMS error of all. */
function trimmedErrors(regressors: Mat, target: Float64Array): { usual: number; overall: number } {
  // It starts from the samples with the least moves before them, since a step spoils each row that it is in.
  const moves = new Float64Array(target.length);
  for (let k = 1; k < target.length; k++)
    for (let lag = 0; lag < Math.min(LAGS, k); lag++)
      moves[k] = Math.max(moves[k], Math.abs(target[k - lag] - target[k - lag - 1]));
  const calm = quantile(moves, KEPT);
  let [kept, usual, overall] = [range(target.length).filter((k) => moves[k] <= calm), 0, 0];
  for (let round = 0; round < ROUNDS; round++) {
    const { X } = leastSquares(pickRows(regressors, kept), pickRows(fromColumns([target]), kept), 1e-9);
    const errors = apply(regressors, X.data).map((fitted, k) => Math.abs(target[k] - fitted));
    [usual, overall] = [quantile(errors, KEPT), rootMeanSquare(errors)];
    kept = range(errors.length).filter((k) => errors[k] <= usual);
  }
  return { usual, overall };
}

export function findControlLaw(data: TimeSeries): Feedback | undefined {
  const { u, y } = runsOf(data).reduce((longest, run) => (run.y[0].length > longest.y[0].length ? run : longest));
  const samples = Math.min(y[0].length, MOST_SAMPLES) - LAGS;
  if (y.length > MOST_OUTPUTS || samples < 10 * (LAGS + 1) * (y.length + 1)) return undefined;
  const past = (signal: Float64Array, from: number): Float64Array[] =>
    range(from, LAGS + 1).map((lag) => signal.subarray(LAGS - lag, LAGS - lag + samples));
  const shares = u.map((input) => {
    const [now, ...own] = [...past(input, 0), new Float64Array(samples).fill(1)];
    const alone = trimmedErrors(fromColumns(own), now);
    if (alone.usual < LEAST_MOVE) return 0;
    const { usual, overall } = trimmedErrors(fromColumns([...own, ...y.flatMap((output) => past(output, 0))]), now);
    return usual < LEFT * alone.usual && overall > STANDING_OUT * usual + LEAST_MOVE
      ? 1 - (usual / alone.usual) ** 2
      : 0;
  });
  const inputs = channelsWithRole(data, 'input').flatMap(({ name }, j) => (shares[j] > 0 ? [name] : []));
  return inputs.length > 0 ? { inputs, share: Math.max(...shares) } : undefined;
}
