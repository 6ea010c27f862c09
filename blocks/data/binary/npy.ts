/** NumPy's .npy (versions 1 to 3) and .npz, after the description in `numpy.lib.format`. */
import { decodeLabel } from '../text/encoding.ts';
import { ByteReader, damaged, isNumberType } from './bytes.ts';
import { zipEntries } from './compression.ts';
import { elementCount, Variables } from './variables.ts';

interface Field {
  readonly name: string;
  readonly little: boolean;
  /** NumPy's letter for the kind of element. */
  readonly letter: string;
  readonly size: number;
  /** The seconds in one count of a `datetime64` or `timedelta64`. */
  readonly tick?: number;
}

const TICKS = new Map(Object.entries({ D: 86400, h: 3600, m: 60, s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9 }));
const NOT_A_TIME = -(2n ** 63n);

/** Counted from the first, in whole numbers, since nanoseconds since 1970 have more digits than a double. */
function secondsOf(
  { bytes, at }: ByteReader,
  { little, tick = 1 }: Field,
  count: number,
  stride: number,
  offset: number,
): Float64Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset + at);
  let origin: bigint | undefined;
  return Float64Array.from({ length: count }, (_, k) => {
    const ticks = view.getBigInt64(offset + k * stride, little);
    return ticks === NOT_A_TIME ? NaN : Number(ticks - (origin ??= ticks)) * tick;
  });
}

function fieldOf(name: string, descriptor: string): Field {
  const [, order, letter, size] = /^([<>|=]?)([a-zA-Z])(\d*)/.exec(descriptor) ?? [];
  if (!letter) throw damaged('the type of its array is unreadable');
  return {
    name,
    little: order !== '>',
    letter,
    size: Number(size) * (letter === 'U' ? 4 : 1),
    tick: TICKS.get(/[Mm]8\[(\w+)\]/.exec(descriptor)?.[1] ?? ''),
  };
}

/** One field for a plain array, and one for each column of a record array. */
function fieldsOf(header: string, name: string): Field[] | undefined {
  const plain = /'descr':\s*'([^']*)'/.exec(header);
  if (plain) return [fieldOf(name, plain[1])];
  const list = /'descr':\s*\[(.*)\]/.exec(header)?.[1];
  if (list === undefined) throw damaged('the type of its array is missing');
  const pair = /\('([^']*)',\s*'([^']*)'\)/g;
  if (/[^,\s]/.test(list.replace(pair, ''))) return undefined;
  return [...list.matchAll(pair)].map(([, field, descriptor]) =>
    fieldOf(name ? `${name}.${field}` : field, descriptor),
  );
}

function readArray(bytes: Uint8Array, name: string, into: Variables): void {
  const reader = new ByteReader(bytes);
  if (reader.text(6) !== '\x93NUMPY') throw damaged('it does not open as a NumPy array does');
  const [major] = reader.take(2);
  const header = decodeLabel(reader.take(reader.number(major === 1 ? 'u2' : 'u4')).slice(0, 200_000));
  const sizes = /'shape':\s*\(([\d\s,L]*)\)/.exec(header)?.[1];
  const order = /'fortran_order':\s*(True|False)/.exec(header)?.[1];
  if (sizes === undefined || !order) throw damaged('the shape of its array is unreadable');
  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  const count = elementCount(shape);
  const fields = fieldsOf(header, name);
  if (!fields) return into.skip(name, 'nested records');
  if (fields.some(({ letter }) => letter === 'O')) return into.skip(name, 'pickled Python objects');

  const stride = fields.reduce((sum, { size }) => sum + size, 0);
  if (count * stride !== reader.remaining) {
    // Several arrays may be saved into one open file.
    if (reader.bytes[reader.at + count * stride] !== 0x93)
      throw damaged(`its array needs ${count * stride} bytes and has ${reader.remaining}`);
    into.skip('what follows the first array', 'further arrays');
  }
  let offset = 0;
  for (const field of fields) {
    const complex = field.letter === 'c';
    const type = complex ? `f${field.size / 2}` : `${field.letter.replace('b', 'u')}${field.size}`;
    reader.little = field.little;
    if (isNumberType(type)) {
      into.reserve(complex ? 2 * count : count);
      const borrowed = type === 'f8' && stride === 8 ? reader.borrowDoubles(count) : undefined;
      const real = borrowed ?? reader.peekNumbers(type, count, stride, offset);
      const imaginary = complex ? reader.peekNumbers(type, count, stride, offset + field.size / 2) : undefined;
      into.numeric.push({
        name: field.name,
        shape,
        columnMajor: order === 'True',
        real,
        imaginary,
        borrowed: borrowed !== undefined,
      });
    } else if (field.tick && field.size === 8) {
      into.reserve(count);
      const real = secondsOf(reader, field, count, stride, offset);
      into.numeric.push({
        name: field.name,
        shape,
        columnMajor: order === 'True',
        real,
        about: { unit: 's', content: 'dates' },
      });
    } else if (field.letter !== 'V')
      into.skip(field.name, 'fc'.includes(field.letter) ? 'extended precision: convert it to float64' : 'not numbers');
    offset += field.size;
  }
}

export function readNpy(bytes: Uint8Array): Variables {
  const variables = new Variables();
  readArray(bytes, '', variables);
  return variables;
}

export function readNpz(bytes: Uint8Array): Variables {
  const variables = new Variables();
  for (const entry of zipEntries(bytes)) {
    if (entry.name.endsWith('.npy')) readArray(entry.bytes(), entry.name.slice(0, -4), variables);
    else variables.skip(entry.name, 'not an array');
  }
  return variables;
}
