/** What ties a record back to its file: the calendar time, and the time of each row where samples and rows differ. */
import type { TimeSeries } from '../kinds/index.ts';
import type { TimingSettings } from './settings.ts';
import type { FileTable } from './table.ts';
import { timeScaleOf, type TimeSource } from './time-scale.ts';
import type { Timing } from './timing.ts';
import { secondsPer } from './units.ts';

export type FileClock = Pick<TimeSeries, 'epoch' | 'rowTimes'>;

/** Numbers between these many seconds count from 1970: they are the years 1985 to 2096. */
const [EARLIEST, LATEST] = [5e8, 4e9];

/** The epoch for which a row has the time `time`. */
function epochOf(
  { columns }: FileTable,
  { column, dates }: TimeSource,
  row: number,
  time: number,
  unit: Timing['timeUnit'],
): FileClock {
  if (column === undefined) return {};
  const { values, origin, content } = columns[column];
  const day = dates === undefined ? origin : (columns[dates].origin ?? NaN) + columns[dates].values[row];
  const isCounted = content === 'numbers' && unit && secondsPer[unit] <= 1;
  const moment = isCounted ? values[row] * secondsPer[unit] : (day ?? NaN) + values[row];
  return moment > EARLIEST && moment < LATEST ? { epoch: moment - time } : {};
}

/** `timing` is that of the rows, before any grid. */
export function clockOfRows(table: FileTable, source: TimeSource, timing: Timing, isGridded: boolean): FileClock {
  const { stretches, reversed, sampleTime, timeUnit } = timing;
  const first = reversed ? source.rows - 1 : 0;
  const epoch = sampleTime === null ? {} : epochOf(table, source, first, stretches[0].start, timeUnit);
  if (!isGridded && !reversed) return epoch;
  const rowTimes = new Float64Array(source.rows);
  for (const { from, to, start, times } of stretches)
    for (let k = from; k < to; k++) rowTimes[k] = times?.[k - from] ?? start + (k - from) * (sampleTime ?? 1);
  return { ...epoch, rowTimes: reversed ? rowTimes.reverse() : rowTimes };
}

/** For channels with their own clocks, whose rows share one time column. */
export function clockOfStamps(table: FileTable, source: TimeSource, settings: TimingSettings): FileClock {
  if (source.column === undefined) return {};
  const { stamps, timeUnit } = timeScaleOf(table, source.column, source, settings);
  return stamps ? { ...epochOf(table, source, 0, stamps[0], timeUnit), rowTimes: stamps } : {};
}
