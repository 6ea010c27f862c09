/** InfluxDB line protocol: `measurement,tag=a field=1.5,count=3i 1700000000000000000`, one point on each line. */
import type { FileSource } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { stampColumn } from '../binary/stamps.ts';
import { requireColumns } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileColumn, type FileTable, info, Places, warning } from '../table.ts';
import { splitHeading, type StampUnit } from '../units.ts';
import { linesOf, wholeText } from './signatures.ts';

/** One field of one series. */
interface Track {
  /** The measurement, then the values of its tags. */
  readonly series: readonly string[];
  readonly field: string;
  /** By time stamp. As in the database, a later point replaces an earlier one. */
  readonly points: Map<bigint, number>;
}

const POINT = /^((?:[^ \\]|\\.)+) (.+) (-?\d{1,19})$/;
const SERIES_PART = /(?:[^,\\]|\\.)+/g;
const FIELD = /((?:[^ ,=\\]|\\.)+)=("(?:[^"\\]|\\.)*"|[^ ,"]+)(?:,|$)/gy;
/** Comments, and the statement that opens an export. */
const NO_POINT = /^(?:$|#|CREATE DATABASE )/;

const unescaped = (name: string): string => name.replace(/\\([ ,=])/g, '$1');

const stampLength = (line: string): number => POINT.exec(line.trim())?.[3].length ?? 0;

/** NaN for text. */
function numberOf(written: string): number {
  if (/^(?:t|true)$/i.test(written)) return 1;
  return /^(?:f|false)$/i.test(written) ? 0 : Number(written.replace(/(?<=\d)[iu]$/, ''));
}

/** False for a line that is no point with a time stamp. */
function addPoint(line: string, tracks: Map<string, Track>): boolean {
  const [, key, fieldSet = '', stamp] = POINT.exec(line) ?? [];
  const fields = [...fieldSet.trim().matchAll(FIELD)];
  const last = fields.at(-1);
  if (!last || last.index + last[0].length < fieldSet.trim().length) return false;
  const [measurement, ...tags] = key.match(SERIES_PART) ?? [''];
  const parts = [measurement, ...tags.sort()];
  for (const [, field, written] of fields) {
    const [id, value] = [`${parts.join()} ${field}`, numberOf(written)];
    if (!Number.isFinite(value)) continue;
    if (!tracks.has(id)) {
      const series = parts.map((part, k) => unescaped(k === 0 ? part : part.replace(/^(?:[^=\\]|\\.)*=/, '')));
      requireColumns(tracks.set(id, { series, field: unescaped(field), points: new Map() }).size);
    }
    tracks.get(id)?.points.set(BigInt(stamp), value);
  }
  return true;
}

/** The file does not state its precision. Only one makes a stamp a date after 1973; a smaller stamp is no date. */
function precisionOf(stamp: bigint): StampUnit | undefined {
  const size = Number(stamp);
  return size >= 1e17 ? 'ns' : size >= 1e14 ? 'us' : size >= 1e11 ? 'ms' : size >= 1e8 ? 's' : undefined;
}

/** The field, behind as much of its series as tells it from the others. `value` says nothing, and gives way to the measurement. */
function nameOf({ series, field }: Track, all: readonly Track[]): string {
  const isShared = (part: string): boolean => all.every((other) => other.series.includes(part));
  const own = series.filter((part) => !isShared(part));
  return field === 'value' ? own.join('.') || series[0] : [...own, field].join('.');
}

function columnsOf(tracks: readonly Track[], stamps: readonly bigint[], precision: StampUnit): FileColumn[] {
  const time = { name: 'time', meaning: 'time', ...stampColumn(stamps, precision, true) } as const;
  const sharesClock = tracks.every(({ points }) => points.size === stamps.length);
  const columns = tracks.map((track): FileColumn => {
    const { points } = track;
    const rows = stamps.flatMap((stamp, k) => (points.has(stamp) ? k : []));
    const values = Float64Array.from(rows, (k) => points.get(stamps[k]) ?? NaN);
    const clock = sharesClock
      ? {}
      : { meaning: 'signal' as const, times: Float64Array.from(rows, (k) => time.values[k]) };
    return { ...splitHeading(nameOf(track, tracks)), content: 'numbers', values, ...clock };
  });
  return sharesClock ? [time, ...columns] : columns;
}

export async function readTable(file: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  const lines = linesOf(await wholeText(file, settings.encoding));
  const [found, unread] = [new Map<string, Track>(), new Places()];
  lines.forEach((line, k) => {
    if (k % 4096 === 0) monitor.progress(k / lines.length);
    // A file that stops within the last time stamp would put that point decades earlier.
    const isCutOff = k > 0 && k === lines.length - 1 && stampLength(line) < stampLength(lines[k - 1]);
    if (!NO_POINT.test(line.trim()) && (isCutOff || !addPoint(line.trim(), found))) unread.add(k + 1);
  });
  const tracks = [...found.values()].filter(({ points }) => points.size > 1);
  if (tracks.length === 0)
    throw new Error(
      'The file is in InfluxDB line protocol, and no numeric field has two points with time stamps. Export it with them, or as CSV.',
    );
  const stamps = [...new Set(tracks.flatMap(({ points }) => [...points.keys()]))].sort((a, b) => Number(a - b));
  const precision = precisionOf(stamps[stamps.length - 1]);
  if (!precision || precisionOf(stamps[0]) !== precision)
    throw new Error(
      'The time stamps differ in their precision, or count from no date. Export the points again, or as CSV.',
    );
  const notices = [info(`The time stamps were taken to count ${precision}.`)];
  if (unread.count > 0)
    notices.push(warning(`There is text that is no point with a time stamp in ${unread.toString()}. It was left out.`));
  return { columns: columnsOf(tracks, stamps, precision), notices, detected: {} };
}
