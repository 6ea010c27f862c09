import type { FileSource, ParamValues } from '../../engine/index.ts';
import { type Monitor, silent } from '../../numerics/monitor.ts';
import { findFrequencyColumn, hasValues, indicesOf } from './columns.ts';
import { readFileTable } from './read-table.ts';
import { hasTimeRecord, planRecord, type RecordPlan, type RoleChoice } from './record.ts';
import {
  type FileFormat,
  readingParams,
  type ReadingSettings,
  repairParams,
  settled,
  timingParams,
  type TimingSettings,
} from './settings.ts';
import { columnId, columnName, type FileColumn, type FileTable, lastPart, type ReadingNotice } from './table.ts';

/** Parameters of the data file block. Any may be left out or "auto". */
export type FileSettings = Partial<ParamValues<typeof readingParams & typeof timingParams & typeof repairParams>> &
  RoleChoice;

export interface ColumnPreview {
  /** `c1`, `c2`, … */
  readonly id: string;
  /** What the block's `inputs` and `outputs` call it: its heading, or else its id. */
  readonly name: string;
  readonly unit: string;
  /** The figures of a complex column are of its magnitude. */
  readonly content: FileColumn['content'] | 'complex';
  /** Rows, missing ones included. */
  readonly samples: number;
  readonly missing: number;
  readonly min: number | null;
  readonly max: number | null;
  readonly mean: number | null;
  readonly first: readonly (number | null)[];
  /** The least and greatest value in each of up to 80 equal stretches, for a sparkline. */
  readonly outline: { readonly low: readonly (number | null)[]; readonly high: readonly (number | null)[] };
  /** Whether it holds measurements, rather than the time, text, a lone setting or nothing. */
  readonly isChannel: boolean;
  /** The role it was given, or else a suggestion. */
  readonly role: 'input' | 'output' | 'reference' | 'time' | 'unused';
}

export interface FilePreview {
  readonly format: FileFormat;
  /** What was detected or given, under the names of the parameters that override it. */
  readonly settings: ReadingSettings & Omit<TimingSettings, 'sampleTime'>;
  /** The sheets of a workbook. */
  readonly sheets: readonly string[];
  /** `time` suits the block `data.file`, and `frequency` suits `data.frequency-file`. */
  readonly domain: 'time' | 'frequency';
  /** True as well for an analyser's file that has a time record beside its frequency data. */
  readonly hasFrequencyData: boolean;
  /** In seconds. For uneven stamps, the typical step. Null when the file states none. */
  readonly sampleTime: number | null;
  /** False for jitter or gaps. Giving the block the sample time then takes the rows as evenly spaced. */
  readonly uniform: boolean;
  /** False if samples may be missing, those of a frozen sensor included. */
  readonly complete: boolean;
  readonly columns: readonly ColumnPreview[];
  readonly notices: readonly ReadingNotice[];
}

const OUTLINE_STRETCHES = 80;
const FIRST_VALUES = 8;
const finiteOrNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

function figuresOf(
  values: Float64Array,
): Pick<ColumnPreview, 'samples' | 'missing' | 'min' | 'max' | 'mean' | 'first' | 'outline'> {
  const stretches = Math.min(OUTLINE_STRETCHES, values.length);
  const [low, high]: number[][] = [[], []];
  let [count, sum] = [0, 0];
  for (let s = 0; s < stretches; s++) {
    let [least, most, part] = [Infinity, -Infinity, 0];
    const end = Math.floor(((s + 1) * values.length) / stretches);
    for (let k = Math.floor((s * values.length) / stretches); k < end; k++) {
      const value = values[k];
      if (Number.isNaN(value)) continue;
      if (value < least) least = value;
      if (value > most) most = value;
      part += value;
      count++;
    }
    sum += part;
    low.push(least);
    high.push(most);
  }
  return {
    samples: values.length,
    missing: values.length - count,
    min: finiteOrNull(Math.min(...low)),
    max: finiteOrNull(Math.max(...high)),
    mean: finiteOrNull(sum / count),
    first: Array.from(values.subarray(0, FIRST_VALUES), finiteOrNull),
    outline: { low: low.map(finiteOrNull), high: high.map(finiteOrNull) },
  };
}

const INPUT_NAME =
  /^(?:[uU](?:$|[\d_A-Z])|[iI]n(?:$|[\d_ ]))|[iI]nput|[eE]xcit|[hH]eater|[fF]orce|[cC]ommand|cmd|[dD]uty|PWM|pwm|[dD]rive|[tT]hrottle/;
const OUTPUT_NAME = /^(?:[yY](?:$|[\d_A-Z])|[oO]ut(?:$|[\d_ ]))|[oO]utput|[rR]esponse/;

/** From the names where they tell, and otherwise by the custom that inputs come first. */
function suggestedInputs(table: FileTable, channels: readonly number[]): number[] {
  const stated = channels.filter((c) => table.columns[c].role === 'input');
  if (channels.some((c) => table.columns[c].role)) return stated;
  const named = (pattern: RegExp): number[] => channels.filter((c) => pattern.test(lastPart(table.columns[c].name)));
  const [inputs, outputs] = [named(INPUT_NAME), named(OUTPUT_NAME)];
  if (inputs.length > 0 && inputs.length < channels.length) return inputs;
  if (outputs.length > 0) return channels.filter((c) => !outputs.includes(c));
  const isPair = channels.length === 2 || (channels.length === 4 && channels.every((c) => !table.columns[c].name));
  return isPair && table.detected.format !== 'wav' ? channels.slice(0, channels.length / 2) : [];
}

function rolesOf(plan: RecordPlan | undefined): Map<number, ColumnPreview['role']> {
  const roles = new Map<number, ColumnPreview['role']>(plan?.timeColumns.map((c) => [c, 'time']));
  for (const { column, role } of plan?.channels ?? []) roles.set(column, role);
  return roles;
}

function previewTable(table: FileTable, settings: FileSettings = {}): FilePreview {
  const timing = settled({ ...timingParams, ...repairParams }, settings);
  const given = [settings.inputs, settings.outputs, settings.references].some((names) => names?.length);
  const plan = hasTimeRecord(table)
    ? planRecord(table, settings, timing, (channels) => suggestedInputs(table, channels))
    : undefined;
  const frequency = findFrequencyColumn(table, indicesOf(table.columns, hasValues));
  const hasFrequencyData = frequency !== undefined || table.columns.some(({ imaginary }) => imaginary);
  const isTimed =
    plan?.timeColumns.some((c) => table.columns[c].name !== '') === true ||
    (plan?.timing.sampleTime && plan.timeColumns.length === 0);
  const record = given || isTimed || !hasFrequencyData ? plan : undefined;
  const roles = rolesOf(record);
  const columns = table.columns.map((column, c): ColumnPreview => {
    const { unit, values, imaginary, content, meaning } = column;
    const figures = figuresOf(imaginary ? values.map((real, k) => Math.hypot(real, imaginary[k])) : values);
    const isMeasured =
      content === 'numbers' &&
      meaning !== 'frequency' &&
      figures.samples - figures.missing > (figures.samples > 4 ? 1 : 0);
    const isChannel = isMeasured && roles.get(c) !== 'time' && !record?.spareTimeColumns.includes(c);
    const role = roles.get(c) ?? (!record && isChannel && c !== frequency ? 'output' : 'unused');
    return {
      id: columnId(c),
      name: columnName(table, c),
      unit,
      content: imaginary ? 'complex' : content,
      ...figures,
      isChannel,
      role,
    };
  });
  const [time] = record?.timeColumns ?? [];
  const timeUnit = record?.timing.timeUnit;
  return {
    format: table.detected.format ?? 'text',
    settings: {
      ...table.detected,
      ...(record && { time: time === undefined ? 'none' : columns[time].name }),
      ...(timeUnit && { timeUnit }),
    },
    sheets: table.sheets ?? [],
    domain: record ? 'time' : 'frequency',
    hasFrequencyData,
    sampleTime: record?.timing.sampleTime ?? null,
    uniform: record?.timing.stretches.every(({ times }) => !times) ?? true,
    complete: record?.isComplete ?? true,
    columns,
    notices: [...table.notices, ...(record?.notices ?? [])].map(({ unread, ...notice }) => notice),
  };
}

/** How a file is read, as plain data. Rejects only when no table can be made of it; lesser faults are notices. */
export async function previewFile(
  file: FileSource,
  settings: FileSettings = {},
  monitor: Monitor = silent,
): Promise<FilePreview> {
  return previewTable(await readFileTable(file, settled(readingParams, settings), monitor), settings);
}
