// What the estimators of one input and one output share: their record, their model and their history.
import { countOf } from '../../engine/index.ts';
import { matrixOf, type Mat } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import { runsOf } from '../core/index.ts';
import {
  requireRegular,
  timeAxis,
  totalSamples,
  trajectory,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
  type Track,
  type Trajectory,
} from '../kinds/index.ts';

export const MOST_LAGS = 100;
const USUAL_REPORTS = 5000;
const MOST_REPORTED = 2e7;
const POLL_EVERY = 256;

export function requireOneLoop(data: Partial<TimeSeriesFacts>, check: Reporting): void {
  requireRegular(data, check);
  const { inputs = 1, outputs = 1 } = data;
  if (inputs !== 1 || outputs !== 1)
    check.error(
      `This method takes one input and one output, and the data have ${countOf(inputs, 'input')} and ${countOf(outputs, 'output')}. Select one of each.`,
    );
}

/** Holds a library call to the ranges that a block's form enforces. */
export function requireWhole(name: string, value: number, least: number, most: number, check: Reporting): void {
  if (!(Number.isInteger(value) && value >= least && value <= most))
    check.error(`"${name}" is ${value}. Give a whole number from ${least} to ${most}.`, { param: name });
}

export function requirePositive(name: string, value: number, most: number, check: Reporting): void {
  if (!(value > 0 && value <= most && Number.isFinite(value)))
    check.error(`"${name}" is ${value}. Give a number above 0${most < Infinity ? ` and at most ${most}` : ''}.`, {
      param: name,
    });
}

/** The observer form of A(q) y = (direct + b₁ q⁻¹ + …) u + e, with A = 1 + a₁ q⁻¹ + …. K is the gain of that e. */
export function observerForm(a: ArrayLike<number>, b: ArrayLike<number>, direct: number): LinearSystem & { K: Mat } {
  const n = Math.max(1, a.length, b.length);
  const at = (values: ArrayLike<number>, i: number): number => (i < values.length ? values[i] : 0);
  return {
    A: matrixOf(n, n, (i, j) => (j === 0 ? -at(a, i) : Number(j === i + 1))),
    B: matrixOf(n, 1, (i) => at(b, i) - direct * at(a, i)),
    C: matrixOf(1, n, (_, j) => Number(j === 0)),
    D: matrixOf(1, 1, () => direct),
    K: matrixOf(n, 1, (i) => -at(a, i)),
  };
}

/** Moves the entries `from` up to `to` one place on, and puts the newest first. */
export function pushLag(lags: Float64Array, from: number, to: number, newest: number): void {
  for (let i = to - 1; i > from; i--) lags[i] = lags[i - 1];
  if (to > from) lags[from] = newest;
}

export interface RecursiveRun {
  readonly tracks: readonly Omit<Track, 'values'>[];
  readonly reportEvery?: number | 'auto';
  /** Called before each experiment. */
  readonly restart: () => void;
  /** Takes a sample in working units, and tells whether there is an estimate yet. */
  readonly update: (u: number, y: number) => boolean;
  /** One value for each track. */
  readonly report: () => ArrayLike<number>;
}

/** Feeds a record to an estimator. The experiments follow each other in the history, which ends on the last sample. */
export function runRecursion(data: TimeSeries, run: RecursiveRun, monitor: Monitor): Trajectory {
  const { tracks, reportEvery = 'auto' } = run;
  const total = totalSamples(data);
  const every = reportEvery === 'auto' ? Math.ceil(total / USUAL_REPORTS) : reportEvery;
  const room = Math.ceil(total / every);
  if (room * tracks.length > MOST_REPORTED)
    throw new RangeError(
      `The history would hold ${room * tracks.length} numbers, and the limit is ${MOST_REPORTED}. Report less often.`,
    );
  const times = new Float64Array(room);
  const values = tracks.map(() => new Float64Array(room));
  let [done, kept] = [0, 0];
  for (const {
    u: [u],
    y: [y],
  } of runsOf(data)) {
    run.restart();
    for (let k = 0; k < u.length; k++, done++) {
      if (done % POLL_EVERY === 0) monitor.progress(done / total);
      if (!run.update(u[k], y[k]) || (total - 1 - done) % every !== 0) continue;
      const estimate = run.report();
      for (let i = 0; i < values.length; i++) values[i][kept] = estimate[i];
      times[kept++] = data.experiments[0].start + done * data.sampleTime;
    }
  }
  return trajectory(
    timeAxis(data.timeUnit),
    times.slice(0, kept),
    tracks.map((track, i) => ({ ...track, values: values[i].slice(0, kept) })),
  );
}

export function numberedTracks(letter: string, count: number, group: string): Omit<Track, 'values'>[] {
  return Array.from({ length: count }, (_, i) => ({ name: `${letter}${i + 1}`, unit: '', group }));
}
