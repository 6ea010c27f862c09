/**
 * Whether a sensor reads high or low. The parameters take up most of such an offset, so it hardly shows in the errors
 * and yet moves them far out of their intervals. This is the score test of adding an offset to one output.
 */
import { columnOf, columnVector, entry, matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import { dot, sum } from '../../../numerics/vector.ts';
import { sumOfProducts, type ChunkFeed, type NormalSums } from '../../core/index.ts';
import { coloured, colourOf } from './colour.ts';

export interface Offset {
  /** In weighted errors. */
  readonly size: number;
  /** How far each coordinate would move if the offset were fitted too. */
  readonly shifts: Float64Array;
}

/** In standard errors. */
const EVIDENCE = 3.5;
/** Where the unknowns can imitate all but this share of an offset, the equations have one already. */
const LEAST_LEFT = 1e-8;

/** Turns the rows [J e] into [J O e], where O has a column for each output: 1 where that output was measured. */
export function withOffsetColumns(feed: ChunkFeed, outputs: number): ChunkFeed {
  const widened = (chunk: Mat): Mat => {
    const last = chunk.cols - 1;
    return matrixOf(chunk.rows, chunk.cols + outputs, (row, j) => {
      if (j < last) return entry(chunk, row, j);
      const error = entry(chunk, row, last);
      return j === last + outputs ? error : Number(error !== 0 && row % outputs === j - last);
    });
  };
  return (add) => feed((chunk) => 'data' in chunk && add(widened(chunk)));
}

interface Linearised {
  /** For each output, its weighted errors in each experiment, and how many were measured. */
  readonly errors: readonly (readonly Float64Array[])[];
  readonly counts: readonly number[];
  /** Each experiment's rows [J O e], and where their columns lie in `sums`. */
  readonly feeds: readonly { readonly feed: ChunkFeed; readonly places: readonly number[] }[];
  readonly sums: NormalSums;
  /** (JᵀJ)⁺ */
  readonly inverse: Mat;
}

/** For each experiment, [J O] times `direction`. */
function tracesOf(direction: Float64Array, { feeds }: Linearised): Float64Array[] {
  return feeds.map(({ feed, places }) => {
    const weights = Float64Array.from([...places.map((place) => direction[place]), 0]);
    const trace: number[] = [];
    feed((chunk) => 'data' in chunk && trace.push(...apply(chunk, weights)));
    return Float64Array.from(trace);
  });
}

/** The noise is that which the offset leaves over: in the errors as they are, its own pattern would pass for noise. */
function varianceOfScore(traces: readonly Float64Array[], size: number, { errors, counts }: Linearised): number {
  const colours = errors.map((parts, i) => {
    const rest = parts.map((part, e) => part.map((error, k) => error - size * traces[e][k * errors.length + i]));
    return colourOf(rest, counts[i]);
  });
  const feedOf = (trace: Float64Array): ChunkFeed => coloured((add) => add(columnVector(trace.slice())), colours, 1);
  return sum(traces.map((trace) => sumOfProducts(1, feedOf(trace)).data[0]));
}

/** Undefined without sure evidence. */
export function offsetOf(output: number, fit: Linearised): Offset | undefined {
  const { errors, counts, sums, inverse } = fit;
  const place = inverse.rows + output;
  const coupling = columnOf(sums.hessian, place);
  const imitation = apply(inverse, coupling.subarray(0, inverse.rows));
  // The part of an offset that no unknown can imitate.
  const left = coupling.map((_, j) => (j < inverse.rows ? -imitation[j] : Number(j === place)));
  const [curvature, score] = [dot(left, coupling), sums.gradient[place]];
  const isEvident = (variance: number): boolean => score ** 2 > EVIDENCE ** 2 * variance;
  const meanSquare = sum(errors[output].map((part) => dot(part, part))) / counts[output];
  if (!(curvature > LEAST_LEFT * coupling[place] && isEvident(curvature * meanSquare))) return undefined;
  const size = score / curvature;
  if (!isEvident(varianceOfScore(tracesOf(left, fit), size, fit))) return undefined;
  return { size, shifts: imitation.map((share) => share * size) };
}
