/** Places a record's rows in time, from its time column, its header or the user's word. */
import { formatNumber } from '../../engine/index.ts';
import { sampleTimesAgree } from '../kinds/index.ts';
import { isIndexColumn } from './columns.ts';
import { seconds } from './grid-notices.ts';
import type { TimingSettings } from './settings.ts';
import { mendStamps, spacingOf } from './spacing.ts';
import { type FileTable, fileRow, Places, type ReadingNotice, refusal, warning } from './table.ts';
import { timeScaleOf, type TimeSource } from './time-scale.ts';
import type { StampUnit } from './units.ts';

/** The rows from `from` up to but not including `to`, which form one experiment. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly times?: Float64Array;
}

export interface Timing {
  /** Null when nothing states one. */
  readonly sampleTime: number | null;
  readonly stretches: readonly Stretch[];
  /** The file lists its newest row first. */
  readonly reversed?: boolean;
  readonly timeUnit?: StampUnit;
  /** For stamps that were kept uneven: what is wrong with them, and the notice that says so. */
  readonly unevenness?: { readonly faults: string; readonly notice: ReadingNotice };
  readonly notices: readonly ReadingNotice[];
}

const SHORTEST_EXPERIMENT = 10;

function countedTiming({ rows, stated }: TimeSource, given: number | undefined): Timing {
  const stretches = [{ from: 0, to: rows, start: 0 }];
  const sampleTime = given ?? stated ?? null;
  if (sampleTime === null) {
    return {
      sampleTime,
      stretches,
      notices: [
        warning('The file states no sample time, so time is counted in samples. Set sampleTime if you know it.'),
      ],
    };
  }
  return { sampleTime, stretches, notices: overriding(given, stated) };
}

function overriding(given: number | undefined, found: number | undefined): ReadingNotice[] {
  if (given === undefined || found === undefined || sampleTimesAgree(given, found)) return [];
  return [
    warning(`The sample time is set to ${seconds(given)}, and the file's is ${seconds(found)}. The setting was used.`),
  ];
}

/** Where the time goes back, and how often it goes forward. */
function turnsOf(stamps: Float64Array): { backward: number[]; forward: number } {
  const backward: number[] = [];
  let [forward, previous] = [0, NaN];
  for (let k = 0; k < stamps.length; k++) {
    if (stamps[k] < previous) backward.push(k);
    else if (stamps[k] > previous) forward++;
    if (!Number.isNaN(stamps[k])) previous = stamps[k];
  }
  return { backward, forward };
}

function stampedTiming(
  stamps: Float64Array,
  rowOf: (k: number) => number,
  restarts: readonly number[],
  given: number | undefined,
): Timing | undefined {
  const notices: ReadingNotice[] = [];
  const bounds = [0, ...restarts, stamps.length];
  const parts = [];
  for (const [k, from] of bounds.slice(0, -1).entries()) {
    const times = stamps.subarray(from, bounds[k + 1]);
    const row = (index: number): number => rowOf(from + index);
    if (!mendStamps(times, row, notices)) return undefined;
    parts.push({ from, to: bounds[k + 1], times, spacing: spacingOf(times, row) });
  }
  const { step } = parts[0].spacing;
  const irregularities = parts.flatMap(({ spacing }) => spacing.irregularities).slice(0, 4);
  if (irregularities.length === 0 && parts.some(({ spacing }) => !sampleTimesAgree(spacing.step, step)))
    irregularities.push('a different step in each experiment');
  const uneven = irregularities.length > 0;
  notices.push(...parts[0].spacing.notices);
  let unevenness: Timing['unevenness'];
  if (uneven) {
    const outcome =
      given === undefined
        ? `Set sampleTime to ${formatNumber(step)} to take the rows as evenly spaced, or set repair to "all" to put them on an even grid.`
        : `The rows were taken as ${seconds(given)} apart, as set; the typical step is ${seconds(step)}.`;
    const faults = irregularities.join(' and ');
    const notice = warning(
      `The time stamps have ${faults}. ${outcome}`,
      given === undefined ? { label: 'Put them on an even grid', set: { repair: 'all' } } : undefined,
    );
    notices.push(notice);
    if (given === undefined) unevenness = { faults, notice };
  } else notices.push(...overriding(given, step));
  const stretches = parts.map(({ from, to, times }) => ({
    from,
    to,
    start: times[0],
    ...(uneven && given === undefined && { times }),
  }));
  return { sampleTime: given ?? step, stretches, unevenness, notices };
}

export function timingOf(table: FileTable, source: TimeSource, settings: TimingSettings): Timing {
  const { column, rows } = source;
  const given = settings.sampleTime;
  if (column === undefined) return countedTiming(source, given);
  if (isIndexColumn(table.columns[column], true) && settings.timeUnit === undefined)
    return countedTiming(source, given);

  const scale = timeScaleOf(table, column, source, settings);
  const { stamps, timeUnit } = scale;
  const notices = [...scale.notices];
  if (!stamps) {
    const counted = countedTiming(source, given);
    return { ...counted, notices: [...notices, ...counted.notices] };
  }
  const { backward, forward } = turnsOf(stamps);
  const reversed = forward === 0 && backward.length > 0 && !table.columns[column].runs;
  const rowOf = (k: number): number => fileRow(table, reversed ? rows - 1 - k : k);
  const stated = table.columns[column].runs?.filter((row) => row > 0);
  const restarts = reversed ? [] : (stated ?? backward);
  if (reversed) {
    const shift =
      table.columns[column].content === 'numbers' ? 0 : (stamps.findLast((time) => !Number.isNaN(time)) ?? 0);
    stamps.reverse().forEach((time, k) => (stamps[k] = time - shift));
    notices.push(warning('The newest row comes first in the file, so the rows were reversed.'));
  }
  if (restarts.length > 0 && !stated) {
    const places = new Places();
    for (const k of restarts) places.add(rowOf(k));
    // A clock that starts again goes back much further than two rows that changed places.
    const startsOver = (from: number, k: number): boolean => {
      const [before, after] = [restarts[k - 1] ?? 0, restarts[k + 1] ?? rows];
      return (
        Math.min(from - before, after - from) >= SHORTEST_EXPERIMENT &&
        stamps[from + 1] < stamps[from - SHORTEST_EXPERIMENT / 2]
      );
    };
    if (!restarts.every(startsOver)) {
      const disorder = `The time goes backwards in ${places.toString()}`;
      const notice =
        given === undefined
          ? refusal(`${disorder}. Sort the rows, or set sampleTime to take them in the file's order.`)
          : warning(`${disorder}. The rows were taken in the file's order, ${seconds(given)} apart.`);
      return {
        sampleTime: given ?? null,
        stretches: [{ from: 0, to: rows, start: 0 }],
        timeUnit,
        notices: [...notices, notice],
      };
    }
    notices.push(
      warning(
        `The time starts again in ${places.toString()}, so the file was read as ${restarts.length + 1} experiments.`,
      ),
    );
  }
  const timing = stampedTiming(stamps, rowOf, restarts, given) ?? countedTiming(source, given);
  // A header gives more digits than rounded stamps can.
  const isStated =
    given === undefined && source.stated !== undefined && sampleTimesAgree(source.stated, timing.sampleTime);
  if (
    given === undefined &&
    source.stated &&
    timing.sampleTime &&
    Math.abs(timing.sampleTime / source.stated - 1) > 0.02
  ) {
    const clash = `The file states a sample time of ${seconds(source.stated)}, and its stamps are ${seconds(timing.sampleTime)} apart`;
    notices.push(warning(`${clash}. The stamps were used. Set sampleTime to settle it.`));
  }
  return {
    ...timing,
    ...(isStated && { sampleTime: source.stated }),
    reversed,
    timeUnit,
    notices: [...notices, ...timing.notices],
  };
}
