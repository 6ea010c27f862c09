/**
 * Checks the counts in Parquet's pages before they are decoded. hyparquet trusts them, so that one damaged byte can
 * make it repeat a value two billion times, or read the same page for ever.
 */
import type { ColumnMetaData, Compressors, FileMetaData } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel, getSchemaPath } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';

type PageHeader = ReturnType<typeof parquetHeader>;
type Cursor = Parameters<typeof readVarInt>[0];

/** Writers pad the last run of a page, by far less than this. */
const PADDING = 4096;

const cursorOn = ({ buffer, byteOffset, length }: Uint8Array, offset = 0): Cursor => ({
  view: new DataView(buffer, byteOffset, length),
  offset,
});

function bounded(what: string, count: number, most: number, least = 0): number {
  if (Number.isInteger(count) && count >= least && count <= most) return count;
  throw new Error(`a page has an impossible ${what}`);
}

/** Runs of one repeated value take turns with groups of eight packed ones. */
function checkRuns(cursor: Cursor, bits: number, count: number): void {
  for (let seen = 0; seen < count && cursor.offset < cursor.view.byteLength;) {
    const header = readVarInt(cursor);
    const [length, isPacked] = [header >>> 1, (header & 1) === 1];
    seen += bounded('run', isPacked ? 8 * length : length, count - seen + PADDING);
    cursor.offset += isPacked ? length * bits : Math.ceil(bits / 8);
  }
}

/** Gives the place after the runs. The first version of a page states their length ahead of them. */
function afterRuns(page: Uint8Array, from: number, bits: number, count: number, length?: number): number {
  if (bits === 0) return from;
  const cursor = cursorOn(page, length === undefined ? from + 4 : from);
  const end = cursor.offset + (length ?? cursor.view.getUint32(from, true));
  checkRuns(cursor, bits, count);
  return bounded('length', end, page.length, from);
}

/** Each of Snappy's elements opens with a byte whose last two bits tell a literal from the three kinds of copy. */
function checkSnappy(packed: Uint8Array): void {
  let at = packed.findIndex((byte) => byte < 128) + 1;
  while (at < packed.length) {
    const [kind, size] = [packed[at] & 3, packed[at++] >> 2];
    if (kind > 0) at += 1 << (kind - 1);
    else if (size < 60) at += size + 1;
    else at += size - 58 + packed.subarray(at, at + size - 59).reduceRight((sum, byte) => 256 * sum + byte, 0);
  }
  bounded('literal', at, packed.length);
}

function checkValues(values: Uint8Array, encoding: string, count: number, isBoolean: boolean): void {
  if (values.length === 0) return;
  if (encoding.startsWith('DELTA')) {
    const cursor = cursorOn(values);
    const block = bounded('block', readVarInt(cursor), 2 ** 20, 1);
    bounded('block', block / readVarInt(cursor), block, 1);
  } else if (encoding === 'RLE' || encoding.endsWith('DICTIONARY')) {
    if (isBoolean) afterRuns(values, 0, 1, count);
    else checkRuns(cursorOn(values, 1), bounded('width', values[0], 32), count);
  }
}

interface Chunk {
  readonly about: ColumnMetaData;
  /** The widths in bits of the levels of repetition and of definition. */
  readonly widths: readonly number[];
  readonly compressors: Compressors;
}

/** Gives the number of values in the page. */
function checkPage(stored: Uint8Array, header: PageHeader, { about, widths, compressors }: Chunk): number {
  const unpack = (packed: Uint8Array, size: number): Uint8Array => {
    if (about.codec === 'SNAPPY') checkSnappy(packed);
    return decompressPage(packed, size, about.codec, compressors);
  };
  const size = bounded('size', header.uncompressed_page_size, Number(about.total_uncompressed_size));
  const { dictionary_page_header: dictionary, data_page_header: first, data_page_header_v2: second } = header;
  if (header.type === 'DICTIONARY_PAGE') {
    bounded('dictionary', dictionary?.num_values ?? NaN, 8 * size);
    if (about.codec === 'SNAPPY') checkSnappy(stored);
    return 0;
  }
  const isSecond = header.type === 'DATA_PAGE_V2' && second !== undefined;
  const { num_values: stated = NaN, encoding = '' } = (isSecond ? second : first) ?? {};
  const count = bounded('count', stated, Number(about.num_values));
  const lengths = isSecond ? [second.repetition_levels_byte_length, second.definition_levels_byte_length] : [];
  const page = isSecond ? stored : unpack(stored, size);
  const from = widths.reduce((at, bits, k) => afterRuns(page, at, bits, count, lengths.at(k)), 0);
  if (isSecond) bounded('count', second.num_nulls, count);
  const isPacked = isSecond && second.is_compressed !== false && size > from;
  const values = isPacked ? unpack(page.subarray(from), size - from) : page.subarray(from);
  checkValues(values, encoding, count, about.type === 'BOOLEAN');
  return count;
}

export function checkPages(file: Uint8Array, metadata: FileMetaData, column: string, compressors: Compressors): void {
  for (const { meta_data: about } of metadata.row_groups.flatMap(({ columns }) => columns)) {
    if (about?.path_in_schema[0] !== column) continue;
    const path = getSchemaPath(metadata.schema, about.path_in_schema);
    const widths = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)].map((level) => 32 - Math.clz32(level));
    const stated = Number(about.dictionary_page_offset ?? 0) || Number(about.data_page_offset);
    const start = bounded('place', stated, file.length);
    const pages = file.subarray(start, start + bounded('size', Number(about.total_compressed_size), file.length));
    const cursor = cursorOn(pages);
    let count = 0;
    // The decoder reads lists to the end of their chunk, and other columns until it has every row.
    while (cursor.offset < pages.length - 1 && (path.length > 2 || widths[0] > 0 || count < about.num_values)) {
      const header = parquetHeader(cursor);
      const from = cursor.offset;
      cursor.offset += bounded('size', header.compressed_page_size, pages.length - from);
      count += checkPage(pages.subarray(from, cursor.offset), header, { about, widths, compressors });
    }
    bounded('count', count, Number(about.num_values), Number(about.num_values));
  }
}
