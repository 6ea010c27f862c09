import { zipSync } from 'fflate';
import { suggest } from '../../../engine/index.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileTable, info } from '../table.ts';
import { type Cell, type CellRow, kindOfCell } from '../text/cells.ts';
import { readGrid } from '../text/grid.ts';
import { damaged } from './bytes.ts';
import { zipEntries } from './compression.ts';

const MOST_CELLS = 30_000_000;

/** The workbook reader fills a sheet's whole rectangle, which one stray cell can make enormous. */
function requireCompact(xml: string, name: string): void {
  let [rows, columns] = [0, 0];
  for (const [, letters, row] of xml.matchAll(/ r="([A-Z]*)(\d+)"/g)) {
    rows = Math.max(rows, Number(row));
    columns = Math.max(
      columns,
      [...letters].reduce((column, letter) => 26 * column + parseInt(letter, 36) - 9, 0),
    );
  }
  if (rows * Math.max(columns, 8) <= MOST_CELLS) return;
  throw new Error(
    `${name} spans ${rows} rows and ${columns} columns, and the limit is ${MOST_CELLS / 1e6} million cells. Save the table as CSV.`,
  );
}

/** Checked and unpacked here, so that the workbook reader meets no compressed data. */
function unpacked(bytes: Uint8Array): ArrayBuffer {
  const parts = zipEntries(bytes).filter(({ name }) => /\.(?:xml|rels)$/.test(name));
  if (!parts.some(({ name }) => name === 'xl/workbook.xml')) {
    throw new Error(
      'The file is a zip archive, but neither an .xlsx workbook nor .npz arrays. Unpack it, or save it as .xlsx or CSV.',
    );
  }
  requireBytes(
    'Unpacked, the workbook',
    parts.reduce((sum, { size }) => sum + size, 0),
    readingLimits.workbookXmlBytes,
  );
  const files = Object.fromEntries(parts.map((part) => [part.name, part.bytes()]));
  for (const [name, content] of Object.entries(files)) {
    if (name.includes('worksheets/')) requireCompact(new TextDecoder().decode(content.slice()), name);
  }
  return zipSync(files, { level: 0 }).buffer;
}

/** Day 0 of a workbook's two date systems. */
const EPOCHS = [Date.UTC(1899, 11, 30), Date.UTC(1904, 0, 1)];
const HOUR = 3_600_000;

/** A time of day or a duration is stored as a date just after day 0. */
function stampOf(date: Date): string {
  const elapsed = EPOCHS.map((epoch) => date.getTime() - epoch).find((time) => time >= 0 && time < 9999 * HOUR);
  const iso = date.toISOString();
  return elapsed === undefined ? iso : `${Math.floor(elapsed / HOUR)}${iso.slice(13, -1)}`;
}

function cellOf(value: unknown): Cell {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? '' : stampOf(value);
  return typeof value === 'string' ? value.trim() : '';
}

interface Sheet {
  readonly name: string;
  readonly rows: CellRow[];
}

async function sheetsOf(bytes: Uint8Array): Promise<Sheet[]> {
  const archive = unpacked(bytes);
  const { default: readWorkbook } = await import('read-excel-file/universal');
  const sheets = await readWorkbook(archive).catch(() => Promise.reject(damaged('its sheets cannot be read')));
  return sheets.map(({ sheet, data }) => ({
    name: sheet,
    rows: data.map((row, k) => ({ line: k + 1, cells: row.map(cellOf) })),
  }));
}

/** A table need not start in column A: `c1` is its own first column. */
function withoutMargin(rows: readonly CellRow[]): CellRow[] {
  const starts = rows.map(({ cells }) => cells.findIndex((cell) => cell !== ''));
  const margin = starts.reduce((least, start) => (start < 0 ? least : Math.min(least, start)), Infinity);
  return rows.map((row) => ({ ...row, cells: row.cells.slice(margin) }));
}

export async function readXlsx(bytes: Uint8Array, settings: ReadingSettings): Promise<FileTable> {
  const sheets = await sheetsOf(bytes);
  const names = sheets.map(({ name }) => name);
  const counts = sheets.map(
    ({ rows }) => rows.filter(({ cells }) => cells.some((cell) => kindOfCell(cell) === 'number')).length,
  );
  // The first sheet with a table, rather than a few numbers among notes.
  const at =
    settings.sheet === undefined
      ? counts.findIndex((count) => count >= Math.max(...counts) / 4)
      : names.indexOf(settings.sheet);
  if (at < 0)
    throw new Error(`The workbook has no sheet "${settings.sheet ?? ''}". ${suggest(settings.sheet ?? '', names)}`);
  const table = readGrid(withoutMargin(sheets[at].rows), settings);
  const isChoice = settings.sheet === undefined && counts.filter((count) => count > 2).length > 1;
  const choice = info(`Several sheets hold numbers, and "${names[at]}" was read. Set sheet for another.`);
  return {
    ...table,
    sheets: names,
    detected: { ...table.detected, sheet: names[at] },
    notices: isChoice ? [choice, ...table.notices] : table.notices,
  };
}
