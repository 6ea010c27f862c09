/** MAT-files of level 4 and level 5 (versions 5 to 7), after MathWorks' "MAT-File Format". */
import type { FileSource } from '../../../engine/index.ts';
import { ByteReader, byteText, damaged, type NumberType, sizeOfType } from '../binary/bytes.ts';
import { inflateZlib } from '../binary/compression.ts';
import { elementCount, Variables } from '../binary/variables.ts';
import { OCTAVE_TEXT, wholeFile } from '../formats/signatures.ts';
import { readingLimits, requireBytes, requireNesting, requireNumbers } from '../limits.ts';
import { variablesOfMat } from './collect.ts';
import { ObjectStore, unlessUnreadable } from './object-store.ts';
import { readOctaveText } from './octave-text.ts';
import { type Fields, itemsOf, type MatValue, NOTHING } from './values.ts';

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
const UNSIGNED_SIZES: Readonly<Record<number, number | undefined>> = { 9: 1, 13: 4, 15: 8 };
/** The store of objects wraps its values in this many levels of its own. */
const STORE_LEVELS = 3;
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

interface Header {
  readonly name: string;
  readonly arrayClass: number;
  readonly isComplex: boolean;
  readonly shape: readonly number[];
}

function headerOf({ type, body }: Element): Header {
  if (type !== MATRIX) throw damaged(`a variable has the unknown type ${type}`);
  const flags = nextElement(body).body.number('u4');
  const arrayClass = flags & 0xff;
  const shape = arrayClass === OPAQUE ? [] : Array.from(numbersOf(nextElement(body)).subarray(0, 64));
  const name = nameOf(nextElement(body).body.bytes);
  if (shape.some((size) => !Number.isInteger(size) || size < 0)) throw damaged(`${name} has an impossible size`);
  return { name, arrayClass, isComplex: (flags & COMPLEX_FLAG) !== 0, shape };
}

class ArrayReader {
  private numbers = 0;

  value(header: Header, body: ByteReader, depth: number): MatValue {
    requireNesting(depth);
    const { arrayClass, shape } = header;
    const count = elementCount(shape);
    const word = (): string => nameOf(nextElement(body).body.bytes);
    if (arrayClass >= FIRST_NUMERIC && arrayClass <= LAST_NUMERIC) return this.numeric(header, body);
    if (arrayClass === STRUCT || arrayClass === OBJECT) {
      const className = arrayClass === OBJECT ? word() : undefined;
      return { kind: 'struct', className, elements: this.elements(body, count, depth) };
    }
    if (arrayClass === CELL) {
      const items: MatValue[] = [];
      while (items.length < count) items.push(this.next(body, depth + 1));
      return { kind: 'cell', items };
    }
    if (arrayClass === CHAR)
      return shape[0] > 1 ? NOTHING : { kind: 'text', text: body.remaining > 0 ? textOf(nextElement(body)) : '' };
    if (arrayClass !== OPAQUE)
      return { kind: 'other', what: arrayClass === SPARSE ? 'a sparse matrix' : 'not numbers' };
    const [system, className] = [word(), word()];
    const content = system === 'MCOS' && body.remaining > 0 ? this.next(body, depth + 1) : undefined;
    return { kind: 'opaque', className, content };
  }

  next(reader: ByteReader, depth: number): MatValue {
    const element = nextElement(reader);
    if (element.type === MATRIX && element.body.remaining === 0) return NOTHING;
    return this.value(headerOf(element), element.body, depth);
  }

  private numeric({ name, arrayClass, isComplex, shape }: Header, body: ByteReader): MatValue {
    const count = elementCount(shape);
    requireNumbers((this.numbers += isComplex ? 2 * count : count));
    const stored = nextElement(body);
    const [real, imaginary] = [numbersOf(stored), isComplex ? numbersOf(nextElement(body)) : undefined];
    if (real.length !== count || (imaginary ?? real).length !== count)
      throw damaged(`${name || 'an array'} should have ${count} numbers and has ${real.length}`);
    const size = UNSIGNED_SIZES[arrayClass];
    return { kind: 'numbers', shape, real, imaginary, ...(size && { packed: { size, bytes: stored.body.bytes } }) };
  }

  private elements(reader: ByteReader, count: number, depth: number): Fields[] {
    const nameLength = numbersOf(nextElement(reader))[0];
    const names = nextElement(reader).body;
    const fields: string[] = [];
    while (names.remaining > 0 && nameLength >= 1) fields.push(nameOf(names.take(nameLength)));
    const elements: Fields[] = [];
    while (elements.length < count && fields.length > 0)
      elements.push(new Map(fields.map((field) => [field, this.next(reader, depth + 1)])));
    return elements;
  }
}

/** The unnamed bytes at the end of the file are a MAT-file of their own, which holds the store of objects. */
function storeOf(arrays: ArrayReader, { bytes, little }: ByteReader): ObjectStore {
  const top = arrays.next(new ByteReader(bytes, little, 8), -STORE_LEVELS);
  const wrapper = top.kind === 'struct' ? top.elements.at(0)?.get('MCOS') : undefined;
  return new ObjectStore(wrapper?.kind === 'opaque' ? itemsOf(wrapper.content) : []);
}

function readLevel5(bytes: Uint8Array): Variables {
  const reader = new ByteReader(bytes, bytes[126] === 'I'.charCodeAt(0));
  reader.take(128);
  const [arrays, values] = [new ArrayReader(), new Map<string, MatValue>()];
  let store = new ObjectStore();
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
    if (element.type === MATRIX && element.body.remaining === 0) continue;
    const header = headerOf(element);
    if (header.name !== '') values.set(header.name, arrays.value(header, element.body, 0));
    else if (UNSIGNED_SIZES[header.arrayClass] === 1)
      store = unlessUnreadable(() => storeOf(arrays, nextElement(element.body).body));
  }
  return variablesOfMat(values, store);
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

export async function readVariables(file: FileSource): Promise<Variables> {
  const bytes = await wholeFile(file);
  if (OCTAVE_TEXT.test(byteText(bytes.subarray(0, 1024)))) return readOctaveText(bytes);
  return bytes.subarray(0, 4).includes(0) ? readLevel4(bytes) : readLevel5(bytes);
}
