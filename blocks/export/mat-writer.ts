/** Writes a level 5 MAT-file, which MATLAB, Octave and SciPy all load. */
import { transpose } from '../../numerics/matrix.ts';
import { isTexts, type Variable } from './contents.ts';

const [INT8, INT32, UINT32, DOUBLE, MATRIX, UTF8, UTF16] = [1, 5, 6, 9, 14, 16, 17];
const [CELL_CLASS, CHAR_CLASS, DOUBLE_CLASS] = [1, 4, 6];

/** Typed arrays have the machine's byte order, and so does the mark in the header. */
function joined(parts: readonly ArrayBufferView[], alignment = 1): Uint8Array {
  const size = parts.reduce((sum, part) => sum + part.byteLength, 0);
  const bytes = new Uint8Array(alignment * Math.ceil(size / alignment));
  parts.reduce(
    (at, part) => (bytes.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), at), at + part.byteLength),
    0,
  );
  return bytes;
}

const element = (type: number, data: ArrayBufferView): Uint8Array =>
  joined([Uint32Array.of(type, data.byteLength), data], 8);
const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);

function array(
  arrayClass: number,
  rows: number,
  cols: number,
  name: string,
  contents: readonly Uint8Array[],
): Uint8Array {
  const head = [
    element(UINT32, Uint32Array.of(arrayClass, 0)),
    element(INT32, Int32Array.of(rows, cols)),
    element(INT8, ascii(name)),
  ];
  return element(MATRIX, joined([...head, ...contents]));
}

function characters(name: string, text: string): Uint8Array {
  // Readers disagree on the length of a character that needs two UTF-16 units.
  const codes = Uint16Array.from(text, (character) => (character.length > 1 ? 0xfffd : character.charCodeAt(0)));
  const data = codes.every((code) => code < 128) ? element(UTF8, Uint8Array.from(codes)) : element(UTF16, codes);
  return array(CHAR_CLASS, Math.min(1, codes.length), codes.length, name, [data]);
}

function variable(name: string, value: Variable): Uint8Array {
  if (typeof value === 'string') return characters(name, value);
  if (isTexts(value))
    return array(
      CELL_CLASS,
      value.length,
      1,
      name,
      value.map((text) => characters('', text)),
    );
  const matrix = typeof value === 'number' ? { rows: 1, cols: 1, data: Float64Array.of(value) } : value;
  return array(DOUBLE_CLASS, matrix.rows, matrix.cols, name, [element(DOUBLE, transpose(matrix).data)]);
}

export function matFile(variables: readonly (readonly [string, Variable])[]): Uint8Array {
  const [version, byteOrderMark] = [0x0100, 0x4d49];
  const header = [
    ascii('MATLAB 5.0 MAT-file, written by Hankel Studio'.padEnd(116)),
    new Uint8Array(8),
    Uint16Array.of(version, byteOrderMark),
  ];
  return joined([...header, ...variables.map(([name, value]) => variable(name, value))]);
}
