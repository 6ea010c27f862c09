/** Datasets 58 and 58b of the Universal File Format: one function each, as the SDRL's description lays them out. */
import { requireNumbers } from '../limits.ts';
import { decodeLabel } from '../text/encoding.ts';
import { ByteReader, byteText, damaged, type NumberType, sizeOfType } from '../binary/bytes.ts';

export interface UffAxis {
  /** 17 is time and 18 frequency. */
  readonly type: number;
  readonly label: string;
  readonly unit: string;
}

export interface UffFunction {
  readonly title: string;
  /** 1 is a time response, 4 a frequency response, 6 a coherence. */
  readonly type: number;
  /** A node and a direction, such as "12Z". Empty when the file names none. */
  readonly response: string;
  readonly reference: string;
  readonly axes: readonly UffAxis[];
  readonly start: number;
  readonly step: number;
  /** Present when the spacing is uneven. */
  readonly abscissa?: Float64Array;
  readonly real: Float64Array;
  readonly imaginary?: Float64Array;
}

const LONGEST_LINE = 4096;
const [LF, CR] = [10, 13];
const isDelimiter = (line: string): boolean => /^(?:\xef\xbb\xbf)?\s*-1\s*$/.test(line);

function nextLine(reader: ByteReader): string {
  const { bytes, at } = reader;
  if (reader.remaining <= 0) throw damaged('a dataset has no end');
  let end = at;
  while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
  reader.at = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
  return byteText(bytes.subarray(at, Math.min(end, at + 256 * LONGEST_LINE))).replaceAll('\0', ' ');
}

function nextFilledLine(reader: ByteReader): string {
  for (;;) {
    const line = nextLine(reader);
    if (line.trim()) return line;
  }
}

/** Fixed-width fields may touch, so an exponent ends where the next number's digit and point begin. */
const NUMBER = /\s*([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+?(?=\d\.|\D|$))?|nan|inf(?:inity)?))/iy;

function numbersIn(line: string): number[] | undefined {
  const numbers: number[] = [];
  const text = line.trimEnd();
  for (NUMBER.lastIndex = 0; NUMBER.lastIndex < text.length;) {
    const match = NUMBER.exec(text);
    if (!match) return undefined;
    numbers.push(Number(match[1].replace(/d/i, 'e')));
  }
  return numbers;
}

function labelIn(text: string): string {
  const label = decodeLabel(Uint8Array.from(text, (character) => character.charCodeAt(0))).trim();
  return label.toUpperCase() === 'NONE' ? '' : label;
}

const DIRECTIONS = ['', 'X', 'Y', 'Z', 'RX', 'RY', 'RZ'];

/** Ten characters of entity name, ten of node, four of direction. */
function pointIn(field: string): string {
  const [node, direction] = [Number(field.slice(10, 20)), Number(field.slice(20, 24))];
  if (!(node > 0)) return labelIn(field.slice(0, 10));
  return `${node}${direction < 0 ? '-' : ''}${DIRECTIONS[Math.abs(direction)] ?? ''}`;
}

function axisIn(line: string): UffAxis {
  return { type: parseInt(line), label: labelIn(line.slice(26, 46)), unit: labelIn(line.slice(47, 80)) };
}

/** Title lines may be blank, and stray blank lines occur, so the header is found from its seventh record. */
function readHeader(reader: ByteReader): { above: string[]; form: number[] } {
  const above: string[] = [];
  while (above.length < 12) {
    const line = nextFilledLine(reader);
    const form = line.length < LONGEST_LINE ? numbersIn(line) : undefined;
    const follows = /^\s*\d+\s+-?\d/.test(above.at(-1) ?? '');
    if (follows && form && form.length >= 5 && [2, 4, 5, 6].includes(form[0]) && (form[2] === 0 || form[2] === 1))
      return { above, form };
    above.push(line);
  }
  throw damaged('a dataset 58 does not say how many values it has');
}

function readAsciiValues(reader: ByteReader, count: number): Float64Array {
  if (count > reader.remaining) throw damaged(`a dataset should have ${count} values, more than the file can hold`);
  const values = new Float64Array(count);
  let filled = 0;
  for (let line = nextLine(reader); !isDelimiter(line); line = reader.remaining > 0 ? nextLine(reader) : '-1') {
    const numbers = numbersIn(line);
    if (!numbers) throw damaged(`a dataset has "${line.trim().slice(0, 40)}" among its values`);
    for (const value of numbers) {
      if (filled < count) values[filled++] = value;
      // Some writers fill the last line with zeros.
      else if (value !== 0) throw damaged(`a dataset has more than the ${count} values it declares`);
    }
  }
  if (filled < count) throw damaged(`a dataset should have ${count} values and has ${filled}`);
  return values;
}

/** The bytes of a 58b dataset. Its closing line tells whether a line end has strayed in front of them. */
function takeBinary(reader: ByteReader, size: number): Uint8Array {
  const { bytes, at } = reader;
  const closesAt = (end: number): boolean =>
    end === bytes.length || /^[\s\0]*-1(?:\s|$)/.test(byteText(bytes.subarray(end, end + 200)));
  const stray = /^(?:\r\n|\n)/.exec(byteText(bytes.subarray(at, at + 2)))?.[0].length ?? 0;
  if (!closesAt(at + size) && closesAt(at + size + stray)) reader.at += stray;
  const data = reader.take(size);
  if (!closesAt(reader.at)) throw damaged(`a binary dataset does not end after its ${size} bytes`);
  if (reader.remaining > 0) nextFilledLine(reader);
  return data;
}

function readBinaryParts(reader: ByteReader, opening: string, types: NumberType[], count: number): Float64Array[] {
  const [byteOrder, floatFormat, , statedBytes] = opening.trim().split(/\s+/).slice(1).map(Number);
  if (floatFormat !== 2)
    throw new Error('The file holds DEC or IBM floating-point numbers. Export it as IEEE or as ASCII.');
  const strideOf = (parts: readonly NumberType[]): number => parts.reduce((sum, type) => sum + sizeOfType(type), 0);
  // Writers disagree on whether an uneven abscissa beside doubles is a double.
  if (types.length > 1 && statedBytes === count * (strideOf(types) - 4) && types[0] === 'f8') types[0] = 'f4';
  const data = new ByteReader(takeBinary(reader, count * strideOf(types)), byteOrder === 1);
  return types.map((type, k) => data.peekNumbers(type, count, strideOf(types), strideOf(types.slice(0, k))));
}

function readFunction(reader: ByteReader, opening: string): UffFunction {
  const { above, form } = readHeader(reader);
  const [valueType, count, even, start, step] = form;
  const axes = Array.from({ length: 4 }, () => axisIn(nextFilledLine(reader)));
  const width = (even ? 0 : 1) + (valueType >= 5 ? 2 : 1);
  if (!Number.isInteger(count) || count < 0) throw damaged(`a dataset declares ${count} values`);
  requireNumbers(count * width);
  let parts: Float64Array[];
  if (/58b/i.test(opening)) {
    parts = readBinaryParts(
      reader,
      opening,
      Array<NumberType>(width).fill(valueType === 2 || valueType === 5 ? 'f4' : 'f8'),
      count,
    );
  } else {
    const values = readAsciiValues(reader, count * width);
    parts = Array.from({ length: width }, (_, part) =>
      Float64Array.from({ length: count }, (_, k) => values[k * width + part]),
    );
  }
  const points = above[above.length - 1];
  const abscissa = even ? undefined : parts.shift();
  const [response, reference] = [pointIn(points.slice(31, 55)), pointIn(points.slice(56, 80))];
  const title = above.length > 1 ? labelIn(above[0].slice(0, 80)) : '';
  return {
    title,
    type: parseInt(points),
    response,
    reference,
    axes,
    start,
    step,
    abscissa,
    real: parts[0],
    imaginary: parts.at(1),
  };
}

/** The file's functions, and the numbers of the other datasets it has. */
export function readUffFunctions(bytes: Uint8Array): { functions: UffFunction[]; others: string[] } {
  const reader = new ByteReader(bytes);
  const functions: UffFunction[] = [];
  const others = new Set<string>();
  while (reader.remaining > 0) {
    const opening = nextLine(reader);
    if (isDelimiter(opening) || /^[^!-~]*$/.test(opening)) continue;
    const dataset = /^\s*(\d+)b?(?:\s|$)/i.exec(opening)?.[1];
    if (!dataset) throw damaged(`"${opening.trim().slice(0, 40)}" stands where a dataset should start`);
    if (dataset === '58') functions.push(readFunction(reader, opening));
    else {
      others.add(dataset);
      while (!isDelimiter(nextLine(reader)));
    }
  }
  return { functions, others: [...others] };
}
