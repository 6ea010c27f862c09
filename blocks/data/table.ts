import type { Remedy } from '../../engine/index.ts';
import { firstWhere } from '../../numerics/arrays.ts';
import type { ReadingSettings } from './settings.ts';

/** Something the user should know about how a file was read. An error stops a run, but not the preview. */
export interface ReadingNotice {
  readonly severity: 'info' | 'warning' | 'error';
  readonly message: string;
  readonly remedy?: Remedy;
  /** For text among the numbers of a column: which column, and how many cells. */
  readonly unread?: { readonly column: number; readonly cells: number };
}

export interface FileColumn {
  /** Empty when the file gives none. */
  readonly name: string;
  readonly unit: string;
  /** The heading as the file spells it, or the variable that the column is part of. */
  readonly alias?: string;
  /** Dates and clock times are held as seconds. Text columns hold no values. */
  readonly content: 'numbers' | 'dates' | 'clock' | 'text';
  /** The clock times have two fields, which may be hours and minutes or minutes and seconds. They are held as the first. */
  readonly shortClock?: boolean;
  /** For dates in text: the seconds from 1970 to the midnight that the values count from. */
  readonly origin?: number;
  /** NaN marks a missing cell. */
  readonly values: Float64Array;
  readonly imaginary?: Float64Array;
  /** What the format itself says the column is. */
  readonly meaning?: 'time' | 'signal' | 'frequency' | 'response' | 'spectrum' | 'coherence';
  /** Columns with one `axis` were sampled together. Where it is absent, their length decides. */
  readonly axis?: string;
  /** The step between samples, where the format gives one for each column. */
  readonly sampleTime?: number;
  /**
   * For a channel with its own clock: the moment of each value, in seconds from an origin common to the file.
   * Channels sampled together share one array, and no time column is needed. The chosen channels are brought to one grid.
   */
  readonly times?: Float64Array;
  /** The role that the format states. */
  readonly role?: 'input' | 'output';
  /** On a time column: the first row of each experiment that the format states. */
  readonly runs?: readonly number[];
  /** For one tag of a long table: the place of each value in the table's time column. */
  readonly rows?: Uint32Array;
  /** For text that may name channels or flag bad samples: its distinct words, and which of them each row has. */
  readonly labels?: { readonly words: readonly string[]; readonly codes: Uint16Array };
  /** Which half of a complex response the format says it is. */
  readonly part?: 'real' | 'imaginary' | 'magnitude' | 'phase';
  /** For a frequency response, the two channels it relates. */
  readonly path?: { readonly input: string; readonly output: string; readonly inputUnit: string };
}

/** What every reader returns: the file's columns, before any is given a role. */
export interface FileTable {
  readonly columns: readonly FileColumn[];
  /** Stated by a header or a variable. */
  readonly sampleTime?: number;
  readonly detected: ReadingSettings;
  readonly sheets?: readonly string[];
  readonly notices: readonly ReadingNotice[];
  /** From each `row` on, rows follow the file's lines from `line`. Absent for arrays. */
  readonly lines?: readonly { readonly row: number; readonly line: number }[];
}

export const info = (message: string): ReadingNotice => ({ severity: 'info', message });
export const warning = (message: string, remedy?: Remedy): ReadingNotice => ({
  severity: 'warning',
  message,
  ...(remedy && { remedy }),
});
export const refusal = (message: string): ReadingNotice => ({ severity: 'error', message });

export const columnId = (index: number): string => `c${index + 1}`;
export const columnName = (table: FileTable, index: number): string => table.columns[index].name || columnId(index);
/** A field's own name, without those of the structs around it. */
export const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1);
export const quoted = (text: string): string => `"${text.length > 40 ? `${text.slice(0, 39)}…` : text}"`;

/** Counts the places where something happened, and remembers the first few. */
export class Places {
  count = 0;
  readonly first: number[] = [];

  add(place: number): void {
    if (this.count++ < 5) this.first.push(place);
  }

  /** "row 7" or "rows 7, 9 and 12 more". */
  toString(): string {
    const more = this.count > this.first.length ? ` and ${this.count - this.first.length} more` : '';
    return `${this.count === 1 ? 'row' : 'rows'} ${this.first.join(', ')}${more}`;
  }
}

/** The row number that an editor or spreadsheet shows for the sample at `index`. */
export function fileRow({ lines }: FileTable, index: number): number {
  if (!lines?.length) return index + 1;
  const { line, row } = lines[Math.max(0, firstWhere(lines.length, (k) => lines[k].row > index) - 1)];
  return line + index - row;
}
