/** MAT-files of level 4 and level 5 (versions 5 to 7), after MathWorks' "MAT-File Format". */
import { readingLimits, requireBytes, requireNesting } from '../limits.ts';
import { ByteReader, byteText, damaged, type NumberType, sizeOfType } from './bytes.ts';
import { inflateZlib } from './compression.ts';
import { isOctaveText, readOctaveText } from './octave-text.ts';
import { elementCount, Variables } from './variables.ts';

const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
const STORED_AS: Readonly<Record<number, NumberType | undefined>> = {
  1: 'i1',
  2: 'u1',
  3: 'i2',
  4: 'u2',
  5: 'i4',
  6: 'u4',
  7: 'f4',
  9: 'f8',
  12: 'i8',
  13: 'u8',
  17: 'u2',
  18: 'u4',
};
const [CELL, STRUCT, OBJECT, CHAR, SPARSE, FIRST_NUMERIC, LAST_NUMERIC, OPAQUE] = [1, 2, 3, 4, 5, 6, 15, 17];
const COMPLEX_FLAG = 0x800;
const LONGEST_TEXT = 10_000;

interface Element {
  readonly type: number;
  readonly body: ByteReader;
}

function nextElement(reader: ByteReader): Element {
  const tag = reader.number('u4');
  // Up to four bytes of data share eight with their tag.
  const small = tag >>> 16;
  if (small > 0) return { type: tag & 0xffff, body: new ByteReader(reader.take(4).subarray(0, small), reader.little) };
  const size = reader.number('u4');
  // Octave overstates some sizes by a few bytes. A real loss still shows, in the elements inside.
  const body = reader.take(tag === MATRIX && size <= reader.remaining + 8 ? Math.min(size, reader.remaining) : size);
  if (tag !== COMPRESSED) reader.take(Math.min(reader.remaining, -body.length & 7));
  return { type: tag, body: new ByteReader(body, reader.little) };
}

/** Doubles may be stored in any smaller type that holds them. */
function numbersOf({ type, body }: Element): Float64Array {
  const stored = STORED_AS[type];
  if (!stored) throw damaged(`numbers are stored as the unknown type ${type}`);
  return body.peekNumbers(stored, Math.floor(body.remaining / sizeOfType(stored)));
}

const nameOf = (bytes: Uint8Array): string => byteText(bytes.subarray(0, 256)).split('\0')[0];

function textOf(element: Element): string {
  if (element.body.remaining > LONGEST_TEXT) return '';
  if (element.type === UTF8) return new TextDecoder().decode(element.body.bytes.slice());
  return Array.from(numbersOf(element), (code) =>
    code > 0xffff && code <= 0x10ffff ? String.fromCodePoint(code) : String.fromCharCode(code),
  ).join('');
}

function readFields(reader: ByteReader, name: string, count: number, into: Variables, depth: number): void {
  const nameLength = numbersOf(nextElement(reader))[0];
  const names = nextElement(reader).body;
  const fields: string[] = [];
  while (names.remaining > 0 && nameLength >= 1) fields.push(nameOf(names.take(nameLength)));
  for (let k = 0; k < count && fields.length > 0; k++) {
    for (const field of fields)
      readMatrix(nextElement(reader), `${name}${count > 1 ? `(${k + 1})` : ''}.${field}`, into, depth + 1);
  }
}

function readMatrix({ type, body }: Element, path: string | undefined, into: Variables, depth: number): void {
  requireNesting(depth);
  if (type !== MATRIX) throw damaged(`a variable has the unknown type ${type}`);
  if (body.remaining === 0) return;
  const flags = nextElement(body).body.number('u4');
  const arrayClass = flags & 0xff;
  // Objects of classdef classes (timeseries, table, iddata, ss) have no dimensions, and no published layout.
  const dimensions = arrayClass === OPAQUE ? undefined : nextElement(body);
  const shape = dimensions ? Array.from(numbersOf(dimensions).subarray(0, 64)) : [];
  const ownName = nameOf(nextElement(body).body.bytes);
  const name = path ?? ownName;
  const count = elementCount(shape);
  if (shape.some((size) => !Number.isInteger(size) || size < 0)) throw damaged(`${name} has an impossible size`);
  // The unnamed variable at the end holds those objects' data.
  if (name === '') return;

  if (arrayClass >= FIRST_NUMERIC && arrayClass <= LAST_NUMERIC) {
    into.reserve(flags & COMPLEX_FLAG ? 2 * count : count);
    const real = numbersOf(nextElement(body));
    const imaginary = flags & COMPLEX_FLAG ? numbersOf(nextElement(body)) : undefined;
    if (real.length !== count || (imaginary ?? real).length !== count)
      throw damaged(`${name} should have ${count} numbers and has ${real.length}`);
    into.numeric.push({ name, shape, columnMajor: true, real, imaginary });
  } else if (arrayClass === STRUCT) readFields(body, name, count, into, depth);
  else if (arrayClass === CELL) {
    for (let k = 0; k < count; k++) readMatrix(nextElement(body), `${name}{${k + 1}}`, into, depth + 1);
  } else if (arrayClass === CHAR) {
    if (shape[0] <= 1) into.texts.set(name, body.remaining > 0 ? textOf(nextElement(body)) : '');
  } else if (arrayClass === OPAQUE || arrayClass === OBJECT) {
    if (arrayClass === OPAQUE) nextElement(body);
    into.skipObject(name, nameOf(nextElement(body).body.bytes));
  } else into.skip(name, arrayClass === SPARSE ? 'a sparse matrix' : 'not numbers');
}

function readLevel5(bytes: Uint8Array): Variables {
  const reader = new ByteReader(bytes, bytes[126] === 'I'.charCodeAt(0));
  reader.take(128);
  const variables = new Variables();
  let unpacked = 0;
  const promisedSize = (start: Uint8Array): number => {
    const size = new ByteReader(start, reader.little, 4).number('u4') + 16;
    requireBytes('Unpacked, the file', (unpacked += size), readingLimits.decompressedBytes);
    return size;
  };
  while (reader.remaining > 0) {
    let element = nextElement(reader);
    if (element.type === 0 && element.body.remaining === 0) break;
    if (element.type === COMPRESSED)
      element = nextElement(new ByteReader(inflateZlib(element.body.bytes, promisedSize), reader.little));
    readMatrix(element, undefined, variables, 0);
  }
  return variables;
}

const LEVEL_4_TYPES: readonly NumberType[] = ['f8', 'f4', 'i4', 'i2', 'u2', 'u1'];

/** Each variable opens with a number whose decimal digits give byte order, storage type and kind. */
function readLevel4(bytes: Uint8Array): Variables {
  const reader = new ByteReader(bytes, new ByteReader(bytes).number('u4') < 1000);
  const variables = new Variables();
  while (reader.remaining > 0) {
    const [code, rows, cols, complex, nameLength] = Array.from({ length: 5 }, () => reader.number('u4'));
    const stored = LEVEL_4_TYPES.at(Math.floor(code / 10) % 100);
    if (!stored || code >= 2000 || complex > 1) throw damaged('it is not laid out as a MAT-file');
    const name = nameOf(reader.take(nameLength));
    const part = (): Float64Array => {
      const body = new ByteReader(reader.take(rows * cols * sizeOfType(stored)), reader.little);
      variables.reserve(rows * cols);
      return body.peekNumbers(stored, rows * cols);
    };
    const [real, imaginary] = [part(), complex ? part() : undefined];
    if (code % 10 === 0) variables.numeric.push({ name, shape: [rows, cols], columnMajor: true, real, imaginary });
    else variables.skip(name, code % 10 === 1 ? 'text' : 'a sparse matrix');
  }
  return variables;
}

export function readMat(bytes: Uint8Array): Variables {
  if (isOctaveText(byteText(bytes.subarray(0, 1024)))) return readOctaveText(bytes);
  return bytes.subarray(0, 4).includes(0) ? readLevel4(bytes) : readLevel5(bytes);
}
