// A first look at a record, before the recursion: a robust regression of y on its own past and on the powers of u at
// each delay. It shows the delay, the size of the driving term, and whether the equation needs a constant.
import { leastSquares } from '../../numerics/least-squares.ts';
import { maxAbs, columnOf, matrixOf, scaleRows, sliceColumns, subtract, type Mat } from '../../numerics/matrix.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { median, robustDeviation } from '../../numerics/statistics.ts';
import { range, standardDeviation } from '../../numerics/vector.ts';
import { longestOf, RANK_TOLERANCE, runsOf, stretchOf, withAtLeast, type Level } from '../core/index.ts';
import type { TimeSeries } from '../kinds/index.ts';
import type { HammersteinSettings } from './hammerstein-recursion.ts';

/** In the working units that the record came in. */
export interface Survey {
  readonly input: Level;
  /** Its deviation is that of the polynomial's value, which the output's own past does not explain. */
  readonly output: Level;
  readonly delay: number;
  /** What the equation leaves over where input and output are 0, as a share of the polynomial's size. */
  readonly constant: number;
  /** The robust deviation of the equation's error. */
  readonly noise: number;
}

const [SURVEYED, LONGEST_DELAY, HIGHEST_POWER, REWEIGHTINGS] = [2000, 8, 4, 3];
/** The input acts at the first delay that has this share of the strongest effect, and stands clear of the noise. */
const [LEAST_SHARE, STANDARD_ERRORS] = [0.05, 4];

export const robustSize = (values: Float64Array): number => robustDeviation(values) || standardDeviation(values) || 1;

function robustRegression(X: Mat, y: Mat): { theta: Float64Array; errors: Float64Array } {
  let weights: Float64Array = new Float64Array(X.rows).fill(1);
  for (let pass = 0; ; pass++) {
    const theta = leastSquares(scaleRows(X, weights), scaleRows(y, weights), RANK_TOLERANCE).X;
    const errors = columnOf(subtract(y, multiply(X, theta)), 0);
    if (pass === REWEIGHTINGS) return { theta: theta.data, errors };
    const size = 2 * robustSize(errors);
    weights = errors.map((error) => 1 / Math.hypot(1, error / size));
  }
}

/** Undefined for a record too short or too wild to tell. */
export function surveyRecord(data: TimeSeries, settings: HammersteinSettings): Survey | undefined {
  const [
    {
      u: [u],
      y: [y],
    },
  ] = runsOf(stretchOf(withAtLeast(data, longestOf(data)), 0, SURVEYED));
  const [order, powers] = [settings.order, Math.min(settings.degree, HIGHEST_POWER)];
  const delays = Math.min(LONGEST_DELAY + settings.inputLags + 1, Math.floor((u.length / 10 - order) / powers));
  if (delays <= settings.inputLags) return undefined;
  const [input, level] = [u, y].map((values) => ({ mean: median(values), deviation: robustSize(values) }));
  const regressor = (j: number, uAt: (lag: number) => number, yAt: (lag: number) => number): number =>
    j < delays * powers
      ? ((uAt(Math.floor(j / powers)) - input.mean) / input.deviation) ** (1 + (j % powers))
      : j < delays * powers + order
        ? (yAt(j - delays * powers + 1) - level.mean) / level.deviation
        : 1;
  const first = Math.max(delays, order);
  const X = matrixOf(u.length - first, delays * powers + order + 1, (k, j) =>
    regressor(
      j,
      (lag) => u[first + k - lag],
      (lag) => y[first + k - lag],
    ),
  );
  if (!(maxAbs(X) < 1e100)) return undefined;
  const { theta, errors } = robustRegression(
    X,
    matrixOf(X.rows, 1, (k) => y[first + k] - level.mean),
  );
  const noise = robustDeviation(errors);
  const effects = range(delays).map((lag) =>
    robustDeviation(
      apply(sliceColumns(X, lag * powers, (lag + 1) * powers), theta.subarray(lag * powers, (lag + 1) * powers)),
    ),
  );
  const least = Math.max(LEAST_SHARE * Math.max(...effects), STANDARD_ERRORS * noise * Math.sqrt(powers / X.rows));
  const delay = Math.max(
    0,
    effects.findIndex((effect) => effect > least),
  );
  const deviation = Math.max(effects[delay], noise) || level.deviation;
  const atZero = theta.reduce(
    (total, value, j) =>
      total +
      value *
        regressor(
          j,
          () => 0,
          () => 0,
        ),
    level.mean,
  );
  return { input, output: { mean: level.mean, deviation }, delay, constant: atZero / deviation, noise };
}
