// Sequential sums of squares: how much each regressor explains of a target, beyond the regressors before it.
import { cholesky } from '../../numerics/cholesky.ts';
import { copyMatrix, diagonalOf, rowOf, type Mat } from '../../numerics/matrix.ts';
import { laggedGram } from '../../numerics/lagged-gram.ts';
import { laggedColumns, type LaggedRow } from '../../numerics/lagged-matrix.ts';
import { dot, range } from '../../numerics/vector.ts';
import { workingRecords, type TimeSeries } from '../kinds/index.ts';
import { withAtLeast } from './excerpt.ts';

/** Keeps the factor in existence where signals depend on each other exactly. */
const RIDGE = 1e-10;

/** The sum of squares of the signal `target` that the signals `from` up to `to` explain; by default, all that is left. */
export type Explained = (target: number, from: number, to?: number) => number;

export function nestedRegression(gram: Mat): Explained {
  const ridged = copyMatrix(gram);
  diagonalOf(gram).forEach((energy, i) => (ridged.data[i * (gram.cols + 1)] += RIDGE * (energy + 1)));
  const L = cholesky(ridged, 'The covariance of the signals');
  return (target, from, to = L.cols) => {
    const part = rowOf(L, target).subarray(from, to);
    return dot(part, part);
  };
}

/** A channel, `age` samples ago. */
export type Delayed = readonly [channel: number, age: number];

/** The channels at the ages `from` up to but not including `to`. */
export const delayed = (channels: readonly number[], from: number, to: number): Delayed[] =>
  range(from, to).flatMap((age) => channels.map((channel): Delayed => [channel, age]));

/** The Gram matrix of delayed channels in working units, and how many samples it sums. */
export function delayedGram(data: TimeSeries, signals: readonly Delayed[]): { gram: Mat; samples: number } {
  const span = 1 + Math.max(...signals.map(([, age]) => age));
  const rows = signals.map(([channel, age]): LaggedRow => ({ channel, lag: span - 1 - age }));
  const H = { records: workingRecords(withAtLeast(data, span), range(data.channels.length)), span, rows };
  return { gram: laggedGram(H), samples: laggedColumns(H) };
}
