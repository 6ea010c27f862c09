/** The samples that each channel has, for files in which the channels do not share their rows. */
import { valuesAt } from './columns.ts';
import type { TimingSettings } from './settings.ts';
import type { FileColumn, FileTable } from './table.ts';
import { type TimeScale, timeScaleOf, type TimeSource } from './time-scale.ts';

export interface Samples {
  readonly times: Float64Array;
  readonly values: Float64Array;
}

export interface OwnClocks extends Omit<TimeScale, 'stamps'> {
  /** For each chosen column. */
  readonly samples: readonly Samples[];
}

export function knownShare(values: Float64Array): number {
  let known = 0;
  for (let k = 0; k < values.length; k++) if (!Number.isNaN(values[k])) known++;
  return known / values.length;
}

export function samplesAt({ times, values }: Samples, rows: ArrayLike<number>): Samples {
  return { times: valuesAt(times, rows), values: valuesAt(values, rows) };
}

function samplesWhere({ times, values }: Samples, isKept: (k: number) => boolean): Samples {
  return { times: times.filter((_, k) => isKept(k)), values: values.filter((_, k) => isKept(k)) };
}

export const knownSamples = (samples: Samples): Samples =>
  samplesWhere(samples, (k) => !Number.isNaN(samples.values[k] + samples.times[k]));

/** By strictly rising time. Of the samples with one stamp, the last stays. */
function inOrder(samples: Samples): Samples {
  const { times } = samples;
  if (times.every((time, k) => (k === 0 ? !Number.isNaN(time) : time > times[k - 1]))) return samples;
  const order = Uint32Array.from(times.keys())
    .filter((k) => !Number.isNaN(times[k]))
    .sort((a, b) => times[a] - times[b] || a - b);
  return samplesAt(
    samples,
    order.filter((k, at) => times[k] !== times[order[at + 1]]),
  );
}

/** Whether most samples have an empty row before the next, rather than being missing in a few stretches. */
export function skipsRows(values: Float64Array): boolean {
  let [known, alone] = [0, 0];
  for (let k = 0; k < values.length; k++) {
    if (Number.isNaN(values[k])) continue;
    known++;
    if (Number.isNaN(values[k + 1])) alone++;
  }
  return alone > 0.6 * known;
}

/** Whether the rows come from several sources: no chosen channel has them all, and some channel has rows to itself. */
function takeTurns(chosen: readonly FileColumn[], all: readonly FileColumn[]): boolean {
  const fillsEarlyRows = ({ values }: FileColumn): boolean => !values.subarray(0, 5000).includes(NaN);
  if (chosen.some(fillsEarlyRows) || chosen.some(({ values }) => knownShare(values) > 0.995)) return false;
  if (chosen.every(({ values }) => skipsRows(values))) return true;
  const [{ values: fullest }] = chosen.toSorted((a, b) => knownShare(b.values) - knownShare(a.values));
  const avoids = ({ values }: FileColumn): boolean => {
    const beside = fullest.filter((_, k) => !Number.isNaN(values[k]));
    return beside.length > 1 && knownShare(beside) < 0.2 && knownShare(values) < 0.7;
  };
  return (
    all.some(avoids) &&
    fullest.some((value, k) => Number.isNaN(value) && !Number.isNaN(fullest[k - 1] + fullest[k + 1]))
  );
}

/** A clock that starts again marks experiments, which are read by rows. */
const startsAgain = ({ times }: Samples): boolean =>
  times.length > 20 && times.some((time, k) => time < times[k - 5] && times[k + 1] > time);

/**
 * Some tools fill each row with the latest value of every channel. Then the channels never change together, and each
 * one's own samples are its changes.
 */
function isFilledForward(chosen: readonly FileColumn[], stamps: Float64Array): boolean {
  const rows = Math.min(stamps.length, 5000);
  let [alone, together, uneven] = [0, 0, 0];
  for (let k = 2; k < rows; k++) {
    const changes = chosen.reduce((count, { values }) => count + (values[k] === values[k - 1] ? 0 : 1), 0);
    if (changes === chosen.length) together++;
    else if (changes > 0) alone++;
    const ratio = (stamps[k] - stamps[k - 1]) / (stamps[k - 1] - stamps[k - 2]);
    if (ratio > 2 || ratio < 0.5) uneven++;
  }
  return together === 0 && alone > 0.3 * rows && uneven > 0.8 * rows;
}

const movesInEachRow = ({ values }: FileColumn): boolean =>
  values[1] !== values[0] && values[2] !== values[1] && values[3] !== values[2] && !Number.isNaN(values[1] + values[2]);

/** For a file of pairs, t1, u, t2, y, whose times differ: each channel goes by the time column to its left. */
function pairedClocks(
  table: FileTable,
  channels: readonly number[],
  source: TimeSource,
  settings: TimingSettings,
): OwnClocks | undefined {
  const { column: first, twins = [], rows } = source;
  if (first === undefined || twins.length === 0 || source.dates !== undefined || settings.time) return undefined;
  const clockOf = (c: number): number => Math.max(...[first, ...twins].filter((time) => time < c));
  const used = [...new Set([first, ...channels.map(clockOf)])];
  if (used.includes(-Infinity)) return undefined;
  // As one column, the times get one unit and one origin.
  const main = table.columns[first];
  const joined = new Float64Array(rows * used.length);
  for (const [k, c] of used.entries()) {
    const { values, origin = 0 } = table.columns[c];
    joined.set(
      values.map((time) => time + (origin - (main.origin ?? 0))),
      k * rows,
    );
  }
  const tolerance = 0.1 * Math.abs(main.values[1] - main.values[0]);
  if (joined.every((time, k) => Number.isNaN(time) || Math.abs(time - joined[k % rows]) <= tolerance)) return undefined;
  const columns = table.columns.with(first, { ...main, values: joined });
  const { stamps, ...scale } = timeScaleOf({ ...table, columns }, first, source, settings);
  if (!stamps) return undefined;
  const samples = channels.map((c) => {
    const from = rows * used.indexOf(clockOf(c));
    return inOrder({ times: stamps.subarray(from, from + rows), values: table.columns[c].values });
  });
  const overlaps = samples.every(({ times }) =>
    samples.every((other) => times[0] < other.times[other.times.length - 1]),
  );
  return overlaps ? { ...scale, samples } : undefined;
}

/** Undefined where the chosen channels share the file's rows. */
export function ownClocksOf(
  table: FileTable,
  channels: readonly number[],
  members: readonly number[],
  source: TimeSource,
  settings: TimingSettings,
): OwnClocks | undefined {
  const chosen = channels.map((c) => table.columns[c]);
  if (chosen[0].times)
    return { samples: chosen.map(({ times, values }) => inOrder({ times: times ?? values, values })), notices: [] };
  if (source.column === undefined) return undefined;
  const paired = pairedClocks(table, channels, source, settings);
  if (paired) return paired;
  const isTagged = chosen.some(({ rows }) => rows);
  const others = members.map((c) => table.columns[c]);
  const isSparse = !isTagged && source.rows >= 20 && takeTurns(chosen, others);
  const mayBeFilled = source.rows >= 40 && chosen.length > 1 && !chosen.some(movesInEachRow);
  if (!isTagged && !isSparse && !mayBeFilled) return undefined;
  const { stamps, ...scale } = timeScaleOf(table, source.column, source, settings);
  if (!stamps) {
    if (isTagged) throw new Error(scale.notices.at(0)?.message ?? 'The unit of the times is unknown. Set timeUnit.');
    return undefined;
  }
  if (!isTagged && !isSparse && !isFilledForward(chosen, stamps)) return undefined;
  const samples = chosen.map(({ rows, values }): Samples => {
    if (rows) return { times: valuesAt(stamps, rows), values };
    const inRows = { times: stamps, values };
    return isSparse ? knownSamples(inRows) : samplesWhere(inRows, (k) => values[k] !== values[k - 1]);
  });
  return samples.some(startsAgain) ? undefined : { ...scale, samples: samples.map(inOrder) };
}
