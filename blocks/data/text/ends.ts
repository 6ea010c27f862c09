/** What is wrong at the ends of a capture: rows without a sample, and a last line that was cut off. */
import { hasValues, isIndexColumn, isLoneValue, tellsTime } from '../columns.ts';
import { type FileTable, fileRow, info } from '../table.ts';
import { type CellRow, type DecimalMark, kindOfCell, parseSpelled } from './cells.ts';
import { filledWidth } from './layout.ts';

const FEWEST_TO_COMPARE = 30;

/** The digits after the mark and in the exponent, which a fixed format keeps from row to row. */
const formatOf = (text: string): string =>
  text
    .replace(/^[+-]?\d*/, '')
    .replace(/\d/g, '0')
    .replace('-', '+');

/** A number cut before its decimal mark is far smaller than those before it. */
function leapsDown(value: number, earlier: Float64Array): boolean {
  const known = earlier.subarray(-200).filter(Number.isFinite);
  const longestStep = known.reduce((most, own, k) => Math.max(most, Math.abs(own - (known[k - 1] ?? own))), 0);
  const last = known[known.length - 1];
  return Math.abs(value) < Math.abs(last) / 4 && Math.abs(value - last) > 2 * longestStep && longestStep > 0;
}

/**
 * Whether a last line without a line end stops short of the rows in `body`. Many good files lack that line end,
 * so the line must also have too few fields, break a fixed format, or end in a number with too few digits.
 */
export function isCutShort(
  last: CellRow,
  body: readonly CellRow[],
  columns: readonly Float64Array[],
  decimal: DecimalMark,
): boolean {
  const rows = body.filter(
    ({ line, cells }) => line < last.line && cells.some((cell) => kindOfCell(cell) === 'number'),
  );
  if (rows.length < FEWEST_TO_COMPARE || last.comment || filledWidth(last.cells) === 0) return false;
  const c = last.cells.length - 1;
  const text = String(last.cells[c]);
  if (
    rows.every(({ cells }) => filledWidth(cells) > c + (text === '' ? 0 : 1) && cells.length === rows[0].cells.length)
  )
    return /^[\d+-]/.test(String(last.cells[0])) || last.cells.some((cell) => kindOfCell(cell) === 'number');
  const above = rows.map(({ cells }) => String(cells[c] ?? '')).filter((cell) => kindOfCell(cell) === 'number');
  if (above.length < FEWEST_TO_COMPARE || !/^[\d+-][\d.,eE+-]*$/.test(text)) return false;
  const format = formatOf(above[0]);
  if (
    above.every((cell) => formatOf(cell) === format) &&
    format !== formatOf(text) &&
    format.startsWith(formatOf(text))
  )
    return true;
  const value = parseSpelled(text, decimal)?.value ?? 0;
  const lostExponent = !/e/i.test(text) && above.every((cell) => /e/i.test(cell));
  return lostExponent || (formatOf(text) === '' && c < columns.length && leapsDown(value, columns[c]));
}

/** An oscilloscope stamps a row or two beyond its samples. */
export function withoutEmptyEnds(table: FileTable): FileTable {
  const filled = table.columns.filter(hasValues);
  const rows = filled.at(0)?.values.length ?? 0;
  const lacksEnd = filled.some(({ values }) => Number.isNaN(values[0] + values[rows - 1]));
  if (!lacksEnd || filled.some(({ imaginary }) => imaginary)) return table;
  const measured = filled.filter((column, c) => !tellsTime(column) && !isIndexColumn(column, c === 0));
  if (measured.length === filled.length || measured.every(isLoneValue)) return table;
  const isEmpty = (row: number): boolean => measured.every(({ values }) => Number.isNaN(values[row]));
  let [from, to] = [0, rows];
  while (isEmpty(from)) from++;
  while (isEmpty(to - 1)) to--;
  if (to - from === rows || to - from < 2) return table;
  const kept = `Only rows ${fileRow(table, from)} to ${fileRow(table, to - 1)} hold samples`;
  const later = (table.lines ?? []).filter(({ row }) => row > from).map(({ row, line }) => ({ row: row - from, line }));
  return {
    ...table,
    columns: table.columns.map((column) => ({ ...column, values: column.values.subarray(from, to) })),
    lines: [{ row: 0, line: fileRow(table, from) }, ...later],
    notices: [...table.notices, info(`${kept}. The empty rows at the ends were left out.`)],
  };
}
