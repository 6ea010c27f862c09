/** Finds the table in the first rows of a text file or a sheet: where it starts, and what each column holds. */
import { indicesOf } from '../columns.ts';
import { readingLimits, requireColumns } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { splitHeading, TIME_WORD, timeUnitOf } from '../units.ts';
import {
  type Cell,
  type CellKind,
  type CellRow,
  type ColumnKind,
  isRowLabel,
  kindOfCell,
  switchState,
} from './cells.ts';
import { namesSampleTime } from '../sample-time-names.ts';

export interface Layout {
  /** Titles, comments and settings above the table. */
  readonly preamble: readonly CellRow[];
  readonly header: readonly CellRow[];
  readonly body: readonly CellRow[];
  readonly kinds: readonly ColumnKind[];
  /** The columns that are filled in a typical row. */
  readonly core: readonly number[];
}

interface Classified extends CellRow {
  readonly kinds: readonly CellKind[];
}

const isValue = (kind: CellKind | undefined): boolean => kind === 'number' || kind === 'stamp' || kind === 'missing';
export const isBlank = (row: CellRow): boolean => row.cells.every((cell) => cell === '');
/** Blank, or a line drawn under the header. */
const isRule = ({ cells }: CellRow): boolean => cells.every((cell) => /^(?:[-=_:*+]{3,})?$/.test(String(cell)));
export const filledWidth = (cells: readonly Cell[]): number => cells.findLastIndex((cell) => cell !== '') + 1;

function commonest<T>(
  items: readonly T[],
  key: (item: T) => string | number,
  weight: (item: T) => number,
): T | undefined {
  const totals = new Map<string | number, number>();
  let [best, most]: [T | undefined, number] = [undefined, 0];
  for (const item of items) {
    const total = (totals.get(key(item)) ?? 0) + weight(item);
    totals.set(key(item), total);
    if (total >= most && total > 0) [best, most] = [item, total];
  }
  return best;
}

function typicalRow(rows: readonly Classified[]): Classified | undefined {
  return commonest(
    rows.filter((row) => !row.comment && row.kinds.includes('number') && !isRowLabel(row.cells[0])),
    (row) => indicesOf(row.kinds, isValue).join(),
    // Settings such as "Gain,10" may outnumber the rows of a short table.
    (row) => row.kinds.filter(isValue).length * (row.kinds[0] === 'text' ? 0.1 : 1),
  );
}

/** The heading "0,1,2" of a data frame without column names, or an oscilloscope's "x-axis,1,2". */
function numbersItsColumns({ cells, kinds }: Classified): boolean {
  const hasCorner = kinds[0] !== 'number';
  const numbers = cells.slice(hasCorner ? 1 : 0, filledWidth(cells));
  const first = kinds[0] === 'text' ? 1 : 0;
  const least = kinds[0] === 'empty' || /time|axis/i.test(String(cells[0])) ? 1 : hasCorner ? 2 : 3;
  return numbers.length >= least && numbers.every((cell, k) => String(cell) === String(first + k));
}

/** Under the time's name or unit, numbers are part of the heading: "time,101,102" or "s,1,1". */
function headsTime({ cells, kinds }: Classified, lead: number): boolean {
  const text = String(cells[lead]);
  const isTime = text === 'x-axis' || TIME_WORD.test(splitHeading(text).name) || timeUnitOf(text) !== undefined;
  const rest = cells.slice(lead + 1, filledWidth(cells));
  return (
    kinds[lead] === 'text' && isTime && rest.length > 0 && rest.every((cell) => /^(?:\d+|\D*)$/.test(String(cell)))
  );
}

function firstDataRow(rows: readonly Classified[], typical: Classified, core: readonly number[]): number {
  const lead = core[0];
  // Some recorders leave the first column empty, under a list of labelled settings.
  const hasLabel = (row: Classified | undefined): boolean =>
    lead === 1 && typical.kinds[0] === 'empty' && row?.kinds[0] === 'text';
  const settings = new Set(rows.filter((row, k) => hasLabel(row) && (hasLabel(rows[k - 1]) || hasLabel(rows[k + 1]))));
  const mayBeData = (row: Classified): boolean => {
    if (settings.has(row)) return false;
    const values = core.filter((c) => isValue(row.kinds[c])).length;
    const words = core.filter((c) => row.kinds[c] === 'text').length;
    const labelled = row.kinds[lead] === 'text' && !/^\D{0,8}[ ~<>]\d[\d.,]*$/.test(String(row.cells[lead]));
    const otherKind = row.kinds[lead] === 'stamp' && typical.kinds[lead] === 'number';
    // A dash under a name says that it has no unit.
    const isUnitRow = !row.kinds.includes('number') && row.cells.includes('-');
    return (
      !row.comment &&
      !isUnitRow &&
      values > 0 &&
      words <= values &&
      !labelled &&
      !otherKind &&
      !isRowLabel(row.cells[0])
    );
  };
  const isFull = (row: Classified): boolean => mayBeData(row) && row.cells.length > core[core.length - 1];
  const plain = indicesOf(rows, (row) => !row.comment);
  const startsRun = (k: number, at: number): boolean =>
    isFull(rows[k]) && plain.slice(at + 1, at + 3).every((next) => mayBeData(rows[next]));
  let start = plain.find(startsRun) ?? rows.indexOf(typical);
  // A stray line of text among the first samples must not turn those above it into a title.
  const firstFull = rows.findIndex((row) => isFull(row) && core.every((c) => row.kinds[c] === typical.kinds[c]));
  const isHeading = (row: Classified): boolean => !row.comment && core.every((c) => row.kinds[c] === 'text');
  const isNewHeading = (row: Classified): boolean =>
    isHeading(row) && !rows.slice(0, firstFull).some(({ cells }) => cells.join() === row.cells.join());
  const isBelowTable =
    firstFull >= 0 && firstFull < start && (core.length > 1 || (firstFull > 0 && isHeading(rows[firstFull - 1])));
  if (isBelowTable && !rows.slice(firstFull, start).some(isNewHeading)) start = firstFull;
  while (start > 1 && mayBeData(rows[start - 1])) start--;
  // Between a header and the samples, "overload,5" is a sample too.
  if (start > 1 && isHeading(rows[start - 2]) && rows[start - 2].line + 1 === rows[start - 1].line) {
    const { kinds, cells, comment } = rows[start - 1];
    const isSetting = isRowLabel(cells[0]) || /\s|:$/.test(String(cells[lead])) || namesSampleTime(String(cells[lead]));
    if (
      core.length > 1 &&
      !comment &&
      !isSetting &&
      !headsTime(rows[start - 1], lead) &&
      core.slice(1).every((c) => kinds[c] === 'number')
    )
      start--;
  }
  const hasFractions = rows
    .at(1)
    ?.cells.slice(1)
    .some((cell) => /[.,]/.test(String(cell)));
  return start === 0 && hasFractions && numbersItsColumns(rows[0]) ? 1 : start;
}

/** The rows just above the data that have a word for most columns. */
function headerRowsOf(above: readonly Classified[], core: readonly number[], width: number): Classified[] {
  const header: Classified[] = [];
  // A remark such as "End of header" may stand between the names and the samples.
  const namesEach = (row: Classified | undefined): boolean =>
    row === above.at(-2) &&
    row !== undefined &&
    filledWidth(row.cells) === width &&
    core.every((c) => row.kinds[c] === 'text');
  for (const row of above.toReversed()) {
    const words = core.filter(
      (c) => (row.cells[c] ?? '') !== '' && row.kinds[c] !== 'number' && row.kinds[c] !== 'stamp',
    ).length;
    const filled = row.cells.filter((cell) => cell !== '').length;
    const isTitle = filled === 1 && row.cells[0] !== '' && width > 1;
    const isProse =
      row.comment && (filledWidth(row.cells) < width || row.cells.some((cell) => /[:=]/.test(String(cell))));
    const fits =
      (words >= core.length / 2 || numbersItsColumns(row) || (filled >= core.length && headsTime(row, core[0]))) &&
      !isTitle &&
      !isProse;
    if (fits && (header.length === 0 || header[0].line - row.line <= 2)) header.unshift(row);
    else if (header.length === 0 && isTitle && namesEach(above[above.indexOf(row) - 1])) continue;
    else if (header.length > 0 || !row.comment) break;
    if (header.length === 3) break;
  }
  return header;
}

function columnKind(body: readonly Classified[], column: number): ColumnKind {
  const count = (kind: CellKind): number => body.reduce((sum, row) => sum + (row.kinds[column] === kind ? 1 : 0), 0);
  const [numbers, stamps, words] = [count('number'), count('stamp'), count('text')];
  if (stamps > numbers && stamps >= words) return 'stamp';
  const states = body.filter(({ cells }) => switchState(cells[column] ?? '') !== undefined).length;
  if (numbers === 0 && states > 0.8 * words) return 'switch';
  // A long table may open with the many tags that hold text.
  const isLastOfFew = numbers >= 5 && body[0].cells.length <= 4 && column === body[0].cells.length - 1 && column >= 2;
  return words > 4 * numbers && !isLastOfFew ? 'text' : 'number';
}

/** An oscilloscope may list its settings in two columns beside the first samples. */
function markSideSettings(kinds: ColumnKind[], core: readonly number[]): ColumnKind[] {
  return kinds.map((kind, c) => (c < core[0] && kinds[0] === 'text' ? 'text' : kind));
}

/** A header is one name short where R wrote none over its row numbers, or where a space parts date and time. */
function alignedWithColumns(header: CellRow, kinds: readonly ColumnKind[], body: readonly CellRow[]): CellRow {
  if (header.cells.length !== kinds.length - 1) return header;
  const clock = kinds.findIndex((kind, c) => kind === 'stamp' && kinds[c - 1] === 'stamp');
  const unnamed =
    body.slice(0, 5).every((row, k) => row.cells[0] === `${k + 1}`) &&
    !/^(?:t|time|index|[kn])$/i.test(String(header.cells[0]))
      ? 0
      : clock;
  return unnamed < 0 ? header : { ...header, cells: header.cells.toSpliced(unnamed, 0, '') };
}

export function findLayout(head: readonly CellRow[], { skipRows, headerRows }: ReadingSettings): Layout {
  const used = head.filter((row) => row.line > (skipRows ?? 0) && !isRule(row));
  requireColumns(used.reduce((widest, row) => Math.max(widest, row.comment ? 0 : filledWidth(row.cells)), 0));
  const rows = used.map((row): Classified => ({ ...row, kinds: row.cells.map(kindOfCell) }));
  const fixedStart = skipRows !== undefined && headerRows !== undefined ? skipRows + headerRows : undefined;
  const typical = typicalRow(rows.filter((row) => row.line > (fixedStart ?? 0)));
  if (!typical) {
    throw new Error(
      'The file has no rows of numbers near its start. If it should, set the separator, encoding or skipRows.',
    );
  }
  const core = indicesOf(typical.kinds, isValue);
  let start =
    fixedStart === undefined ? firstDataRow(rows, typical, core) : rows.findIndex((row) => row.line > fixedStart);
  if (fixedStart === undefined && headerRows !== undefined)
    start = Math.min(Math.max(start, headerRows), rows.length - 1);
  const above = rows.slice(0, start);
  const body = rows.slice(start).filter((row) => !row.comment);
  const usualWidth = filledWidth(
    commonest(
      body,
      (row) => filledWidth(row.cells),
      () => 1,
    )?.cells ?? [],
  );
  const header =
    headerRows === undefined
      ? headerRowsOf(above, core, core[core.length - 1] + 1)
      : above.slice(Math.max(0, start - headerRows));
  const usualFields =
    commonest(
      body,
      (row) => row.cells.length,
      () => 1,
    )?.cells.length ?? 0;
  const widest = body.reduce((most, row) => Math.max(most, Math.min(usualFields, filledWidth(row.cells))), usualWidth);
  // Without a header, a last column may be empty for longer than these rows show.
  const width = Math.max(
    widest,
    core[core.length - 1] + 1,
    header.length > 0 ? filledWidth(header[header.length - 1].cells) : Math.min(usualFields, widest + 16),
  );
  const samples = body.filter((row) => row.kinds.some(isValue) && !isRowLabel(row.cells[0]));
  const kinds = Array.from({ length: width }, (_, column) => columnKind(samples, column));
  const preamble = head.filter((row) => row.line < (header[0] ?? rows[start]).line && !isBlank(row));
  return {
    preamble,
    header: header.map((row) => alignedWithColumns(row, kinds, body)),
    body,
    kinds: markSideSettings(kinds, core),
    core,
  };
}

/** Whether the rows are channels: few and long, with no heading over each column. */
export function hasChannelsInRows(head: readonly CellRow[]): boolean {
  const rows = head.filter((row) => !row.comment && filledWidth(row.cells) > 2);
  const width = rows.reduce((widest, row) => Math.max(widest, filledWidth(row.cells)), 0);
  if (rows.length === 0 || width <= rows.length) return false;
  const kindsOf = (row: CellRow): CellKind[] => row.cells.slice(0, 40).map(kindOfCell);
  const isHeading = (row: CellRow): boolean =>
    kindsOf(row).filter((kind) => kind === 'text').length > Math.min(width, 40) / 2;
  if (rows.some(isHeading)) return false;
  return rows.every((row) => kindOfCell(row.cells[0]) === 'text') || width >= Math.max(12, 2 * rows.length);
}

export function transposeRows(rows: readonly CellRow[]): CellRow[] {
  const channels = rows.filter((row) => !row.comment && filledWidth(row.cells) > 2);
  requireColumns(channels.length);
  const length = channels.reduce((longest, row) => Math.max(longest, row.cells.length), 0);
  if (length > readingLimits.transposedSamples) {
    throw new Error(
      `A row has ${length} samples and the limit is ${readingLimits.transposedSamples}. Save the channels as columns.`,
    );
  }
  return Array.from({ length }, (_, k) => ({ line: k + 1, cells: channels.map((row) => row.cells[k] ?? '') }));
}
