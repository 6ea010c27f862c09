/** Delimited and space-aligned text, LabVIEW .lvm included, read as a stream. */
import type { FileSource } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { joinBytes } from '../binary/bytes.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileTable, info, warning } from '../table.ts';
import { type CellRow, type DecimalEvidence, detectDecimal, kindOfCell } from './cells.ts';
import { opensWithCount } from './count-line.ts';
import { asUtf8, decoderFor, detectEncoding } from './encoding.ts';
import { isCutShort } from './ends.ts';
import { decimalOf, finishTable, HEAD_ROWS, isTransposed, readGrid } from './grid.ts';
import { hasLabelledLines, readLabelledLines } from './labelled-lines.ts';
import { findLayout, type Layout } from './layout.ts';
import { RowScanner } from './scanner.ts';
import { detectSeparator, endsInsideQuotes, separatorMark, separatorName, SPACES, splitRow } from './separator.ts';
import { TableBuilder } from './table-builder.ts';

const [LF, CR] = [10, 13];
const LINE_END = /\r\n|\n|\r/;
const PIECE_BYTES = 2 ** 18;

/** Chunks of a bounded size, whatever the host hands over. */
async function* piecesOf(file: FileSource): AsyncIterable<Uint8Array> {
  for await (const chunk of file.chunks()) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield chunk.subarray(at, at + PIECE_BYTES);
  }
}

/** The start of the file: at least `lines` lines, or all of it. */
async function readHead(file: FileSource, lines: number): Promise<{ bytes: Uint8Array; whole: boolean }> {
  const pieces: Uint8Array[] = [];
  let [size, feeds, returns] = [0, 0, 0];
  for await (const piece of piecesOf(file)) {
    if (Math.max(feeds, returns) > lines && size >= PIECE_BYTES) return { bytes: joinBytes(pieces), whole: false };
    pieces.push(new Uint8Array(piece));
    size += piece.length;
    requireBytes(
      'Text with so few line ends',
      size > readingLimits.transposedTextBytes ? file.size : 0,
      readingLimits.transposedTextBytes,
    );
    for (let k = 0; k < piece.length; k++) {
      if (piece[k] === LF) feeds++;
      else if (piece[k] === CR) returns++;
    }
  }
  return { bytes: joinBytes(pieces), whole: true };
}

function requireText(text: string): void {
  const start = text.slice(0, 4096);
  if (text.trim() === '') throw new Error('The file is empty. Export it again.');
  const controls = [...start].filter((character) => character < '\t' || (character > '\r' && character < ' ')).length;
  if (controls > 4 + start.length / 50) {
    throw new Error(
      'The file is neither text nor a format that can be read. Export it as CSV, .xlsx, .mat, HDF5 or Parquet.',
    );
  }
}

function refuseDocument(text: string): void {
  if (!/^\s*(?:<\?xml|<!doctype|<html|\{\s*"|\[\s*[[{])/i.test(text)) return;
  throw new Error(
    'The file is a JSON, XML or HTML document. Save the samples as CSV, or set skipRows if a table follows it.',
  );
}

/** Spaces split the heading "Motor speed (rad/s)" too, so its pieces are put back together. */
function alignedHeading(text: string, row: CellRow, width: number): CellRow {
  if (
    row.cells.length <= width ||
    row.cells.some((cell) => kindOfCell(cell) === 'number' && row.cells.indexOf(cell) === 0)
  )
    return row;
  const body = row.comment ? text.replace(/^\s*[#%/!]+/, '') : text;
  const byWideGaps = body.trim().split(/\s{2,}|\t/);
  const withUnits = body.match(/[^\s([]+(?:\s?(?:\([^)]*\)|\[[^\]]*\]))?/g) ?? [];
  const cells = [byWideGaps, withUnits, body.split(/[,;]/).map((name) => name.trim())].find(
    (split) => split.length === width,
  );
  // Words that cannot be matched to the columns are a title, not names.
  return cells ? { ...row, cells } : { ...row, cells: [row.cells.join(' ')], comment: true };
}

function splitRows(lines: readonly string[], separator: string): CellRow[] {
  const rows: CellRow[] = [];
  for (let k = 0; k < lines.length; k++) {
    const closes = endsInsideQuotes(lines[k])
      ? [2, 3, 4, 5, 6, 7, 8].find((n) => !endsInsideQuotes(lines.slice(k, k + n).join(' ')))
      : 1;
    rows.push(splitRow(lines.slice(k, k + (closes ?? 1)).join(' '), k + 1, separator));
    k += (closes ?? 1) - 1;
  }
  if (separator !== SPACES) return rows;
  const isNumeric = (row: CellRow): boolean =>
    !row.comment && row.cells.slice(0, 8).some((cell) => kindOfCell(cell) === 'number');
  const widths = rows
    .filter(isNumeric)
    .map((row) => row.cells.length)
    .slice(-21)
    .sort((a, b) => a - b);
  const width = widths[widths.length >> 1] ?? Infinity;
  return rows.map((row) => alignedHeading(lines[row.line - 1], row, width));
}

/** A LabVIEW file says where its table starts. */
function withLabviewLayout(lines: readonly string[], settings: ReadingSettings): ReadingSettings {
  const names = lines.findIndex((line) => line.startsWith('X_Value'));
  if (!lines[0].startsWith('LabVIEW Measurement') || names < 0) return settings;
  const separator = lines[names][7] ?? '\t';
  return {
    ...settings,
    skipRows: settings.skipRows ?? names,
    headerRows: settings.headerRows ?? 1,
    separator: settings.separator ?? separator,
  };
}

/** The position after the last complete line. A final CR may yet be followed by its LF. */
function afterLastLine(bytes: Uint8Array): number {
  let end = bytes.length - (bytes.at(-1) === CR ? 1 : 0);
  while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
  return end;
}

/** Scans every complete line, and returns what follows the last line end. */
async function scanBody(
  pieces: AsyncIterable<Uint8Array>,
  scanner: RowScanner,
  scanned: (bytes: number) => void,
): Promise<Uint8Array> {
  let buffer = new Uint8Array(0);
  let held = 0;
  const append = (piece: Uint8Array): void => {
    if (held + piece.length > buffer.length)
      buffer = joinBytes([buffer.subarray(0, held), new Uint8Array(2 * piece.length)]);
    buffer.set(piece, held);
    held += piece.length;
  };
  for await (const piece of pieces) {
    append(piece);
    const end = afterLastLine(buffer.subarray(0, held));
    scanner.scan(buffer.subarray(0, end));
    buffer.copyWithin(0, end, held);
    held -= end;
    requireBytes('A line of the file', held, readingLimits.lineBytes);
    scanned(piece.length);
  }
  return buffer.subarray(0, held);
}

interface Dialect {
  readonly encoding: string;
  readonly separator: string;
  readonly layout: Layout;
  readonly expectedRows: number;
}

async function streamRows(
  file: FileSource,
  dialect: Dialect,
  { decimal }: DecimalEvidence,
  monitor: Monitor,
): Promise<TableBuilder> {
  const { encoding, separator, layout, expectedRows } = dialect;
  const builder = new TableBuilder(layout, decimal, separator === SPACES, expectedRows);
  const size = encoding.startsWith('utf-16') ? file.size / 2 : file.size;
  let done = 0;
  const scanner = new RowScanner(builder, separator, layout.body[0].line);
  const rest = await scanBody(asUtf8(piecesOf(file), encoding), scanner, (bytes) => {
    done += bytes;
    const share = Math.min(1, done / size);
    builder.expectedRows = (1.05 * builder.rows) / share;
    monitor.progress(share);
  });
  const text = new TextDecoder().decode(rest);
  const last = splitRow(text, scanner.nextLine, separator);
  const written = builder.values.map((values) => values.subarray(0, builder.rows));
  if (rest.at(-1) !== CR && isCutShort(last, layout.body, written, decimal)) builder.cutShort.note(last.line, text);
  else scanner.scan(joinBytes([rest, Uint8Array.of(LF)]));
  scanner.flush();
  return builder;
}

export async function readDelimited(file: FileSource, given: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  requireBytes('The file', file.size, readingLimits.textBytes);
  const headLines = (given.skipRows ?? 0) + HEAD_ROWS;
  const head = await readHead(file, given.channelsIn === 'rows' ? Infinity : headLines);
  const { encoding, guessed } = given.encoding
    ? { encoding: given.encoding, guessed: false }
    : detectEncoding(head.bytes, head.whole);
  const text = decoderFor(encoding).decode(head.bytes);
  requireText(text);
  const allLines = text.split(LINE_END);
  const lines = given.channelsIn === 'rows' ? allLines : allLines.slice(0, headLines);
  if (!given.separator && hasLabelledLines(lines)) {
    requireBytes('Text that labels each value', file.size, readingLimits.transposedTextBytes);
    const whole = decoderFor(encoding).decode((await readHead(file, Infinity)).bytes);
    return readLabelledLines(whole.split(LINE_END), given);
  }
  if (given.skipRows === undefined) refuseDocument(text);
  const settings = withLabviewLayout(lines, given);
  const separator = settings.separator
    ? separatorMark(settings.separator)
    : detectSeparator(lines.slice(settings.skipRows));
  const rows = splitRows(lines, separator);

  let table: FileTable;
  if (isTransposed(rows, settings)) table = readGrid(rows, settings, separator);
  else {
    const layout = findLayout(rows, settings);
    const dialect = {
      encoding,
      separator,
      layout,
      expectedRows: (1.05 * allLines.length * Math.max(file.size, 1)) / head.bytes.length,
    };
    let evidence = decimalOf(layout.body, settings);
    let builder = await streamRows(file, dialect, evidence, monitor);
    if (!evidence.sure && builder.commaCells.length > 0) {
      evidence = detectDecimal([...layout.body, ...builder.commaCells]);
      if (evidence.decimal !== builder.decimal) builder = await streamRows(file, dialect, evidence, monitor);
    }
    table = finishTable(builder, layout, evidence, settings, separator);
    if (given.skipRows === undefined && opensWithCount(table, layout)) {
      const { line } = layout.body[0];
      const rest = await readDelimited(file, { ...given, skipRows: line, headerRows: 0 }, monitor);
      const count = `Row ${line} gives the number of rows below it, and was left out. If it is a sample, set skipRows to ${line - 1}.`;
      return { ...rest, notices: [warning(count), ...rest.notices] };
    }
  }
  const codePage = info(
    'The file is not UTF-8, and was read as Windows-1252. If names or units look wrong, set encoding.',
  );
  return {
    ...table,
    detected: { encoding, separator: separatorName(separator), ...table.detected },
    notices: guessed ? [...table.notices, codePage] : table.notices,
  };
}
