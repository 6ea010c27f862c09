/** Columns of text whose words are kept, because they may name channels or flag bad samples. */
import { readingLimits } from '../limits.ts';
import type { FileColumn } from '../table.ts';
import type { CellRow, ColumnKind } from './cells.ts';
import { isQualityWord } from './quality.ts';

/** A table with more columns of numbers than this has a column for each channel already. */
const MOST_NUMBER_COLUMNS = 8;

export function labelColumns(kinds: readonly ColumnKind[], body: readonly CellRow[]): number[] {
  const isNarrow = kinds.filter((kind) => kind === 'number').length <= MOST_NUMBER_COLUMNS && kinds.length <= 24;
  const flags = (c: number): boolean => body.some(({ cells }) => isQualityWord(String(cells[c])));
  return kinds.flatMap((kind, c) => (kind === 'text' && (isNarrow || flags(c)) ? [c] : []));
}

/** Numbers the words of one column as they come. Word 0 is the empty one. */
export class LabelList {
  private readonly words = [''];
  private readonly codeOf = new Map([['', 0]]);
  /** By a hash of its bytes, so that a word is decoded once. */
  private readonly spellings = new Map<number, { readonly bytes: Uint8Array; readonly code: number }>();
  private readonly decoder = new TextDecoder();
  private codes = new Uint16Array(1024);

  /** So many words are prose. */
  private get isFull(): boolean {
    return this.words.length > readingLimits.columns;
  }

  write(row: number, text: string): number {
    const word = text.trim();
    if (!this.codeOf.has(word) && !this.isFull) this.codeOf.set(word, this.words.push(word) - 1);
    return this.store(row, this.codeOf.get(word) ?? 0);
  }

  writeBytes(row: number, bytes: Uint8Array, from: number, to: number): void {
    if (this.isFull) return;
    let hash = 0;
    for (let at = from; at < to; at++) hash = (31 * hash + bytes[at]) & 0xffffff;
    const known = this.spellings.get(hash);
    let isSame = known?.bytes.length === to - from;
    for (let at = from; isSame && at < to; at++) isSame = known?.bytes[at - from] === bytes[at];
    if (known && isSame) return void this.store(row, known.code);
    const spelling = new Uint8Array(bytes.subarray(from, to));
    this.spellings.set(hash, { bytes: spelling, code: this.write(row, this.decoder.decode(spelling)) });
  }

  finish(rows: number): FileColumn['labels'] {
    return this.isFull ? undefined : { words: this.words, codes: this.codes.subarray(0, rows) };
  }

  private store(row: number, code: number): number {
    if (row >= this.codes.length) {
      const roomier = new Uint16Array(2 * row);
      roomier.set(this.codes);
      this.codes = roomier;
    }
    return (this.codes[row] = code);
  }
}
