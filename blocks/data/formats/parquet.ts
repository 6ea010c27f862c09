/** Apache Parquet, through hyparquet. */
import {
  type Compressors,
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaTree,
} from 'hyparquet';
import { type FileSource, messageOf } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { byteText, damaged } from '../binary/bytes.ts';
import { stampColumn } from '../binary/stamps.ts';
import { readingLimits, requireBytes, requireColumns, requireNumbers } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import type { FileTable } from '../table.ts';
import { secondsPer, type StampUnit } from '../units.ts';
import { type Field, FieldCollector, tableOfFields } from './fields.ts';
import { checkPages } from './parquet-pages.ts';
import { wholeFile } from './signatures.ts';

const UNITS: Readonly<Record<string, StampUnit | undefined>> = { MILLIS: 'ms', MICROS: 'us', NANOS: 'ns' };

/** Left to itself, the library rounds every stamp to a millisecond. These give nanoseconds. */
const parsers = {
  timestampFromMilliseconds: (count: bigint): bigint => count * 1_000_000n,
  timestampFromMicroseconds: (count: bigint): bigint => count * 1000n,
  timestampFromNanoseconds: (count: bigint): bigint => count,
  dateFromDays: (days: number): bigint => BigInt(days) * 86_400_000_000_000n,
};

/** Snappy comes with the library. The others are large, and loaded only for a file that uses them. */
async function compressorsFor({ row_groups: groups }: FileMetaData): Promise<Compressors> {
  const codecs = groups.flatMap(({ columns }) => columns.map(({ meta_data: about }) => about?.codec));
  if (codecs.every((codec) => codec === 'UNCOMPRESSED' || codec === 'SNAPPY')) return {};
  return { ...(await import('hyparquet-compressors')).compressors, SNAPPY: undefined };
}

function requireWithinLimits({ row_groups: groups, schema, num_rows: rows }: FileMetaData): void {
  const chunks = groups.flatMap(({ columns }) => columns.map(({ meta_data: about }) => about));
  const total = (figures: readonly (bigint | undefined)[]): number =>
    figures.reduce((sum, own) => sum + Number(own ?? 0), 0);
  requireColumns(schema.length - 1);
  requireNumbers(Math.max(Number(rows) * (schema.length - 1), total(chunks.map((about) => about?.num_values))));
  requireBytes(
    'Unpacked, the file',
    total(chunks.map((about) => about?.total_uncompressed_size)),
    readingLimits.decompressedBytes,
  );
  if (total(groups.map((group) => group.num_rows)) !== Number(rows)) throw damaged('its groups of rows do not add up');
}

/** What pandas says of its columns: Parquet itself has no type for a span of time, and no name for an index. */
function pandasTypes({ key_value_metadata: entries }: FileMetaData): Map<string, string> {
  const text = entries?.find(({ key }) => key === 'pandas')?.value ?? '';
  const found = text.matchAll(/"field_name": ?"([^"]*)",[^{}]{0,200}?"numpy_type": ?"([^"]*)"/g);
  return new Map(Array.from(found, ([, name, type]) => [name, type]));
}

function fieldsOf(
  { element, children }: SchemaTree,
  chunks: readonly ArrayLike<unknown>[],
  rows: number,
  pandasType = '',
): Field[] {
  const { type, converted_type: converted = '', logical_type: logical } = element;
  const isIndex = /^__index_level_\d+__$/.test(element.name);
  const isDate = (type === 'INT96' && !converted) || /^(?:TIMESTAMP|DATE)/.test(converted || (logical?.type ?? ''));
  const spanUnit =
    UNITS[logical?.type === 'TIME' ? logical.unit : converted.replace('TIME_', '')] ??
    (/^timedelta64\[(s|[mun]s)\]/.exec(pandasType)?.[1] as StampUnit | undefined);
  const name = !isIndex ? element.name : isDate || spanUnit ? 'time' : '';
  const each = (take: (value: unknown, row: number) => void): void => {
    let row = 0;
    for (const chunk of chunks) for (let k = 0; k < chunk.length; k++) take(chunk[k], row++);
    if (row !== rows) throw damaged(`${element.name} should have ${rows} values and has ${row}`);
  };
  if (isDate) {
    const counts: (bigint | null)[] = [];
    each((value) => counts.push(typeof value === 'number' ? parsers.dateFromDays(value) : (value as bigint | null)));
    return [{ name, cells: stampColumn(counts, 'ns', true).values, time: 'dates' }];
  }
  const isNumeric = !type?.endsWith('BYTE_ARRAY') && children.length === 0 && element.repetition_type !== 'REPEATED';
  if (!isNumeric) {
    const collector = new FieldCollector();
    each((value, row) => value instanceof Uint8Array || collector.add(row, value, name));
    return collector.fields(rows);
  }
  const [cells, perSecond] = [new Float64Array(rows), spanUnit ? Math.round(1 / secondsPer[spanUnit]) : 1];
  each((value, row) => (cells[row] = Number(value ?? NaN) / perSecond));
  // What is left of pandas' row numbers after a selection is neither a channel nor a time.
  return isIndex && !spanUnit && type?.startsWith('INT') ? [] : [{ name, cells, time: spanUnit && 'numbers' }];
}

/** The library's errors do not tell a damaged file from a feature that it lacks. */
async function decoded<T>(decode: () => T | Promise<T>): Promise<T> {
  try {
    return await decode();
  } catch (cause) {
    const said = messageOf(cause).slice(0, 120);
    throw new Error(
      `The Parquet reader stopped (${said}). If other programs open the file, save it again with Snappy, or as CSV.`,
      { cause },
    );
  }
}

export async function readTable(source: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  const bytes = await wholeFile(source);
  if (byteText(bytes.subarray(-4)) !== 'PAR1') throw damaged('its closing list of contents is missing');
  const file = new Uint8Array(bytes).buffer;
  const metadata = await decoded(() => parquetMetadata(file, { parsers }));
  const { children } = await decoded(() => parquetSchema(metadata));
  requireWithinLimits(metadata);
  const [compressors, types] = [await compressorsFor(metadata), pandasTypes(metadata)];
  const fields: Field[] = [];
  for (const [c, column] of children.entries()) {
    monitor.progress(c / children.length);
    const { name } = column.element;
    const chunks: { rowStart: number; columnData: ArrayLike<unknown> }[] = [];
    await decoded(() => checkPages(bytes, metadata, name, compressors));
    await decoded(() =>
      parquetRead({ file, metadata, columns: [name], compressors, parsers, onChunk: (chunk) => chunks.push(chunk) }),
    );
    const inOrder = chunks.sort((a, b) => a.rowStart - b.rowStart).map(({ columnData }) => columnData);
    const own = fieldsOf(column, inOrder, Number(metadata.num_rows), types.get(name));
    if (name.startsWith('__index_level_')) fields.unshift(...own);
    else fields.push(...own);
  }
  return tableOfFields(fields, settings, monitor);
}
