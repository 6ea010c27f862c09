/** Reading numbers, lists and matrices as people type or paste them. Each function throws with what to change. */

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MAX_SIDE = 500;

export function parseNumber(text: string): number {
  const cleaned = text.trim().replaceAll('−', '-');
  const [numerator, denominator, ...rest] = cleaned.split('/');
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(cleaned)) {
    throw new Error(
      `"${cleaned}" may be ${cleaned.replace(',', '')} or ${cleaned.replace(',', '.')}. Type the one you mean.`,
    );
  }
  const read = (part: string): number =>
    NUMBER.test(part.trim().replace(',', '.')) ? Number(part.replace(',', '.')) : NaN;
  const value = read(numerator) / (denominator === undefined ? 1 : read(denominator));
  if (!Number.isFinite(value) || rest.length > 0)
    throw new Error(`"${text.trim()}" is not a number. Type one such as 0.5, 2e-3 or 1/256.`);
  return value;
}

export function parseNumbers(text: string): number[] {
  return parseRows(text).flat();
}

/** `[1 2; 3 4]`, `[[1, 2], [3, 4]]`, cells from a spreadsheet, `eye(n)`, `zeros(r, c)` or `diag([…])`. */
export function parseMatrix(text: string): number[][] {
  const call = /^\s*(?:([^*]+)\*\s*)?(eye|zeros|ones|diag)\s*\((.*)\)\s*$/.exec(text);
  if (call) return namedMatrix(call[2], parseNumbers(call[3]), call[1] ? parseNumber(call[1]) : 1);
  const rows = parseRows(text);
  const odd = rows.findIndex((row) => row.length !== rows[0].length);
  if (odd > 0)
    throw new Error(
      `Row ${odd + 1} has ${rows[odd].length} entries and row 1 has ${rows[0].length}. Give every row as many.`,
    );
  return rows;
}

function parseRows(text: string): number[][] {
  // Between tabs a comma is a decimal comma, as spreadsheets write it; elsewhere it separates entries.
  const separator = /\d\t/.test(text) && !text.includes('[') ? /\t/ : /[\s,]+/;
  return text
    .replace(/\]\s*,?\s*\[/g, ';')
    .replace(/[[\]]/g, '')
    .split(/[;\r\n]/)
    .map((line) => line.trim().replace(/,$/, ''))
    .filter(Boolean)
    .map((line) => line.split(separator).map(parseNumber));
}

function namedMatrix(name: string, args: readonly number[], factor: number): number[][] {
  const [rows, cols = rows] = name === 'diag' ? [args.length] : args;
  if (![rows, cols].every((side) => Number.isInteger(side) && side >= 0 && side <= MAX_SIDE)) {
    throw new Error(`${name} needs whole sizes from 0 to ${MAX_SIDE}.`);
  }
  const entry = (i: number, j: number): number =>
    name === 'ones' ? factor : name === 'zeros' || i !== j ? 0 : factor * (name === 'diag' ? args[i] : 1);
  return Array.from({ length: rows }, (_, i) => Array.from({ length: cols }, (_, j) => entry(i, j)));
}

/** One row a line, with the columns lined up. */
export function formatMatrix(rows: readonly (readonly number[])[]): string {
  const widths = (rows[0] ?? []).map((_, j) => Math.max(...rows.map((row) => String(row[j]).length)));
  return rows.map((row) => row.map((value, j) => String(value).padStart(widths[j])).join('  ')).join('\n');
}
