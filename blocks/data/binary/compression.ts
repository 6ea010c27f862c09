/** Deflate streams, gzip files and zip archives, with their sizes bounded and their checksums verified. */
import { Gunzip, Inflate } from 'fflate';
import { readingLimits, requireBytes } from '../limits.ts';
import { decodeLabel } from '../text/encoding.ts';
import { ByteReader, damaged, joinBytes } from './bytes.ts';

/** Deflate expands at most about a thousandfold, so a piece this size stays small. */
const PIECE = 16384;

function push(stream: Inflate | Gunzip, packed: Uint8Array, at: number): void {
  try {
    stream.push(packed.subarray(at, at + PIECE), at + PIECE >= packed.length);
  } catch {
    throw damaged('its compressed data cannot be unpacked');
  }
}

function* inflatedPieces(packed: Uint8Array): Iterable<Uint8Array> {
  const ready: Uint8Array[] = [];
  const stream = new Inflate((piece) => ready.push(piece));
  for (let at = 0; at < packed.length; at += PIECE) {
    push(stream, packed, at);
    yield* ready.splice(0);
  }
}

function* storedPieces(bytes: Uint8Array): Iterable<Uint8Array> {
  for (let at = 0; at < bytes.length; at += PIECE) yield bytes.subarray(at, at + PIECE);
}

/** `sizeOf` gives the promised size, from the first bytes that come out, and throws if that is too large. */
function inflate(packed: Uint8Array, sizeOf: (start: Uint8Array) => number): Uint8Array {
  const pieces: Uint8Array[] = [];
  let size = 0;
  let promised: number | undefined;
  for (const piece of inflatedPieces(packed)) {
    if (piece.length > 0) pieces.push(piece);
    size += piece.length;
    if (size >= 8) promised ??= sizeOf(pieces[0].length >= 8 ? pieces[0] : joinBytes(pieces));
    if (size > (promised ?? 8)) throw damaged('it unpacks to more than it declares');
  }
  return pieces.length === 1 ? pieces[0] : joinBytes(pieces);
}

function adler32(bytes: Uint8Array): number {
  let [a, b] = [1, 0];
  for (let start = 0; start < bytes.length; start += 2048) {
    const end = Math.min(start + 2048, bytes.length);
    for (let k = start; k < end; k++) b += a += bytes[k];
    [a, b] = [a % 65521, b % 65521];
  }
  return b * 65536 + a;
}

export function inflateZlib(packed: Uint8Array, sizeOf: (start: Uint8Array) => number): Uint8Array {
  const bytes = inflate(packed.subarray(2, -4), sizeOf);
  if (new ByteReader(packed, false, packed.length - 4).number('u4') !== adler32(bytes))
    throw damaged('a checksum does not match');
  return bytes;
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

/** `before` is the checksum of the bytes that came earlier. */
function crc32(bytes: Uint8Array, before = 0): number {
  let crc = ~before;
  for (let k = 0; k < bytes.length; k++) crc = CRC_TABLE[(crc ^ bytes[k]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** A gzip file may be several members end to end, as a logger that appends writes it. Each closes with its checksum. */
export function gunzip(packed: Uint8Array): Uint8Array {
  const pieces: Uint8Array[] = [];
  const members: { readonly end: number; readonly crc: number }[] = [];
  let [size, crc] = [0, 0];
  const stream = new Gunzip((piece) => {
    pieces.push(piece);
    [size, crc] = [size + piece.length, crc32(piece, crc)];
  });
  stream.onmember = (end) => {
    members.push({ end, crc });
    crc = 0;
  };
  for (let at = 0; at < packed.length; at += PIECE) {
    push(stream, packed, at);
    requireBytes('Unpacked, the file', size, readingLimits.decompressedBytes);
  }
  for (const member of [...members, { end: packed.length, crc }]) {
    if (new ByteReader(packed, true, member.end - 8).number('u4') !== member.crc)
      throw damaged('a checksum does not match');
  }
  return joinBytes(pieces);
}

export interface ZipEntry {
  readonly name: string;
  readonly size: number;
  bytes(): Uint8Array;
  /** The content bit by bit. Its checksum is verified after the last. */
  pieces(): Iterable<Uint8Array>;
}

const [STORED, DEFLATED] = [0, 8];
const [END_OF_DIRECTORY, DIRECTORY_ENTRY, IN_EXTRA_FIELD] = [0x06054b50, 0x02014b50, 0xffffffff];

/** Sizes and offsets that do not fit in 32 bits, or that the writer chose to move, are in extra field 1. */
function widened(narrow: readonly number[], extra: ByteReader): readonly number[] {
  while (extra.remaining >= 4) {
    const [id, field] = [extra.number('u2'), new ByteReader(extra.take(extra.number('u2')))];
    if (id === 1) return narrow.map((value) => (value === IN_EXTRA_FIELD ? field.number('u8') : value));
  }
  return narrow;
}

function zipEntry(directory: ByteReader): ZipEntry {
  const header = new ByteReader(directory.take(46));
  const field = (at: number, type: 'u2' | 'u4'): number => ((header.at = at), header.number(type));
  if (field(0, 'u4') !== DIRECTORY_ENTRY) throw damaged('its list of contents is unreadable');
  const name = decodeLabel(directory.take(field(28, 'u2')));
  const extra = new ByteReader(directory.take(field(30, 'u2')));
  const [size, packedSize, offset] = widened([field(24, 'u4'), field(20, 'u4'), field(42, 'u4')], extra);
  directory.take(field(32, 'u2'));
  function* pieces(): Iterable<Uint8Array> {
    const method = field(10, 'u2');
    if (field(8, 'u2') & 1) throw new Error('The file is protected by a password. Save it without one.');
    if (method !== STORED && method !== DEFLATED)
      throw new Error('The archive is compressed by a method other than deflate. Unpack it, and open its content.');
    const local = new ByteReader(directory.bytes, true, offset + 26);
    local.take(local.number('u2') + local.number('u2'));
    let [count, crc] = [0, 0];
    for (const piece of (method === STORED ? storedPieces : inflatedPieces)(local.take(packedSize))) {
      if ((count += piece.length) > size) throw damaged('it unpacks to more than it declares');
      crc = crc32(piece, crc);
      yield piece;
    }
    if (count !== size || crc !== field(16, 'u4')) throw damaged(`the checksum of ${name} does not match`);
  }
  return { name, size, pieces, bytes: () => joinBytes([...pieces()]) };
}

export function zipEntries(bytes: Uint8Array): ZipEntry[] {
  const reader = new ByteReader(bytes);
  const isEnd = (at: number): boolean => ((reader.at = at), reader.number('u4') === END_OF_DIRECTORY);
  const earliest = Math.max(0, bytes.length - 22 - 0xffff);
  let end = bytes.length - 22;
  while (end >= earliest && !isEnd(end)) end--;
  if (end < earliest) throw damaged('the end of the archive is missing');
  reader.at = end + 10;
  const [count, , start] = [reader.number('u2'), reader.number('u4'), reader.number('u4')];
  reader.at = start;
  const entries = Array.from({ length: count }, () => zipEntry(reader));
  requireBytes(
    'Unpacked, the file',
    entries.reduce((sum, { size }) => sum + size, 0),
    readingLimits.decompressedBytes,
  );
  return entries;
}
