/** Moments that a logger spreads over several columns of numbers. */
import type { FileColumn, FileTable } from '../table.ts';

const WHOLE_SECONDS = /^(.*?)(?:secs?|seconds)$/i;
const FRACTION = /^(.*?)(?:(nano|n)|micro|u)sec(?:ond)?s?$/i;
const MILLISECONDS = /^(?:ms|msecs?|milli(?:s|tm|sec(?:ond)?s?))$/i;
const CALENDAR = [
  /^(?:year|yr|yy(?:yy)?)$/i,
  /^(?:month|mon?|mm)$/i,
  /^(?:day|dy|dd)$/i,
  /^(?:hours?|hr|hh)$/i,
  /^(?:minutes?|min|mm|mn)$/i,
  /^(?:seconds?|sec|ss)$/i,
];

type Columns = readonly FileColumn[];

const spent = (column: FileColumn): FileColumn => ({ ...column, content: 'text', values: new Float64Array(0) });

/** With `time` in place of the `count` columns from `at`. The others keep their numbers. */
const joined = (columns: Columns, at: number, count: number, time: FileColumn): Columns =>
  columns.map((column, c) => (c === at ? time : c > at && c < at + count ? spent(column) : column));

const isPart = ({ values }: FileColumn, whole: number): boolean =>
  values.length > 0 && values.every((part) => part >= 0 && part < whole);

/** ROS and POSIX write a moment as whole seconds beside nanoseconds or microseconds. */
function withFractions(columns: Columns): Columns | undefined {
  const at = columns.findIndex(({ name, values }, c) => {
    const [whole, fraction] = [WHOLE_SECONDS.exec(name), FRACTION.exec(columns[c + 1]?.name ?? '')];
    return whole && whole[1] === fraction?.[1] && values.length > 0 && values.every(Number.isInteger);
  });
  if (at < 0) return undefined;
  const [whole, fraction] = [columns[at], columns[at + 1]];
  const perSecond = FRACTION.exec(fraction.name)?.[2] ? 1e9 : 1e6;
  if (!isPart(fraction, perSecond)) return undefined;
  const values = whole.values.map((second, k) => second - whole.values[0] + fraction.values[k] / perSecond);
  if (!(values[values.length - 1] > values[0])) return undefined;
  return joined(columns, at, 2, { ...whole, unit: 's', meaning: 'time', values });
}

/** Controllers and their panels write the milliseconds beside the time of day. A latency in ms would not keep order. */
function withMilliseconds(columns: Columns): Columns | undefined {
  const isClock = columns.some(({ content }) => content === 'clock');
  const at = columns.findIndex(({ content }) => content === (isClock ? 'clock' : 'dates'));
  const beside = columns.findIndex(({ name }) => MILLISECONDS.test(name));
  if (at < 0 || beside < 0) return undefined;
  const [clock, part] = [columns[at], columns[beside]];
  if (!isPart(part, 1000) || clock.values.some((second) => second % 1 > 0)) return undefined;
  const shared = part.values.map((own, k) => (clock.values[k] === clock.values[k - 1] ? own - part.values[k - 1] : 0));
  const [rises, falls] = [1, -1].map((sign) => shared.filter((step) => sign * step > 0).length);
  if (rises <= 10 * falls && !/tm$/i.test(part.name)) return undefined;
  const values = clock.values.map((second, k) => second + part.values[k] / 1000);
  return columns.with(at, { ...clock, values }).with(beside, spent(part));
}

/** Weather stations give the year, month, day and so on a column each. */
function withCalendar(columns: Columns): Columns | undefined {
  const at = columns.findIndex(({ name }) => CALENDAR[0].test(name));
  if (at < 0 || columns.some(({ content }) => content === 'dates' || content === 'clock')) return undefined;
  const limits = [2200, 13, 32, 25, 60, 61];
  const fits = CALENDAR.map((word, k) => word.test(columns[at + k]?.name ?? '') && isPart(columns[at + k], limits[k]));
  const parts = columns.slice(at, at + [...fits, false].indexOf(false));
  if (parts.length < 3) return undefined;
  const moments = parts[0].values.map((year, k) => {
    const [, month, day, hour = 0, minute = 0, second = 0] = parts.map(({ values }) => values[k]);
    return Date.UTC(year, month - 1, day) / 1000 + 3600 * hour + 60 * minute + second;
  });
  // Dates that repeat are refined by some other column, which is left to serve as the time.
  const isRefined = columns.some(({ name }) => /time/i.test(name));
  if (isRefined || moments.every((moment) => moment === moments[0])) return undefined;
  const origin = 86_400 * Math.floor(moments[0] / 86_400);
  const values = moments.map((moment) => moment - origin);
  return joined(columns, at, parts.length, { ...parts[0], unit: 's', content: 'dates', origin, values });
}

export function withJoinedStamps(table: FileTable): FileTable {
  const { columns } = table;
  return { ...table, columns: withFractions(columns) ?? withMilliseconds(columns) ?? withCalendar(columns) ?? columns };
}
