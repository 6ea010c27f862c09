/** The objects of a TDMS file and the places of their samples, after NI's "TDMS File Format Internal Structure". */
import type { Monitor } from '../../../numerics/monitor.ts';
import { ByteReader, damaged, type NumberType, sizeOfType } from '../binary/bytes.ts';
import { requireColumns, requireNumbers } from '../limits.ts';
import { decodeLabel } from '../text/encoding.ts';

const LEAD_IN_BYTES = 28;
const [HAS_METADATA, NEW_OBJECT_LIST, HAS_RAW_DATA, INTERLEAVED, BIG_ENDIAN] = [2, 4, 8, 32, 64];
const [NO_DATA, AS_BEFORE, DAQMX_SCALER, DAQMX_LINES] = [0xffffffff, 0, 0x1269, [0x126a, 0x1369]] as const;
export const [STRING, TIME_STAMP] = [0x20, 0x44];

const NUMBER_TYPES: Readonly<Record<number, NumberType | undefined>> = {
  1: 'i1',
  2: 'i2',
  3: 'i4',
  4: 'i8',
  5: 'u1',
  6: 'u2',
  7: 'u4',
  8: 'u8',
  9: 'f4',
  10: 'f8',
  0x19: 'f4',
  0x1a: 'f8',
  0x21: 'u1',
};
/** Nothing, extended precision, time stamps and complex numbers. */
const OTHER_SIZES: Readonly<Record<number, number | undefined>> = {
  0: 0,
  11: 16,
  0x1b: 16,
  [TIME_STAMP]: 16,
  0x08000c: 8,
  0x10000d: 16,
};
const DAQMX_TYPES: readonly NumberType[] = ['u1', 'i1', 'u2', 'i2', 'u4', 'i4', 'u8', 'i8', 'f4', 'f8'];

/** Seconds since 1904, in two parts so that no digit is lost. */
export interface Moment {
  readonly whole: number;
  readonly fraction: number;
}

/** What one chunk of a segment holds of a channel. */
export interface RawIndex {
  readonly code: number;
  readonly type?: NumberType;
  readonly count: number;
  readonly bytes: number;
  /** DAQmx writes a device's buffers as they come, each a table of raw samples with rows of the given width. */
  readonly daqmx?: {
    readonly buffer: number;
    readonly offset: number;
    readonly bit?: number;
    readonly widths: readonly number[];
  };
}

export interface Stretch {
  readonly index: RawIndex;
  readonly start: number;
  readonly count: number;
  readonly stride: number;
  readonly little: boolean;
}

export interface TdmsObject {
  readonly path: string;
  readonly properties: Map<string, number | string | Moment>;
  readonly stretches: Stretch[];
  index?: RawIndex;
}

function sizeOf(code: number): number {
  const type = NUMBER_TYPES[code];
  const size = type ? sizeOfType(type) : OTHER_SIZES[code];
  if (size !== undefined) return size;
  throw new Error(`The file uses the TDMS data type ${code}, which is not read. Export the channels as CSV.`);
}

export function readMoment(reader: ByteReader): Moment {
  const [first, second] = [reader.number(reader.little ? 'u8' : 'i8'), reader.number(reader.little ? 'i8' : 'u8')];
  return reader.little ? { whole: second, fraction: first / 2 ** 64 } : { whole: first, fraction: second / 2 ** 64 };
}

const readString = (reader: ByteReader): string => decodeLabel(reader.take(reader.number('u4')).slice());

function readProperty(reader: ByteReader): number | string | Moment {
  const code = reader.number('u4');
  const type = NUMBER_TYPES[code];
  if (type) return reader.number(type);
  if (code === STRING) return readString(reader);
  return code === TIME_STAMP ? readMoment(reader) : (reader.take(sizeOf(code)), '');
}

function readIndex(reader: ByteReader, mark: number): RawIndex {
  const [code, , count] = [reader.number('u4'), reader.number('u4'), reader.number('u8')];
  const isLine = DAQMX_LINES.some((known) => known === mark);
  if (mark !== DAQMX_SCALER && !isLine)
    return {
      code,
      type: NUMBER_TYPES[code],
      count,
      bytes: code === STRING ? reader.number('u8') : count * sizeOf(code),
    };
  const scalerCount = reader.number('u4');
  const [kind, buffer, place] = new ByteReader(reader.take(scalerCount * (isLine ? 17 : 20)), reader.little).numbers(
    'u4',
    3,
  );
  const widths = [...reader.numbers('u4', reader.number('u4'))];
  if (!(widths[buffer] > 0)) throw damaged('a DAQmx channel lies in no buffer');
  const daqmx = isLine ? { buffer, widths, offset: place >>> 3, bit: place & 7 } : { buffer, widths, offset: place };
  // A channel that combines several raw values has no type here, and is left out.
  return { code: 0, type: scalerCount === 1 ? DAQMX_TYPES.at(kind) : undefined, count, bytes: 0, daqmx };
}

/** Where each channel starts in a chunk and how far apart its samples lie, and the chunk's size. */
function chunkLayout(
  indices: readonly RawIndex[],
  isInterleaved: boolean,
): { starts: number[]; strides: number[]; size: number } {
  let size = 0;
  const advance = (bytes: number): number => (size += bytes) - bytes;
  const widths = indices[0].daqmx?.widths;
  if (widths) {
    const rowsOf = (b: number): number => indices.find(({ daqmx }) => daqmx?.buffer === b)?.count ?? 0;
    const buffers = widths.map((width, b) => advance(width * rowsOf(b)));
    const places = indices.map(({ daqmx }) => {
      if (daqmx && daqmx.buffer < widths.length) return daqmx;
      throw damaged('a segment mixes DAQmx data with other data');
    });
    return {
      starts: places.map(({ buffer, offset }) => buffers[buffer] + offset),
      strides: places.map(({ buffer }) => widths[buffer]),
      size,
    };
  }
  const sizes = indices.map(({ bytes, count }) => bytes / count);
  if (!isInterleaved) return { starts: indices.map(({ bytes }) => advance(bytes)), strides: sizes, size };
  const starts = sizes.map(advance);
  return { starts, strides: sizes.map(() => size), size: size * indices[0].count };
}

export class Segments {
  readonly objects = new Map<string, TdmsObject>();
  isCutShort = false;
  /** The objects in the order of their data. Metadata only says what differs from the segment before. */
  private listed = new Map<TdmsObject, boolean>();
  private numbers = 0;

  constructor(bytes: Uint8Array, monitor: Monitor) {
    for (let at = 0, count = 0; at < bytes.length; count++) {
      if (count % 1024 === 0) monitor.progress(at / bytes.length / 2);
      at = this.readSegment(new ByteReader(bytes, true, at));
    }
  }

  /** Gives the position of the next segment. */
  private readSegment(reader: ByteReader): number {
    const { length } = reader.bytes;
    const cutShort = (): number => ((this.isCutShort = true), length);
    if (reader.remaining < LEAD_IN_BYTES) return cutShort();
    const tag = reader.text(4);
    // A writer that reserves space and is then stopped leaves zeros.
    if (tag === '\0\0\0\0' && this.objects.size > 0) return cutShort();
    if (tag !== 'TDSm') throw damaged(`no segment starts at byte ${reader.at - 4}`);
    const contents = reader.number('u4');
    reader.little = (contents & BIG_ENDIAN) === 0;
    const [, segmentSize, metadataSize] = [reader.number('u4'), reader.number('u8'), reader.number('u8')];
    const end = reader.at + segmentSize > length ? cutShort() : reader.at + segmentSize;
    if (metadataSize > reader.remaining) return cutShort();
    const metadata = new ByteReader(reader.take(metadataSize), reader.little);
    if (contents & HAS_METADATA) {
      if (contents & NEW_OBJECT_LIST) this.listed = new Map();
      for (let left = metadataSize > 0 ? metadata.number('u4') : 0; left > 0; left--) this.readObject(metadata);
    }
    if (contents & HAS_RAW_DATA) this.placeData(reader, end, (contents & INTERLEAVED) !== 0);
    return end;
  }

  private readObject(reader: ByteReader): void {
    const path = readString(reader);
    const object: TdmsObject = this.objects.get(path) ?? { path, properties: new Map(), stretches: [] };
    requireColumns(this.objects.set(path, object).size);
    const mark = reader.number('u4');
    if (mark !== NO_DATA && mark !== AS_BEFORE) object.index = readIndex(reader, mark);
    if (mark === AS_BEFORE && !object.index) throw damaged('a channel refers to a layout that was never given');
    this.listed.set(object, mark !== NO_DATA);
    for (let left = reader.number('u4'); left > 0; left--) {
      const [name, value] = [readString(reader), readProperty(reader)];
      // Each write of a waveform may restate its start, and the first is the channel's.
      const isRestated = name.startsWith('wf_start_') && object.properties.has(name) && object.stretches.length > 0;
      if (!isRestated) object.properties.set(name, value);
    }
  }

  /** The raw data are chunks of one layout, of which the last may be unfinished. */
  private placeData({ at, little }: ByteReader, end: number, isInterleaved: boolean): void {
    const present = [...this.listed].flatMap(([{ index, stretches }, hasData]) =>
      hasData && index?.count ? [{ index, stretches }] : [],
    );
    if (present.length === 0) return;
    const { starts, strides, size } = chunkLayout(
      present.map(({ index }) => index),
      isInterleaved,
    );
    if (!(size >= present.length)) throw damaged('a segment has data of no size');
    for (let chunk = at; chunk < end; chunk += size) {
      this.isCutShort ||= chunk + size > end;
      present.forEach(({ index, stretches }, c) => {
        const [start, stride] = [chunk + starts[c], strides[c]];
        const room = isInterleaved && !index.daqmx ? end - chunk : end - start + (index.daqmx?.offset ?? 0);
        const count = Math.min(index.count, Math.floor(room / stride));
        if (!(count > 0)) return;
        requireNumbers((this.numbers += count));
        extend(stretches, { index, start, count, stride, little });
      });
    }
  }
}

/** Single samples that lie evenly apart, as a loop writes them, join into one stretch. */
function extend(stretches: Stretch[], next: Stretch): void {
  const last = stretches.at(-1);
  const stride = last?.count === 1 && next.count === 1 ? next.start - last.start : (last?.stride ?? 0);
  const follows =
    last?.index === next.index && last.little === next.little && next.start === last.start + last.count * stride;
  if (follows && (next.count === 1 || next.stride === stride))
    stretches[stretches.length - 1] = { ...last, stride, count: last.count + next.count };
  else stretches.push(next);
}
