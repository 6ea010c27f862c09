/** The text exports of electrochemical instruments: Gamry, ZPlot and ZView, BioLogic, VersaStudio and CH Instruments. */
import type { FileSource } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import type { ReadingSettings } from '../settings.ts';
import type { FileColumn, FileTable } from '../table.ts';
import { readDelimited } from '../text/delimited.ts';
import { readExcerpt } from './excerpt.ts';
import { linesOf, wholeText } from './signatures.ts';

const FREQUENCY = /\bfreq/i;
const REAL = /\bZ ?real|\bRe\(Z\)|\bZ'(?!')/i;
const IMAGINARY = /\bZ ?imag|\bIm\(Z\)|\bZ(?:''|")/i;
/** At most this many lines of units or marks stand between the headings and the numbers. */
const LONGEST_GAP = 3;

const holdsNumbers = (line: string): boolean => /^[\s",;|]*[+-]?[.,]?\d/.test(line);

/** The line that heads the impedances, or else Gamry's main table of samples. */
function headingsAt(lines: readonly string[]): number {
  const at = lines.findIndex((line) => [FREQUENCY, REAL, IMAGINARY].every((word) => word.test(line)));
  const curve = lines.findIndex((line) => /^\W*CURVE\d*\W+TABLE/.test(line));
  return at >= 0 || curve < 0 ? at : curve + 1;
}

/** Marks the frequency and the two parts of the impedance. The other columns go with the sweep, and are no time record. */
function marked(columns: readonly FileColumn[]): readonly FileColumn[] {
  const [frequency, real, imaginary] = [FREQUENCY, REAL, IMAGINARY].map((word) =>
    columns.findIndex(({ name, alias = name }) => word.test(alias)),
  );
  if (Math.min(frequency, real, imaginary) < 0) return columns;
  return columns.map((column, c): FileColumn => {
    if (c === frequency) {
      // VersaStudio lists the steps before a sweep at 0 Hz, with an impedance of 0.
      const values = column.values.map((hertz) => hertz || NaN);
      return { ...column, values, unit: column.unit || 'Hz', meaning: 'frequency' };
    }
    if (c !== real && c !== imaginary) return { ...column, meaning: 'spectrum' };
    // ZPlot's (a) and (b) are the names of its display's fields, not units.
    const unit = /^(?:|a|b|ohms?)$/i.test(column.unit) ? 'Ω' : column.unit;
    return { ...column, unit, meaning: 'response', part: c === real ? 'real' : 'imaginary' };
  });
}

/** ZPlot's older files part the headings with spaces and the numbers with commas. */
function headingsFor(line: string, row: string): string {
  const headings = line.replace(/^Definition=/, '');
  const inOneField = /^\s*"([^"]*)"\s*$/.exec(headings)?.[1];
  const separator = /[\t;]/.exec(row)?.[0] ?? ',';
  return (
    inOneField
      ?.trim()
      .split(/\s{2,}|\t/)
      .join(separator) ?? headings
  ).replace(/(?<=\bZ)"(?=[/ (])/, "''");
}

export async function readTable(file: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> {
  const lines = linesOf(await wholeText(file, settings.encoding));
  const at = headingsAt(lines);
  const gap = lines.slice(at + 1, at + 2 + LONGEST_GAP).findIndex(holdsNumbers);
  if (at < 0 || gap < 0) return readDelimited(file, settings, monitor);
  const from = at + 1 + gap;
  const end = lines.findIndex((line, k) => k > from && /^[\s"]*[A-Za-z<]/.test(line));
  const units = lines.slice(at + 1, from).filter((line) => /^\W*#/.test(line));
  // Gamry indents its tables, and the # under its row numbers would pass for a comment.
  const header = [headingsFor(lines[at], lines[from]), ...units.map((line) => line.replace('#', '-'))];
  const table = await readExcerpt(
    file,
    { header, body: lines.slice(from, end < 0 ? undefined : end), firstLine: from + 1 },
    settings,
    monitor,
  );
  return { ...table, columns: marked(table.columns) };
}
