/** NetCDF's classic, 64-bit offset and 64-bit data formats, after Unidata's "File Format Specifications". NetCDF-4 is HDF5. */
import type { FileSource } from '../../../engine/index.ts';
import { ByteReader, damaged, type NumberType, sizeOfType } from '../binary/bytes.ts';
import { applyConventions, type Attributes } from '../binary/conventions.ts';
import { elementCount, Variables } from '../binary/variables.ts';
import { decodeLabel } from '../text/encoding.ts';
import { wholeFile } from './signatures.ts';

const TEXT = 2;
const TYPES: readonly NumberType[] = ['i1', 'u1', 'i2', 'i4', 'f4', 'f8', 'u1', 'u2', 'u4', 'i8', 'u8'];
const padded = (size: number): number => 4 * Math.ceil(size / 4);

interface Stored {
  readonly name: string;
  /** Without the dimension that grows, if it has one. */
  readonly shape: readonly number[];
  readonly grows: boolean;
  readonly attributes: Attributes;
  readonly code: number;
  readonly begin: number;
}

function typeOf(code: number): NumberType {
  if (code < 1 || code > TYPES.length) throw damaged(`it has the unknown type ${code}`);
  return TYPES[code - 1];
}

class Header {
  readonly reader: ByteReader;
  private readonly version: number;

  constructor(bytes: Uint8Array) {
    this.reader = new ByteReader(bytes, false, 3);
    this.version = this.reader.number('u1');
  }

  count(): number {
    return this.reader.number(this.version === 5 ? 'u8' : 'u4');
  }

  list<T>(item: () => T): T[] {
    this.reader.take(4);
    return this.repeated(item);
  }

  name(): string {
    return decodeLabel(this.bytes(this.count()).slice());
  }

  attributes(): Attributes {
    const all = this.list(() => {
      const [name, code] = [this.name(), this.reader.number('u4')];
      return { name, code, bytes: this.bytes(this.count() * sizeOfType(typeOf(code))) };
    });
    return {
      numbers(wanted) {
        const found = all.find(({ name, code }) => name === wanted && code !== TEXT);
        const type = found && typeOf(found.code);
        return type && new ByteReader(found.bytes, false).peekNumbers(type, found.bytes.length / sizeOfType(type));
      },
      text(pattern) {
        const found = all.find(({ name, code }) => pattern.test(name) && code === TEXT);
        return found && decodeLabel(found.bytes.slice()).split('\0')[0];
      },
      isFloating: (pattern) => all.some(({ name, code }) => pattern.test(name) && typeOf(code).startsWith('f')),
    };
  }

  variable(dimensions: readonly number[]): Stored {
    const [name, sizes] = [this.name(), this.repeated(() => dimensions.at(this.count()))];
    const [attributes, code] = [this.attributes(), this.reader.number('u4')];
    this.count();
    const grows = sizes[0] === 0;
    const shape = sizes.slice(grows ? 1 : 0).map((size) => size ?? 0);
    if (shape.includes(0)) throw damaged(`${name} has an impossible size`);
    return { name, shape, grows, attributes, code, begin: this.reader.number(this.version === 1 ? 'u4' : 'u8') };
  }

  private repeated<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let left = this.count(); left > 0; left--) items.push(item());
    return items;
  }

  private bytes(size: number): Uint8Array {
    return this.reader.take(padded(size)).subarray(0, size);
  }
}

export async function readVariables(file: FileSource): Promise<Variables> {
  const header = new Header(await wholeFile(file));
  const { reader } = header;
  const stated = header.count();
  const dimensions = header.list(() => (header.name(), header.count()));
  header.attributes();
  const stored = header.list(() => header.variable(dimensions));

  // Each record holds one slab of every variable that grows. A lone one is not padded.
  const growing = stored.filter(({ grows }) => grows);
  const slabs = growing.map(({ shape, code }) => elementCount(shape) * sizeOfType(typeOf(code)));
  const recordSize = slabs.length === 1 ? slabs[0] : slabs.reduce((sum, size) => sum + padded(size), 0);
  const isStreamed = stated === 2 ** 32 - 1 || stated === 2 ** 64;
  const records = isStreamed ? Math.max(0, Math.floor((file.size - (growing.at(0)?.begin ?? 0)) / recordSize)) : stated;

  const variables = new Variables();
  for (const { name, shape, grows, attributes, code, begin } of stored) {
    const [type, width, slabCount] = [typeOf(code), elementCount(shape), grows ? records : 1];
    if (code === TEXT) continue;
    if (begin + (slabCount - 1) * recordSize + width > file.size) throw damaged(`the end of ${name} is missing`);
    variables.reserve(width * slabCount);
    const real = new Float64Array(width * slabCount);
    for (let slab = 0; slab < slabCount; slab++) {
      reader.at = begin + slab * recordSize;
      for (let k = 0; k < width; k++) real[slab * width + k] = reader.number(type);
    }
    const about = applyConventions(real, type, attributes, true);
    variables.numeric.push({ name, shape: grows ? [records, ...shape] : shape, columnMajor: false, real, about });
  }
  return variables;
}
