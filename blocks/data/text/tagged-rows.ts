/** A historian's export with one row for each tag and moment, turned into one column for each tag. */
import { countOf, listOf } from '../../../engine/index.ts';
import { allocateSamples } from '../../kinds/index.ts';
import { hasValues } from '../columns.ts';
import { readingLimits, requireNumbers } from '../limits.ts';
import { type FileColumn, type FileTable, fileRow, info, Places, quoted, warning } from '../table.ts';
import { secondsPer, splitHeading, TIME_WORD } from '../units.ts';
import type { Cell, ColumnKind } from './cells.ts';

const TAG =
  /^_?(?:(?:tag|var(?:iable)?|signal|channel|sensor|point|item|parameter|metric|field)[ _]?(?:name|id|path)?|name)$/i;
const VALUE = /^_?(?:(?:var|tag)?[ _]?val(?:ue)?|wert|reading)$/i;

interface TaggedColumns {
  readonly tag: number;
  readonly value: number;
  /** One column, or a date and a clock time. */
  readonly times: readonly number[];
}

export function taggedColumns(headings: readonly Cell[], kinds: readonly ColumnKind[]): TaggedColumns | undefined {
  const named = (pattern: RegExp, ...wanted: ColumnKind[]): number[] =>
    kinds.flatMap((kind, c) =>
      wanted.includes(kind) && pattern.test(splitHeading(String(headings[c] ?? '')).name) ? [c] : [],
    );
  const [tags, values, stamps] = [named(TAG, 'text', 'tag'), named(VALUE, 'number'), named(/^/, 'stamp')];
  const times = stamps.length > 0 ? stamps : named(TIME_WORD, 'number');
  return tags.length > 0 && values.length === 1 && times.length > 0
    ? { tag: tags[0], value: values[0], times }
    : undefined;
}

function momentsOf({ columns }: FileTable, times: readonly number[]): FileColumn {
  const [dates, clock] = ['dates', 'clock'].map((wanted) =>
    times.map((c) => columns[c]).find(({ content }) => content === wanted),
  );
  if (!dates || !clock) return columns[times[0]];
  return { ...dates, values: dates.values.map((day, k) => day + (clock.values[k] % secondsPer.d)) };
}

/** Tags that never recur, or that follow one another as the time runs on, label the rows of a single channel. */
function namesChannels(tags: Float64Array, count: number, times: Float64Array): boolean {
  if (count < 2 || count > Math.min(tags.length / 2, readingLimits.columns)) return false;
  return tags.some((tag, k) => tag < tags[k - 1] || (tag !== tags[k - 1] && times[k] <= times[k - 1]));
}

export function spreadByTag(
  table: FileTable,
  { tag, value, times }: TaggedColumns,
  names: readonly string[],
): FileTable {
  const time = momentsOf(table, times);
  if (!namesChannels(table.columns[tag].values, names.length, time.values)) {
    const labels: FileColumn = { ...table.columns[tag], content: 'text', values: new Float64Array(0) };
    return { ...table, columns: table.columns.with(tag, labels) };
  }
  const moments = time.values
    .toSorted()
    .filter((moment, k, sorted) => !Number.isNaN(moment) && moment !== sorted[k - 1]);
  requireNumbers(moments.length * names.length);
  const rowAt = new Map(Array.from(moments, (moment, row) => [moment, row]));
  const spread = names.map(() => allocateSamples(moments.length).fill(NaN));
  const lost = new Places();
  time.values.forEach((moment, k) => {
    const [values, row] = [spread[table.columns[tag].values[k]] as Float64Array | undefined, rowAt.get(moment)];
    if (values && row !== undefined && Number.isNaN(values[row])) values[row] = table.columns[value].values[k];
    else lost.add(fileRow(table, k));
  });
  const { unit } = table.columns[value];
  const channels = names.map((name, c): FileColumn => ({
    name,
    unit,
    content: 'numbers',
    meaning: 'signal',
    values: spread[c],
  }));
  const note = info(
    `Each row names its channel, so the rows were sorted into ${countOf(names.length, 'column')}. From here on, a row number counts the distinct times.`,
  );
  const loss = warning(
    `A tag or a time is missing, or the two come a second time, in ${lost.toString()}. Those values were left out.`,
  );
  const others = table.columns.filter((column, c) => ![tag, value, ...times].includes(c) && hasValues(column));
  const unused = warning(
    `Only the values were sorted by tag, and not ${listOf(others.map(({ name }) => quoted(name)))}.`,
  );
  return {
    ...table,
    columns: [{ ...time, meaning: 'time', values: moments }, ...channels],
    lines: [],
    notices: [...table.notices, ...(lost.count > 0 ? [loss] : []), ...(others.length > 0 ? [unused] : []), note],
  };
}
