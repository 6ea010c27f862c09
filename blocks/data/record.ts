/** From a file's columns to a time record. */
import { BlockError, countOf, listOf } from '../../engine/index.ts';
import { summarize } from '../../numerics/summary.ts';
import type { Role, TimeSeries } from '../kinds/index.ts';
import { arrangeClocks, type Arrangement, arrangeRows } from './arrangement.ts';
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
import { clockOfRows, clockOfStamps, type FileClock } from './file-clock.ts';
import { knownShare, ownClocksOf } from './own-clocks.ts';
import type { RepairSettings, TimingSettings } from './settings.ts';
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
import { timingOf } from './timing.ts';

export interface RoleChoice {
  readonly inputs?: readonly string[];
  readonly outputs?: readonly string[];
  readonly references?: readonly string[];
}

export interface RecordPlan extends Arrangement {
  readonly channels: readonly { readonly column: number; readonly role: Role }[];
  /** The columns that place the rows in time. */
  readonly timeColumns: readonly number[];
  /** Other columns that tell the time or count the rows. */
  readonly spareTimeColumns: readonly number[];
  /** False if samples are missing, or a repair may leave some so. */
  readonly isComplete: boolean;
  readonly clock: () => FileClock;
}

const MOST_REPAIR_NOTICES = 12;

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
  if (members.some((c) => table.columns[c].times)) return undefined;
  if (members.some((c) => table.columns[c].rows)) return members.find((c) => table.columns[c].meaning === 'time');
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
function twinsOf(
  { columns }: FileTable,
  time: number,
  others: readonly number[],
  members: readonly number[],
): number[] {
  const kindOf = ({ name, unit, content }: FileColumn): string =>
    content === 'numbers'
      ? `${/time|zeit/i.exec(name)?.[0].toLowerCase() ?? name.replace(/[\W_]*c?\d+\)?$|(?<=^t)_.*/, '')} ${unit}`
      : content;
  const isTwin = (c: number): boolean =>
    Math.abs(c - time) > 1 && kindOf(columns[c]) === kindOf(columns[time]) && tellsTime(columns[c]);
  return others.filter((c) => isTwin(c) && members.includes(c + 1) && !tellsTime(columns[c + 1]));
}

/** A second stamp of the same clock, such as when the sample was taken beside when it was sent. */
function stampsAgain(column: FileColumn, { values }: FileColumn): boolean {
  const span = Math.abs(values[values.length - 1] - values[0]);
  const agrees = (k: number): boolean => Math.abs(column.values[k] - values[k]) < 0.05 * span;
  return agrees(0) && agrees(values.length - 1) && /time|stamp/i.test(column.name) && tellsTime(column);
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
    const { values, times, rows } = table.columns[c];
    if (summarize([values]).isPlain) return [];
    const places = new Places();
    for (let k = 0; k < values.length; k++) if (Number.isNaN(values[k])) places.add(fileRow(table, k));
    if (places.count > 0 && (times ?? rows)) return [`"${columnName(table, c)}" (${places.count})`];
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

function arranged(
  table: FileTable,
  channels: RecordPlan['channels'],
  measured: readonly number[],
  source: TimeSource,
  settings: TimingSettings & RepairSettings,
  isChosen: boolean,
): Arrangement & Pick<RecordPlan, 'clock'> {
  const columns = channels.map(({ column }) => column);
  const named = channels.map(({ column, role }) => ({
    name: columnName(table, column),
    unit: table.columns[column].unit,
    role,
  }));
  const clocks = ownClocksOf(table, columns, measured, source, settings);
  if (clocks)
    return {
      ...arrangeClocks(named, clocks, settings, !isChosen),
      clock: () => clockOfStamps(table, source, settings),
    };
  const valuesOf = (c: number): Float64Array => table.columns[c].values;
  const values = { chosen: columns.map(valuesOf), others: measured.filter((c) => !columns.includes(c)).map(valuesOf) };
  const timing = timingOf(table, source, settings);
  const arrangement = arrangeRows(named, values, timing, settings, (k) => fileRow(table, k));
  // Mending drops the rows of a long gap.
  const mayLoseRows = arrangement.isGridded || (settings.repair === 'all' && arrangement.notices.length > 0);
  return { ...arrangement, clock: () => clockOfRows(table, source, timing, mayLoseRows) };
}

function fewOf(notices: readonly ReadingNotice[]): readonly ReadingNotice[] {
  const distinct = notices.filter(({ message }, k) => notices.findIndex((other) => other.message === message) === k);
  if (distinct.length <= MOST_REPAIR_NOTICES) return distinct;
  // What was done to the whole record comes last.
  const untold = warning(`There are ${distinct.length - MOST_REPAIR_NOTICES} more findings of these kinds.`);
  return [...distinct.slice(0, MOST_REPAIR_NOTICES - 3), untold, ...distinct.slice(-3)];
}

/**
 * Decides which columns are channels and how they are placed in time. With no roles, every channel is an output,
 * but for those that `likelyInputs` picks.
 */
export function planRecord(
  table: FileTable,
  roles: RoleChoice,
  settings: TimingSettings & RepairSettings,
  likelyInputs: (channels: readonly number[]) => readonly number[] = () => [],
): RecordPlan {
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
  const twins = source.column === undefined ? [] : twinsOf(table, source.column, free, members);
  const counts = (c: number): boolean =>
    source.column !== undefined &&
    (twins.includes(c) ||
      stampsAgain(table.columns[c], table.columns[source.column]) ||
      table.columns[c].meaning === 'time' ||
      isIndexColumn(table.columns[c], c === members[0]));
  const rest = members.filter((c) => table.columns[c].content === 'numbers' && !timeColumns.includes(c) && !counts(c));
  const inputs = given.length > 0 ? [] : likelyInputs(rest);
  const roleOf = (column: number): Role => (inputs.includes(column) ? 'input' : 'output');
  const channels = given.length > 0 ? given : rest.map((column) => ({ column, role: roleOf(column) }));
  if (channels.length === 0)
    throw new Error('The file holds times, but no channel. Check the separator, or set time to "none".');
  const arrangement = arranged(table, channels, rest, { ...source, twins }, settings, given.length > 0);
  // On a grid, the empty cells between a channel's own samples are no loss.
  const hasLosses = ({ times, rows, values }: FileColumn): boolean =>
    !arrangement.isGridded || (times ?? rows) !== undefined || (twins.length === 0 && knownShare(values) > 0.995);
  const missing = missingNotices(
    table,
    channels.map(({ column }) => column).filter((c) => hasLosses(table.columns[c])),
  );
  return {
    ...arrangement,
    channels,
    timeColumns,
    spareTimeColumns: free.filter(counts),
    isComplete: missing.length === 0 && arrangement.notices.length === 0,
    notices: [
      ...arrangement.timing.notices,
      ...fewOf(arrangement.notices),
      ...(settings.time || arrangement.isGridded ? [] : clockNotices(table, source.column, twins)),
      ...missing,
      ...(given.length > 0 ? [] : leftOutNotices(table, members)),
    ],
  };
}

export function recordOf(table: FileTable, { channels, timing, experiments, clock }: RecordPlan): TimeSeries {
  return {
    kind: 'TimeSeries',
    channels: channels.map(({ column, role }) => ({
      name: columnName(table, column),
      unit: table.columns[column].unit,
      role,
      offset: 0,
      scale: 1,
    })),
    experiments: experiments(),
    sampleTime: timing.sampleTime ?? 1,
    timeUnit: timing.sampleTime === null ? 'sample' : 's',
    ...clock(),
  };
}
