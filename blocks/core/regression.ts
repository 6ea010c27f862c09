// Regressions between the rows of a triangular factor. Those rows have the same inner products as the rows of the
// data matrix, so they stand in for it in a size that does not grow with the record.
import { laggedFactor } from '../../numerics/lagged-factor.ts';
import { laggedRows, type LaggedRow } from '../../numerics/lagged-matrix.ts';
import { leastSquares } from '../../numerics/least-squares.ts';
import {
  diagonal,
  diagonalOf,
  hstack,
  sliceRows,
  submatrix,
  rowOf,
  scaleRows,
  subtract,
  transpose,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { sum, norm, range } from '../../numerics/vector.ts';
import { lq } from '../../numerics/qr.ts';
import { summarize } from '../../numerics/summary.ts';
import {
  indicesWithRole,
  lengthOf,
  plantChannels,
  sliceExperiment,
  timeSeriesKind,
  totalSamples,
  workingRecords,
  type TimeSeries,
} from '../kinds/index.ts';
import { excerptOf, longestOf, withAtLeast } from './excerpt.ts';

/** A direction weaker than this share of the strongest counts as absent. */
export const RANK_TOLERANCE = 1e-11;
/** A prediction error below this share of its output is rounding error. */
export const NOISE_FREE = 1e-9;

export const rowSizes = (M: Mat): number[] => range(M.rows).map((i) => norm(rowOf(M, i)));
export const unitRows = (M: Mat): Mat =>
  scaleRows(
    M,
    rowSizes(M).map((size) => 1 / (size || 1)),
  );

/** The samples `from` up to but not including `to` of the inputs, the outputs, or both interleaved. */
export type Stretch = readonly [side: 'u' | 'y' | 'uy', from: number, to: number];

/** The factor of the stacked stretches. Which factorisation gives it changes only the speed. */
export function factorOfStretches(data: TimeSeries, stretches: readonly Stretch[], monitor: Monitor): Mat {
  const inputs = indicesWithRole(data, 'input');
  const channels = plantChannels(data);
  const sides = { u: range(inputs.length), y: range(inputs.length, channels.length), uy: range(channels.length) };
  const rows: LaggedRow[] = stretches.flatMap(([side, from, to]) => laggedRows(sides[side], from, to));
  const span = Math.max(...stretches.map(([, , to]) => to));
  return laggedFactor({ records: workingRecords(data, channels), span, rows }, 'cholesky', quietly(monitor)).L;
}

export const quietly = ({ progress }: Monitor): Monitor => ({ progress, warn: silent.warn });

/** Whether a check that only warns may be skipped, as in a search that tries many settings. */
export const isUnheard = ({ warn }: Pick<Monitor, 'warn'>): boolean => warn === silent.warn;

/** targets ≈ coefficients · regressors, with the smallest coefficients where the regressors depend on each other. */
export function regress(targets: Mat, regressors: Mat): { coefficients: Mat; residual: Mat } {
  const coefficients = transpose(leastSquares(transpose(regressors), transpose(targets), RANK_TOLERANCE).X);
  return { coefficients, residual: subtract(targets, multiply(coefficients, regressors)) };
}

/** Zeroes the rows that are rounding error, which a regression would otherwise blow up into a gain. */
export function withoutRounding(errors: Mat, outputs: Mat): Mat {
  const sizes = rowSizes(outputs);
  return scaleRows(
    errors,
    rowSizes(errors).map((size, i) => (size > NOISE_FREE * sizes[i] ? 1 : 0)),
  );
}

/** More samples than this would hardly change the choice of lags. */
const MOST_SEARCHED_SAMPLES = 50_000;

function leadingSamples(data: TimeSeries, least: number): TimeSeries {
  const each = Math.max(least, Math.ceil(MOST_SEARCHED_SAMPLES / data.experiments.length));
  return {
    ...data,
    experiments: data.experiments.map((part) =>
      sliceExperiment(part, data.sampleTime, 0, Math.min(each, lengthOf(part))),
    ),
  };
}

/** The lags of the VARX model by Akaike's criterion. With the newest lag first, one factor holds every candidate. */
export function akaikeLags(whole: TimeSeries, most: number, monitor: Monitor): number {
  const data = leadingSamples(whole, 10 * most);
  const { inputs, outputs, samples, experiments } = timeSeriesKind.facts(data);
  const newestFirst = range(most).map((i): Stretch => ['uy', most - 1 - i, most - i]);
  const L = factorOfStretches(data, [...newestFirst, ['y', most, most + 1]], monitor);
  const Y = sliceRows(L, L.rows - outputs);
  const floor = diagonal(rowSizes(Y).map((size) => NOISE_FREE * (size || 1)));
  const criteria = range(1, most + 1).map((lags) => {
    const used = lags * (inputs + outputs);
    const root = lq(hstack(submatrix(Y, 0, used, outputs, Y.cols - used), floor));
    return sum(diagonalOf(root).map(Math.log)) + (used * outputs) / (samples - experiments * most - used);
  });
  return 1 + criteria.indexOf(Math.min(...criteria));
}

/** The VARX model with a constant, y(k) = c + Ξ [z(k − lags); …; z(k − 1); u(k)] + e(k) with z = [u; y]. */
export interface ReferenceVarx {
  readonly lags: number;
  /** The factor of the regressors and the outputs. Its first row is the constant's, and its first column the means. */
  readonly L: Mat;
  /** [c Ξ]. */
  readonly coefficients: Mat;
  readonly residual: Mat;
  /** The equations less the coefficients. */
  readonly freedom: number;
}

const [REFERENCE_SAMPLES, REFERENCE_LAGS, REFERENCE_ROWS] = [6000, 12, 120];

/**
 * A quick, generous model of an excerpt in working units, by which a record is judged before an estimate and a model
 * after it. Undefined for a record that is too short, or has gaps or no outputs.
 */
export function referenceVarx(whole: TimeSeries, feedthrough = true): ReferenceVarx | undefined {
  const excerpt = excerptOf(whole, REFERENCE_SAMPLES);
  const [inputs, outputs] = [indicesWithRole(whole, 'input'), indicesWithRole(whole, 'output')];
  const width = inputs.length + outputs.length;
  const affordable = Math.min(totalSamples(excerpt) / (5 * width) - 1, longestOf(excerpt) / 3);
  const lags = Math.floor(Math.min(REFERENCE_LAGS, Math.max(2, REFERENCE_ROWS / width), affordable));
  if (lags < 1 || outputs.length === 0) return undefined;
  const records = workingRecords(withAtLeast(excerpt, lags + 1), [...inputs, ...outputs]);
  if (!records.flat().every(({ values }) => summarize([values]).isPlain)) return undefined;
  const { L, columns } = laggedFactor({
    records: records.map((record) => [...record, { values: new Float64Array(record[0].values.length).fill(1) }]),
    span: lags + 1,
    rows: [{ channel: width, lag: 0 }, ...laggedRows(range(width), 0, lags + 1)],
  });
  const regressors = L.rows - outputs.length;
  const used = range(regressors).map((i) => (feedthrough || i < regressors - inputs.length ? 1 : 0));
  const fit = regress(sliceRows(L, regressors), scaleRows(sliceRows(L, 0, regressors), used));
  return { lags, L, ...fit, freedom: Math.max(1, columns - regressors) };
}
