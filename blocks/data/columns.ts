/** Finding columns: by what the user calls them, and by what they hold. */
import { differences } from '../../numerics/arrays.ts';
import { BlockError, suggest } from '../../engine/index.ts';
import { columnId, columnName, type FileColumn, type FileTable, lastPart } from './table.ts';
import { frequencyUnitOf, TIME_WORD, timeUnitOf } from './units.ts';

export const indicesOf = <T>(items: readonly T[], test: (item: T, index: number) => unknown): number[] =>
  items.flatMap((item, index) => (test(item, index) ? [index] : []));

export function valuesAt(values: Float64Array, rows: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) picked[k] = values[rows[k]];
  return picked;
}

const loosely = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_]+/g, '');

/** The columns that `wanted` names: one, or all those of a matrix variable. */
export function findColumns(table: FileTable, wanted: string, param: string): number[] {
  const tests: ((column: FileColumn, c: number) => boolean)[] = [
    ({ name }) => name === wanted,
    (_, c) => columnId(c) === wanted,
    ({ alias }) => alias === wanted,
    ({ name, alias = '' }) => [name, alias].some((text) => text !== '' && loosely(text) === loosely(wanted)),
    ({ name, alias = '' }) => [name, alias].some((text) => text.includes('.') && lastPart(text) === wanted),
  ];
  const found = tests.map((test) => indicesOf(table.columns, test)).find((matches) => matches.length > 0) ?? [];
  const names = table.columns.map((_, c) => columnName(table, c));
  if (found.length === 0) {
    const remedy = /^c\d+$/.test(wanted) ? `Its columns are c1 to c${names.length}.` : suggest(wanted, names);
    throw new BlockError(`The file has no column "${wanted}". ${remedy}`, { param });
  }
  const [first, last] = [table.columns[found[0]], table.columns[found[found.length - 1]]];
  if (found.length > 1 && (table.lines || first.alias !== last.alias)) {
    throw new BlockError(
      `"${wanted}" could be ${found.map((c) => `"${names[c]}"`).join(' or ')}. Give the whole name.`,
      { param },
    );
  }
  const unusable = found.find((c) => !hasValues(table.columns[c]));
  if (unusable !== undefined)
    throw new BlockError(`The column "${names[unusable]}" holds no numbers. Choose another.`, { param });
  return found;
}

export const hasValues = ({ values }: FileColumn): boolean => values.some((value) => !Number.isNaN(value));

/** A setting written in the first row only, such as a sample time. */
export const isLoneValue = ({ values }: FileColumn): boolean =>
  values.length > 4 && values.every((value, k) => Number.isNaN(value) === k > 0);

/** Columns with the same key were sampled together, or can be brought to one grid. */
export const axisKey = ({ axis, times, values }: FileColumn): string =>
  times ? 'own clocks' : (axis ?? String(values.length));

interface Trend {
  /** The shares of the first steps that go up, that go down, and that are near the typical one. */
  readonly rising: number;
  readonly falling: number;
  readonly even: number;
}

function trendOf(values: Float64Array): Trend {
  const known = values.subarray(0, 5000).filter((value) => !Number.isNaN(value));
  const steps = differences(known);
  const typical = steps.toSorted()[steps.length >> 1];
  const share = (test: (step: number) => boolean): number => steps.filter(test).length / Math.max(1, steps.length);
  return {
    rising: share((step) => step > 0),
    falling: share((step) => step < 0),
    even: share((step) => Math.abs(step - typical) < 0.3 * Math.abs(typical)),
  };
}

const TIME_HINT = /time|zeit|elapsed|epoch|stamp$|^(?:t|x|ts|tt|tvec|t[mun]s|tsec)\d?$|^t[_ ]/i;
const INDEX_WORD =
  /^(?:index|idx|samples?|sample.?(?:no|nr|number|index)|sequence|scan|record|row|step|number|no\.?|nr\.?|unnamed: 0|[#kni])$/i;
const COUNTING_UNIT = /^(?:sequence|samples?|steps?|rn|no\.|#)$/i;
const FREQUENCY_WORD = /[Ff](?:req|réq|rec)|FREQ|^(?:f|w|ω|[Oo]mega)(?:$|[_\d])/;

/** The columns of a matrix `log` are called log1, log2, …, which says nothing of what they hold. */
const isNumbered = ({ name, alias }: FileColumn): boolean =>
  alias !== undefined && name.startsWith(alias) && /^_?\d+$/.test(name.slice(alias.length));

const isCounter = ({ values }: FileColumn): boolean =>
  values.length > 2 && Number.isInteger(values[0]) && values.every((value, k) => value === values[0] + k);

/** How surely a column is the time, from 0 for not at all. */
function timeRank(column: FileColumn, isFirst: boolean): number {
  const { content, meaning, unit, imaginary, values } = column;
  if (meaning) return meaning === 'time' ? 9 : 0;
  if (imaginary || !hasValues(column) || isLoneValue(column)) return 0;
  const name = isNumbered(column) ? '' : lastPart(column.name);
  const { rising, falling, even } = trendOf(values);
  if (content !== 'numbers') return rising + falling > 0 ? 4 + rising : 1;
  if (COUNTING_UNIT.test(unit) && isCounter(column)) return 2;
  if (unit && !timeUnitOf(unit) && unit !== 'Sequence' && !TIME_WORD.test(name)) return 0;
  if (TIME_WORD.test(name) && (rising + falling > 0.5 ? Math.min(rising, falling) < 0.4 : falling < rising)) return 6;
  const runsForward = rising > 0.5 && falling < 0.02;
  if (runsForward && (timeUnitOf(unit) || (name.length > 1 && timeUnitOf(name)))) return 5.5;
  if (
    runsForward &&
    TIME_HINT.test(name) &&
    (even > 0.7 || /^t$|time/i.test(name)) &&
    (name !== 'T' || isFirst) &&
    (!/^x/i.test(name) || isFirst)
  )
    return 5.2;
  if (isCounter(column) && (INDEX_WORD.test(name) || (isFirst && !name))) return 2;
  return isFirst && !name && values.length > 3 && rising > 0.9 && falling < 0.02 && even > 0.7 ? 3 : 0;
}

/** Whether its heading alone suggests time. In a long table the times repeat and turn back, so the values cannot tell. */
export function namesTime({ name, unit, meaning }: FileColumn): boolean {
  const own = lastPart(name);
  const hints = TIME_HINT.test(own) && !/^(?:x|T\d?$)/.test(own.replace('X', 'x'));
  return (
    meaning === 'time' || TIME_WORD.test(own) || hints || (own.length > 1 && !!timeUnitOf(own)) || !!timeUnitOf(unit)
  );
}

export const isIndexColumn = (column: FileColumn, isFirst: boolean): boolean => timeRank(column, isFirst) === 2;

/** Whether its heading or its content says that a column is time, wherever it stands. */
export const tellsTime = (column: FileColumn): boolean => timeRank(column, false) >= 4;

const parentOf = (name: string): string => name.slice(0, Math.max(0, name.indexOf('.')));

/** The likeliest time column among `candidates`. In a file of several structs, that beside `neighbour` is preferred. */
export function findTimeColumn(table: FileTable, candidates: readonly number[], neighbour = ''): number | undefined {
  const first = table.columns.findIndex(hasValues);
  const ranks = candidates.map((c) => {
    const column = table.columns[c];
    const follows = c === first + 1 && isIndexColumn(table.columns[first], true) && table.columns.length > c + 1;
    const leads = isNumbered(column)
      ? table.columns[c - 1]?.alias !== column.alias && candidates.every((k) => table.columns[k].alias === column.alias)
      : c === first;
    const rank = timeRank(column, leads || (follows && column.name === '' && trendOf(column.values).even > 0.99));
    return rank > 0 && parentOf(column.name) === parentOf(neighbour) ? rank + 0.1 : rank;
  });
  const best = Math.max(0, ...ranks);
  return best > 0 ? candidates[ranks.indexOf(best)] : undefined;
}

function isLogarithmicSweep({ values }: FileColumn): boolean {
  const [low, high] = [values[0], values[values.length - 1]].sort((a, b) => a - b);
  return values.length > 4 && low > 0 && high > 8 * low && trendOf(values.subarray(0, 5000).map(Math.log)).even > 0.8;
}

export function findFrequencyColumn(table: FileTable, candidates: readonly number[]): number | undefined {
  const sweeps = candidates.filter((c) => {
    const { content, imaginary, values } = table.columns[c];
    const { rising, falling } = trendOf(values);
    return content === 'numbers' && !imaginary && Math.max(rising, falling) > 0.9;
  });
  const tests: ((column: FileColumn, c: number) => boolean)[] = [
    ({ meaning }) => meaning === 'frequency',
    ({ name, meaning }) => !meaning && FREQUENCY_WORD.test(lastPart(name.replace(/\.$/, ''))),
    ({ name, unit, meaning }) => !meaning && /Hz$/.test(frequencyUnitOf(unit || name) ?? ''),
    (column, c) => !column.meaning && !column.name && c === 0 && isLogarithmicSweep(column),
  ];
  return tests.map((test) => sweeps.find((c) => test(table.columns[c], c))).find((c) => c !== undefined);
}
