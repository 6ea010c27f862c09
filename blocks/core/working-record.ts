// Every estimator's way in. A linear model holds only about an equilibrium, and the means of a finite record are not
// quite one. A VARX model with a constant gives the equilibria as the z = [u; y] with c + M z = 0, where
// M = Σ Ξᵢ − [0 I]. The operating point is the one nearest to the means.
import { param, type JsonObject } from '../../engine/index.ts';
import {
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
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { pseudoInverse } from '../../numerics/svd.ts';
import { norm, range, sum } from '../../numerics/vector.ts';
import { indicesWithRole, type TimeSeries } from '../kinds/index.ts';
import { standardized } from './record.ts';
import { referenceVarx, regress, rowSizes, type ReferenceVarx } from './regression.ts';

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

/** Working sizes serve if they lie within this factor of each other, and within its square of 1. */
const MOST_SIZE_RATIO = 20;
/** An offset this many deviations from its channel's mean is as good as the mean. */
const NEAR_THE_MEAN = 0.02;
/** A point is no equilibrium if it misses by this many standard errors. */
const MOST_STANDARD_ERRORS = 3.5;
const LEAST_NOISE = 1e-8;

function balanceOf({ coefficients, lags }: ReferenceVarx, width: number): { c: Mat; M: Mat } {
  const m = width - coefficients.rows;
  const M = matrixOf(coefficients.rows, width, (i, j) => {
    const terms = range(j < m ? lags + 1 : lags).map((lag) => entry(coefficients, i, 1 + lag * width + j));
    return sum(terms) - (j === m + i ? 1 : 0);
  });
  return { c: sliceColumns(coefficients, 0, 1), M };
}

/** The noise in c keeps the point from running off where the record hardly shows an equilibrium, as under drift. */
function nearestEquilibrium(varx: ReferenceVarx, width: number): Float64Array {
  const { c, M } = balanceOf(varx, width);
  const spread = addScaled(
    multiplyTransposed(M, M),
    100 / varx.freedom,
    multiplyTransposed(varx.residual, varx.residual),
  );
  const shift = transposeMultiply(M, multiply(pseudoInverse(spread, 1e-14), c));
  return shift.data.map((value) => -value);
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

const modelled = (data: TimeSeries): number[] => [
  ...indicesWithRole(data, 'input'),
  ...indicesWithRole(data, 'output'),
];

/** Whether the offsets that the record came with are far from any point at which its plant rests. */
export function hasStrayOffsets(data: TimeSeries, standard = standardized(data)): boolean {
  const stated = modelled(data).map(
    (j) => (data.channels[j].offset - standard.channels[j].offset) / standard.channels[j].scale,
  );
  const farthest = Math.max(0, ...stated.map(Math.abs));
  if (farthest < NEAR_THE_MEAN) return false;
  const varx = referenceVarx(standard);
  return varx ? !isEquilibrium(stated, varx) : farthest > 1;
}

function hasUnlikeSizes(data: TimeSeries, standard: TimeSeries): boolean {
  const sizes = modelled(data).map((j) => standard.channels[j].scale / data.channels[j].scale);
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  return most > MOST_SIZE_RATIO * least || Math.max(most, 1 / least) > MOST_SIZE_RATIO ** 2;
}

/**
 * The record about its operating point and with every channel at unit size, so that no estimate depends on the user's
 * offsets or units. Only the channels' `offset` and `scale` change; `frameOf` the result takes a model back.
 */
export function workingRecord(data: TimeSeries, { standardize = 'always' }: RecordOptions = {}): TimeSeries {
  const standard = standardized(data);
  if (standardize === 'if-needed' && !hasUnlikeSizes(data, standard) && !hasStrayOffsets(data, standard)) return data;
  const [varx, indices] = [referenceVarx(standard), modelled(data)];
  if (!varx) return standard;
  const point = nearestEquilibrium(varx, indices.length);
  const channels = standard.channels.map((channel, j) =>
    indices.includes(j) ? { ...channel, offset: channel.offset + channel.scale * point[indices.indexOf(j)] } : channel,
  );
  return { ...data, channels };
}
