/** A table with one row for each tag and moment, turned into one column for each tag. */
import { countOf, listOf } from '../../../engine/index.ts';
import { firstAtLeast } from '../../../numerics/arrays.ts';
import { allocateSamples } from '../../kinds/index.ts';
import { hasValues, valuesAt } from '../columns.ts';
import { requireColumns } from '../limits.ts';
import {
  columnName,
  type FileColumn,
  type FileTable,
  fileRow,
  info,
  Places,
  quoted,
  type ReadingNotice,
  warning,
} from '../table.ts';
import { isUnit, splitHeading } from '../units.ts';
import type { LongShape } from './long-shape.ts';

/** Tags that have this share of all moments keep common rows. Sparser ones keep only the samples they have. */
const DENSE = 0.9;

/** For each tag, its rows by rising time. Rows without a tag or a time, and second rows of one time, are `lost`. */
function rowsByTag({ tags: { words, codes }, time: { values: times } }: LongShape, lost: number[]): Uint32Array[] {
  const counts = words.map(() => 0);
  for (const code of codes) counts[code]++;
  const lists = counts.map((count) => new Uint32Array(count));
  counts.fill(0);
  codes.forEach((code, row) => {
    if (code === 0 || Number.isNaN(times[row])) lost.push(row);
    else lists[code][counts[code]++] = row;
  });
  return lists.map((list, code) => {
    const rows = list.subarray(0, counts[code]);
    if (rows.every((row, k) => k === 0 || times[row] > times[rows[k - 1]])) return rows;
    rows.sort((a, b) => times[a] - times[b] || a - b);
    return rows.filter((row, k) => times[row] !== times[rows[k - 1]] || !lost.push(row));
  });
}

interface Tagged {
  readonly column: FileColumn;
  readonly rows: Uint32Array;
}

/** Values in the order of `rows`. With several columns of values, a tag gives a channel for each that it fills. */
function channelsOf(table: FileTable, { tags, values, units }: LongShape, code: number, rows: Uint32Array): Tagged[] {
  const word = tags.words[code];
  const bracketed = /[)\]]$/.test(word) ? splitHeading(word).unit : '';
  const stated = units?.words[units.codes[rows[0]]];
  const all = values.map((c): Tagged => {
    const own = valuesAt(table.columns[c].values, rows);
    const name = values.length > 1 ? `${word}.${columnName(table, c)}` : word;
    const unit = stated || table.columns[c].unit || (isUnit(bracketed) ? bracketed : '');
    return { rows, column: { name, unit, content: 'numbers', meaning: 'signal', axis: 'tags', values: own } };
  });
  const filled = all.filter(({ column }) => hasValues(column));
  if (filled.length === 1) return [{ rows, column: { ...filled[0].column, name: word } }];
  const empty: FileColumn = { name: word, unit: '', content: 'text', values: new Float64Array(0) };
  return filled.length > 0 ? filled : [{ rows: rows.subarray(0, 0), column: empty }];
}

/** The distinct times of the channels, rising, and for each row the place of its time among them. */
function distinctMoments(
  channels: readonly Tagged[],
  times: Float64Array,
): { moments: Float64Array; places: Uint32Array } {
  const isUsed = new Uint8Array(times.length);
  for (const { rows } of channels) for (const row of rows) isUsed[row] = 1;
  const all = new Float64Array(times.length);
  let [used, count, rises] = [0, 0, true];
  for (let row = 0; row < times.length; row++) {
    if (!isUsed[row]) continue;
    rises &&= used === 0 || times[row] >= all[used - 1];
    all[used++] = times[row];
  }
  if (!rises) all.subarray(0, used).sort();
  for (let k = 0; k < used; k++) if (count === 0 || all[k] !== all[count - 1]) all[count++] = all[k];
  const [moments, places] = [all.slice(0, count), new Uint32Array(times.length)];
  for (let row = 0, place = 0; row < times.length; row++) {
    if (!isUsed[row]) continue;
    // Most rows have the time of the row before, or the next one.
    if (moments[place] !== times[row])
      place = moments[place + 1] === times[row] ? place + 1 : firstAtLeast(moments, times[row]);
    places[row] = place;
  }
  return { moments, places };
}

/** A tag that holds words, such as a mode, is no channel, and its words are no lost samples. */
function noticesBesideWords(
  { notices, columns }: FileTable,
  shape: LongShape,
  lists: readonly Uint32Array[],
): ReadingNotice[] {
  return notices.filter(({ unread }) => {
    if (!unread || !shape.values.includes(unread.column)) return true;
    const isEmpty = (row: number): boolean => Number.isNaN(columns[unread.column].values[row]);
    const wordy = lists.filter((rows) => rows.every(isEmpty));
    const isIntact = lists.every((rows) => wordy.includes(rows) || !rows.some(isEmpty));
    return !isIntact || wordy.reduce((sum, rows) => sum + rows.length, 0) < unread.cells;
  });
}

export function spreadByTag(table: FileTable, shape: LongShape): FileTable {
  const { time } = shape;
  const lostRows: number[] = [];
  const lists = rowsByTag(shape, lostRows);
  requireColumns((lists.length - 1) * shape.values.length);
  const channels = lists.flatMap((rows, code) => (code > 0 ? channelsOf(table, shape, code, rows) : []));
  const { moments, places: placeOfRow } = distinctMoments(channels, time.values);
  const isDense = channels.every(({ rows }) => rows.length === 0 || rows.length >= DENSE * moments.length);
  const columns = channels.map(({ column, rows }): FileColumn => {
    if (rows.length === 0) return column;
    const places = rows.map((row) => placeOfRow[row]);
    if (!isDense) return { ...column, rows: places };
    const values = allocateSamples(moments.length).fill(NaN);
    places.forEach((place, k) => (values[place] = column.values[k]));
    return { ...column, values };
  });
  const lost = new Places();
  for (const row of lostRows.sort((a, b) => a - b)) lost.add(fileRow(table, row));
  const note = info(
    `Each row names its channel, so the rows were sorted into ${countOf(columns.length, 'column')}. From here on, a row number counts the distinct times.`,
  );
  const loss = warning(
    `A tag or a time is missing, or the two come a second time, in ${lost.toString()}. Those values were left out.`,
  );
  const others = shape.unused.map((c) => quoted(columnName(table, c)));
  const unused = warning(`Only the values were sorted by tag, and not ${listOf(others)}.`);
  return {
    ...table,
    columns: [{ ...time, meaning: 'time', axis: 'tags', values: moments }, ...columns],
    lines: [],
    notices: [
      ...noticesBesideWords(table, shape, lists),
      ...(lost.count > 0 ? [loss] : []),
      ...(others.length > 0 ? [unused] : []),
      note,
    ],
  };
}
