import { countOf } from '../../../engine/index.ts';
import { allocateSamples } from '../../kinds/index.ts';
import { readingLimits, requireNumbers } from '../limits.ts';
import {
  columnId,
  type FileColumn,
  type FileTable,
  info,
  Places,
  quoted,
  type ReadingNotice,
  refusal,
  warning,
} from '../table.ts';
import {
  type Cell,
  type CellRow,
  type ColumnKind,
  type DecimalMark,
  isMissingMark,
  isRowLabel,
  kindOfCell,
  parseComplex,
  parseSpelled,
  switchState,
} from './cells.ts';
import type { Heading } from './headings.ts';
import { filledWidth, isBlank, type Layout } from './layout.ts';
import { labelColumns, LabelList } from './labels.ts';
import { addDates, type DateOrder, type DateRun, parseStamp, type Stamp, unwrapClock } from './stamps.ts';

/** Where something odd happened, with the first instance to show. */
class Oddity extends Places {
  example = '';

  note(line: number, example: Cell): void {
    if (this.count === 0) this.example = quoted(String(example));
    this.add(line);
  }
}

/** Collects rows into columns of numbers, and keeps account of every cell and row that was not one. */
export class TableBuilder {
  rows = 0;
  readonly kinds: readonly ColumnKind[];
  /** The row being written goes at index `rows`, for which there is always room. */
  readonly values: Float64Array[];
  /** Cells with a comma, which may settle a decimal mark that the first rows left open. */
  readonly commaCells: CellRow[] = [];
  /** By column, for the text whose words are kept. */
  readonly labels: (LabelList | undefined)[];
  /** A last line that was left out, because the file stops within it. */
  readonly cutShort = new Oddity();
  /** How many rows the whole file is thought to have. */
  expectedRows: number;

  private capacity: number;
  private readonly lines: { row: number; line: number }[] = [];
  private nextLine = -1;
  private readonly dates: DateRun[][];
  private readonly clockFields: Set<Stamp['fields']>[];
  /** By column, then by row. */
  private readonly imaginary: (number[] | undefined)[] = [];
  private readonly cellUnits: string[];
  private readonly unreadable: Oddity[];
  private readonly skipped = new Oddity();
  private readonly tooLong = new Oddity();
  private readonly tooShort = new Oddity();
  private readonly otherDecimal = new Oddity();
  private readonly otherUnit = new Oddity();
  private readonly emptyRows = new Places();
  private emptySince = 0;

  constructor(
    { kinds, body }: Pick<Layout, 'kinds' | 'body'>,
    readonly decimal: DecimalMark,
    /** Without a separator for each field, a short row does not show which value it lacks. */
    private readonly aligned: boolean,
    expectedRows: number,
  ) {
    const labelled = labelColumns(kinds, body);
    this.kinds = kinds;
    this.labels = kinds.map((_, c) => (labelled.includes(c) ? new LabelList() : undefined));
    this.expectedRows = expectedRows;
    this.capacity = this.bounded(expectedRows + 2);
    this.values = kinds.map((kind) => allocateSamples(kind === 'text' ? 0 : this.capacity));
    this.dates = kinds.map(() => []);
    this.clockFields = kinds.map(() => new Set());
    this.cellUnits = kinds.map(() => '');
    this.unreadable = kinds.map(() => new Oddity());
  }

  /** Accepts the row that has been written into `values`. */
  commit(line: number): void {
    if (line !== this.nextLine) {
      this.lines.push({ row: this.rows, line });
      if (this.emptySince > 0 && this.rows > 0) this.emptyRows.add(this.emptySince);
      this.emptySince = 0;
    }
    this.nextLine = line + 1;
    if (++this.rows === this.capacity) this.grow();
  }

  /** Writes a cell of a column that holds neither numbers nor plain text. False if it does not belong there. */
  writeWord(column: number, text: string, line: number): boolean {
    if (this.kinds[column] === 'stamp') return this.writeStamp(column, text, line);
    const value = switchState(text);
    if (value !== undefined) this.values[column][this.rows] = value;
    return value !== undefined;
  }

  private writeStamp(column: number, text: string, line: number): boolean {
    const stamp = parseStamp(text);
    if (!stamp) return false;
    const runs = this.dates[column];
    if (!stamp.date) this.clockFields[column].add(stamp.fields);
    if (stamp.date && runs.at(-1)?.date !== stamp.date) runs.push({ row: this.rows, line, date: stamp.date });
    this.values[column][this.rows] = stamp.seconds;
    return true;
  }

  add(row: CellRow): void {
    const { cells, line } = row;
    if (row.comment) return;
    if (isBlank(row)) {
      if (this.kinds.length === 1 || cells.length > 1) this.emptySince ||= line;
      return;
    }
    const holdsSample = cells.some(
      (cell, c) => this.kinds[c] !== 'text' && !['text', 'empty'].includes(kindOfCell(cell)),
    );
    const isSummary =
      isRowLabel(cells.find((cell) => cell !== '')) && this.kinds[cells.findIndex((cell) => cell !== '')] !== 'text';
    if (isSummary || !holdsSample) return this.skipped.note(line, cells.join(' ').trim());

    const width = this.kinds.length;
    if (cells.slice(width).some((cell) => kindOfCell(cell) === 'number')) this.tooLong.note(line, cells.join(' | '));
    const unplaced = this.aligned && filledWidth(cells) <= this.kinds.findLastIndex((kind) => kind !== 'text');
    if (unplaced) this.tooShort.note(line, cells.join(' '));
    this.kinds.forEach((kind, column) => {
      if (kind === 'text') return void this.labels[column]?.write(this.rows, String(cells[column] ?? ''));
      const cell = unplaced ? '' : (cells[column] ?? '');
      this.values[column][this.rows] = NaN;
      if (cell === '' || isMissingMark(cell)) return;
      const read =
        kind === 'number' ? this.writeNumber(column, cell, line) : this.writeWord(column, String(cell), line);
      if (!read) this.unreadable[column].note(line, cell);
    });
    this.commit(line);
  }

  finish(headings: readonly Heading[], givenOrder: DateOrder | undefined): FileTable {
    const notices = this.rowNotices();
    let dateOrder: DateOrder | undefined;
    const columns = this.kinds.map((kind, c): FileColumn => {
      const heading = { ...headings[c], unit: this.cellUnits[c] || headings[c].unit };
      const roomy = this.values[c];
      const values = this.capacity > 1.25 * this.rows ? roomy.slice(0, this.rows) : roomy.subarray(0, this.rows);
      const odd = this.unreadable[c];
      if (odd.count > 0) {
        const what = `${heading.name || columnId(c)} has ${countOf(odd.count, 'cell')} with no finite number`;
        const notice = warning(`${what}, such as ${odd.example} (${odd.toString()}). They count as missing.`);
        notices.push({ ...notice, unread: { column: c, cells: odd.count } });
      }
      if (kind === 'switch')
        notices.push(
          info(`In ${heading.name || columnId(c)}, on, yes, open and running count as 1, and their opposites as 0.`),
        );
      const parts = this.imaginary[c];
      if (parts) return { ...heading, content: 'numbers', values, imaginary: values.map((_, k) => parts[k] ?? 0) };
      if (kind === 'text') return { ...heading, content: 'text', values, labels: this.labels[c]?.finish(this.rows) };
      if (kind !== 'stamp') return { ...heading, content: 'numbers', values };
      if (this.dates[c].length > 0) {
        const { order, origin } = addDates(values, this.dates[c], givenOrder, notices);
        dateOrder = order ?? dateOrder;
        return { ...heading, unit: 's', content: 'dates', origin, values };
      }
      const [fields] = this.clockFields[c].size === 1 ? this.clockFields[c] : [];
      unwrapClock(values, fields, notices);
      return { ...heading, unit: 's', content: 'clock', values, shortClock: fields === 'hh:mm' };
    });
    return { columns, notices, lines: this.lines, detected: dateOrder ? { dateOrder } : {} };
  }

  private writeNumber(column: number, cell: Cell, line: number): boolean {
    if (typeof cell === 'string' && this.commaCells.length < 1000 && cell.includes(','))
      this.commaCells.push({ line, cells: [cell] });
    const spelled = parseSpelled(cell, this.decimal);
    const complex = spelled ? undefined : parseComplex(cell);
    if (complex) {
      this.values[column][this.rows] = complex.re;
      if (complex.im !== 0) (this.imaginary[column] ??= [])[this.rows] = complex.im;
      return true;
    }
    if (!spelled && kindOfCell(cell) === 'number') {
      this.otherDecimal.note(line, cell);
      return true;
    }
    if (!spelled || !Number.isFinite(spelled.value)) return false;
    this.cellUnits[column] ||= spelled.unit;
    if (spelled.unit && spelled.unit !== this.cellUnits[column]) this.otherUnit.note(line, cell);
    this.values[column][this.rows] = spelled.value;
    return true;
  }

  private rowNotices(): ReadingNotice[] {
    const found: [Oddity, (message: string) => ReadingNotice, string, string][] = [
      [
        this.tooLong,
        refusal,
        `There are more than ${countOf(this.kinds.length, 'field')}`,
        'Check the separator and the decimal mark, or quote numbers that hold a comma.',
      ],
      [
        this.otherDecimal,
        refusal,
        `The decimal mark is not a ${this.decimal}`,
        'Set decimal, or use one mark throughout the file.',
      ],
      [this.cutShort, warning, 'The file seems to be cut off', 'That row was left out.'],
      [this.otherUnit, refusal, 'A column changes its unit', 'Use one unit in each column.'],
      [
        this.tooShort,
        warning,
        'There are too few values',
        'The spaces do not show which is absent, so all count as missing.',
      ],
      this.skipped.count > this.rows && this.kinds[0] === 'text'
        ? [
            this.skipped,
            refusal,
            'The file has more text than samples, as',
            'Check that it holds a table, or set skipRows.',
          ]
        : [this.skipped, warning, 'There is text or a summary instead of samples', 'It was left out.'],
    ];
    const notices = found
      .filter(([oddity]) => oddity.count > 0)
      .map(([oddity, notice, what, remedy]) => notice(`${what} in ${oddity.toString()}: ${oddity.example}. ${remedy}`));
    if (this.emptyRows.count > 0) {
      notices.push(
        warning(`Empty rows were left out (${this.emptyRows.toString()}). Write NaN where a sample is missing.`),
      );
    }
    return notices;
  }

  private bounded(rows: number): number {
    return Math.min(Math.ceil(rows), Math.floor(readingLimits.numbers / this.kinds.length) + 1);
  }

  private grow(): void {
    requireNumbers(this.rows * this.kinds.length);
    this.capacity = this.bounded(Math.max(this.expectedRows, 1.2 * this.rows) + 16);
    this.values.forEach((old, column) => {
      if (this.kinds[column] === 'text') return;
      this.values[column] = allocateSamples(this.capacity);
      this.values[column].set(old);
    });
  }
}
