// Every estimator's way in. A linear model holds only about an equilibrium, and the means of a finite record are not
// quite one. A VARX model with a constant gives the equilibria as the z = [u; y] with c + M z = 0, where
// M = Σ Ξᵢ − [0 I]. The operating point is the one nearest to the means.
import { formatNumber, param, type JsonObject, type Reporter } from '../../engine/index.ts';
import {
  hstack,
  identity,
  scale,
  add,
  addScaled,
  entry,
  fromColumns,
  matrixOf,
  sliceColumns,
  submatrix,
  transpose,
  type Mat,
} from '../../numerics/matrix.ts';
import { apply, multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { pseudoInverse } from '../../numerics/svd.ts';
import { norm, range, sum } from '../../numerics/vector.ts';
import { stretchOf } from './excerpt.ts';
import { indicesWithRole, lengthOf, plantChannels, totalSamples, type TimeSeries } from '../kinds/index.ts';
import { standardized } from './record.ts';
import { isUnheard, referenceVarx, regress, rowSizes, type ReferenceVarx } from './regression.ts';

export interface RecordOptions {
  /** `if-needed` keeps the record's own offsets and scales where they serve. Default: `always`. */
  readonly standardize?: 'always' | 'if-needed';
}

export const standardizeParam = param.choice(
  ['always', 'if-needed'],
  'Works about the operating point of the record, with every channel at unit size. "if-needed" keeps the offsets and scales that the record came with, unless they would spoil the result. The result is in your units either way.',
  { advanced: true },
);

/** For `migrate`: a block saved before it had `standardize` keeps its numbers wherever they were right. */
export const keepSavedLevels = (params: JsonObject): JsonObject => ({ standardize: 'if-needed', ...params });

/**
 * The version and migration of a block that gained `standardizeParam`. A saved file spells out every parameter, such
 * as those named here, and keeps its levels. One written by hand takes today's default for what it leaves out.
 */
export const standardizing = (
  ...saved: string[]
): { version: number; migrate: (params: JsonObject) => JsonObject } => ({
  version: 2,
  migrate: (params) => (saved.every((name) => name in params) ? keepSavedLevels(params) : params),
});

/** `workingRecord` for a library function, whose callers keep their numbers wherever they were right. */
export const recordAsNeeded = (data: TimeSeries, { standardize = 'if-needed' }: RecordOptions): TimeSeries =>
  workingRecord(data, { standardize });

/** Working sizes serve if they lie within this factor of each other, and within its square of 1. */
const MOST_SIZE_RATIO = 20;
/** The mean of N samples wanders by up to WANDER / √N deviations. An offset that near it is as good as the mean. */
const [NEAR_THE_MEAN, WANDER] = [0.2, 8];
/** A point is no equilibrium if it misses by this many standard errors. */
const MOST_STANDARD_ERRORS = 3.5;
const LEAST_NOISE = 1e-8;
/** Before the record is read, the operating point is expected within 1 / √this deviations of the means. */
const CAUTION = 100;
const SCREENED_SAMPLES = 6000;

function balanceOf({ coefficients, lags }: ReferenceVarx, width: number): { c: Mat; M: Mat } {
  const m = width - coefficients.rows;
  const M = matrixOf(coefficients.rows, width, (i, j) => {
    const terms = range(j < m ? lags + 1 : lags).map((lag) => entry(coefficients, i, 1 + lag * width + j));
    return sum(terms) - (j === m + i ? 1 : 0);
  });
  return { c: sliceColumns(coefficients, 0, 1), M };
}

/** The means of the regression's rows over a whole standardised record. Each lacks only the ends of the experiments. */
function rowMeans(standard: TimeSeries, lags: number): Float64Array {
  const indices = plantChannels(standard);
  const equations = sum(standard.experiments.map((part) => Math.max(0, lengthOf(part) - lags)));
  const meanOf = (lag: number, j: number): number => {
    const { offset, scale } = standard.channels[j];
    const total = (values: Float64Array): number => sum(values.map((value) => value - offset)) / scale;
    const ends = standard.experiments.map(({ raw: { [j]: values } }) =>
      values.length > lags
        ? total(values.subarray(0, lag)) + total(values.subarray(values.length - lags + lag))
        : total(values),
    );
    return -sum(ends) / equations;
  };
  return Float64Array.from(range(lags + 1).flatMap((lag) => indices.map((j) => meanOf(lag, j))));
}

/**
 * M comes from an excerpt, but c from the whole record, since an integrator sums up any error in it. The noise in c
 * keeps the point from running off where the record hardly shows an equilibrium, as under drift.
 */
function nearestEquilibrium(standard: TimeSeries, varx: ReferenceVarx): Float64Array {
  const { coefficients, residual, lags } = varx;
  const { M } = balanceOf(varx, plantChannels(standard).length);
  const means = rowMeans(standard, lags);
  const minusC = apply(hstack(sliceColumns(coefficients, 1), scale(identity(M.rows), -1)), means);
  const spread = addScaled(
    multiplyTransposed(M, M),
    CAUTION / totalSamples(standard),
    multiplyTransposed(residual, residual),
  );
  return apply(transposeMultiply(M, pseudoInverse(spread, 1e-14)), minusC);
}

function isEquilibrium(point: readonly number[], varx: ReferenceVarx): boolean {
  const { c, M } = balanceOf(varx, point.length);
  const miss = add(c, multiply(M, fromColumns([Float64Array.from(point)])));
  // The variance of the miss grows with the point's distance from the regressors, in their own metric.
  const count = varx.L.rows - miss.rows;
  const atRest = matrixOf(1, count, (_, j) => (j === 0 ? 1 : point[(j - 1) % point.length]));
  const reach = norm(regress(atRest, transpose(submatrix(varx.L, 0, 0, count, count))).coefficients.data);
  const isClean = rowSizes(varx.residual).map((size) => size < LEAST_NOISE);
  return rowSizes(varx.residual).every(
    (noise, i) =>
      Math.abs(miss.data[i]) <=
      (isClean[i] ? LEAST_NOISE : (MOST_STANDARD_ERRORS * noise * reach) / Math.sqrt(varx.freedom)),
  );
}

/** The offsets that the record came with, in standard units. */
const statedPoint = (data: TimeSeries, { channels }: TimeSeries): number[] =>
  plantChannels(data).map((j) => (data.channels[j].offset - channels[j].offset) / channels[j].scale);

/** Whether the offsets that the record came with are far from any point at which its plant rests. */
export function hasStrayOffsets(data: TimeSeries, standard = standardized(data)): boolean {
  const stated = statedPoint(data, standard);
  const farthest = Math.max(0, ...stated.map(Math.abs));
  if (farthest < Math.min(NEAR_THE_MEAN, WANDER / Math.sqrt(totalSamples(data)))) return false;
  // A plant with a direct term needs the present input in the regression, and under feedback that input misleads it.
  return [false, true].every((feedthrough) => {
    const varx = referenceVarx(standard, feedthrough);
    return varx ? !isEquilibrium(stated, varx) : farthest > 1;
  });
}

/** For a stage that computes exactly what it is given. */
export function warnOfStrayOffsets(data: TimeSeries, monitor: Pick<Reporter, 'warn'>): void {
  if (isUnheard(monitor)) return;
  const excerpt = stretchOf(data, 0, SCREENED_SAMPLES);
  const standard = standardized(excerpt);
  if (!hasStrayOffsets(excerpt, standard)) return;
  const distances = statedPoint(excerpt, standard).map(Math.abs);
  const j = plantChannels(data)[distances.indexOf(Math.max(...distances))];
  monitor.warn(
    `"${data.channels[j].name}" lies around ${formatNumber(standard.channels[j].offset, 3)}, and this stage takes ${formatNumber(data.channels[j].offset, 3)} as its level at rest, so the model's gain and slow poles will be wrong. Remove the means with a Prefilter first.`,
    { remedy: { label: 'Remove the means', insert: { type: 'signal.prefilter' } } },
  );
}

function hasUnlikeSizes(data: TimeSeries, standard: TimeSeries, weighed: readonly number[]): boolean {
  const sizeOf = (j: number): number => standard.channels[j].scale / data.channels[j].scale;
  const sizes = weighed.map(sizeOf);
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  const isExtreme = weighed.length === plantChannels(data).length && Math.max(most, 1 / least) > MOST_SIZE_RATIO ** 2;
  return most > MOST_SIZE_RATIO * least || isExtreme;
}

function atEquilibrium(standard: TimeSeries): TimeSeries {
  const [varx, indices] = [referenceVarx(standard), plantChannels(standard)];
  const point = varx && nearestEquilibrium(standard, varx);
  if (!point?.every(Number.isFinite)) return standard;
  const channels = standard.channels.map((channel, j) =>
    indices.includes(j) ? { ...channel, offset: channel.offset + channel.scale * point[indices.indexOf(j)] } : channel,
  );
  return { ...standard, channels };
}

/**
 * The record about its operating point and with every channel at unit size, so that no estimate depends on the user's
 * offsets or units. Only the channels' `offset` and `scale` change; `frameOf` the result takes a model back.
 * A method to which only the outputs' relative sizes matter says so in `weighs`, and `if-needed` then keeps more.
 */
export function workingRecord(
  data: TimeSeries,
  { standardize = 'always' }: RecordOptions = {},
  weighs: 'all' | 'outputs' = 'all',
): TimeSeries {
  const standard = standardized(data);
  if (standardize === 'always' || hasStrayOffsets(data, standard)) return atEquilibrium(standard);
  if (!hasUnlikeSizes(data, standard, weighs === 'all' ? plantChannels(data) : indicesWithRole(data, 'output')))
    return data;
  return { ...data, channels: data.channels.map((channel, j) => ({ ...channel, scale: standard.channels[j].scale })) };
}
