/** NI's TDMS files, as LabVIEW, DAQmx and DIAdem write them. */
import { type FileSource, listOf } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { allocateSamples } from '../../kinds/index.ts';
import { ByteReader } from '../binary/bytes.ts';
import { wholeFile } from '../formats/signatures.ts';
import { type FileColumn, type FileTable, info, quoted, type ReadingNotice, warning } from '../table.ts';
import { secondsPer, splitHeading, timeUnitOf } from '../units.ts';
import { scaleOf } from './scaling.ts';
import { type Moment, readMoment, Segments, type TdmsObject, TIME_STAMP } from './segments.ts';

interface Channel {
  readonly group: string;
  readonly column: FileColumn;
  /** Of a waveform: in seconds, the start from the file's first. */
  readonly clock?: { readonly start: number; readonly step: number };
}

const secondsAfter = (origin: Moment, { whole, fraction }: Moment): number =>
  whole - origin.whole + (fraction - origin.fraction);

/** A path is /'group'/'channel', with any apostrophe doubled. */
const namesIn = (path: string): string[] =>
  Array.from(path.matchAll(/\/'((?:[^']|'')*)'/g), ([, name]) => name.replaceAll("''", "'"));

function samplesOf({ stretches }: TdmsObject, reader: ByteReader): Float64Array {
  const values = allocateSamples(stretches.reduce((sum, { count }) => sum + count, 0));
  let origin: Moment | undefined;
  let row = 0;
  for (const { index, start, count, stride, little } of stretches) {
    const bit = index.daqmx?.bit;
    [reader.at, reader.little] = [start, little];
    if (index.type) {
      const stored = reader.peekNumbers(index.type, count, stride);
      values.set(bit === undefined ? stored : stored.map((word) => (word >>> bit) & 1), row);
    }
    for (let k = 0; k < count && !index.type; k++) {
      reader.at = start + k * stride;
      const moment = readMoment(reader);
      values[row + k] = secondsAfter((origin ??= moment), moment);
    }
    row += count;
  }
  return values;
}

/** LabVIEW writes the start of 1904 for a waveform whose time is relative. */
function startOf({ properties }: TdmsObject): Moment | undefined {
  const start = properties.get('wf_start_time');
  return typeof start === 'object' && start.whole > 0 ? start : undefined;
}

function clockOf(object: TdmsObject, origin: Moment | undefined): Channel['clock'] {
  const [step, offset, unit] = ['wf_increment', 'wf_start_offset', 'wf_xunit_string'].map((name) =>
    object.properties.get(name),
  );
  const [known, start] = [typeof unit === 'string' && unit !== '' ? timeUnitOf(unit) : 's', startOf(object)] as const;
  if (typeof step !== 'number' || !(step > 0 && step < Infinity) || !known) return undefined;
  const delay = (typeof offset === 'number' ? offset : 0) * secondsPer[known];
  return { start: delay + (origin && start ? secondsAfter(origin, start) : 0), step: step * secondsPer[known] };
}

function channelsOf({ objects }: Segments, reader: ByteReader, notices: ReadingNotice[]): Channel[] {
  const filled = [...objects.values()].filter(({ stretches }) => stretches.length > 0);
  const origin = filled.map(startOf).find(Boolean);
  const unread: string[] = [];
  const channels = filled.flatMap((object): Channel[] => {
    const { path, properties, stretches } = object;
    const [group = '', heading = ''] = namesIn(path);
    const isStamps = stretches.every(({ index }) => index.code === TIME_STAMP);
    if (!isStamps && stretches.some(({ index }) => !index.type)) return (unread.push(quoted(heading)), []);
    const values = samplesOf(object, reader);
    if (isStamps) return [{ group, column: { name: heading, unit: 's', content: 'dates', values } }];
    const scale = scaleOf([
      properties,
      ...[`/'${group.replaceAll("'", "''")}'`, '/'].map((above) => objects.get(above)?.properties),
    ]);
    if (typeof scale === 'string') {
      notices.push(
        warning(`${quoted(heading)} was left out, since its ${quoted(scale)} scale is not read. Export it scaled.`),
      );
      return [];
    }
    if (scale) for (let k = 0; k < values.length; k++) values[k] = scale(values[k]);
    const unit = properties.get('unit_string') ?? properties.get('NI_UnitDescription');
    const named = typeof unit === 'string' && unit !== '' ? { name: heading, unit } : splitHeading(heading);
    return [{ group, column: { ...named, content: 'numbers', values }, clock: clockOf(object, origin) }];
  });
  if (unread.length > 0)
    notices.push(info(`Channels that hold no real numbers were left out: ${listOf(unread.slice(0, 8))}.`));
  return channels;
}

/** Waveforms on one clock state their step. On several, each carries its times. */
function columnsOf(channels: readonly Channel[]): FileColumn[] {
  const clockKey = ({ clock, column }: Channel): string => [clock?.start, clock?.step, column.values.length].join();
  const hasOneClock = new Set(channels.filter(({ clock }) => clock).map(clockKey)).size <= 1;
  const isUnique = new Set(channels.map(({ column }) => column.name)).size === channels.length;
  const hasStamps = (group: string): boolean =>
    channels.some((other) => other.group === group && other.column.content === 'dates');
  const clocks = new Map<string, Float64Array>();
  return channels.map((channel) => {
    const { group, clock, column } = channel;
    const named = {
      ...column,
      name: isUnique ? column.name : `${group}.${column.name}`,
      alias: `${group}/${column.name}`,
    };
    // LabVIEW gives single samples a step of 1, which means nothing beside their stamps.
    if (!clock || (clock.step === 1 && hasStamps(group)))
      return isUnique ? named : { ...named, axis: `${group} ${column.values.length}` };
    if (hasOneClock) return { ...named, sampleTime: clock.step };
    const times = clocks.get(clockKey(channel)) ?? column.values.map((_, k) => clock.start + k * clock.step);
    clocks.set(clockKey(channel), times);
    return { ...named, meaning: 'signal', times };
  });
}

export async function readTable(file: FileSource, _settings: unknown, monitor: Monitor): Promise<FileTable> {
  const bytes = await wholeFile(file);
  const segments = new Segments(bytes, monitor);
  const notices = segments.isCutShort
    ? [warning('The file is cut short, or was not closed. The samples before its end were read.')]
    : [];
  const columns = columnsOf(channelsOf(segments, new ByteReader(bytes), notices));
  if (columns.length === 0)
    throw new Error(`The file has no channel that can be read. ${notices.at(-1)?.message ?? 'Export it again.'}`);
  return { columns, notices, detected: {} };
}
