import type { FileTable } from '../table.ts';
import type { Layout } from './layout.ts';

const FEWEST_ROWS = 10;

/** Whether the first row gives the number of rows that follow, as Fortran and C programs write it, and is unlike them. */
export function opensWithCount({ columns }: FileTable, { header, body }: Layout): boolean {
  const rows = (columns.at(0)?.values.length ?? 0) - 1;
  const column = body[0].cells.slice(0, 2).indexOf(String(rows));
  if (header.length > 0 || rows < FEWEST_ROWS || column < 0) return false;
  const rest = columns[column].values.subarray(1);
  const isFractional = rest.subarray(0, 100).some((value) => value % 1 !== 0);
  const isApart = (value: number): boolean => Math.abs(value - rows) > 0.2 * rows;
  return isApart(rest[0]) && (isFractional || rest.every(isApart) || rest.every((value, k) => value === rest[0] + k));
}
