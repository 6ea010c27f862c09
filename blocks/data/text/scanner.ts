import { decimalToDouble, EXACT_DIGITS } from './decimal-to-double.ts';
import { endsInsideQuotes, SPACES, splitRow } from './separator.ts';
import type { TableBuilder } from './table-builder.ts';

const TAB = 0x9;
const LF = 0xa;
const CR = 0xd;
const SPACE = 0x20;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LOWER_E = 0x65;
/** Below this, one more digit still fits exactly. */
const ROOM_FOR_A_DIGIT = 10 ** (EXACT_DIGITS - 1);
const NAN = [0x6e, 0x61, 0x6e];
const LOWER_CASE_BIT = 0x20;
const LONGEST_QUOTED_LINES = 20;

/**
 * Reads the rows of a table straight from UTF-8 bytes. A plain row makes no string or object; any other row is
 * split as text and handed to the builder, which reads plain rows to the same values.
 */
export class RowScanner {
  private line = 0;
  /** The lines of a row whose quoted field is still open. */
  private open: string[] = [];
  private readonly decoder = new TextDecoder();
  private readonly separatorByte: number;
  private readonly decimalByte: number;

  constructor(
    private readonly builder: TableBuilder,
    private readonly separator: string,
    private readonly firstLine: number,
  ) {
    this.separatorByte = separator.charCodeAt(0);
    this.decimalByte = builder.decimal === 'point' ? POINT : COMMA;
  }

  /** `bytes` must end with a line end. */
  scan(bytes: Uint8Array): void {
    for (let start = 0; start < bytes.length;) {
      const wanted = ++this.line >= this.firstLine;
      let end = wanted && this.open.length === 0 ? this.plainRow(bytes, start) : -1;
      if (end >= 0) this.builder.commit(this.line);
      else {
        for (end = start; bytes[end] !== LF && bytes[end] !== CR;) end++;
        if (wanted) this.otherRow(this.decoder.decode(bytes.subarray(start, end)));
      }
      start = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
    }
  }

  /** The line that follows those scanned. */
  get nextLine(): number {
    return this.line + 1;
  }

  /** Reads what a quote that was never closed has held back. */
  flush(): void {
    const first = this.line - this.open.length + 1;
    this.open.forEach((text, k) => this.builder.add(splitRow(text, first + k, this.separator)));
    this.open = [];
  }

  private otherRow(text: string): void {
    this.open.push(text);
    const joined = this.open.join(' ');
    if (!endsInsideQuotes(joined)) {
      this.builder.add(splitRow(joined, this.line - this.open.length + 1, this.separator));
      this.open = [];
    } else if (this.open.length > LONGEST_QUOTED_LINES) this.flush();
  }

  /** Writes the row at `at` and returns where its line ends, or −1 if it is not plain. */
  private plainRow(bytes: Uint8Array, at: number): number {
    const { kinds, values, rows } = this.builder;
    const separator = this.separatorByte;
    const aligned = this.separator === SPACES;
    let filled = false;
    for (let column = 0; column < kinds.length; column++) {
      while (bytes[at] === SPACE || (aligned && bytes[at] === TAB)) at++;
      const first = bytes[at];
      if (first === separator || first === LF || first === CR) {
        if (aligned) return -1;
        if (kinds[column] !== 'text') values[column][rows] = NaN;
        else this.builder.labels[column]?.write(rows, '');
      } else {
        const inQuotes = first === QUOTE;
        if (inQuotes) at++;
        if (kinds[column] === 'number') at = this.number(bytes, at, values[column], rows);
        else at = this.word(bytes, at, column, inQuotes ? QUOTE : separator);
        if (at < 0 || (inQuotes && bytes[at++] !== QUOTE)) return -1;
        filled ||= kinds[column] !== 'text';
        if (!aligned) while (bytes[at] === SPACE) at++;
      }
      const next = bytes[at];
      if (next === separator || (aligned && next === TAB)) at++;
      else if (next !== LF && next !== CR) return -1;
    }
    while (bytes[at] === separator || bytes[at] === SPACE || bytes[at] === TAB) at++;
    return filled && (bytes[at] === LF || bytes[at] === CR) ? at : -1;
  }

  /** Passes over text, or reads a date. */
  private word(bytes: Uint8Array, start: number, column: number, closer: number): number {
    const isText = this.builder.kinds[column] === 'text';
    // Text that opens a line may mark a comment.
    if (this.builder.kinds[column] !== 'stamp' && column === 0 && bytes[start] < ZERO) return -1;
    let at = start;
    while (bytes[at] !== closer && bytes[at] !== LF && bytes[at] !== CR && (closer !== SPACE || bytes[at] !== TAB))
      at++;
    if (isText) this.builder.labels[column]?.writeBytes(this.builder.rows, bytes, start, at);
    return isText || this.builder.writeWord(column, this.decoder.decode(bytes.subarray(start, at)), this.line)
      ? at
      : -1;
  }

  /** A channel that is logged slowly may be NaN in most rows. */
  private notANumber(bytes: Uint8Array, at: number, target: Float64Array, row: number): number {
    if (!NAN.every((letter, k) => (bytes[at + k] | LOWER_CASE_BIT) === letter)) return -1;
    target[row] = NaN;
    return at + NAN.length;
  }

  /** Writes the number at `at` to `target[row]` and returns where it ends, or −1. */
  private number(bytes: Uint8Array, at: number, target: Float64Array, row: number): number {
    const negative = bytes[at] === MINUS;
    if (negative || bytes[at] === PLUS) at++;
    const start = at;
    let leading = 0;
    let trailing = 0;
    let trailingDigits = 0;
    let markAt = -1;
    for (; ; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) {
        if (bytes[at] !== this.decimalByte || markAt >= 0 || bytes[at] === this.separatorByte) break;
        markAt = at;
      } else if (leading < ROOM_FOR_A_DIGIT) leading = 10 * leading + digit;
      else {
        trailing = 10 * trailing + digit;
        trailingDigits++;
      }
    }
    if (at === start) return this.notANumber(bytes, at, target, row);
    if (at - start === 1 && markAt >= 0) return -1;
    let exponent = markAt < 0 ? 0 : markAt + 1 - at;
    if ((bytes[at] | LOWER_CASE_BIT) === LOWER_E) {
      const sign = bytes[++at] === MINUS ? -1 : 1;
      if (sign < 0 || bytes[at] === PLUS) at++;
      const digitsAt = at;
      let power = 0;
      while (bytes[at] >= ZERO && bytes[at] <= ZERO + 9) power = 10 * power + bytes[at++] - ZERO;
      if (at === digitsAt) return -1;
      exponent += sign * power;
    }
    const size = decimalToDouble(leading, trailing, trailingDigits, exponent);
    target[row] = negative ? -size : size;
    return Number.isNaN(size) ? -1 : at;
  }
}
