/** The monitor's tests, with limits set on scores of samples that neither the model nor its weights were fitted to. */
import {
  add,
  addScaled,
  diagonalOf,
  matrixOf,
  rowOf,
  scale,
  scaleRows,
  sliceRows,
  subtract,
  trace,
  vstack,
  zeros,
  entry,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../../numerics/product.ts';
import { quantile } from '../../../numerics/statistics.ts';
import { symmetricFunction } from '../../../numerics/symmetric-eigen.ts';
import { dot, mean, range, sum } from '../../../numerics/vector.ts';
import { limitsOf } from './limits.ts';
import { LEAST_VARIANCE } from './models.ts';
import { accumulates, scorer, type MonitorTest } from './monitor.ts';

/** A signal that tests watch: its rows as fitted to all the data, and its values on each part when fitted to the rest. */
export interface Watched {
  readonly rows: Mat;
  readonly heldOut: readonly Mat[];
}

export interface PlannedTest extends Watched {
  readonly name: string;
  readonly memory: number;
  readonly smoothing: number;
}

/** What a signal's rows give for a lasting offset of one standard deviation of drift in each channel. */
function driftResponse(rows: Mat, drift: readonly number[]): Mat {
  const lags = range((rows.cols - 1) / drift.length);
  return matrixOf(
    rows.rows,
    drift.length,
    (i, j) => Math.sqrt(drift[j]) * sum(lags.map((lag) => entry(rows, i, lag * drift.length + j))),
  );
}

/** The sums of m mᵀ over each part, where m is the running mean of the signal. */
function runningSquares(parts: readonly Mat[], memory: number): Mat[] {
  const m = new Float64Array(parts[0].cols);
  return parts.map((V) => {
    const M = zeros(V.rows, V.cols);
    for (let k = 0; k < M.data.length; k++) M.data[k] = m[k % V.cols] += (V.data[k] - m[k % V.cols]) / memory;
    return transposeMultiply(M, M);
  });
}

/** The symmetric whitener, which differs least from part to part, so that a running mean can carry on across them. */
const whitenerOf = (C: Mat): Mat => symmetricFunction(C, (value) => 1 / Math.sqrt(Math.max(0, value) + LEAST_VARIANCE));

const total = (parts: readonly Mat[]): Mat => add(parts[0], ...parts.slice(1));

/**
 * Whitens the running mean of the errors by its own covariance, which holds their correlation in time. Few independent
 * means cannot give a full covariance, so it is drawn towards the shape of that of the errors. `colour` is their ratio.
 */
export function whitenedErrors(
  errors: Watched,
  memory: number,
  drift: readonly number[],
): Watched & { colour: number } {
  const [plain, running] = [1, memory].map((each) => runningSquares(errors.heldOut, each));
  const response = driftResponse(errors.rows, drift);
  const fit = (plainSum: Mat, runningSum: Mat, count: number): { W: Mat; ratio: number } => {
    const [C, M] = [scale(plainSum, 1 / count), scale(runningSum, 1 / count)];
    const white = whitenerOf(C);
    const ratio = trace(multiplyTransposed(multiply(white, M), white)) / C.rows;
    const trust = count / (count + 2 * memory * C.rows);
    const blend = addScaled(scale(M, trust), (1 - trust) * ratio, C);
    return { W: whitenerOf(add(blend, multiplyTransposed(response, response))), ratio };
  };
  const [plainSum, runningSum, count] = [total(plain), total(running), sum(errors.heldOut.map(({ rows }) => rows))];
  const { W, ratio } = fit(plainSum, runningSum, count);
  return {
    rows: multiply(W, errors.rows),
    heldOut: errors.heldOut.map((V, f) =>
      multiplyTransposed(V, fit(subtract(plainSum, plain[f]), subtract(runningSum, running[f]), count - V.rows).W),
    ),
    colour: Math.max(1, ratio * (2 * memory - 1)),
  };
}

/** The rows that give each error in its own standard deviations. */
export function standardErrors({ rows, heldOut }: Watched): Mat {
  const E = vstack(...heldOut);
  const variances = diagonalOf(transposeMultiply(E, E)).map((squares) => squares / E.rows + LEAST_VARIANCE);
  return scaleRows(
    rows,
    variances.map((variance) => 1 / Math.sqrt(variance)),
  );
}

export function someRows({ rows, heldOut }: Watched, from: number, to: number): Watched {
  return {
    rows: sliceRows(rows, from, to),
    heldOut: heldOut.map((V) => matrixOf(V.rows, to - from, (i, j) => entry(V, i, from + j))),
  };
}

/** Drift of two standard deviations raises no alarm. */
const DRIFT_ROOM = 4;
const CLIP_ROOM = 2;
const NO_CLIP = 1e300;

/** The tests, and the share of each part that alarms under limits set on the other parts. */
export function calibrate(
  planned: readonly PlannedTest[],
  drift: readonly number[],
  rate: number,
): { tests: MonitorTest[]; measured: number } {
  const lengths = planned[0].heldOut.map(({ rows }) => rows);
  // The test for frozen readings has a share of the rate too.
  const sharing = planned.length + 1;
  const alarms = new Uint8Array(sum(lengths));
  const tests = planned.map(({ heldOut, ...test }): MonitorTest => {
    const V = vstack(...heldOut);
    const squares = new Float64Array(V.rows).map((_, k) => dot(rowOf(V, k), rowOf(V, k)));
    const clip = accumulates(test) ? CLIP_ROOM * quantile(squares, 0.99) + LEAST_VARIANCE : NO_CLIP;
    const recursion = { ...test, clip, start: test.smoothing > 1 ? mean(squares.map((q) => Math.min(q, clip))) : 0 };
    const score = scorer(recursion, V.cols);
    const scores = squares.map((_, k) => score(rowOf(V, k)));
    const { data: response } = driftResponse(test.rows, drift);
    const allowance = DRIFT_ROOM * dot(response, response) + LEAST_VARIANCE;
    lengths.forEach((length, f) => {
      const from = sum(lengths.slice(0, f));
      const others = scores.filter((_, k) => k < from || k >= from + length);
      const { limit } = limitsOf(others, rate, sharing, allowance);
      for (let k = from; k < from + length; k++) if (scores[k] > limit) alarms[k] = 1;
    });
    return { ...recursion, ...limitsOf(scores, rate, sharing, allowance) };
  });
  return { tests, measured: mean(alarms) };
}
