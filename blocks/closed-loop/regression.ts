// Regressions between the rows of a triangular factor. Those rows have the same inner products as the rows of the
// data matrix, so they stand in for it in a size that does not grow with the record.
import { laggedFactor } from '../../numerics/lagged-factor.ts';
import { laggedRows, type LaggedRow } from '../../numerics/lagged-matrix.ts';
import { leastSquares } from '../../numerics/least-squares.ts';
import { rowOf, scaleRows, subtract, transpose, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { norm, range } from '../../numerics/vector.ts';
import { indicesWithRole, workingRecords, type TimeSeries } from '../kinds/index.ts';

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
  const channels = [...inputs, ...indicesWithRole(data, 'output')];
  const sides = { u: range(inputs.length), y: range(inputs.length, channels.length), uy: range(channels.length) };
  const rows: LaggedRow[] = stretches.flatMap(([side, from, to]) => laggedRows(sides[side], from, to));
  const span = Math.max(...stretches.map(([, , to]) => to));
  return laggedFactor({ records: workingRecords(data, channels), span, rows }, 'cholesky', quietly(monitor)).L;
}

export const quietly = ({ progress }: Monitor): Monitor => ({ progress, warn: silent.warn });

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
