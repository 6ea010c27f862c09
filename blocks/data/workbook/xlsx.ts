/** Excel workbooks (ECMA-376). A sheet is unpacked and read piece by piece, so that memory follows its numbers and not its XML. */
import { type FileSource, suggest } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { damaged } from '../binary/bytes.ts';
import { zipEntries, type ZipEntry } from '../binary/compression.ts';
import { readRows } from '../formats/rows.ts';
import { wholeFile } from '../formats/signatures.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileTable, info } from '../table.ts';
import { type CellRow, kindOfCell } from '../text/cells.ts';
import { type Book, sheetRows, textWithin } from './sheet.ts';
import { openingTags, unescaped, XmlCursor } from './xml.ts';

const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/** The built-in formats of dates and times, those of East Asian editions included. */
const DATE_FORMATS = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];
/** A sheet's rows of numbers are counted this far, and estimated beyond. */
const COUNTED_ROWS = 5000;

/** Apart from literal text, colours and fractions of a second, it has letters of a date and no place for a digit. */
function isDateFormat(code: string): boolean {
  const bare = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|(?<=s\]?)[.,]0+/gi, '').split(';')[0];
  return /[dmyhs]/i.test(bare) && !/[0#?]|general|standard/i.test(bare);
}

/** Empty if no style shows a date. */
function dateStyles(styles: ZipEntry | undefined): boolean[] {
  const codes = new Map<number, string>();
  const shown: boolean[] = [];
  let list = '';
  for (const tag of openingTags(styles)) {
    const id = Number(tag.attribute('numFmtId') ?? 0);
    if (['numFmts', 'cellXfs', 'cellStyleXfs', 'dxfs'].includes(tag.name)) list = tag.name;
    else if (tag.name === 'numFmt' && list === 'numFmts') codes.set(id, unescaped(tag.attribute('formatCode') ?? ''));
    else if (tag.name === 'xf' && list === 'cellXfs') {
      const code = codes.get(id);
      shown.push(code === undefined ? DATE_FORMATS.some(([from, to]) => id >= from && id <= to) : isDateFormat(code));
    }
  }
  return shown.includes(true) ? shown : [];
}

interface Sheet {
  readonly name: string;
  readonly part: ZipEntry;
}

function openWorkbook(entries: readonly ZipEntry[]): { book: Book; sheets: Sheet[] } {
  const parts = new Map(entries.map((entry) => [entry.name.toLowerCase(), entry]));
  const partAt = (path: string): ZipEntry | undefined =>
    parts.get((path.startsWith('/') ? path.slice(1) : `xl/${path}`).toLowerCase());
  const related = Array.from(openingTags(partAt('_rels/workbook.xml.rels')), (tag) => ({
    id: tag.attribute('Id'),
    type: tag.attribute('Type')?.split('/').at(-1),
    part: partAt(unescaped(tag.attribute('Target') ?? '')),
  }));
  const partOfType = (wanted: string): ZipEntry | undefined =>
    related.find(({ type }) => type === wanted)?.part ?? partAt(`${wanted}.xml`);

  const sheets: Sheet[] = [];
  let epoch = EPOCHS[1900];
  for (const tag of openingTags(partAt('workbook.xml'))) {
    if (tag.name === 'workbookPr' && /^(?:1|true)$/.test(tag.attribute('date1904') ?? '')) epoch = EPOCHS[1904];
    const own = tag.name === 'sheet' ? related.find(({ id }) => id === tag.attribute('id')) : undefined;
    if (own?.type !== 'worksheet') continue;
    if (!own.part) throw damaged('one of its sheets is missing');
    sheets.push({ name: unescaped(tag.attribute('name') ?? ''), part: own.part });
  }
  if (sheets.length === 0) throw new Error('The workbook has no sheet of cells. Save the table as .xlsx or CSV.');
  const strings: string[] = [];
  for (const tag of openingTags(partOfType('sharedStrings')))
    if (tag.name === 'si') strings.push(unescaped(textWithin(tag)).trim());
  return { book: { strings, showsDate: dateStyles(partOfType('styles')), epoch }, sheets };
}

function rowsOfNumbers({ part }: Sheet, book: Book): number {
  const xml = new XmlCursor(part);
  let count = 0;
  for (const { cells } of sheetRows(xml, book)) {
    if (cells.some((cell) => kindOfCell(cell) === 'number') && ++count === COUNTED_ROWS) return count / xml.share;
  }
  return count;
}

function readSheet({ name, part }: Sheet, book: Book, settings: ReadingSettings, monitor: Monitor): FileTable {
  const xml = new XmlCursor(part);
  let reached = 0;
  function* rows(): Generator<CellRow, void> {
    for (const row of sheetRows(xml, book)) {
      reached = row.line;
      yield row;
    }
    if (reached === 0) throw new Error(`The sheet "${name}" is empty. Set sheet, or save the workbook again.`);
  }
  return readRows(rows(), () => reached / xml.share, settings, monitor);
}

export async function readTable(file: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  const { book, sheets } = openWorkbook(zipEntries(await wholeFile(file)));
  const names = sheets.map(({ name }) => name);
  const counts = sheets.map((sheet) =>
    settings.sheet === undefined && sheets.length > 1 ? rowsOfNumbers(sheet, book) : 0,
  );
  const most = counts.reduce((a, b) => Math.max(a, b));
  // The first sheet with a table, rather than a few numbers among notes.
  const at =
    settings.sheet === undefined ? counts.findIndex((count) => count >= most / 4) : names.indexOf(settings.sheet);
  if (at < 0)
    throw new Error(`The workbook has no sheet "${settings.sheet ?? ''}". ${suggest(settings.sheet ?? '', names)}`);
  const table = readSheet(sheets[at], book, settings, monitor);
  const choice = info(`Several sheets hold numbers, and "${names[at]}" was read. Set sheet for another.`);
  return {
    ...table,
    sheets: names,
    detected: { ...table.detected, sheet: names[at] },
    notices: counts.filter((count) => count > 2).length > 1 ? [choice, ...table.notices] : table.notices,
  };
}
