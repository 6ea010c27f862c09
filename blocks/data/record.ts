/** From a file's columns to a time record. */
import { BlockError, countOf, listOf } from '../../engine/index.ts';
import { summarize } from '../../numerics/summary.ts';
import { allocateSamples, type Role, type TimeSeries } from '../kinds/index.ts';
import {
  axisKey,
  findColumns,
  findFrequencyColumn,
  findTimeColumn,
  hasValues,
  indicesOf,
  isIndexColumn,
  isLoneValue,
  tellsTime,
} from './columns.ts';
import type { TimingSettings } from './settings.ts';
import {
  columnName,
  type FileColumn,
  type FileTable,
  fileRow,
  info,
  Places,
  type ReadingNotice,
  warning,
} from './table.ts';
import { sampleTimeFrom } from './sample-time-names.ts';
import type { TimeSource } from './time-scale.ts';
import { type Timing, timingOf } from './timing.ts';

export interface RoleChoice {
  readonly inputs?: readonly string[];
  readonly outputs?: readonly string[];
  readonly references?: readonly string[];
}

export interface RecordPlan {
  readonly channels: readonly { readonly column: number; readonly role: Role }[];
  /** The columns that place the rows in time. */
  readonly timeColumns: readonly number[];
  /** Other columns that tell the time or count the rows. */
  readonly spareTimeColumns: readonly number[];
  readonly timing: Timing;
  readonly notices: readonly ReadingNotice[];
}

const isSignal = (column: FileColumn): boolean =>
  !column.imaginary &&
  ['time', 'signal', undefined].includes(column.meaning) &&
  hasValues(column) &&
  !isLoneValue(column);

function chosenChannels(table: FileTable, roles: RoleChoice): RecordPlan['channels'] {
  const channels = (['input', 'output', 'reference'] as const).flatMap((role) =>
    (roles[`${role}s`] ?? []).flatMap((name) =>
      findColumns(table, name, `${role}s`).map((column) => ({ column, role })),
    ),
  );
  for (const [k, { column, role }] of channels.entries()) {
    const refuse = (fault: string): BlockError =>
      new BlockError(`"${columnName(table, column)}" ${fault}`, { param: `${role}s` });
    const [own, first] = [table.columns[column], table.columns[channels[0].column]];
    if (channels.findIndex((other) => other.column === column) < k)
      throw refuse('is chosen twice. Give each column one role.');
    if (own.imaginary) throw refuse('holds complex numbers. Read it with the frequency response file block.');
    if (axisKey(own) !== axisKey(first)) {
      const other = `"${columnName(table, channels[0].column)}" has ${first.values.length}`;
      throw refuse(
        `has ${countOf(own.values.length, 'sample')} and ${other}, on another time base. Choose channels that were recorded together.`,
      );
    }
  }
  return channels;
}

/** Of the sets of columns sampled together, one with a time column, or else the one with most numbers. */
function mainAxis(table: FileTable, signals: readonly number[]): string | undefined {
  const keys = [...new Set(signals.map((c) => axisKey(table.columns[c])))];
  if (keys.length < 2) return keys[0];
  const scores = keys.map((key) => {
    const members = signals.filter((c) => axisKey(table.columns[c]) === key);
    const isTimed = members.length > 1 && findTimeColumn(table, members) !== undefined;
    const weight = isTimed ? 1e9 : findFrequencyColumn(table, members) === undefined ? 1 : 1e-9;
    return weight * members.length * table.columns[members[0]].values.length;
  });
  return keys[scores.indexOf(Math.max(...scores))];
}

function timeColumnOf(
  table: FileTable,
  members: readonly number[],
  chosen: readonly number[],
  { time }: TimingSettings,
): number | undefined {
  if (time === 'none') return undefined;
  if (time === undefined) {
    // A chosen column is a signal, however much it looks like time. So is a file's only column.
    const free = members.filter((c) => !chosen.includes(c) && members.length > 1);
    return findTimeColumn(table, free, table.columns[chosen[0]]?.name);
  }
  const [column] = findColumns(table, time, 'time');
  if (members.includes(column)) return column;
  throw new BlockError(`"${time}" does not have a value for each sample of the channels. Choose another time column.`, {
    param: 'time',
  });
}

function timeSourceOf(table: FileTable, members: readonly number[], column: number | undefined): TimeSource {
  const { columns } = table;
  const inFirstRow = columns.filter(isLoneValue).map(({ name, unit, values }) => sampleTimeFrom(name, values[0], unit));
  const stated = columns[members[0]].sampleTime ?? table.sampleTime ?? inFirstRow.find(Boolean);
  const dates =
    column !== undefined && columns[column].content === 'clock'
      ? members.find((c) => columns[c].content === 'dates')
      : undefined;
  return { rows: columns[members[0]].values.length, column, dates, stated };
}

/** Some exports repeat the time before each channel: t1, u, t2, y. */
function twinsOf({ columns }: FileTable, time: number, others: readonly number[]): number[] {
  const kindOf = ({ name, unit, content }: FileColumn): string =>
    content === 'numbers' ? `${/time|zeit/i.exec(name)?.[0] ?? name.replace(/[\W_]*c?\d+\)?$/, '')} ${unit}` : content;
  const isTwin = (c: number): boolean =>
    Math.abs(c - time) > 1 && kindOf(columns[c]) === kindOf(columns[time]) && tellsTime(columns[c]);
  return others.filter((c) => isTwin(c) && others.includes(c + 1) && !tellsTime(columns[c + 1]));
}

function clockNotices(table: FileTable, time: number | undefined, twins: readonly number[]): ReadingNotice[] {
  if (time === undefined) return [];
  const { values } = table.columns[time];
  const halfStep = Math.abs(values[1] - values[0]) / 2;
  return twins.slice(0, 3).flatMap((c) => {
    const row = table.columns[c].values.findIndex((own, k) => Math.abs(own - values[k]) > halfStep);
    const [other, used] = [c, time].map((k) => `"${columnName(table, k)}"`);
    const clash = `The times in ${other} differ from those in ${used}, first in row ${fileRow(table, row)}`;
    return row < 0 ? [] : [warning(`${clash}. All channels were placed by ${used}. Set time to choose.`)];
  });
}

function missingNotices(table: FileTable, channels: readonly number[]): ReadingNotice[] {
  const gaps = channels.flatMap((c) => {
    const { values } = table.columns[c];
    if (summarize([values]).isPlain) return [];
    const places = new Places();
    for (let k = 0; k < values.length; k++) if (Number.isNaN(values[k])) places.add(fileRow(table, k));
    return places.count > 0 ? [`"${columnName(table, c)}" (${places.toString()})`] : [];
  });
  const shown = gaps.length > 6 ? [...gaps.slice(0, 6), `${gaps.length - 6} more channels`] : gaps;
  return gaps.length > 0 ? [warning(`Samples are missing in ${listOf(shown)}.`)] : [];
}

function leftOutNotices(table: FileTable, members: readonly number[]): ReadingNotice[] {
  const others = indicesOf(table.columns, (column, c) => !members.includes(c) && (column.name || hasValues(column)));
  const names = others.map((c) => `"${columnName(table, c)}"`);
  const shown = names.length > 8 ? [...names.slice(0, 8), `${names.length - 8} more`] : names;
  return others.length > 0
    ? [info(`Not part of the record, for want of a real number at each sample: ${listOf(shown)}.`)]
    : [];
}

export const hasTimeRecord = (table: FileTable): boolean => table.columns.some(isSignal);

/** Decides which columns are channels and how they are placed in time. With no roles, every channel is an output. */
export function planRecord(table: FileTable, roles: RoleChoice, settings: TimingSettings): RecordPlan {
  const given = chosenChannels(table, roles);
  const chosen = given.map(({ column }) => column);
  const signals = indicesOf(table.columns, (column, c) => chosen.includes(c) || isSignal(column));
  const axis = chosen.length > 0 ? axisKey(table.columns[chosen[0]]) : mainAxis(table, signals);
  const members = signals.filter((c) => axisKey(table.columns[c]) === axis);
  if (members.length === 0) {
    const remedy = table.columns.some(hasValues)
      ? 'For frequency data, use the frequency response file block.'
      : 'Export it again.';
    throw new Error(`The file holds no time record. ${remedy}`);
  }
  const source = timeSourceOf(table, members, timeColumnOf(table, members, chosen, settings));
  const timeColumns = [source.column, source.dates].filter((c) => c !== undefined);
  const free = members.filter((c) => !timeColumns.includes(c) && !chosen.includes(c));
  const twins = source.column === undefined ? [] : twinsOf(table, source.column, free);
  const counts = (c: number): boolean =>
    source.column !== undefined &&
    (twins.includes(c) || table.columns[c].meaning === 'time' || isIndexColumn(table.columns[c], c === members[0]));
  const rest = members.filter((c) => table.columns[c].content === 'numbers' && !timeColumns.includes(c) && !counts(c));
  const channels = given.length > 0 ? given : rest.map((column) => ({ column, role: 'output' as const }));
  if (channels.length === 0)
    throw new Error('The file holds times, but no channel. Check the separator, or set time to "none".');
  const timing = timingOf(table, source, settings);
  const missing = missingNotices(
    table,
    channels.map(({ column }) => column),
  );
  return {
    channels,
    timeColumns,
    spareTimeColumns: free.filter(counts),
    timing,
    notices: [
      ...timing.notices,
      ...(settings.time ? [] : clockNotices(table, source.column, twins)),
      ...missing,
      ...(given.length > 0 ? [] : leftOutNotices(table, members)),
    ],
  };
}

export function recordOf(table: FileTable, { channels, timing }: RecordPlan): TimeSeries {
  const samples = channels.map(({ column }) => {
    const { values } = table.columns[column];
    if (!timing.reversed && !(values.buffer instanceof ArrayBuffer)) return values;
    const shared = allocateSamples(values.length);
    shared.set(values);
    return timing.reversed ? shared.reverse() : shared;
  });
  return {
    kind: 'TimeSeries',
    channels: channels.map(({ column, role }) => ({
      name: columnName(table, column),
      unit: table.columns[column].unit,
      role,
      offset: 0,
      scale: 1,
    })),
    experiments: timing.stretches.map(({ from, to, ...clock }) => ({
      ...clock,
      raw: samples.map((values) => values.subarray(from, to)),
    })),
    sampleTime: timing.sampleTime ?? 1,
    timeUnit: timing.sampleTime === null ? 'sample' : 's',
  };
}
