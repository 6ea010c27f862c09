/**
 * How well the data fix each unknown. With the errors' Jacobian J and covariance Σ,
 *   cov = (JᵀJ)⁺ JᵀΣJ (JᵀJ)⁺,
 * where Σ is that of an autoregression of each output's errors: a simulation's errors are seldom white, and taking them
 * for white makes the intervals several times too narrow. The null space of JᵀJ holds what cannot be told apart.
 */
import { diagonalOf, entry, matrixOf, scaleColumns, scaleRows, type Mat } from '../../../numerics/matrix.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import { NormalSums, type ChunkFeed } from '../../core/index.ts';
import { DIFFERENCE, sensitivities } from './errors.ts';
import { placesOf, scaleOf, unknownsOf, type Point, type Problem } from './problem.ts';

export interface Uncertainty {
  /** The standard deviation of each unknown. Infinity where the data leave it free. */
  readonly deviations: Float64Array;
  readonly correlation: Mat;
  /** The unknowns that the outputs do not depend on. */
  readonly idle: readonly number[];
  /** Sets of unknowns in which a change of one can be undone exactly by the others. */
  readonly tied: readonly (readonly number[])[];
}

/** Of JᵀJ with a unit diagonal. The differences themselves are good to about the square root of this. */
const NULL_EIGENVALUE = 1e-10;
const NULL_SHARE = 1e-4;
/** The RMS slope of the weighted errors that rounding alone can give a difference. */
const NO_EFFECT = 1e-8;
const [MOST_LAGS, TAIL_SAMPLES] = [30, 2000];

/** e(k) = a₁ e(k − 1) + … + w(k), with w of this standard deviation. */
interface Colour {
  readonly a: readonly number[];
  readonly deviation: number;
}

/** Levinson's recursion, to the order that Akaike's criterion prefers. Missing errors are zeros, and `count` are not. */
function colourOf(parts: readonly Float64Array[], count: number): Colour {
  const covariances = range(Math.min(MOST_LAGS, Math.floor(count / 10)) + 1).map(
    (lag) => sum(parts.map((e) => (lag < e.length ? dot(e.subarray(lag), e.subarray(0, e.length - lag)) : 0))) / count,
  );
  let a: number[] = [];
  let [variance] = covariances;
  let best = { a, variance, score: Math.log(variance) };
  for (let order = 1; order < covariances.length && variance > 0; order++) {
    const reflection = (covariances[order] - sum(a.map((value, j) => value * covariances[order - 1 - j]))) / variance;
    a = [...a.map((value, j, all) => value - reflection * all[all.length - 1 - j]), reflection];
    variance *= 1 - reflection ** 2;
    const score = Math.log(variance) + (2 * order) / count;
    if (score < best.score) best = { a, variance, score };
  }
  return { a: best.a, deviation: Math.sqrt(best.variance) };
}

/** Passes each output's rows through its autoregression until they have died out. Their products then sum to JᵀΣJ. */
function coloured(feed: ChunkFeed, colours: readonly Colour[], width: number): ChunkFeed {
  return (add) => {
    const pasts = colours.map(({ a }) => a.map((): Float64Array => new Float64Array(width)));
    const pass = (chunk: Mat): void => {
      for (let r = 0; r < chunk.rows; r++) {
        const [{ a, deviation }, past] = [colours[r % colours.length], pasts[r % colours.length]];
        const row = chunk.data.subarray(r * width, (r + 1) * width);
        for (let j = 0; j < width; j++) {
          row[j] *= deviation;
          for (let lag = 0; lag < a.length; lag++) row[j] += a[lag] * past[lag][j];
        }
        past.unshift(row);
        past.pop();
      }
      add(chunk);
    };
    feed((chunk) => 'data' in chunk && pass(chunk));
    pass(matrixOf(TAIL_SAMPLES * colours.length, width, () => 0));
  };
}

/** The connected sets, of two or more, among `members`. */
export function linkedSets(members: readonly number[], isLinked: (a: number, b: number) => boolean): number[][] {
  let sets: number[][] = [];
  for (const member of members) {
    const touched = sets.filter((set) => set.some((other) => isLinked(member, other)));
    sets = [...sets.filter((set) => !touched.includes(set)), [...touched.flat(), member].sort((a, b) => a - b)];
  }
  return sets.filter((set) => set.length > 1);
}

/** `errors` holds, for each output, its weighted errors in each experiment, and `counts` how many were measured. */
export function uncertaintyOf(
  problem: Problem,
  point: Point,
  errors: readonly (readonly Float64Array[])[],
  counts: readonly number[],
  poll: () => void,
): Uncertainty {
  const size = point.length;
  const colours = errors.map((parts, i) => colourOf(parts, counts[i]));
  const [plain, spread] = [new NormalSums(size), new NormalSums(size)];
  problem.experiments.forEach((_, e) => {
    const places = placesOf(problem, e);
    const feed = sensitivities(problem, point, e, poll);
    plain.add(feed, { places });
    spread.add(coloured(feed, colours, places.length + 1), { places });
  });

  const curvatures = diagonalOf(plain.hessian);
  const least = NO_EFFECT ** 2 * sum(counts);
  const units = curvatures.map((curvature) => (curvature > least ? 1 / Math.sqrt(curvature) : 0));
  const scaled = (M: Mat): Mat => scaleRows(scaleColumns(M, units), units);
  const { values, vectors } = symmetricEigen(scaled(plain.hessian));
  const spectral = (weight: (value: number) => number): Mat => {
    const rows = matrixOf(size, size, (k, j) => Math.sqrt(weight(values[k])) * entry(vectors, j, k));
    return transposeMultiply(rows, rows);
  };
  const inverse = spectral((value) => (value > NULL_EIGENVALUE ? 1 / value : 0));
  const projector = spectral((value) => Number(value <= NULL_EIGENVALUE));
  const covariance = multiply(inverse, multiply(scaled(spread.hessian), inverse));
  const spreads = diagonalOf(covariance).map((variance) => Math.sqrt(Math.max(0, variance)));
  const inflation = Math.sqrt(sum(counts) / (sum(counts) - size));
  const isFree = (j: number): boolean => entry(projector, j, j) > NULL_SHARE;
  return {
    deviations: Float64Array.from(unknownsOf(problem), (unknown, j) => {
      const { coordinateOf, valueAt } = scaleOf(unknown);
      const slope = (valueAt(coordinateOf(point[j]) + DIFFERENCE) - point[j]) / DIFFERENCE;
      return isFree(j) ? Infinity : inflation * slope * units[j] * spreads[j];
    }),
    correlation: matrixOf(size, size, (a, b) => entry(covariance, a, b) / (spreads[a] * spreads[b]) || 0),
    idle: range(size).filter((j) => units[j] === 0),
    tied: linkedSets(range(size).filter(isFree), (a, b) => Math.abs(entry(projector, a, b)) > NULL_SHARE),
  };
}
