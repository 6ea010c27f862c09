/** One complex trace from one complex column, or from two real ones. */
import { BlockError } from '../../../engine/index.ts';
import { type Complex, complex } from '../../../numerics/complex.ts';
import { columnName, type FileColumn, type FileTable } from '../table.ts';
import type { Warn } from './lines.ts';

export type PairForm = 'real-imaginary' | 'magnitude-phase' | 'decibel-phase';
export type Part = 'real' | 'imaginary' | 'magnitude' | 'phase' | 'coherence';

export interface TraceSettings {
  readonly form: PairForm | 'auto';
  readonly phaseUnit: 'auto' | 'degrees' | 'radians';
}

export interface Trace {
  readonly columns: readonly number[];
  at(row: number): Complex;
}

const word = (pattern: string): RegExp => new RegExp(`(?:^|[^a-z])(?:${pattern})(?:$|[^a-z])`, 'i');
const PART_NAMES: readonly [Part, RegExp][] = [
  ['coherence', word('coh|coherence|kohärenz|gamma\\^?2')],
  ['imaginary', word(`[zhg]?(?:im|imag|imaginary)[zhg]?|imaginärteil|z(?:''|")`)],
  ['real', word("[zhg]?(?:re|real)[zhg]?|realteil|z'")],
  ['phase', word('[zhg]?(?:phase|phs?z?|phi|arg|angle)|deg(?:rees?)?|°|φ|θ')],
  ['magnitude', word('mag|magnitude|gain|amp|amplitude|abs|z?mod(?:ulus)?|betrag|db|\\|\\w+\\|')],
];

/** What a column's heading says it is. A closing "(Real)" outweighs the channel's own name. */
export function partOf({ name, unit, meaning, part }: FileColumn): Part | undefined {
  if (part) return part;
  if (meaning === 'coherence') return meaning;
  const texts = [/\(\w+\)$/.exec(name)?.[0] ?? '', `${name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ')} ${unit}`];
  return texts.map((text) => PART_NAMES.find(([, pattern]) => pattern.test(text))?.[0]).find(Boolean);
}

export const isInDecibels = ({ name, unit }: FileColumn): boolean =>
  /(?:^|[^a-z])db|[a-z]dB/i.test(` ${name} ${unit}`.replace(/feedb/gi, ''));
const largest = ({ values }: FileColumn): number =>
  values.reduce((most, value) => (Math.abs(value) > most ? Math.abs(value) : most), 0);

function formOf(table: FileTable, [a, b]: readonly number[], warn: Warn): PairForm {
  const [first, second] = [table.columns[a], table.columns[b]];
  const names = `"${columnName(table, a)}" and "${columnName(table, b)}"`;
  if (partOf(first) === 'real' || partOf(second) === 'imaginary') return 'real-imaginary';
  if (isInDecibels(first)) return 'decibel-phase';
  if (partOf(first) === 'magnitude' || partOf(second) === 'phase') {
    const negative = first.values.some((value) => value < 0);
    if (!first.unit && !first.part)
      warn(
        `"${columnName(table, a)}" states no unit, and was read as ${negative ? 'decibels' : 'a plain ratio'}. Set form to settle it.`,
      );
    return negative ? 'decibel-phase' : 'magnitude-phase';
  }
  if (largest(second) > 20 && largest(second) <= 1080) {
    const choices = '"real-imaginary", "magnitude-phase" or "decibel-phase"';
    throw new BlockError(
      `${names} could be real and imaginary parts, or magnitude and phase. Set form to ${choices}.`,
      { param: 'form' },
    );
  }
  warn(`${names} were read as real and imaginary parts. If they are magnitude and phase, set form.`);
  return 'real-imaginary';
}

function radiansPerUnit(table: FileTable, column: number, { phaseUnit }: TraceSettings, warn: Warn): number {
  const phase = table.columns[column];
  const heading = `${phase.name} ${phase.unit}`;
  let unit = phaseUnit;
  if (unit === 'auto' && /deg|grad|[°º]/i.test(heading)) unit = 'degrees';
  if (unit === 'auto' && /rad/i.test(heading)) unit = 'radians';
  if (unit === 'auto') {
    unit = largest(phase) > 4 * Math.PI ? 'degrees' : 'radians';
    warn(
      `"${columnName(table, column)}" states no unit, and from its range was read in ${unit}. Set phaseUnit to settle it.`,
    );
  }
  return unit === 'degrees' ? Math.PI / 180 : 1;
}

/** Impedance analysers list −Im Z, and say so in the heading. */
const signOf = ({ name }: FileColumn): number => (/^[-−]/.test(name) ? -1 : 1);

function pairTrace(table: FileTable, pair: readonly number[], settings: TraceSettings, warn: Warn): Trace {
  const isSecond = (c: number): boolean => ['imaginary', 'phase'].includes(partOf(table.columns[c]) ?? '');
  const columns = isSecond(pair[0]) && !isSecond(pair[1]) ? pair.toReversed() : pair;
  const [first, second] = columns.map((c) => table.columns[c]);
  const sign = signOf(second);
  const form = settings.form === 'auto' ? formOf(table, columns, warn) : settings.form;
  if (form === 'real-imaginary') return { columns, at: (k) => complex(first.values[k], sign * second.values[k]) };
  if (form === 'magnitude-phase' && first.values.some((value) => value < 0)) {
    throw new BlockError(
      `"${columnName(table, columns[0])}" has negative values, which a magnitude cannot. For decibels, set form to "decibel-phase".`,
      { param: 'form' },
    );
  }
  const toRadians = sign * radiansPerUnit(table, columns[1], settings, warn);
  const at = (k: number): Complex => {
    const size = form === 'decibel-phase' ? 10 ** (first.values[k] / 20) : first.values[k];
    return complex(size * Math.cos(toRadians * second.values[k]), size * Math.sin(toRadians * second.values[k]));
  };
  return { columns, at };
}

/** Each complex column is a trace, and so is each pair of real ones. */
export function tracesOf(table: FileTable, columns: readonly number[], settings: TraceSettings, warn: Warn): Trace[] {
  const traces: Trace[] = [];
  for (let k = 0; k < columns.length; k++) {
    const { values, imaginary } = table.columns[columns[k]];
    if (imaginary) traces.push({ columns: [columns[k]], at: (row) => complex(values[row], imaginary[row]) });
    else if (k + 1 < columns.length && !table.columns[columns[k + 1]].imaginary)
      traces.push(pairTrace(table, columns.slice(k, ++k + 1), settings, warn));
    else {
      const need = 'A response needs two columns: real and imaginary parts, or magnitude and phase';
      throw new BlockError(
        `"${columnName(table, columns[k])}" stands alone. ${need}. For a spectrum, use the spectrum file block.`,
        { param: 'columns' },
      );
    }
  }
  return traces;
}

/** The columns that hold responses, in pairs where they are real. */
export function responseColumns(table: FileTable, members: readonly number[]): number[] {
  const complexColumns = members.filter((c) => table.columns[c].imaginary && table.columns[c].meaning !== 'spectrum');
  const likely = complexColumns.filter((c) => !/cross|spec|psd|csd|fft/i.test(table.columns[c].name));
  if (complexColumns.length > 0) return likely.length > 0 ? likely : complexColumns;
  const withPart = (part: Part | undefined): number[] =>
    members.filter((c) => partOf(table.columns[c]) === part && table.columns[c].meaning !== 'spectrum');
  const paired = (firsts: number[], seconds: number[]): number[] => seconds.flatMap((second, k) => [firsts[k], second]);
  const [real, imaginary, magnitude, phase] = (['real', 'imaginary', 'magnitude', 'phase'] as const).map(withPart);
  if (real.length > 0 && real.length === imaginary.length) return paired(real, imaginary);
  if (phase.length === 0) return [...real, ...magnitude, ...withPart(undefined), ...imaginary];
  // An analyser may list the level of each channel before the gain between them.
  const sizes =
    magnitude.length >= phase.length ? magnitude : [...magnitude, ...withPart(undefined)].sort((a, b) => a - b);
  if (sizes.length < phase.length) return phase;
  return paired(
    sizes.length === phase.length ? sizes : phase.map((c) => sizes.findLast((size) => size < c) ?? sizes[0]),
    phase,
  );
}
