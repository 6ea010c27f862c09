/** Columns from records whose fields have names and may nest, as in JSON and Parquet. */
import { listOf } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { requireColumns, requireNesting, requireNumbers } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileColumn, type FileTable, quoted, type ReadingNotice, warning } from '../table.ts';
import { type Cell, type CellRow, isMissingMark, kindOfCell, parseSpelled } from '../text/cells.ts';
import { HEAD_ROWS, readGrid } from '../text/grid.ts';
import { namesTags } from '../text/long-shape.ts';
import { splitHeading } from '../units.ts';
import { readRows } from './rows.ts';

export interface Field {
  readonly name: string;
  /** A row without a value has none here, or NaN. */
  readonly cells: ArrayLike<Cell | undefined>;
  /** The numbers are times in seconds. */
  readonly time?: 'dates' | 'numbers';
}

/** Gathers the leaves of records into fields named by their paths: `vel.x`, `acc[0]`. */
export class FieldCollector {
  private readonly found = new Map<string, (Cell | undefined)[]>();

  add(row: number, value: unknown, path = '', depth = 0): void {
    if (value === null || value === undefined) return;
    if (typeof value === 'object') {
      requireNesting(depth);
      const isList = Array.isArray(value) || ArrayBuffer.isView(value);
      for (const [key, inner] of Object.entries(value))
        this.add(row, inner, isList ? `${path}[${key}]` : path ? `${path}.${key}` : key, depth + 1);
      return;
    }
    let cells = this.found.get(path);
    if (!cells) requireColumns(this.found.set(path, (cells = [])).size);
    cells[row] = typeof value === 'string' ? value.trim() : Number(value);
  }

  fields(rows: number): Field[] {
    requireNumbers(rows * this.found.size);
    return [...this.found].map(([name, cells]) => ({ name, cells: Object.assign(cells, { length: rows }) }));
  }
}

const isAbsent = (cell: Cell | undefined): cell is undefined => cell === undefined || cell === '' || Number.isNaN(cell);

function firstCell({ cells }: Field): { row: number; kind: string } {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (!isAbsent(cell) && !isMissingMark(cell)) return { row, kind: kindOfCell(cell) };
  }
  return { row: 0, kind: 'empty' };
}

function* rowsOf(fields: readonly Field[]): Generator<CellRow, void> {
  yield { line: 1, cells: fields.map(({ name, time }) => (time ? `${name} (s)` : name)) };
  for (let k = 0; k < fields[0].cells.length; k++)
    yield { line: k + 2, cells: fields.map(({ cells }) => (isAbsent(cells[k]) ? '' : (cells[k] as Cell))) };
}

/** Dates that are written as text go through the text reader, which knows their many spellings. */
function writtenStamps({ cells }: Field, settings: ReadingSettings, notices: ReadingNotice[]): Partial<FileColumn> {
  const rows = Array.from(cells, (cell, k): CellRow => ({ line: k + 1, cells: [isAbsent(cell) ? '' : cell, 0] }));
  const table = readGrid(rows, { dateOrder: settings.dateOrder, skipRows: 0, headerRows: 0, channelsIn: 'columns' });
  const { content, values, shortClock } = table.columns[0];
  notices.push(...table.notices.filter(({ severity }) => severity !== 'info'));
  return values.length === cells.length ? { unit: 's', content, values, shortClock } : {};
}

function columnOf(field: Field, settings: ReadingSettings, notices: ReadingNotice[]): FileColumn {
  const { name, cells, time } = field;
  const { kind } = firstCell(field);
  const heading = { ...splitHeading(name), alias: name };
  const text: FileColumn = { ...heading, content: 'text', values: new Float64Array(0) };
  if (kind === 'stamp') return { ...text, ...writtenStamps(field, settings, notices) };
  if (kind === 'text') return text;
  const unread: string[] = [];
  const numberOf = (cell: Cell | undefined): number => {
    if (typeof cell !== 'string') return cell ?? NaN;
    const value = parseSpelled(cell, settings.decimal ?? 'point')?.value;
    if (value === undefined && cell !== '' && !isMissingMark(cell) && unread.length < 3) unread.push(quoted(cell));
    return value ?? NaN;
  };
  const values = cells instanceof Float64Array ? cells : Float64Array.from(cells, numberOf);
  if (unread.length > 0)
    notices.push(warning(`${name} has text among its numbers, such as ${listOf(unread)}. It counts as missing.`));
  return { ...heading, ...(time && { unit: 's' }), content: time ?? 'numbers', values };
}

/** Whole numbers that come again, under a heading such as sensor_id. */
function numbersTags({ name, cells }: Field): boolean {
  if (!namesTags(name)) return false;
  const early = Array.from({ length: Math.min(cells.length, HEAD_ROWS) }, (_, row) => cells[row]);
  return early.every(Number.isInteger) && new Set(early).size < early.length;
}

export function tableOfFields(fields: readonly Field[], settings: ReadingSettings, monitor: Monitor): FileTable {
  const starts = fields.map(firstCell);
  if (!starts.some(({ kind }) => kind === 'number'))
    throw new Error('The file holds no list of numbers. Export the samples again.');
  const rows = fields[0].cells.length;
  // Words may be tags, quality flags or the states of a switch, which the reader of tables knows from its first rows.
  const isGrid = fields.every(({ cells }, c) => cells.length === rows && starts[c].row < HEAD_ROWS / 2);
  if (isGrid && (starts.some(({ kind }) => kind === 'text') || fields.some(numbersTags))) {
    const layout = { skipRows: 0, headerRows: 1, channelsIn: 'columns', decimal: 'point' } as const;
    return { ...readRows(rowsOf(fields), () => rows, { ...settings, ...layout }, monitor), detected: {} };
  }
  const notices: ReadingNotice[] = [];
  return { columns: fields.map((field) => columnOf(field, settings, notices)), notices, detected: {} };
}
