import { info, type ReadingNotice, refusal, warning } from '../table.ts';

export type DateOrder = 'day-first' | 'month-first';

/** A date, a clock time or both. Stamps without a zone are taken as written, whatever the computer's zone. */
export interface Stamp {
  /** As written, since 01/02/2024 can only be settled by the rest of its column. Empty for a clock time. */
  readonly date: string;
  readonly seconds: number;
  /** Set for a clock time of two fields: 12:30, or 12:30.5. */
  readonly fields?: 'hh:mm' | 'mm:ss';
}

const DAY = 86400;
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MONTH = `(?:${MONTHS.join('|')})[a-z]*\\.?`;
const DATE = String.raw`\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d?[- ]${MONTH}[- ](?:\d{4}|\d\d)|${MONTH} \d\d?,? \d{4}`;
const CLOCK = String.raw`(\d{1,4}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))? ?([ap]m)? ?(?:Z|UTC|GMT)? ?(?:([+-])(\d\d):?(\d\d)?)?`;
/** Building simulators and system logs leave out the year. Only a clock time after it makes 01/02 a date. */
const DAY_OF_YEAR = String.raw`(?:\d\d?[-/]\d\d?|${MONTH} +\d\d?)(?= +\d\d?:)`;
const STAMP = new RegExp(`^(?:(${DATE}|${DAY_OF_YEAR})(?:$|[T_]|,? +))?(?:${CLOCK})?$`, 'i');

/** Hours from UTC. Only the difference between a zone's summer and winter names matters. */
const ZONES: Readonly<Record<string, string | undefined>> = {
  WET: '+00',
  WEST: '+01',
  BST: '+01',
  CET: '+01',
  CEST: '+02',
  MEZ: '+01',
  MESZ: '+02',
  EET: '+02',
  EEST: '+03',
  EST: '-05',
  EDT: '-04',
  CST: '-06',
  CDT: '-05',
  MST: '-07',
  MDT: '-06',
  PST: '-08',
  PDT: '-07',
  IST: '+0530',
  JST: '+09',
  KST: '+09',
  AEST: '+10',
  AEDT: '+11',
};

/** Rarer ways to write a moment, in a form that `STAMP` knows. */
function respelled(text: string): string {
  return text
    .replace(/^\[(.*)\]$/, '$1')
    .replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i, '')
    .replace(/^([a-z]{3}) +(\d\d?) (\d\d:[\d:.]+(?: [a-z]+)?) (\d{4})$/i, '$1 $2 $4 $3')
    .replace(/^(\d{4})(\d\d)(\d\d)[T_ -](\d\d):?(\d\d):?(\d\d)/, '$1-$2-$3 $4:$5:$6')
    .replace(/^(\d{4}-\d\d-\d\d)[T_ -](\d\d)[-.:](\d\d)[-.:](\d\d)/, '$1 $2:$3:$4')
    .replace(/^(\d{4})年(\d\d?)月(\d\d?)日 ?/, '$1-$2-$3 ')
    .replace(/\s([ap])\.? ?m\.?$/i, ' $1m')
    .replace(/ ([A-Z]{3,4})$/, (whole, zone: string) => ZONES[zone] ?? whole)
    .trim();
}

export function parseStamp(text: string): Stamp | undefined {
  const duration = /^(\d+) days?,? (\d+:[\d:.]+)$/.exec(text);
  const clock = duration && parseStamp(duration[2]);
  if (clock) return { date: '', seconds: DAY * Number(duration[1]) + clock.seconds };
  const match = text.length > 3 && text.length < 64 ? (STAMP.exec(text) ?? STAMP.exec(respelled(text))) : null;
  if (!match) return undefined;
  const [, date = '', first, second, third, fraction, half, zoneSign, zoneHours = 0, zoneMinutes = 0] = match;
  if (!first) return date ? { date, seconds: 0 } : undefined;
  const part = fraction ? Number(`0.${fraction}`) : 0;
  // A spreadsheet shows fractions of a second as mm:ss.0.
  if (fraction && !third) return { date, seconds: 60 * Number(first) + Number(second) + part, fields: 'mm:ss' };
  const hours = half ? (Number(first) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(first);
  const zone = (zoneSign === '-' ? -1 : 1) * (3600 * Number(zoneHours) + 60 * Number(zoneMinutes));
  const seconds = 3600 * hours + 60 * Number(second) + Number(third ?? 0) - zone + part;
  return { date, seconds, fields: third || half ? undefined : 'hh:mm' };
}

const dependsOnOrder = (date: string): boolean => /^\d\d?[-/.]\d/.test(date);

/** Days since 1970, or NaN for a date that does not exist. */
function dayNumber(date: string, order: DateOrder): number {
  const [a, b, c] = (date.match(/\d+/g) ?? []).map(Number);
  const named = MONTHS.findIndex((month) => date.toLowerCase().includes(month)) + 1;
  let [year, month, day] = order === 'day-first' ? [c, b, a] : [c, a, b];
  if (named) [year, month, day] = [b, named, a];
  else if (!dependsOnOrder(date)) [year, month, day] = [a, b, c];
  if (year < 100) year += year < 69 ? 2000 : 1900;
  const moment = new Date(Date.UTC(year, month - 1, day));
  return moment.getUTCMonth() === month - 1 && moment.getUTCDate() === day ? moment.getTime() / (1000 * DAY) : NaN;
}

/** From `row` on, a column's stamps fall on `date`. */
export interface DateRun {
  readonly row: number;
  readonly line: number;
  readonly date: string;
}

const lacksYear = (date: string): boolean => date.match(/\d+|[a-z]+/gi)?.length === 2;

/** Any year will do that has the dates. */
function withYear(runs: readonly DateRun[]): DateRun[] {
  const isLeap = runs.some(({ date }) => /^(?:0?2\D29|29\D0?2|feb\D+29)$/i.test(date));
  return runs.map((run) => ({ ...run, date: `${run.date}/${isLeap ? 2004 : 2001}` }));
}

/** The order in which the fewest dates fail to follow the day before. */
function orderOfDays(runs: readonly DateRun[]): DateOrder {
  const breaks = (order: DateOrder): number =>
    runs.filter(({ date }, k) => dayNumber(date, order) - (k ? dayNumber(runs[k - 1].date, order) : NaN) !== 1).length +
    runs.filter(({ date }) => Number.isNaN(dayNumber(date, order))).length;
  return breaks('day-first') < breaks('month-first') ? 'day-first' : 'month-first';
}

function chooseOrder(runs: readonly DateRun[], notices: ReadingNotice[]): DateOrder {
  const judge = (order: DateOrder): { invalid: number; travel: number } => {
    const days = runs.map(({ date }) => dayNumber(date, order));
    const travel = days.reduce((sum, day, k) => sum + (k ? Math.abs(day - days[k - 1]) : 0), 0);
    return { invalid: days.filter(Number.isNaN).length, travel };
  };
  const [dayFirst, monthFirst] = [judge('day-first'), judge('month-first')];
  if (dayFirst.invalid !== monthFirst.invalid)
    return dayFirst.invalid < monthFirst.invalid ? 'day-first' : 'month-first';
  if (runs.length === 1 || runs[0].date.includes('.')) return 'day-first';
  const order = monthFirst.travel < dayFirst.travel ? 'month-first' : 'day-first';
  const { date, line } = runs[1];
  notices.push(
    warning(
      `The date ${date} in row ${line} could have the day or the month first. It was read ${order}, which keeps the rows closer in time. Set dateOrder to settle it.`,
    ),
  );
  return order;
}

/** Adds the dates to `seconds`, in place, counting from the first midnight so that fractions keep their digits. */
export function addDates(
  seconds: Float64Array,
  written: readonly DateRun[],
  given: DateOrder | undefined,
  notices: ReadingNotice[],
): { order: DateOrder | undefined; origin: number } {
  const isYearless = lacksYear(written[0].date);
  const runs = isYearless ? withYear(written) : written;
  const found = (): DateOrder => (isYearless ? orderOfDays(runs) : chooseOrder(runs, notices));
  const order = given ?? (dependsOnOrder(runs[0].date) ? found() : undefined);
  const days = runs.map(({ date }) => dayNumber(date, order ?? 'day-first'));
  for (let k = 1, years = 0; isYearless && k < days.length; k++) {
    if (days[k] + 365 * years < days[k - 1] - 300) years++;
    days[k] += 365 * years;
  }
  const invalid = written[days.findIndex(Number.isNaN)] as DateRun | undefined;
  if (invalid) {
    notices.push(
      refusal(`Row ${invalid.line} has the date ${invalid.date}, which does not exist. Check it and dateOrder.`),
    );
  }
  runs.forEach(({ row }, k) => {
    const end = runs[k + 1]?.row ?? seconds.length;
    for (let i = row; i < end; i++) seconds[i] += DAY * (days[k] - days[0]);
  });
  return { order, origin: DAY * days[0] };
}

/** Lets clock times without a date run on past midnight, or minutes past the hour, in place. */
export function unwrapClock(seconds: Float64Array, fields: Stamp['fields'], notices: ReadingNotice[]): void {
  const latest = seconds.reduce((most, time) => (time > most ? time : most), 0);
  // Two fields whose first goes beyond 24 wrap at 60.
  const turn = fields === 'mm:ss' && latest < 3600 ? 3600 : fields === 'hh:mm' && latest > DAY ? 60 * 3600 : DAY;
  let [turns, previous] = [0, NaN];
  for (let i = 0; i < seconds.length; i++) {
    if (Number.isNaN(seconds[i])) continue;
    if (previous - seconds[i] > turn / 2) turns++;
    previous = seconds[i];
    seconds[i] += turn * turns;
  }
  if (turns > 0)
    notices.push(info(`The clock times pass ${turn === DAY ? 'midnight' : 'the hour'}, and were counted on.`));
}
