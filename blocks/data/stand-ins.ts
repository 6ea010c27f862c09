/** Numbers that stand in for a sample that could not be taken. */
import { countOf } from '../../engine/index.ts';
import { staysWithin, summarize } from '../../numerics/summary.ts';
import { columnName, type FileColumn, type FileTable, fileRow, Places, type ReadingNotice, warning } from './table.ts';

/** SCPI instruments write ±9.9e37 for an overload and 9.91e37 for no reading. */
const isOverload = (size: number): boolean => size > 9.89e37 && size < 9.92e37;
const LOGGER_MARKS = [
  ...[99, 99.9, 99.99, 127, 999, 999.25, 999.9, 999.99, 6999, 2 ** 15, 2 ** 31].map((size) => -size),
  ...[9999, 9999.9, 99999, 999999, 2 ** 15 - 1, 2 ** 31 - 1].flatMap((size) => [size, -size]),
  ...[999.9, 7999, 2 ** 16 - 1, 2 ** 32 - 1],
];
const SMALLEST_MARK = 99;
/** Fill values such as 1e20, 1e30 and the largest single-precision number start here. */
const HUGE = 1e20;

/** Whether the least or greatest value is a logger's usual mark for a missing sample, and lies far from all others. */
function isLoggerMark(values: Float64Array, extreme: number): boolean {
  const isHuge = Math.abs(extreme) >= HUGE;
  if (!isHuge && !LOGGER_MARKS.some((mark) => extreme === mark || extreme === Math.fround(mark))) return false;
  const { least, most } = summarize([values.filter((value) => value !== extreme && !Number.isNaN(value))]);
  const distance = Math.min(Math.abs(extreme - least), Math.abs(extreme - most));
  return most > least && distance > (isHuge ? 1e6 : 4) * (most - least);
}

function noticesOf(table: FileTable, { values, imaginary }: FileColumn, name: string): ReadingNotice[] {
  if (!imaginary && staysWithin(values, SMALLEST_MARK)) return [];
  const unusable = new Places();
  let [least, most] = [Infinity, -Infinity];
  for (let k = 0; k < values.length; k++) {
    const size = Math.abs(values[k]);
    if (size === Infinity || isOverload(size) || (imaginary && !Number.isFinite(imaginary[k]))) {
      values[k] = NaN;
      unusable.add(fileRow(table, k));
    }
    if (values[k] < least) least = values[k];
    if (values[k] > most) most = values[k];
  }
  const found = `${name} has ${countOf(unusable.count, 'value')} that cannot be used (${unusable.toString()})`;
  const notices =
    unusable.count > 0 ? [warning(`${found}. Infinities and the overload mark 9.9e37 count as missing.`)] : [];
  const mark = least < most ? [least, most].find((extreme) => isLoggerMark(values, extreme)) : undefined;
  if (mark === undefined) return notices;
  const places = new Places();
  values.forEach((value, k) => value === mark && places.add(fileRow(table, k)));
  const doubt = `${name} is ${mark} in ${places.toString()}, far from its other values`;
  return [
    ...notices,
    warning(`${doubt}. It was read as a number. If it marks a missing sample, replace it with NaN or remove outliers.`),
  ];
}

/** Marks infinities and overloads as missing, in place, and points out what may be a logger's mark. */
export const standInNotices = (table: FileTable): ReadingNotice[] =>
  table.columns.flatMap((column, c) => noticesOf(table, column, columnName(table, c)));
