/**
 * A trained monitor, and how it runs. Every test is the same recursion on the window x of the newest samples:
 *
 *   v = rows · x, shortened to |v|² ≤ clip      m += (v − m) / memory      s += (|m|² − s) / smoothing
 *
 * and alarms while s is above its limit. Nothing in it depends on the size of the signals, so no fault can hide itself.
 */
import { countOf, defineKind } from '../../../engine/index.ts';
import { rowOf, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { dot } from '../../../numerics/vector.ts';
import { describeSampleTime, type Signal, type TimeUnit } from '../../kinds/index.ts';
import type { FalseAlarms } from '../verdict.ts';
import type { Limits } from './limits.ts';
import { isComplete, windowChunks, windowEnds, type Level, type Pacing } from './samples.ts';

export interface Recursion {
  /** In samples. Above 1 it accumulates a lasting shift. */
  readonly memory: number;
  /** In samples. Above 1 it accumulates a lasting rise in scatter. */
  readonly smoothing: number;
  /** Keeps one wild sample from filling a sum. */
  readonly clip: number;
  /** Where s starts: its healthy mean. */
  readonly start: number;
}

export interface MonitorTest extends Recursion, Limits {
  readonly name: string;
  readonly rows: Mat;
}

export interface MonitoredChannel extends Signal, Level {
  /** The range of the healthy data. */
  readonly low: number;
  readonly high: number;
  /** A reading that repeats more often than this is frozen. 0 for a channel that may rest. */
  readonly mostRepeats: number;
  /** The standard deviation of the drift that is allowed for, in the channel's unit. */
  readonly drift: number;
}

export interface FaultMonitor {
  readonly kind: 'FaultMonitor';
  /** The inputs, then the outputs. */
  readonly channels: readonly MonitoredChannel[];
  readonly inputs: number;
  /** The channels that never moved in the healthy data, and are not watched. */
  readonly still: readonly { readonly name: string; readonly value: number }[];
  readonly lags: number;
  /** The samples in a window. */
  readonly span: number;
  /** The first gives the prediction error, whitened. */
  readonly tests: readonly MonitorTest[];
  /** For isolation: the rows that give the prediction errors in their own deviations, and the predictor's uncertainty. */
  readonly errors: Mat;
  readonly doubt: Mat;
  /** How much more the mean of the errors scatters than that of white noise would. */
  readonly colour: number;
  /** The healthy errors follow the squares of the signals: the plant is not linear. */
  readonly isCurved: boolean;
  readonly pacing: Pacing;
  readonly falseAlarms: FalseAlarms;
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
}

export const faultMonitorKind = defineKind<FaultMonitor, { channels: number; sampleTime: number; timeUnit: TimeUnit }>({
  name: 'FaultMonitor',
  group: 'design',
  help: 'What the Fault isolator learnt from healthy data: its tests and their limits, ready to export.',
  jsonForm:
    '`{ channels: [{ name, unit, offset, scale, low, high, mostRepeats, drift }], inputs, lags, span, tests: [{ name, rows, memory, smoothing, clip, start, limit, ceiling }], falseAlarms: { asked, measured, samples }, sampleTime, timeUnit, … }`.',
  facts: ({ channels, sampleTime, timeUnit }) => ({ channels: channels.length, sampleTime, timeUnit }),
  describe: (facts) =>
    facts.channels === undefined ? '' : countOf(facts.channels, 'channel') + describeSampleTime(facts),
});

export const accumulates = ({ memory, smoothing }: Pick<Recursion, 'memory' | 'smoothing'>): boolean =>
  memory > 1 || smoothing > 1;

/** Gives s for each v in turn. */
export function scorer(test: Recursion & { readonly ceiling?: number }, size: number): (v: Float64Array) => number {
  const { memory, smoothing, clip, ceiling = Infinity } = test;
  const m = new Float64Array(size);
  let s = test.start;
  return (v) => {
    const squared = dot(v, v);
    const shorten = squared > clip ? Math.sqrt(clip / squared) : 1;
    for (let i = 0; i < size; i++) m[i] += (shorten * v[i] - m[i]) / memory;
    const score = (s += (dot(m, m) - s) / smoothing);
    if (score > ceiling) {
      for (let i = 0; i < size; i++) m[i] *= Math.sqrt(ceiling / score);
      s = ceiling;
    }
    return score;
  };
}

/** How often each sample of a channel has repeated the one before. A gap leaves the count as it is. */
export function repeatCounts(z: Mat, channel: number): Float64Array {
  const counts = new Float64Array(z.rows);
  for (let k = 0, last = NaN, count = 0; k < z.rows; k++) {
    const value = z.data[k * z.cols + channel];
    if (isComplete(z, k)) [count, last] = [value === last ? count + 1 : 0, value];
    counts[k] = count;
  }
  return counts;
}

export const FROZEN_TEST = 'frozen reading';

/**
 * Each test's score over its limit, then that of the test for frozen readings. A sample with a missing value gets NaN,
 * as do those before the first full window. While the window fills again after a gap, the last scores stand.
 */
export function runMonitor({ tests, span, channels }: FaultMonitor, z: Mat, monitor: Monitor = silent): Float64Array[] {
  const ends = windowEnds(z, span);
  const ratios = [...tests, FROZEN_TEST].map(() => new Float64Array(z.rows).fill(NaN));
  const scorers = tests.map((test) => scorer(test, test.rows.rows));
  let done = 0;
  for (const X of windowChunks(z, span, ends)) {
    tests.forEach(({ rows, limit }, t) => {
      const V = multiplyTransposed(X, rows);
      for (let i = 0; i < V.rows; i++) ratios[t][ends[done + i]] = scorers[t](rowOf(V, i)) / limit;
    });
    monitor.progress((done += X.rows) / ends.length);
  }
  const frozen = ratios[tests.length];
  for (const k of ends) frozen[k] = 0;
  channels.forEach(({ mostRepeats }, j) => {
    const counts = mostRepeats > 0 && repeatCounts(z, j);
    if (counts) for (const k of ends) frozen[k] = Math.max(frozen[k], counts[k] / mostRepeats);
  });
  for (let k = 0, last = -1; k < z.rows; k++) {
    if (!Number.isNaN(frozen[k])) last = k;
    else if (last >= 0 && isComplete(z, k)) for (const values of ratios) values[k] = values[last];
  }
  return ratios;
}
