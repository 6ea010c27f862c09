/** The rhythm in which a channel was logged: at a steady step, or only when its value moved. */
import { standardDeviation } from '../../numerics/vector.ts';

export interface Cadence {
  /** For a channel logged on change, the step at which the logger looked. NaN for a single sample. */
  readonly step: number;
  readonly onChange: boolean;
}

/** An interval of more steps than this is a silence. */
const SILENCE = 2.5;
const FEWEST_SILENCES = 3;
const LARGEST_SORTED = 20_000;

/** Of a long array, from an even selection. The stride is a prime, so that it falls in with no short pattern. */
function roughQuantile(values: Float64Array, share: number): number {
  const wanted = values.length / LARGEST_SORTED;
  const stride = wanted <= 1 ? 1 : ([7, 23, 101, 503].find((prime) => prime >= wanted) ?? 2503);
  const known = new Float64Array(Math.ceil(values.length / stride));
  let count = 0;
  for (let k = 0; k < values.length; k += stride) if (!Number.isNaN(values[k])) known[count++] = values[k];
  return count > 0 ? known.subarray(0, count).sort()[Math.floor(share * (count - 1))] : NaN;
}

const middle = (values: Float64Array): number => roughQuantile(values, 0.5);
const movesOf = (values: Float64Array): Float64Array => values.subarray(1).map((next, k) => Math.abs(next - values[k]));

function shareWhere(values: Float64Array, test: (value: number, k: number) => boolean): number {
  let count = 0;
  for (let k = 0; k < values.length; k++) if (test(values[k], k)) count++;
  return count / Math.max(1, values.length);
}

/** The number with the fewest digits within `doubt` of the step, or of a round rate: 0.01, or 1/256. */
export function tidyStep(step: number, doubt: number): number {
  for (let digits = 1; digits < 16; digits++) {
    const rate = Number((1 / step).toPrecision(digits));
    const round = [Number(step.toPrecision(digits)), ...(rate > 1 ? [1 / rate] : [])];
    const found = round.find((candidate) => Math.abs(candidate - step) <= doubt);
    if (found) return found;
  }
  return step;
}

/** The mean of the intervals near `typical`. Jitter cancels within a run of them, so only the runs' ends leave doubt. */
function refinedStep(intervals: Float64Array, typical: number): number {
  let [count, sum, squares, runs, inRun] = [0, 0, 0, 0, false];
  for (const interval of intervals) {
    const isUsual: boolean = interval < 1.75 * typical && interval > 0.25 * typical;
    if (isUsual) {
      count++;
      sum += interval;
      squares += (interval - typical) ** 2;
      if (!inRun) runs++;
    }
    inRun = isUsual;
  }
  if (count === 0) return typical;
  return tidyStep(sum / count, (3 * Math.sqrt((runs * squares) / count)) / count + 1e-9 * typical);
}

/**
 * A logger with a dead band never writes a move below it, and falls silent when the moves have shrunk to it.
 * A logger that lost samples shows moves of every size, and falls silent at any moment.
 */
function hasDeadBand(moves: Float64Array, intervals: Float64Array, step: number): boolean {
  const band = roughQuantile(moves, 0.02);
  const besideSilences = moves
    .map((move, k) => (moves[k - 1] < move ? moves[k - 1] : move))
    .filter((_, k) => intervals[k] > SILENCE * step);
  return band > 0 && middle(besideSilences) <= 2.5 * band;
}

/** With several measurements in a row, any may have caused it. But none moves further in a silence than in one step. */
function staysPut(values: Float64Array, intervals: Float64Array, step: number): boolean {
  const moves = movesOf(values);
  const across = middle(moves.filter((_, k) => intervals[k] > SILENCE * step));
  const within = middle(moves.filter((_, k) => intervals[k] <= SILENCE * step));
  return across <= 1.5 * within && across <= 0.2 * standardDeviation(values.filter(Number.isFinite));
}

function isLoggedOnChange(intervals: Float64Array, step: number, channels: readonly Float64Array[]): boolean {
  const silences = intervals.filter((interval) => interval > SILENCE * step);
  const silentTime = silences.reduce((sum, interval) => sum + interval, 0);
  if (silences.length < FEWEST_SILENCES || silentTime < 0.1 * step * intervals.length) return false;
  const moves = channels.map(movesOf);
  // Many loggers also write a row when the silence reaches a limit.
  const longest = silences.reduce((most, interval) => Math.max(most, interval));
  const isHeartbeat = (k: number): boolean => intervals[k] > 0.98 * longest;
  if (shareWhere(intervals, (_, k) => !isHeartbeat(k) && moves.every((own) => own[k] === 0)) > 0.02) return false;
  const isStepped = moves.map((own) => shareWhere(own, (move) => move === 0) > 0.6);
  const [stepped, measured] = [moves.filter((_, j) => isStepped[j]), moves.filter((_, j) => !isStepped[j])];
  if (measured.length === 1) {
    const causes = measured[0].map((move, k) => (isHeartbeat(k) || stepped.some((own) => own[k] > 0) ? NaN : move));
    return hasDeadBand(causes, intervals, step);
  }
  const isWhole = (interval: number): boolean => Math.abs(interval / step - Math.round(interval / step)) < 0.2;
  return (
    measured.length === 0 ||
    (shareWhere(intervals, isWhole) > 0.9 &&
      channels.every((values, j) => isStepped[j] || staysPut(values, intervals, step)))
  );
}

/** Of the channels that share the rising `times`. */
export function cadenceOf(times: Float64Array, channels: readonly Float64Array[]): Cadence {
  const intervals = movesOf(times);
  const shortest = roughQuantile(intervals, 0.05);
  const scan = middle(intervals.filter((interval) => interval < 1.5 * shortest));
  const onChange = isLoggedOnChange(intervals, scan, channels);
  return { step: refinedStep(intervals, onChange ? scan : middle(intervals)), onChange };
}

/** A command needs no dead band to be logged on change: it comes at odd times, or never repeats among few levels. */
export function commandCadence(times: Float64Array, values: Float64Array): Cadence {
  const cadence = cadenceOf(times, [values]);
  const onStep = shareWhere(movesOf(times), (interval) => Math.abs(interval / cadence.step - 1) < 0.5);
  const early = values.subarray(0, 1000);
  const switches = !movesOf(early).includes(0) && new Set(early).size <= early.length / 4;
  return { ...cadence, onChange: cadence.onChange || times.length < 10 || onStep < 0.7 || switches };
}

/** The rows in which a slow sensor took a new reading, if the rows between only repeat it. */
export function freshRows(values: Float64Array): number[] | undefined {
  const rows: number[] = [];
  for (let [k, hasty] = [1, 0]; k < values.length; k++) {
    if (values[k] === values[k - 1]) continue;
    if (rows.at(-1) === k - 1 && ++hasty > 2 + rows.length / 50) return undefined;
    rows.push(k);
  }
  if (rows.length < 20) return undefined;
  const spacings = movesOf(Float64Array.from(rows));
  const period = roughQuantile(spacings, 0.25);
  const slack = period >= 4 ? 1 : 0;
  const fits = (spacing: number): boolean =>
    Math.abs(spacing - period * Math.max(1, Math.round(spacing / period))) <= slack;
  const isSteady = shareWhere(spacings, (spacing) => Math.abs(spacing - period) <= slack) > 0.6;
  if (period < 2 || !isSteady || shareWhere(spacings, fits) < 0.97) return undefined;
  // A command also moves in steps, but between few levels, or to a level unrelated to the last.
  const readings = Float64Array.from(rows, (row) => values[row]);
  if (new Set(readings.subarray(0, 200)).size < 10 || !(middle(movesOf(readings)) < 0.6 * standardDeviation(readings)))
    return undefined;
  // A reading that equals the last is a reading too.
  const bounds = [
    rows[0] % period,
    ...rows,
    rows[rows.length - 1] + period * Math.ceil((values.length - rows[rows.length - 1]) / period),
  ];
  return bounds.slice(1).flatMap((end, k) => {
    const count = Math.round((end - bounds[k]) / period);
    return Array.from({ length: count }, (_, i) => bounds[k] + Math.round((i * (end - bounds[k])) / count));
  });
}

/**
 * A computer stamps buffered samples when they arrive, in bunches. If the stamps come so, each bunch is spread evenly
 * over the time since the one before.
 */
export function withoutBunches(times: Float64Array): Float64Array | undefined {
  const intervals = movesOf(times);
  const pause = 0.5 * roughQuantile(intervals, 0.99);
  const pauses = intervals.filter((interval) => interval > pause);
  const meanStep = (times[times.length - 1] - times[0]) / intervals.length;
  const busyTime = times[times.length - 1] - times[0] - pauses.reduce((sum, interval) => sum + interval, 0);
  const isSteady = pauses.length >= 10 && roughQuantile(pauses, 1) < 3 * middle(pauses);
  if (!isSteady || busyTime > 0.1 * meanStep * intervals.length || middle(intervals) > 0.1 * meanStep) return undefined;
  const spread = new Float64Array(times.length);
  for (let from = 0, to = 1; to <= times.length; to++) {
    if (intervals[to - 1] <= pause) continue;
    const step = from === 0 ? meanStep : (times[to - 1] - times[from - 1]) / (to - from);
    for (let k = from; k < to; k++) spread[k] = times[to - 1] - (to - 1 - k) * step;
    from = to;
  }
  return spread;
}
