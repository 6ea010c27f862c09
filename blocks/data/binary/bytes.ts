import { joined } from '../../../numerics/arrays.ts';
import { requireNumbers } from '../limits.ts';

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  pieces.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
  return whole;
}

export const joinNumbers = (pieces: readonly Float64Array[]): Float64Array =>
  pieces.length === 1 ? pieces[0] : joined(pieces);

export const damaged = (what: string): Error =>
  new Error(`The file is cut short or damaged: ${what}. Copy or export it again.`);

/** One character for each byte, so that positions in the text are positions in the file. */
export function byteText(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 8192)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + 8192)) as string;
  return text;
}

/** A letter for signed, unsigned or floating, then the size in bytes. */
export type NumberType = 'i1' | 'u1' | 'i2' | 'u2' | 'i3' | 'i4' | 'u4' | 'i8' | 'u8' | 'f2' | 'f4' | 'f8';
export const sizeOfType = (type: NumberType): number => Number(type[1]);

function halfPrecision(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  const size =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : exponent
        ? (1 + fraction) * 2 ** (exponent - 15)
        : fraction * 2 ** -14;
  return bits >> 15 ? -size : size;
}

const GETTERS: Record<NumberType, (view: DataView, at: number, little: boolean) => number> = {
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i3: (view, at, little) =>
    little
      ? view.getInt8(at + 2) * 65536 + view.getUint16(at, true)
      : view.getInt8(at) * 65536 + view.getUint16(at + 1),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfPrecision(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

export const isNumberType = (type: string): type is NumberType => Object.hasOwn(GETTERS, type);

/** Reads through a file, and checks every length against what is there before anything is allocated. */
export class ByteReader {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public little = true,
    public at = 0,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  take(length: number): Uint8Array {
    this.require(length);
    return this.bytes.subarray(this.at, (this.at += length));
  }

  text(length: number): string {
    return byteText(this.take(length));
  }

  number(type: NumberType): number {
    this.require(sizeOfType(type));
    this.at += sizeOfType(type);
    return GETTERS[type](this.view, this.at - sizeOfType(type), this.little);
  }

  /** `count` numbers, `stride` bytes apart and starting `offset` bytes ahead. The reader does not move. */
  peekNumbers(type: NumberType, count: number, stride = sizeOfType(type), offset = 0): Float64Array {
    this.require(count === 0 ? 0 : offset + (count - 1) * stride + sizeOfType(type));
    requireNumbers(count);
    const { view, little } = this;
    const [get, start, values] = [GETTERS[type], this.at + offset, new Float64Array(count)];
    for (let k = 0; k < count; k++) values[k] = get(view, start + k * stride, little);
    return values;
  }

  /** As `peekNumbers` for adjacent numbers, but the reader moves past them. */
  numbers(type: NumberType, count: number): Float64Array {
    const values = this.peekNumbers(type, count);
    this.at += count * sizeOfType(type);
    return values;
  }

  /** The next `count` doubles without a copy, if they are aligned and little-endian. Never write to them. */
  borrowDoubles(count: number): Float64Array | undefined {
    this.require(8 * count);
    const start = this.bytes.byteOffset + this.at;
    return this.little && start % 8 === 0 ? new Float64Array(this.bytes.buffer, start, count) : undefined;
  }

  private require(length: number): void {
    if (this.at >= 0 && Number.isInteger(length) && length >= 0 && length <= this.remaining) return;
    throw damaged(`${length} bytes should follow byte ${this.at}, and ${Math.max(0, this.remaining)} do`);
  }
}
