/** Learns a monitor from healthy data. The record is cut into parts, and each is scored by models of the others. */
import { BlockError, countOf, quotedList } from '../../../engine/index.ts';
import { add, columnOf, matrixOf, sliceRows, subtract, vstack, zeros, type Mat } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiplyTransposed, transposeMultiply } from '../../../numerics/product.ts';
import { largestMagnitude, range, standardDeviation } from '../../../numerics/vector.ts';
import { showsFeedthrough } from '../../core/index.ts';
import { indicesWithRole, timeSeries, type TimeSeries } from '../../kinds/index.ts';
import { calibrate, someRows, standardErrors, whitenedErrors, type PlannedTest, type Watched } from './calibrate.ts';
import { driftVariances } from './drift.ts';
import { curvedOutputs } from './dynamics.ts';
import { bestShape, canonicalRows, doubtRows, errorRows, momentsOf, type Layout, type Moments } from './models.ts';
import { repeatCounts, type FaultMonitor } from './monitor.ts';
import { pacingOf, rowsOfSamples, standardSamples, windowChunks, windowEnds } from './samples.ts';
import { percent, screened } from './screen.ts';

export interface MonitorSettings {
  /** The share of healthy samples at which any test may alarm. Default: 0.005. */
  readonly falseAlarmRate?: number;
  /** Default: chosen by cross-validation. */
  readonly lags?: number;
}

const PARTS = 6;
const LAG_CHOICES = [1, 2, 3, 4, 6, 8, 12, 16, 24];
const [USUAL_WINDOW_ENTRIES, MOST_WINDOW_ENTRIES] = [240, 1000];
const SAMPLES_PER_COEFFICIENT = 5;
const LEAST_SAMPLES = 50;
const MOST_CANONICAL_DEPTH = 3;
const [SHORT_MEMORY, LONG_MEMORY, SMOOTHING] = [8, 32, 16];
/** A reading is frozen after this many times its longest healthy rest, and no sooner than the least. */
const [REST_ROOM, LEAST_REPEATS] = [4, 10];

/** The longest past that the samples can support, and that gaps leave most of them. */
function lagChoicesFor(z: Mat, given: number | undefined): number[] {
  const complete = windowEnds(z, 1).length;
  const isAffordable = (lags: number): boolean =>
    lags * z.cols <= USUAL_WINDOW_ENTRIES &&
    windowEnds(z, lags + 1).length >= Math.max(SAMPLES_PER_COEFFICIENT * lags * z.cols, 0.6 * complete);
  const choices = given ? [given] : LAG_CHOICES.filter((lags) => lags === 1 || isAffordable(lags));
  const most = Math.max(...choices);
  const asked = `${countOf(z.cols, 'channel')} with ${countOf(most, 'lag')}`;
  if (most * z.cols > MOST_WINDOW_ENTRIES)
    throw new BlockError(`${asked} pass the limit of ${MOST_WINDOW_ENTRIES} past values. Use fewer channels or lags.`);
  const [needed, usable] = [Math.max(LEAST_SAMPLES, 2 * (most + 1) * z.cols), windowEnds(z, most + 1).length];
  if (usable < needed)
    throw new BlockError(
      `${asked} need ${needed} healthy samples clear of gaps, and the data have ${usable}. Give more healthy data, or fewer channels.`,
    );
  return choices;
}

/** Judged on the longest stretch without a gap. */
function hasFeedthrough(z: Mat, inputs: number): boolean {
  let [first, longest] = [0, [0, 0]];
  windowEnds(z, 1).forEach((k, i, ends) => {
    if (ends[i - 1] !== k - 1) first = k;
    if (k + 1 - first > longest[1] - longest[0]) longest = [first, k + 1];
  });
  const stretch = sliceRows(z, longest[0], longest[1]);
  const roleOf = (j: number): 'input' | 'output' => (j < inputs ? 'input' : 'output');
  return showsFeedthrough(
    timeSeries(range(z.cols).map((j) => ({ name: `${j}`, role: roleOf(j), values: columnOf(stretch, j) }))),
  );
}

function warnOfWeakLimits({ asked, measured, samples }: FaultMonitor['falseAlarms'], monitor: Monitor): void {
  // With no alarm in n samples, the rate is below 3 / n at 95 % confidence.
  const needed = Math.ceil(3 / asked);
  if (samples < needed)
    monitor.warn(
      `${samples} healthy samples are too few to confirm ${percent(asked)} false alarms, which takes at least ${needed}. The limits are extrapolated; give more healthy data.`,
    );
  // One chance excursion of a sum lasts about as long as its memory.
  if (measured > 2 * asked + LONG_MEMORY / samples)
    monitor.warn(
      `${percent(measured)} of the healthy samples alarm when the rest set the limits, against the ${percent(asked)} asked for. The healthy data are not alike throughout: leave out any upset, or give more of them.`,
    );
}

const MOST_NAMES = 6;
/** Room for drift hides small faults once it passes this share of the error of a single sample. */
const TELLING_DRIFT = 0.5;

/** Held-out parts of one record share its loads and its range, so they cannot show what lies beyond those. */
function warnOfUnseen(wandering: readonly string[], curved: readonly string[], monitor: Monitor): void {
  const which = (names: readonly string[]): string =>
    names.length > MOST_NAMES ? countOf(names.length, 'channel') : quotedList(names);
  if (wandering.length > 0)
    monitor.warn(
      `The healthy data wander in ${which(wandering)}, by an unmeasured load or a very slow lag. False alarms may be several times the rate asked for, and a small fault there may be missed, or alarm only as it begins. Add the load as an input, or give healthy data from more days.`,
    );
  if (curved.length > 0)
    monitor.warn(
      `The plant is not linear in ${which(curved)}. A large move may raise a false alarm or pass for a wrong gain, and sizes are rough. Linearise the signals, or train a monitor for each operating point.`,
    );
}

export function trainMonitor(
  healthy: TimeSeries,
  { falseAlarmRate = 0.005, lags: givenLags }: MonitorSettings = {},
  monitor: Monitor = silent,
): FaultMonitor {
  const { data, levels, still } = screened(healthy, monitor);
  const { sampleTime, timeUnit, experiments } = data;
  const [inputs, channels] = [indicesWithRole(data, 'input').length, levels.length];
  const pacing = pacingOf(experiments, sampleTime);
  const pause = matrixOf(1, channels, () => NaN);
  const z = vstack(
    ...experiments.flatMap((part) => [
      standardSamples(part.raw, rowsOfSamples(part, sampleTime, pacing), levels),
      pause,
    ]),
  );
  const lagChoices = lagChoicesFor(z, givenLags);
  const mostLags = Math.max(...lagChoices);
  // The state of a plant with inputs goes wherever they send it, so only a plant without them is held to its old states.
  const depth = inputs > 0 ? 0 : Math.min(MOST_CANONICAL_DEPTH, Math.floor((mostLags + 1) / 2));
  const ends = windowEnds(z, mostLags + 1);
  const drift = driftVariances(z, inputs, ends);
  const layout: Layout = { inputs, channels, drift, feedthrough: inputs > 0 && hasFeedthrough(z, inputs) };

  const bound = (f: number): number => Math.floor((f * ends.length) / PARTS);
  const parts = range(PARTS).map((f) => ends.slice(bound(f), bound(f + 1)));
  const sums = parts.map((part, f) => {
    let sum = zeros((mostLags + 1) * channels + 1, (mostLags + 1) * channels + 1);
    for (const X of windowChunks(z, mostLags + 1, part)) {
      sum = add(sum, transposeMultiply(X, X));
      monitor.progress((0.3 * f) / PARTS);
    }
    return sum;
  });
  const allSums = add(sums[0], ...sums.slice(1));
  const whole = momentsOf(allSums, layout);
  const folds = sums.map((own) => ({ sums: own, rest: momentsOf(subtract(allSums, own), layout) }));
  const shape = bestShape(folds, layout, lagChoices, stageOf(monitor, 0.3, 0.7));

  const span = Math.max(shape.lags + 1, depth);
  const shortened = (rows: Mat): Mat =>
    matrixOf(
      rows.rows,
      span * channels + 1,
      (i, j) => rows.data[i * rows.cols + (j < span * channels ? j : rows.cols - 1)],
    );
  const watch = (fit: (moments: Moments) => Mat): Watched => ({
    rows: shortened(fit(whole)),
    heldOut: folds.map(({ rest }, f) => {
      const rows = shortened(fit(rest));
      monitor.progress(0.7);
      return vstack(...Array.from(windowChunks(z, span, parts[f]), (X) => multiplyTransposed(X, rows)));
    }),
  });
  const errors = watch((moments) => errorRows(moments, layout, shape));
  const [sudden, short, long] = [1, SHORT_MEMORY, LONG_MEMORY].map((memory) => whitenedErrors(errors, memory, drift));
  const test = (name: string, { rows, heldOut }: Watched, memory = 1, smoothing = 1): PlannedTest => ({
    name,
    rows,
    heldOut,
    memory,
    smoothing,
  });
  const planned = [
    test('prediction error', sudden),
    test('lasting error', sudden, 1, SMOOTHING),
    test('shift', short, SHORT_MEMORY),
    test('slow shift', long, LONG_MEMORY),
  ];
  if (depth > 0) {
    const [{ states }, size] = [canonicalRows(whole, channels, depth), depth * channels];
    const variates = watch((moments) => canonicalRows(moments, channels, depth).rows);
    if (states > 0) planned.push(test('state', someRows(variates, 0, states)));
    if (states < size) {
      const rest = someRows(variates, states, size);
      planned.push(test('residual', rest), test('lasting residual', rest, 1, SMOOTHING));
    }
  }
  const { tests, measured } = calibrate(planned, drift, falseAlarmRate);
  const falseAlarms = { asked: falseAlarmRate, measured, samples: ends.length };
  warnOfWeakLimits(falseAlarms, monitor);
  const outputs = data.channels.slice(inputs).map(({ name }) => name);
  const heldOut = vstack(...errors.heldOut);
  const curved = curvedOutputs(z, ends, heldOut).map((j) => outputs[j]);
  warnOfUnseen(
    outputs.filter((_, j) => Math.sqrt(drift[inputs + j]) > TELLING_DRIFT * standardDeviation(columnOf(heldOut, j))),
    curved,
    monitor,
  );
  return {
    kind: 'FaultMonitor',
    channels: data.channels.map(({ name, unit }, j) => ({
      name,
      unit,
      ...levels[j],
      mostRepeats: j < inputs ? 0 : Math.max(LEAST_REPEATS, REST_ROOM * (1 + largestMagnitude(repeatCounts(z, j)))),
      drift: levels[j].scale * Math.sqrt(drift[j]),
    })),
    inputs,
    still,
    lags: shape.lags,
    span,
    tests,
    errors: standardErrors(errors),
    doubt: shortened(doubtRows(momentsOf(allSums, { ...layout, drift: drift.map(() => 0) }), layout, shape.lags)),
    colour: long.colour,
    isCurved: curved.length > 0,
    pacing,
    falseAlarms,
    sampleTime,
    timeUnit,
  };
}
