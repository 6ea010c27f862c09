/** A log as it comes, with uneven stamps and gaps, as one matrix in which a missing value breaks the run of samples. */
import { rowOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import { median } from '../../../numerics/statistics.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { lengthOf, type Experiment } from '../../kinds/index.ts';

/** Rows further apart than this many steps have a gap between them. */
const LONGEST_STEP = 1.5;
/** With more steps off than this share, the rows were logged on change, and are held on a grid. */
const MOST_ODD_STEPS = 0.3;
/** A value is held for this many steps at most. */
const LONGEST_HOLD = 50;
/** Stamps rounded to the sample time skip one step now and then, though no sample is lost. */
const LONGEST_ROUNDED_STEP = 2.5;
const LEAST_SKIPS = 5;
export const BREAK = -1;

/** How a log's rows become samples. */
export interface Pacing {
  readonly isHeld: boolean;
  /** In sample times. */
  readonly longestStep: number;
}

/** The row behind each sample, or BREAK. No sample looks ahead, so a monitor in service sees the same. */
export function rowsOfSamples(part: Experiment, sampleTime: number, { isHeld, longestStep }: Pacing): Int32Array {
  const { times } = part;
  if (!times) return new Int32Array(lengthOf(part)).map((_, k) => k);
  const rows: number[] = [];
  const tick = (k: number): number => Math.round((times[k] - times[0]) / sampleTime);
  for (let k = 0; k < times.length; k++) {
    if (isHeld) {
      const ticks = k + 1 < times.length ? tick(k + 1) - tick(k) : 1;
      for (let held = 0; held < Math.min(ticks, LONGEST_HOLD); held++) rows.push(k);
      if (ticks > LONGEST_HOLD) rows.push(BREAK);
    } else {
      if (times[k] - times[k - 1] > longestStep * sampleTime) rows.push(BREAK);
      rows.push(k);
    }
  }
  return Int32Array.from(rows);
}

export function isLoggedOnChange(parts: readonly Experiment[], sampleTime: number): boolean {
  let [odd, steps] = [0, 0];
  for (const { times = [] } of parts) {
    for (let k = 1; k < times.length; k++, steps++)
      if (Math.abs((times[k] - times[k - 1]) / sampleTime - 1) > LONGEST_STEP - 1) odd++;
  }
  return odd > MOST_ODD_STEPS * steps;
}

/** Whether the channels move no further over a skipped step than over any other. Over a lost sample, some move twice as far in variance. */
function skipsAreHarmless(parts: readonly Experiment[], sampleTime: number): boolean {
  const movesOver = (j: number, steps: number): number[] =>
    parts.flatMap(({ raw, times = [] }) =>
      range(times.length)
        .filter((k) => Math.round((times[k] - times[k - 1]) / sampleTime) === steps)
        .map((k) => (raw[j][k] - raw[j][k - 1]) ** 2)
        .filter(Number.isFinite),
    );
  const ratios = parts[0].raw.map((_, j) => {
    const skips = movesOver(j, 2);
    return skips.length < LEAST_SKIPS ? Infinity : mean(skips) / mean(movesOver(j, 1));
  });
  return mean(ratios) < 1.4;
}

export function pacingOf(parts: readonly Experiment[], sampleTime: number): Pacing {
  const longestStep = skipsAreHarmless(parts, sampleTime) ? LONGEST_ROUNDED_STEP : LONGEST_STEP;
  return { isHeld: isLoggedOnChange(parts, sampleTime), longestStep };
}

export interface Level {
  readonly offset: number;
  readonly scale: number;
}

/** A channel whose cells are mostly empty is a slow sensor: each reading stands until the next. */
function heldIfSlow(values: Float64Array): Float64Array {
  if (!values.includes(NaN)) return values;
  const known = range(values.length).filter((k) => !Number.isNaN(values[k]));
  const usualStep = known.length > 2 ? median(known.slice(1).map((k, i) => k - known[i])) : 1;
  if (usualStep < 2) return values;
  const held = values.slice();
  known.forEach((k, i) => held.fill(values[k], k, Math.min(known[i + 1] ?? Infinity, k + LONGEST_HOLD * usualStep)));
  return held;
}

/** Samples × channels, each less its offset and over its scale. */
export function standardSamples(raw: readonly Float64Array[], rows: Int32Array, levels: readonly Level[]): Mat {
  const z = zeros(rows.length, levels.length);
  levels.forEach(({ offset, scale }, j) => {
    const values = heldIfSlow(raw[j]);
    for (let k = 0; k < rows.length; k++) {
      const value = rows[k] === BREAK ? NaN : values[rows[k]];
      z.data[k * z.cols + j] = Number.isFinite(value) ? (value - offset) / scale : NaN;
    }
  });
  return z;
}

export const isComplete = (z: Mat, k: number): boolean => !rowOf(z, k).some(Number.isNaN);

/** The samples that end a run of at least `span` complete ones. */
export function windowEnds(z: Mat, span: number, from = 0, to = z.rows): number[] {
  const ends: number[] = [];
  for (let k = Math.max(0, from - span + 1), run = 0; k < to; k++) {
    run = isComplete(z, k) ? run + 1 : 0;
    if (run >= span) ends.push(k);
  }
  return ends;
}

/** A row [z(k), z(k − 1), …, z(k − span + 1), 1] for each k of `ends`. */
export function windowsAt(z: Mat, span: number, ends: readonly number[]): Mat {
  const X = zeros(ends.length, span * z.cols + 1);
  ends.forEach((k, i) => {
    for (let lag = 0; lag < span; lag++) X.data.set(rowOf(z, k - lag), i * X.cols + lag * z.cols);
    X.data[(i + 1) * X.cols - 1] = 1;
  });
  return X;
}

const CHUNK = 2048;

/** The windows a few at a time, so that a long record needs little memory. */
export function* windowChunks(z: Mat, span: number, ends: readonly number[]): Generator<Mat> {
  for (let first = 0; first < ends.length; first += CHUNK) yield windowsAt(z, span, ends.slice(first, first + CHUNK));
}
