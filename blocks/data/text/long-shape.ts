/** Knows a long table, with a row for each channel and moment, by its shape: its labels overlap in time. */
import { changesIn } from '../../../numerics/arrays.ts';
import { hasValues, indicesOf, isIndexColumn, namesTime } from '../columns.ts';
import { readingLimits } from '../limits.ts';
import type { FileColumn, FileTable } from '../table.ts';
import { isUnit, secondsPer } from '../units.ts';
import { isQualityColumn } from './quality.ts';

type Labels = NonNullable<FileColumn['labels']>;

export interface LongShape {
  /** Date and clock time in one. */
  readonly time: FileColumn;
  /** The channel that each row belongs to. */
  readonly tags: Labels;
  readonly values: readonly number[];
  readonly units?: Labels;
  /** Columns of numbers that are left out. */
  readonly unused: readonly number[];
}

const TAG =
  /^_?(?:(?:tag|var(?:iable)?|signal|ch(?:an(?:nel)?)?|kanal|register|addr(?:ess)?|can|probe|sensor|point|item|parameter|metric|field|entity|node|device|topic)[ _]?(?:name|id|path|no)?|name|key|id|pid)$/i;
const VALUE = /^_?(?:(?:var|tag|num(?:eric)?|float)?[ _]?val(?:ue)?|wert|reading|state)$/i;
const EXPERIMENT = /run|trial|exp|test|batch|shot|case|cycle|sweep|rep|lauf|versuch/i;
const FEWEST_ROWS = 3;

export const namesTags = (heading: string): boolean => TAG.test(heading);

/** Of several, the one that changes most: the others bound a query, or tell when the row was stored. */
function timeOf(columns: readonly FileColumn[]): { time: FileColumn; parts: FileColumn[] } | undefined {
  const busiest = (test: (column: FileColumn, c: number) => boolean): FileColumn | undefined =>
    columns
      .filter(test)
      .reduce<FileColumn | undefined>(
        (best, next) => (best && changesIn(best.values) >= changesIn(next.values) ? best : next),
        undefined,
      );
  const [dates, clock] = ['dates', 'clock'].map((wanted) => busiest(({ content }) => content === wanted));
  if (dates && clock) {
    const values = dates.values.map((day, k) => day + (clock.values[k] % secondsPer.d));
    return { time: { ...dates, values }, parts: [dates, clock] };
  }
  const first = columns.findIndex(hasValues);
  const mostlyRises = ({ values }: FileColumn): boolean =>
    values.reduce((count, value, k) => count + Number(value < values[k - 1]), 0) < 0.1 * values.length;
  const time =
    dates ??
    clock ??
    busiest((column) => column.content === 'numbers' && namesTime(column)) ??
    busiest((column, c) => c === first && column.name === '' && mostlyRises(column));
  return time && { time, parts: [time] };
}

function isDecidedBy({ words, codes }: Labels, values: ArrayLike<number>): boolean {
  const seen: (number | undefined)[] = words.map(() => undefined);
  return codes.every((code, k) => Object.is((seen[code] ??= values[k]), values[k]));
}

/** Whole numbers that name a sensor, under a heading that says so. */
function numberLabels({ name, content, values }: FileColumn): Labels | undefined {
  if (content !== 'numbers' || !TAG.test(name) || !values.every(Number.isInteger)) return undefined;
  const codeOf = new Map<number, number>();
  for (const value of values) {
    if (!codeOf.has(value)) codeOf.set(value, codeOf.size + 1);
    if (codeOf.size > readingLimits.columns) return undefined;
  }
  const words = ['', ...[...codeOf.keys()].map((value) => `${name} ${value}`)];
  return { words, codes: Uint16Array.from(values, (value) => codeOf.get(value) ?? 0) };
}

function joinLabels(first: Labels, second: Labels): Labels | undefined {
  const [words, codeOf] = [[''], new Map<number, number>()];
  const codes = first.codes.map((code, k) => {
    const pair = code * second.words.length + second.codes[k];
    if (code > 0 && !codeOf.has(pair) && words.length <= readingLimits.columns)
      codeOf.set(pair, words.push([second.words[second.codes[k]], first.words[code]].filter(Boolean).join('.')) - 1);
    return codeOf.get(pair) ?? 0;
  });
  return words.length > readingLimits.columns ? undefined : { words, codes };
}

/** The share of rows whose tag and time came before, as far as a look at the tag's last and first times tells. */
function clashShare({ words, codes }: Labels, times: Float64Array): number {
  const latest = words.map(() => -Infinity);
  const earliest = words.map(() => Infinity);
  let clashes = 0;
  codes.forEach((code, k) => {
    if (times[k] <= latest[code] && times[k] >= earliest[code]) clashes++;
    if (times[k] > latest[code]) latest[code] = times[k];
    if (times[k] < earliest[code]) earliest[code] = times[k];
  });
  return clashes / codes.length;
}

/** How the rows pass from one tag to another. */
function turnsOf(
  { words, codes }: Labels,
  times: Float64Array,
  values: Float64Array,
): { count: number; overlap: number; leaps: boolean } {
  const previous = words.map(() => NaN);
  const direction = times[times.length - 1] < times[0] ? -1 : 1;
  let [count, overlaps, across, within] = [0, 0, 0, 0];
  codes.forEach((code, k) => {
    if (k > 0 && code !== codes[k - 1] && code > 0 && codes[k - 1] > 0) {
      count++;
      const runsOn =
        (times[k] - times[k - 1]) * (codes[k + 1] === code ? Math.sign(times[k + 1] - times[k]) : direction) > 0;
      if (!runsOn) overlaps++;
      const [fromNeighbour, fromOwn] = [Math.abs(values[k] - values[k - 1]), Math.abs(values[k] - previous[code])];
      if (!Number.isNaN(fromNeighbour + fromOwn)) [across, within] = [across + fromNeighbour, within + fromOwn];
    }
    previous[code] = values[k];
  });
  return { count, overlap: overlaps / Math.max(1, count), leaps: across > 1.5 * within };
}

/** Whether some tag comes again and again for a single row, as no label of a phase does. */
function takesTurns({ words, codes }: Labels): boolean {
  const [rows, alone] = [words.map(() => 0), words.map(() => 0)];
  codes.forEach((code, k) => {
    rows[code]++;
    if (code !== codes[k - 1] && code !== codes[k + 1]) alone[code]++;
  });
  return rows.some((count, code) => code > 0 && count >= 5 && alone[code] > 0.7 * count);
}

/** Labels that never recur, or that follow one another as the time runs on, mark phases of the same channels. */
function namesChannels(heading: string, tags: Labels, time: FileColumn, values: readonly FileColumn[]): boolean {
  const count = tags.words.length - 1;
  if (count < 2 || tags.codes.length < Math.min(FEWEST_ROWS * count, 2 * count + 2)) return false;
  const turns = turnsOf(tags, time.values, values[0].values);
  const isHeaded = TAG.test(heading) && values.length === 1;
  const recurs = turns.count >= count;
  if (isHeaded && (turns.overlap > 0 || (recurs && (VALUE.test(values[0].name) || takesTurns(tags))))) return true;
  if (turns.overlap >= 0.4 && clashShare(tags, time.values) < 0.1) {
    // A clock that starts again for each label marks experiments.
    const isOneClock = time.content === 'dates' || (values.length === 1 && !EXPERIMENT.test(heading));
    if (recurs || isOneClock) return true;
  }
  const isUnlabelled = tags.codes.reduce((empty, code) => empty + Number(code === 0), 0) > 0.1 * tags.codes.length;
  return (
    !isUnlabelled && takesTurns(tags) && (turns.leaps || (values.length === 1 && turns.count > 0.9 * tags.codes.length))
  );
}

function holdsUnits({ name, labels }: FileColumn): boolean {
  if (!labels) return false;
  const words = labels.words.slice(1);
  const isHeaded = /^(?:eng\w*?[ _]?)?units?(?:_of_measure\w*)?$|^(?:uom|einheit|unité)$/i.test(name);
  return isHeaded || (!TAG.test(name) && words.every(isUnit) && words.some((word) => word.length > 1));
}

export function longShapeOf({ columns }: FileTable): LongShape | undefined {
  const unitColumn = columns.find(holdsUnits);
  const candidates = columns
    .map((column) => ({ column, labels: column.labels ?? numberLabels(column) }))
    .flatMap(({ column, labels }) => (labels && labels.words.length > 2 ? [{ column, labels }] : []))
    .filter(({ column }) => !isQualityColumn(column, true))
    .sort(
      (a, b) =>
        Number(a.column === unitColumn) - Number(b.column === unitColumn) ||
        Number(a.column.content !== 'text') - Number(b.column.content !== 'text') ||
        Number(TAG.test(b.column.name)) - Number(TAG.test(a.column.name)) ||
        b.labels.words.length - a.labels.words.length,
    );
  const timed = candidates.length > 0 ? timeOf(columns) : undefined;
  if (!timed) return undefined;
  const { time, parts } = timed;
  for (const { column, labels } of candidates.slice(0, 4)) {
    // A field's name may need that of its device beside it.
    const tags = candidates.reduce((known, other) => {
      const clashes = other.column === column ? 0 : clashShare(known, time.values);
      const joined = clashes > 0.1 ? joinLabels(known, other.labels) : undefined;
      return joined &&
        clashShare(joined, time.values) < 0.7 * clashes &&
        joined.words.length < joined.codes.length / FEWEST_ROWS
        ? joined
        : known;
    }, labels);
    const numbers = indicesOf(columns, (own, c) => {
      if (own.content !== 'numbers' || own === column || parts.includes(own) || !hasValues(own)) return false;
      const isBookkeeping = namesTime(own) || isIndexColumn(own, c === 0) || isQualityColumn(own, true);
      return !isBookkeeping && (VALUE.test(own.name) || !isDecidedBy(tags, own.values));
    });
    const headed = numbers.filter((c) => VALUE.test(columns[c].name));
    const values = headed.length === 1 ? headed : numbers;
    const held = values.map((c) => columns[c]);
    if (values.length === 0 || !namesChannels(column.name, tags, time, held)) continue;
    const units = unitColumn === column ? undefined : unitColumn?.labels;
    return { time, tags, values, units, unused: numbers.filter((c) => !values.includes(c)) };
  }
  return undefined;
}
