/** The rows of a worksheet, after ECMA-376 part 1, 18.3 (cells) and 18.4 (shared strings). */
import { damaged } from '../binary/bytes.ts';
import type { Cell, CellRow } from '../text/cells.ts';
import { unescaped, type XmlCursor } from './xml.ts';

export interface Book {
  readonly strings: readonly string[];
  /** For each style of cell, whether it shows a date or a time. */
  readonly showsDate: readonly boolean[];
  /** Day 0, in milliseconds since 1970. */
  readonly epoch: number;
}

const [LAST_ROW, LAST_COLUMN] = [2 ** 24, 2 ** 14];
const [HOUR, DAY] = [3_600_000, 86_400_000];

/** A time of day or a duration is stored as a date just after day 0. */
function stampOf(days: number, epoch: number): string {
  const elapsed = Math.round(days * DAY);
  const date = new Date(epoch + elapsed);
  if (Number.isNaN(date.getTime())) return '';
  const iso = date.toISOString();
  return elapsed >= 0 && elapsed < 9999 * HOUR ? `${Math.floor(elapsed / HOUR)}${iso.slice(13, -1)}` : iso;
}

/** The value or text inside the element that has just opened, without any guide to its pronunciation. */
export function textWithin(xml: XmlCursor): string {
  const { name } = xml;
  let [text, isGuide] = ['', false];
  if (xml.closes) return text;
  while (xml.next() && xml.name !== name) {
    if (xml.opens === xml.closes) continue;
    if (xml.closes && !isGuide && (xml.name === 'v' || xml.name === 't')) text += xml.content();
    else if (xml.name === 'rPh') isGuide = xml.opens;
  }
  return text;
}

function cellOf(xml: XmlCursor, { strings, showsDate, epoch }: Book): Cell {
  const type = xml.attribute('t') ?? 'n';
  const isDate = showsDate.length > 0 && showsDate[Number(xml.attribute('s') ?? 0)];
  const text = textWithin(xml);
  if (text === '') return '';
  if (type === 's') return strings[Number(text)] ?? '';
  const value = type === 'n' || type === 'b' ? Number(text) : NaN;
  if (Number.isNaN(value)) return unescaped(text).trim();
  return isDate && type === 'n' ? stampOf(value, epoch) : value;
}

/** From 0, for a reference such as AB12. */
function columnOf(reference: string): number {
  let column = 0;
  for (let k = 0; reference.charCodeAt(k) >= 65; k++) column = 26 * column + (reference.charCodeAt(k) & 31);
  return column - 1;
}

/** Every row from the first to the last that holds something. Rows and cells that state no place follow the one before. */
export function* sheetRows(xml: XmlCursor, book: Book): Generator<CellRow, void> {
  let [line, given, column] = [0, 0, -1];
  let cells: Cell[] = [];
  while (xml.next()) {
    if (xml.name === 'c' && xml.opens) {
      const reference = xml.attribute('r');
      column = reference ? columnOf(reference) : column + 1;
      const cell = cellOf(xml, book);
      if (column < 0 || column >= LAST_COLUMN) throw damaged(`a cell of row ${line} lies outside the sheet`);
      if (cell === '') continue;
      while (cells.length < column) cells.push('');
      cells[column] = cell;
    } else if (xml.name === 'row' && xml.opens) {
      line = Number(xml.attribute('r') ?? line + 1);
      if (!(line <= LAST_ROW)) throw damaged('a row lies outside the sheet');
      [cells, column] = [[], -1];
    } else if (xml.name === 'row' && cells.length > 0) {
      while (++given < line) yield { line: given, cells: [] };
      yield { line: given, cells };
    }
  }
}
