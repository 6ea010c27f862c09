/** The named arrays of a .mat, .npz or HDF5 file, and how they become columns. */
import { formatNumber, listOf } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import { allocateSamples, sampleTimesAgree } from '../../kinds/index.ts';
import { requireColumns, requireNumbers } from '../limits.ts';
import { plainArraysRemedy } from '../matlab/remedy.ts';
import type { ReadingSettings } from '../settings.ts';
import { type FileColumn, type FileTable, info, lastPart, type ReadingNotice, warning } from '../table.ts';
import { sampleTimeFrom } from '../sample-time-names.ts';
import { splitHeading } from '../units.ts';

export interface NumericVariable {
  /** The whole path: `run.signals(2).values`. */
  readonly name: string;
  readonly shape: readonly number[];
  /** Whether the first index varies fastest, as in MATLAB and Fortran. */
  readonly columnMajor: boolean;
  readonly real: Float64Array;
  readonly imaginary?: Float64Array;
  /** `real` is a view of the file's own bytes, so columns must be copies. */
  readonly borrowed?: boolean;
  /** What the format says beyond the numbers. */
  readonly about?: Partial<Pick<FileColumn, 'unit' | 'content' | 'sampleTime' | 'meaning'>>;
}

export class Variables {
  readonly numeric: NumericVariable[] = [];
  /** Objects and data frames, whose columns have names and a time of their own. */
  readonly records: { readonly name: string; readonly columns: readonly FileColumn[] }[] = [];
  /** The matrices of model objects, which are no samples. */
  readonly models: NumericVariable[] = [];
  readonly texts = new Map<string, string>();
  /** Each with what it is: "sys (an object)". */
  readonly skipped: string[] = [];
  /** The skipped objects, each with its class. */
  readonly objects = new Map<string, string>();
  private numbers = 0;

  /** Call before the values are allocated. */
  reserve(count: number): void {
    requireNumbers((this.numbers += count));
  }

  addRecord(name: string, columns: readonly FileColumn[]): void {
    this.records.push({ name, columns });
  }

  skip(name: string, what: string): void {
    this.skipped.push(`${name || 'a variable'} (${what})`);
  }

  skipObject(name: string, className: string): void {
    this.objects.set(name, className);
    this.skip(name, `an object of class ${className}`);
  }
}

export const elementCount = (shape: readonly number[]): number => shape.reduce((count, size) => count * size, 1);

interface Dimension {
  readonly size: number;
  readonly stride: number;
}

function dimensionsOf({ shape, columnMajor }: NumericVariable): Dimension[] {
  return shape.map((size, k) => ({ size, stride: elementCount(columnMajor ? shape.slice(0, k) : shape.slice(k + 1)) }));
}

const ELEMENT = /[({](\d+)[)}](?=(?:\.\w+)*$)/;
const FEWEST_ELEMENTS = 10;
/** Interleaved channels are gathered this many samples at a time, while those are in the cache. */
const STRETCH = 2048;

function along(
  values: Float64Array,
  starts: readonly number[],
  { size, stride }: Dimension,
  borrowed = false,
): Float64Array[] {
  if (stride === 1 && !borrowed) return starts.map((start) => values.subarray(start, start + size));
  const picked = starts.map(() => allocateSamples(size));
  for (let from = 0; from < size; from += STRETCH) {
    const to = Math.min(size, from + STRETCH);
    picked.forEach((column, c) => {
      for (let k = from, at = starts[c] + from * stride; k < to; k++, at += stride) column[k] = values[at];
    });
  }
  return picked;
}

function columnsAt(
  variable: NumericVariable,
  names: readonly string[],
  starts: readonly number[],
  samples: Dimension,
): FileColumn[] {
  const imaginary = variable.imaginary && along(variable.imaginary, starts, samples);
  return along(variable.real, starts, samples, variable.borrowed).map((values, c) => ({
    name: names[c],
    alias: variable.name,
    unit: '',
    content: 'numbers',
    ...variable.about,
    values,
    imaginary: imaginary?.[c],
  }));
}

const columnAt = (variable: NumericVariable, name: string, start: number, samples: Dimension): FileColumn =>
  columnsAt(variable, [name], [start], samples)[0];

/** A complex outputs × inputs × frequencies array, as MATLAB's `freqresp` and python-control give. */
function responseColumns(variable: NumericVariable, [outputs, inputs, lines]: readonly Dimension[]): FileColumn[] {
  requireColumns(outputs.size * inputs.size);
  return Array.from({ length: outputs.size * inputs.size }, (_, k) => {
    const [i, j] = [Math.floor(k / inputs.size), k % inputs.size];
    const column = columnAt(
      variable,
      `${variable.name}${i + 1}_${j + 1}`,
      i * outputs.stride + j * inputs.stride,
      lines,
    );
    return { ...column, path: { output: `y${i + 1}`, input: `u${j + 1}`, inputUnit: '' } };
  });
}

/** Simulink and dSPACE log a signal as a struct, with its name and unit beside its samples. */
function loggedAs(path: string, { texts }: Variables): Partial<FileColumn> {
  const struct = /^(.*)\.(?:values|Data)$/.exec(path)?.[1];
  if (!struct) return /[)\]]$/.test(path) && splitHeading(path).unit ? splitHeading(path) : {};
  const field = (...names: string[]): string | undefined =>
    names.map((name) => texts.get(`${struct}.${name}`)).find(Boolean);
  return {
    name: field('label', 'Name') ?? (struct.endsWith('.X') ? 'Time' : path),
    unit: field('Unit', 'Units') ?? '',
  };
}

function listed(names: readonly string[]): string {
  return listOf(names.length > 8 ? [...names.slice(0, 8), `${names.length - 8} more`] : names);
}

/** A struct array or cell array with one number in each element, `log(k).speed` or `speed{k}`, holds a vector. */
function withElementsJoined(numeric: readonly NumericVariable[]): NumericVariable[] {
  const families = new Map<string, NumericVariable[]>();
  for (const variable of numeric) {
    const name = variable.real.length === 1 && !variable.imaginary ? variable.name.replace(ELEMENT, '') : variable.name;
    const family = families.get(name) ?? [];
    family.push(variable);
    families.set(name, family);
  }
  return [...families].flatMap(([name, members]): NumericVariable[] => {
    const isWhole = members.every((member, k) => Number(ELEMENT.exec(member.name)?.[1]) === k + 1);
    if (members.length < FEWEST_ELEMENTS || !isWhole) return members;
    return [
      { name, shape: [members.length], columnMajor: true, real: Float64Array.from(members, ({ real }) => real[0]) },
    ];
  });
}

function statedBy(scalars: readonly NumericVariable[], notices: ReadingNotice[]): number | undefined {
  const stated = scalars.flatMap(({ name, real }) => {
    const step = sampleTimeFrom(lastPart(name), real[0]);
    return step ? [{ name, step }] : [];
  });
  const other = stated.find(({ step }) => !sampleTimesAgree(step, stated[0].step));
  if (other) {
    const [first, second] = [stated[0], other].map(({ name, step }) => `${formatNumber(step, 6)} s by ${name}`);
    notices.push(warning(`The sample time is ${first}, and ${second}. The first counts, unless you set sampleTime.`));
  }
  return stated.at(0)?.step;
}

/** One channel and its time, as Simulink logs each signal: several such are used together, each on its own clock. */
function signalsOf(name: string, columns: readonly FileColumn[]): FileColumn[] | undefined {
  const [time, ...channels] = columns;
  if (time.meaning !== 'time' || time.runs || channels.some(({ meaning }) => meaning !== 'signal')) return undefined;
  return channels.map((channel) => {
    const own = channel.alias === 'Data' ? name + channel.name.slice('Data'.length) : `${name}.${channel.name}`;
    return { ...channel, name: lastPart(name) === channel.name ? name : own, alias: name, times: time.values };
  });
}

/** A file's only record keeps its own names. Among several, each column is known by its record's name too. */
function recordColumns({ records }: Variables, hasArrays: boolean): FileColumn[] {
  const signals = records.map(({ name, columns }) => signalsOf(name, columns));
  const areSignals = signals.filter(Boolean).length > 1;
  return records.flatMap(({ name, columns }, r) => {
    const isOnly = records.length === 1;
    // A table of one length with the file's arrays, and without a time, may well go with them.
    const axis = hasArrays && isOnly && columns[0].meaning !== 'time' ? undefined : `record ${r}`;
    if (areSignals && signals[r]) return signals[r];
    return columns.map((column) => {
      const alias = column.meaning === 'time' ? undefined : name;
      return isOnly ? { alias, ...column, axis } : { ...column, name: `${name}.${column.name}`, alias, axis };
    });
  });
}

export function tableFromVariables(variables: Variables, { channelsIn }: ReadingSettings): FileTable {
  const numeric = withElementsJoined(variables.numeric);
  const arrays = numeric.filter(({ real }) => real.length > 1);
  const scalars = numeric.filter(({ real }) => real.length === 1);
  const remedy = plainArraysRemedy(variables.objects);
  const skipped = [...variables.skipped];
  const notices: ReadingNotice[] = [];
  const columns: FileColumn[] = [];
  let inRows = false;
  for (const variable of arrays) {
    const all = dimensionsOf(variable);
    const dimensions = all.filter(({ size }) => size > 1);
    if (variable.imaginary && all.length === 3 && all[2].size > Math.max(all[0].size, all[1].size)) {
      columns.push(...responseColumns(variable, all));
    } else if (dimensions.length === 1)
      columns.push({ ...columnAt(variable, variable.name, 0, dimensions[0]), ...loggedAs(variable.name, variables) });
    else if (dimensions.length === 2) {
      const transposed = channelsIn ? channelsIn === 'rows' : dimensions[1].size > dimensions[0].size;
      const [samples, channels] = transposed ? dimensions.toReversed() : dimensions;
      requireColumns(columns.length + channels.size);
      inRows ||= transposed;
      const prefix = `${variable.name}${/\d$/.test(variable.name) ? '_' : ''}`;
      const names = range(channels.size).map((k) => (arrays.length > 1 ? `${prefix}${k + 1}` : ''));
      columns.push(
        ...columnsAt(
          variable,
          names,
          names.map((_, k) => k * channels.stride),
          samples,
        ),
      );
    } else skipped.push(`${variable.name || 'the array'} (${variable.shape.join(' × ')})`);
    requireColumns(columns.length);
  }
  // Records come last, so that they do not change the positions of plain arrays.
  columns.push(...recordColumns(variables, arrays.length > 0));
  requireColumns(columns.length);
  if (columns.length === 0) {
    const others = skipped.length > 0 ? ` It has ${listed(skipped)}.` : '';
    throw new Error(
      `The file has no vector or matrix of numbers.${others} ${remedy ?? 'Save the samples as plain arrays.'}`,
    );
  }
  if (skipped.length > 0)
    notices.push(warning(`Skipped ${listed(skipped)}. ${remedy ?? 'To use one, save its samples as a plain array.'}`));
  if (inRows && !channelsIn)
    notices.push(info('An array has more columns than rows, so each row was read as a channel.'));
  if (scalars.length > 0)
    notices.push(info(`Single numbers are not channels: ${listed(scalars.map(({ name }) => name))}.`));
  const sampleTime = statedBy(scalars, notices);
  return { columns, sampleTime, notices, detected: { channelsIn: inRows ? 'rows' : 'columns' } };
}
