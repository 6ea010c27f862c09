/** What the numbers in a time column mean, and the same moments in seconds. */
import { tellsTime } from './columns.ts';
import type { TimingSettings } from './settings.ts';
import { columnName, type FileColumn, type FileTable, info, lastPart, type ReadingNotice, warning } from './table.ts';
import { secondsPer, type StampUnit, timeUnitOf, unitInName } from './units.ts';

export interface TimeSource {
  readonly rows: number;
  readonly column?: number;
  /** A column of dates that goes with a column of clock times. */
  readonly dates?: number;
  /** Where the file repeats the time before each channel, the other columns of it. */
  readonly twins?: readonly number[];
  /** The sample time that the file states. */
  readonly stated?: number;
}

export interface TimeScale {
  /** A copy, in seconds. Dates count from the first row. Absent if the column's unit is unknown. */
  readonly stamps?: Float64Array;
  readonly timeUnit?: StampUnit;
  readonly notices: readonly ReadingNotice[];
}

/** In seconds. As a share of a day none is a round number, which tells dates in days from seconds. */
const LOGGING_STEPS = [0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600];
/** The years 2000 to 2060 in ticks since 1601, as in a FILETIME, and since the year 1, as in .NET. */
const WINDOWS_TICKS = [
  [1.259e17, 1.449e17],
  [6.308e17, 6.498e17],
];
/** What stands in a heading's brackets without being a unit. */
const REMARK = /^(?:-|utc|gmt|local|unix|epoch|posix|rel(?:ative)?|abs(?:olute)?|elapsed|sequence)\b|^-?$/i;

const firstOf = (values: Float64Array): number => values.find((value) => !Number.isNaN(value)) ?? 0;
const isNear = (value: number, target: number): boolean => Math.abs(value / target - 1) < 0.005;

function earlyStep(values: Float64Array): number {
  const known = values.subarray(0, 200).filter((value) => !Number.isNaN(value));
  const steps = known.subarray(1).map((value, k) => Math.abs(value - known[k]));
  return steps.sort()[steps.length >> 1];
}

function inSeconds(values: Float64Array, unit: StampUnit, fromFirst = false): Float64Array {
  const first = firstOf(values);
  const origin = fromFirst || first * secondsPer[unit] > 5e8 ? first : 0;
  if (origin === 0 && unit === 's') return values.slice();
  // Dates in days are good to the millisecond.
  const isSerialDate = unit === 'd' && origin !== 0;
  return values.map((value) => {
    const time = (value - origin) * secondsPer[unit];
    return isSerialDate ? Math.round(1000 * time) / 1000 : time;
  });
}

/** Seconds since 1970 for 20240305, 202403051030 or 20240305103000; NaN for any other number. */
function packedDate(value: number): number {
  const [, ...fields] =
    /^((?:19|20)\d\d)(\d\d)(\d\d)(?:([0-2]\d)([0-5]\d)([0-5]\d(?:\.\d+)?)?)?$/.exec(`${value}`) ?? [];
  const [year, month, day, hours, minutes, seconds] = fields.map((field) => Number(field || 0));
  const midnight = new Date(Date.UTC(year, month - 1, day));
  const exists = midnight.getUTCMonth() === month - 1 && midnight.getUTCDate() === day;
  return exists ? midnight.getTime() / 1000 + 3600 * hours + 60 * minutes + seconds : NaN;
}

/** The unit that the size of the numbers points to, and the words for it. */
function likelyUnit(
  { name, values }: FileColumn,
  stated: number | undefined,
  isPaired: boolean,
): [StampUnit, string] | undefined {
  const [first, step] = [firstOf(values), earlyStep(values)];
  const units = Object.keys(secondsPer) as StampUnit[];
  const matching = stated && units.find((unit) => isNear(step * secondsPer[unit], stated));
  if (matching) return matching === 's' ? undefined : [matching, `${matching}, by the stated sample time`];
  const isUsualInDays = LOGGING_STEPS.some((usual) => isNear(step * secondsPer.d, usual));
  const stepsInDays = isUsualInDays || /(?<!up)date|datum/i.test(name);
  if (stepsInDays && first > 20_000 && first < 80_000) return ['d', "a spreadsheet's dates, in days"];
  if (stepsInDays && first > 710_000 && first < 770_000) return ['d', "MATLAB's date numbers, in days"];
  // Longer steps, such as 1/24, are also those of a camera.
  if (isUsualInDays && first < 1 && step * secondsPer.d < 100)
    return ['d', "a spreadsheet's times, as shares of a day"];
  const sinceEpoch = (['ms', 'us', 'ns'] as const).find(
    (unit) => first * secondsPer[unit] > 5e8 && first * secondsPer[unit] < 5e9,
  );
  if (sinceEpoch && !(sinceEpoch === 'ms' && step >= 1e5 && step % 60_000 !== 0))
    return [sinceEpoch, `${sinceEpoch} since 1970`];
  // A simulation's steps are all alike, and it does not call them stamps.
  const jitters = values
    .subarray(1, 200)
    .some((value, k) => value - values[k] !== step && isNear(value - values[k], step));
  const isClock = first >= 1e6 || (step % 60 !== 0 && /stamp|tick|clock/i.test(name)) || (jitters && step % 60 !== 0);
  const ticks =
    Number.isInteger(first) && Number.isInteger(step) ? tickUnit(first, step, isPaired, isClock) : undefined;
  return ticks ? [ticks, `${ticks} since the logger started`] : sinceEpoch && [sinceEpoch, `${sinceEpoch} since 1970`];
}

/** The unit of a processor's clock, where seconds would give a step of hours that no logger is set to. */
function tickUnit(first: number, step: number, isPaired: boolean, isClock: boolean): StampUnit | undefined {
  if (isPaired && step >= 100) return 'us';
  const isCalendarStep = step % 900 === 0 || (first > 1e9 && first < 2.2e9 && step % 60 === 0);
  if (step >= 2e6 && (first > 1e10 || step % 86400 !== 0)) return 'ns';
  if (step >= 1e5 && first > 1e11) return 'ns';
  return step > 1000 && step < 1e6 && isClock && !isCalendarStep ? 'us' : undefined;
}

function assumedSeconds(column: FileColumn, name: string, given: TimingSettings): ReadingNotice {
  const label = `"${name}"`;
  const confirm = { label: 'Yes, in seconds', set: { time: name, timeUnit: 's' } };
  if (!tellsTime(column) && given.time === undefined)
    return warning(
      `${label} rises steadily, so it was taken for the time in seconds. Set time and timeUnit to settle it.`,
      confirm,
    );
  const step = earlyStep(column.values);
  // A processor's clock counts milliseconds or microseconds, and a slow logger's steps are whole minutes.
  const first = firstOf(column.values);
  const startsAnywhere = step >= 5 && Number.isInteger(first) && first < 5e8 && first % step !== 0;
  const mayBeTicks =
    Number.isInteger(step) && (step >= 100 || startsAnywhere) && (step % 60 !== 0 || step % 1000 === 0);
  return mayBeTicks
    ? warning(
        `${label} states no unit, and its steps of ${step} were taken as seconds. Set timeUnit to settle it.`,
        confirm,
      )
    : info(`${label} states no unit, and was taken to be in seconds. Otherwise set timeUnit.`);
}

/** The times of the fullest tag of a long table, whose steps say more than those between tags. */
function stepping({ columns }: FileTable, time: FileColumn): FileColumn {
  const [rows] = columns.flatMap((column) => (column.rows ? [column.rows] : [])).sort((a, b) => b.length - a.length);
  return rows ? { ...time, values: Float64Array.from(rows.subarray(0, 200), (row) => time.values[row]) } : time;
}

function numberScale(table: FileTable, at: number, stated: number | undefined, given: TimingSettings): TimeScale {
  const [column, label] = [table.columns[at], `"${columnName(table, at)}"`];
  // PX4 stamps a topic twice, in microseconds.
  const isPaired = table.columns.some(({ name }) => lastPart(name) === 'timestamp_sample');
  const { name, unit, values } = column;
  const named = given.timeUnit ?? timeUnitOf(unit) ?? timeUnitOf(unitInName(lastPart(name)));
  if (named) return { stamps: inSeconds(values, named), timeUnit: named, notices: [] };
  const readAs = (form: string): ReadingNotice[] => [
    warning(`The times in ${label} look like ${form}, and were read so. Set timeUnit to settle it.`),
  ];
  if (values.every((value) => Number.isNaN(value) || !Number.isNaN(packedDate(value))))
    return { stamps: inSeconds(values.map(packedDate), 's', true), notices: readAs('dates written as yyyymmdd') };
  if (WINDOWS_TICKS.some(([from, to]) => firstOf(values) > from && firstOf(values) < to)) {
    const stamps = inSeconds(values, 'ns', true).map((time) => 100 * time);
    return { stamps, notices: readAs("Windows' ticks of 100 ns") };
  }
  const [likely, form] = likelyUnit(stepping(table, column), stated, isPaired) ?? [];
  if (likely && form) return { stamps: inSeconds(values, likely), timeUnit: likely, notices: readAs(form) };
  const isOpen = given.sampleTime === undefined;
  if (!REMARK.test(unit))
    return {
      notices: isOpen ? [warning(`${label} is in "${unit}", which is no known unit of time. Set timeUnit.`)] : [],
    };
  return {
    stamps: inSeconds(values, 's'),
    timeUnit: 's',
    notices: isOpen ? [assumedSeconds(stepping(table, column), columnName(table, at), given)] : [],
  };
}

/** For 12:30, `timeUnit` is the unit of the second field. */
function shortClockScale({ name, alias = name, values }: FileColumn, label: string, given: TimingSettings): TimeScale {
  const headed = /h+:m+/i.test(alias) ? 'min' : /m(?:m|in)?:s+/i.test(alias) ? 's' : undefined;
  const timeUnit = (given.timeUnit ?? headed) === 's' ? 's' : 'min';
  const doubt = warning(`The times in ${label} were read as hours:minutes. For minutes:seconds, set timeUnit to "s".`);
  return {
    stamps: inSeconds(values, 's', true).map((time) => (timeUnit === 's' ? time / 60 : time)),
    timeUnit,
    notices: (given.timeUnit ?? headed ?? given.sampleTime) ? [] : [doubt],
  };
}

export function timeScaleOf(
  table: FileTable,
  at: number,
  { dates, stated }: TimeSource,
  given: TimingSettings,
): TimeScale {
  const [column, label] = [table.columns[at], `"${columnName(table, at)}"`];
  if (column.content === 'numbers') return numberScale(table, at, stated, given);
  if (column.shortClock && dates === undefined) return shortClockScale(column, label, given);
  const moments =
    dates === undefined
      ? column.values
      : column.values.map((clock, k) => (clock % secondsPer.d) + table.columns[dates].values[k]);
  return { stamps: inSeconds(moments, 's', true), timeUnit: 's', notices: [] };
}
