/**
 * How well the data fix each unknown. With the errors' Jacobian J and covariance Σ,
 *   cov = (JᵀJ)⁺ JᵀΣJ (JᵀJ)⁺,
 * where Σ is that of an autoregression of each output's errors: a simulation's errors are seldom white, and taking them
 * for white makes the intervals several times too narrow. The null space of JᵀJ holds what cannot be told apart.
 */
import { diagonalOf, entry, matrixOf, scaleColumns, scaleRows, submatrix, type Mat } from '../../../numerics/matrix.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { NormalSums } from '../../core/index.ts';
import { coloured, colourOf } from './colour.ts';
import { DIFFERENCE, sensitivities } from './errors.ts';
import { placesOf, scaleOf, unknownsOf, type Point, type Problem } from './problem.ts';
import { offsetOf, withOffsetColumns } from './sensor-offset.ts';

export interface Uncertainty {
  /** The standard deviation of each unknown. Infinity where the data leave it free. */
  readonly deviations: Float64Array;
  readonly correlation: Mat;
  /** The unknowns that the outputs do not depend on. */
  readonly idle: readonly number[];
  /** Sets of unknowns in which a change of one can be undone exactly by the others. */
  readonly tied: readonly (readonly number[])[];
  /** The outputs whose sensor seems to read high by `size`, and about how far that has moved each unknown. */
  readonly offsets: readonly { readonly output: number; readonly size: number; readonly shifts: Float64Array }[];
}

/** Of JᵀJ with a unit diagonal. The differences themselves are good to about the square root of this. */
const NULL_EIGENVALUE = 1e-10;
const NULL_SHARE = 1e-4;
/** The RMS slope of the weighted errors that rounding alone can give a difference. */
const NO_EFFECT = 1e-8;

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
  const [plain, spread] = [new NormalSums(size + errors.length), new NormalSums(size + errors.length)];
  const feeds = problem.experiments.map((_, e) => ({
    places: [...placesOf(problem, e), ...errors.map((_, i) => size + i)],
    feed: withOffsetColumns(sensitivities(problem, point, e, poll), errors.length),
  }));
  for (const { places, feed } of feeds) {
    plain.add(feed, { places });
    spread.add(coloured(feed, colours, places.length + 1), { places });
  }

  const curvatures = diagonalOf(plain.hessian).subarray(0, size);
  const least = NO_EFFECT ** 2 * sum(counts);
  const units = curvatures.map((curvature) => (curvature > least ? 1 / Math.sqrt(curvature) : 0));
  const scaled = (M: Mat): Mat => scaleRows(scaleColumns(submatrix(M, 0, 0, size, size), units), units);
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
  const slopes = Float64Array.from(unknownsOf(problem), (unknown, j) => {
    const { coordinateOf, valueAt } = scaleOf(unknown);
    return (valueAt(coordinateOf(point[j]) + DIFFERENCE) - point[j]) / DIFFERENCE;
  });
  // A filter takes an offset out of its errors, so only a free run can show one.
  const offsets = range(problem.gains ? 0 : errors.length).flatMap((output) => {
    const found = offsetOf(output, { errors, counts, feeds, sums: plain, inverse: scaled(inverse) });
    if (!found) return [];
    const shifts = found.shifts.map((shift, j) => Math.abs(shift) * slopes[j]);
    return [{ output, size: found.size / problem.weights[output], shifts }];
  });
  return {
    deviations: slopes.map((slope, j) => (isFree(j) ? Infinity : inflation * slope * units[j] * spreads[j])),
    offsets,
    correlation: matrixOf(size, size, (a, b) => entry(covariance, a, b) / (spreads[a] * spreads[b]) || 0),
    idle: range(size).filter((j) => units[j] === 0),
    tied: linkedSets(range(size).filter(isFree), (a, b) => Math.abs(entry(projector, a, b)) > NULL_SHARE),
  };
}
