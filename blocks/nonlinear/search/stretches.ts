/** Which samples the search fits, which it holds out, and which it leaves for the end. */
import { centred } from '../../../numerics/arrays.ts';
import { inverseRealFft, nextPowerOfTwo, realFft } from '../../../numerics/fft.ts';
import { matrixOf, sliceRows, type Mat } from '../../../numerics/matrix.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { largestMagnitude, range, sum } from '../../../numerics/vector.ts';
import { whitenerOf, type Drift } from '../../analysis/index.ts';
import type { Run } from '../../core/index.ts';

/** Consecutive scaled samples, one to a row, that are simulated from one initial state. */
export interface Stretch {
  readonly experiment: number;
  readonly from: number;
  readonly U: Mat;
  readonly Y: Mat;
  /** 1 for a sample that is simulated through but left out of the cost. */
  readonly held: Uint8Array;
  /** Errors count only as far as this disturbance leaves them unexplained. */
  readonly drift?: Drift;
}

/**
 * `search` is what candidates are fitted to, and `screen` a part of it for their first steps. `unseen` is the record
 * with all that the search did not fit held out, and `whole` the same with nothing held out.
 */
export type Parts = Readonly<Record<'screen' | 'search' | 'unseen' | 'whole', readonly Stretch[]>>;

/** How a load may move. */
export interface Wander {
  /** The variance that it gains in a sample, against the noise's. */
  readonly pace: number;
  /** Where it may jump. */
  readonly jumps: readonly { readonly experiment: number; readonly sample: number }[];
}

export interface SearchRecord {
  readonly parts: Parts;
  /** The samples over which the slowest output forgets itself. */
  readonly correlationTime: number;
  /** The period after which the inputs repeat, if they do. */
  readonly period?: number;
  /** Where a load is allowed for. */
  readonly wander?: Wander;
}

const SEARCH = { samples: 8192, mostSamples: 32_768, stretches: 8, correlationTimes: 30 };
const WHOLE = { samples: 131_072, stretches: 40 };
const SCREEN_SAMPLES = 2048;
const SHORTEST_PERIOD = 48;
export const SHORTEST_STRETCH = 16;

export function heldSamplesOf(stretches: readonly Stretch[]): number {
  let count = 0;
  for (const { held } of stretches) for (let k = 0; k < held.length; k++) count += held[k];
  return count;
}

export const samplesOf = (stretches: readonly Stretch[]): number => sum(stretches.map(({ Y }) => Y.rows));

/** One output's errors, where `response` has a row for each sample of the stretches in turn. */
export function errorsByStretch({ data, cols }: Mat, stretches: readonly Stretch[], output: number): Float64Array[] {
  let row = 0;
  return stretches.map(({ Y }) => {
    const errors = new Float64Array(Y.rows);
    for (let k = 0; k < Y.rows; k++) errors[k] = Y.data[k * cols + output] - data[row++ * cols + output];
    return errors;
  });
}

/** Takes out of a signal, in place, what the stretch's drift could explain. */
export const besideDrift = (signal: Float64Array, { drift }: Stretch): Float64Array =>
  drift ? whitenerOf(drift, [signal.length]).whiten(signal, signal) : signal;

export const errorsBesideDrift = (response: Mat, stretches: readonly Stretch[], output: number): Float64Array[] =>
  errorsByStretch(response, stretches, output).map((errors, j) => besideDrift(errors, stretches[j]));

/** The pole of a mode that has this many time constants in the longest stretch. Beside a drift, it needs more to count as settling. */
export const settlingRadius = (stretches: readonly Stretch[], timeConstants = stretches[0].drift ? 15 : 5): number =>
  Math.exp(-timeConstants / Math.max(...stretches.map(({ Y }) => Y.rows)));

/** With each input so many samples later. Before its first sample an input is taken as at it. */
export function delayed(stretches: readonly Stretch[], delays: readonly number[]): readonly Stretch[] {
  if (!delays.some(Boolean)) return stretches;
  return stretches.map(({ U, ...rest }) => ({
    ...rest,
    U: matrixOf(U.rows, U.cols, (k, j) => U.data[Math.max(0, k - delays[j]) * U.cols + j]),
  }));
}

/** With a level that wanders, and a slope that is followed within a tenth of each stretch. */
export function drifting(stretches: readonly Stretch[], wander: Wander | undefined): readonly Stretch[] {
  if (wander === undefined) return stretches;
  return stretches.map((stretch) => {
    const walk = wander.pace * stretch.Y.rows;
    const jumps = wander.jumps.flatMap(({ experiment, sample }) =>
      experiment === stretch.experiment ? [sample - stretch.from] : [],
    );
    return { ...stretch, drift: { pole: 0, coloured: 0, walk, bend: 100 * walk, jumps } };
  });
}

/** The normalised correlation of a signal with itself at each lag, over the samples that overlap. */
function autocorrelation(signal: Float64Array): Float64Array {
  const values = centred(signal);
  const padded = new Float64Array(nextPowerOfTwo(2 * values.length));
  padded.set(values);
  const { re, im } = realFft(padded);
  const sums = inverseRealFft({ re: re.map((x, k) => x * x + im[k] ** 2), im: im.map(() => 0) }, padded.length);
  let [early, late] = [sums[0], sums[0]];
  return values.map((_, lag) => {
    const correlation = sums[lag] / Math.sqrt(early * late) || 0;
    early -= values[values.length - 1 - lag] ** 2;
    late -= values[lag] ** 2;
    return correlation;
  });
}

function correlationTimeOf(outputs: Signals): number {
  const times = outputs.map((y) => autocorrelation(y.subarray(0, WHOLE.samples)).findIndex((r) => r < 1 / Math.E));
  return Math.max(1, ...times);
}

function periodOf(inputs: Signals): number | undefined {
  const each = inputs.map((u) => autocorrelation(u.subarray(0, WHOLE.samples))).filter((r) => r[0] > 0);
  if (each.length === 0) return undefined;
  const alike = each[0].subarray(0, 0.55 * each[0].length).map((_, lag) => Math.min(...each.map((r) => r[lag])));
  const forgotten = alike.findIndex((r) => r < 0.3);
  let period = alike.findIndex((r, lag) => forgotten > 0 && lag > forgotten && r > 0.9);
  if (period < 0) return undefined;
  while (alike[period + 1] > alike[period]) period++;
  return period;
}

interface Window {
  readonly experiment: number;
  readonly from: number;
  readonly to: number;
}

/** Everything if that is little enough. Else windows spread over the record, after the one where the outputs swing most. */
function windowsOf(runs: readonly Run[], samples: number, length: number, most: number): Window[] {
  const lengths = runs.map(({ y }) => y[0].length);
  const fits = sum(lengths) <= 1.25 * samples;
  const all = lengths.flatMap((total, experiment) => {
    const count = fits ? 1 : Math.ceil(total / length);
    const edge = (k: number): number => Math.round((k * total) / count);
    return range(count).map((k) => ({ experiment, from: edge(k), to: edge(k + 1) }));
  });
  const count = Math.min(most, fits ? all.length : Math.max(1, Math.round((samples * all.length) / sum(lengths))));
  if (count >= all.length) return all;
  const swings = all.map(({ experiment, from, to }) =>
    sum(runs[experiment].y.map((y) => largestMagnitude(y.subarray(from, to)))),
  );
  const widest = swings.reduce((best, swing, k) => (swing > swings[best] ? k : best), 0);
  return range(count).map((k) => all[(widest + Math.floor((k * all.length) / count)) % all.length]);
}

function stretchAt(runs: readonly Run[], { experiment, from, to }: Window, isHeld: (k: number) => boolean): Stretch {
  const rows = (signals: Signals): Mat => matrixOf(to - from, signals.length, (k, j) => signals[j][from + k]);
  const { u, y } = runs[experiment];
  // The first samples are always fitted: they fix the initial state.
  const settled = Math.min(100, (to - from) / 16);
  const held = new Uint8Array(to - from).map((_, k) => Number(k >= settled && isHeld(from + k)));
  return { experiment, from, U: rows(u), Y: rows(y), held };
}

/** The fourth and the last eighth of a span that repeats from sample 0. */
const inHeldEighth = (k: number, span: number): boolean => Math.floor((8 * (k % span)) / span) % 4 === 3;

export function searchRecordOf(runs: readonly Run[]): SearchRecord {
  const longest = runs.reduce((best, run) => (run.y[0].length > best.y[0].length ? run : best));
  const correlationTime = correlationTimeOf(longest.y);
  const period = periodOf(longest.u);
  const settling = SEARCH.correlationTimes * correlationTime;
  const samples = Math.min(SEARCH.mostSamples, Math.max(SEARCH.samples, settling));
  const length = Math.min(samples, Math.max(SCREEN_SAMPLES, settling));
  const most = Math.max(SEARCH.stretches, Math.min(WHOLE.stretches, Math.ceil(SCREEN_SAMPLES / longest.y[0].length)));
  const windows = windowsOf(runs, samples, length, most);

  // Were a repeated input held out in plain blocks, each would have been fitted in another repeat.
  const span = period && period >= SHORTEST_PERIOD ? period / Math.ceil(period / length) : undefined;
  const isHeldIn = ({ from, to }: Window, k: number): boolean =>
    span ? inHeldEighth(k, span) : inHeldEighth(k - from, to - from);
  const search = windows.map((window) => stretchAt(runs, window, (k) => isHeldIn(window, k)));

  const unseen = windowsOf(runs, WHOLE.samples, WHOLE.samples / 4, WHOLE.stretches).map((window) =>
    stretchAt(runs, window, (k) => {
      const searched = windows.find(
        ({ experiment, from, to }) => experiment === window.experiment && k >= from && k < to,
      );
      return searched || span ? isHeldIn(searched ?? window, k) : true;
    }),
  );
  const isAllSearched = samplesOf(unseen) <= samplesOf(search);
  const whole = (isAllSearched ? search : unseen).map((part) => ({ ...part, held: new Uint8Array(part.held.length) }));
  const screen = screenOf(search, length);
  return { parts: { screen, search, unseen: isAllSearched ? search : unseen, whole }, correlationTime, period };
}

/** The first stretches of the search, cut short, or all of it where that would save little. */
function screenOf(search: readonly Stretch[], length: number): readonly Stretch[] {
  if (samplesOf(search) < 1.9 * length) return search;
  const share = Math.ceil(length / search[0].Y.rows - 0.2);
  return search.slice(0, share).map(({ U, Y, held, ...place }) => {
    const rows = Math.min(Y.rows, length);
    const kept = held.subarray(0, rows);
    return {
      ...place,
      U: sliceRows(U, 0, rows),
      Y: sliceRows(Y, 0, rows),
      held: sum(kept) > rows / 8 ? kept : kept.map((_, k) => Number(inHeldEighth(k, rows))),
    };
  });
}
