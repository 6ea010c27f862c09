import { defineKind, defineView, labelOf, plainJson, type HeatMap, type Table } from '../../engine/index.ts';
import { columnsOfRecord, fillColumns, laggedRows, type LaggedMatrix } from '../../numerics/lagged-matrix.ts';
import { sliceColumns, sliceRows, vstack, zeros, type Mat } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import { describeSampleTime, describeSizes, type SizeFacts } from './signal.ts';
import type { DataFrame, FractionalKernel } from './state-space.ts';
import { indicesWithRole, type Role, type TimeSeries } from './time-series.ts';

/** `instruments` are rows that are neither past nor future, such as the further powers of a frequency-domain input. */
export type RowGroupName =
  | 'future-inputs'
  | 'past-inputs'
  | 'past-outputs'
  | 'future-outputs'
  | 'past-references'
  | 'future-references'
  | 'instruments';

/** Within a group the block rows go from oldest to newest, each holding every channel. */
export interface RowGroup {
  readonly name: RowGroupName;
  readonly rows: number;
}

/** The groups of a Hankel matrix with so many past and future block rows. */
export function rowGroups(
  { inputs, outputs, references = 0 }: { inputs: number; outputs: number; references?: number },
  past: number,
  future: number,
): RowGroup[] {
  const groups: RowGroup[] = [
    { name: 'future-inputs', rows: future * inputs },
    { name: 'past-inputs', rows: past * inputs },
    { name: 'past-outputs', rows: past * outputs },
    { name: 'future-outputs', rows: future * outputs },
    { name: 'past-references', rows: past * references },
    { name: 'future-references', rows: future * references },
  ];
  return groups.filter(({ rows }) => rows > 0);
}

/**
 * What the rows are, which decides the stages that make sense:
 * - `time`: shifted samples. Every stage applies.
 * - `fractional`: samples passed again and again through the lambda filter. The model is in the lambda domain.
 * - `frequency`: spectral lines times powers of z. B and D need the frequency-domain solver.
 * - `projected`: shifted samples projected onto references, which removes the noise and so the Kalman gain.
 * - `instrumental`: future inputs and outputs correlated with instruments. There is no past.
 * - `covariance`: the first covariances of a spectrum. It gives only A and C.
 * - `spectrum`: all circular covariances of a spectrum. Its rank is twice the order.
 */
export type HankelForm = 'time' | 'fractional' | 'frequency' | 'projected' | 'instrumental' | 'covariance' | 'spectrum';

/** What passes unchanged from a Hankel matrix to its factor and on to the subspace. */
export interface HankelOrigin {
  readonly form: HankelForm;
  /** The channels, in whose working units the rows are. */
  readonly frame: DataFrame;
  /** The block rows of future outputs. */
  readonly horizon: number;
  /** The operator 1 / (1 + tau · s^alpha) of the fractional form. */
  readonly lambda?: { readonly alpha: number; readonly tau: number; readonly kernel?: FractionalKernel };
  /** For continuous-time frequency data, the T of z = (1 + sT/2) / (1 − sT/2). The model is then continuous. */
  readonly bilinearStep?: number;
  /** The Cholesky factor of the noise covariance in the future outputs, where it is known. The SVD whitens by it. */
  readonly noiseFactor?: Mat;
}

export interface RowLayout extends HankelOrigin {
  readonly groups: readonly RowGroup[];
  readonly columns: number;
}

/** Shifted samples. The matrix is never filled. */
export interface LazyHankel extends RowLayout {
  readonly kind: 'Hankel';
  readonly data: TimeSeries;
  readonly pastHorizon: number;
}

/** Rows that a builder has computed, stacked in the order of `groups`. */
export interface FilledHankel extends RowLayout {
  readonly kind: 'Hankel';
  readonly matrix: Mat;
}

export type Hankel = LazyHankel | FilledHankel;

export interface OriginFacts extends SizeFacts {
  readonly form: HankelForm;
  readonly horizon: number;
}

export interface LayoutFacts extends OriginFacts {
  readonly groups: readonly RowGroup[];
  readonly columns: number;
}

export function originOf({ form, frame, horizon, lambda, bilinearStep, noiseFactor }: HankelOrigin): HankelOrigin {
  return {
    form,
    frame,
    horizon,
    ...(lambda && { lambda }),
    ...(bilinearStep && { bilinearStep }),
    ...(noiseFactor && { noiseFactor }),
  };
}

export function originFacts({ form, frame, horizon, bilinearStep }: HankelOrigin): OriginFacts {
  const { inputs, outputs, timeUnit } = frame;
  const sampleTime = bilinearStep ? null : frame.sampleTime;
  return { form, horizon, inputs: inputs.length, outputs: outputs.length, sampleTime, timeUnit };
}

export function layoutFacts(layout: RowLayout): LayoutFacts {
  return { ...originFacts(layout), groups: layout.groups, columns: layout.columns };
}

/** The rows in the named groups, or in all. */
export function rowsInGroups(groups: readonly RowGroup[], ...names: RowGroupName[]): number {
  return groups.reduce((sum, { name, rows }) => (names.length === 0 || names.includes(name) ? sum + rows : sum), 0);
}

/** The rows of the named groups, in the order named, out of a matrix stacked in the order of `groups`. */
export function pickRowGroups(matrix: Mat, groups: readonly RowGroup[], names: readonly RowGroupName[]): Mat {
  const parts = names.map((wanted) => {
    const index = groups.findIndex(({ name }) => name === wanted);
    const top = rowsInGroups(groups.slice(0, Math.max(index, 0)));
    return sliceRows(matrix, top, top + (groups[index]?.rows ?? 0));
  });
  return vstack(...parts);
}

/** A Hankel value from rows computed elsewhere, one matrix for each group. */
export function filledHankel(origin: HankelOrigin, parts: Partial<Record<RowGroupName, Mat>>): FilledHankel {
  const entries = Object.entries(parts) as [RowGroupName, Mat][];
  const matrix = vstack(...entries.map(([, rows]) => rows));
  const groups = entries.map(([name, { rows }]) => ({ name, rows })).filter(({ rows }) => rows > 0);
  return { kind: 'Hankel', ...originOf(origin), groups, columns: matrix.cols, matrix };
}

/** The channels of a record in working units, as the lagged-matrix routines read them. */
export function workingRecords(data: TimeSeries, channels: readonly number[]): LaggedMatrix['records'] {
  return data.experiments.map(({ raw }) =>
    channels.map((j) => ({ values: raw[j], offset: data.channels[j].offset, scale: data.channels[j].scale })),
  );
}

const roleOf = (name: RowGroupName): Role =>
  name.endsWith('inputs') ? 'input' : name.endsWith('outputs') ? 'output' : 'reference';

/** The named groups of a lazy Hankel matrix, in the order named, for `laggedFactor` and `laggedGram`. */
export function laggedMatrixOf(
  { data, horizon, pastHorizon }: LazyHankel,
  names: readonly RowGroupName[],
): LaggedMatrix {
  const roles = (['input', 'output', 'reference'] as const).filter((role) => names.map(roleOf).includes(role));
  const used = roles.flatMap((role) => indicesWithRole(data, role));
  const span = pastHorizon + horizon;
  const rows = names.flatMap((name) => {
    const channels = range(used.length).filter((j) => data.channels[used[j]].role === roleOf(name));
    return name.startsWith('past') ? laggedRows(channels, 0, pastHorizon) : laggedRows(channels, pastHorizon, span);
  });
  return { records: workingRecords(data, used), span, rows };
}

export function describeLayout(facts: Partial<LayoutFacts>, ...details: string[]): string {
  const form = facts.form === 'time' ? '' : facts.form;
  const horizon = facts.horizon === undefined ? '' : `horizon ${facts.horizon}`;
  return [...details, form, horizon, ...describeSizes(facts)].filter(Boolean).join(', ') + describeSampleTime(facts);
}

export const hankelKind = defineKind<Hankel, LayoutFacts>({
  name: 'Hankel',
  group: 'stage',
  help: 'A block Hankel matrix in named groups of rows. For shifted samples it is only a view of the data, and is never filled.',
  jsonForm:
    '`{ form, horizon, columns, groups: [{ name, rows }] }`, with `pastHorizon` for shifted samples and otherwise `matrix`, a list of rows.',
  facts: layoutFacts,
  describe: (facts) =>
    describeLayout(facts, facts.groups && facts.columns ? `${rowsInGroups(facts.groups)} × ${facts.columns}` : ''),
  toJson: (hankel) => {
    const { form, horizon, columns, groups } = hankel;
    const content = 'matrix' in hankel ? { matrix: hankel.matrix } : { pastHorizon: hankel.pastHorizon };
    return plainJson({ form, horizon, columns, groups, ...content });
  },
});

const groupLabel = (name: RowGroupName): string => labelOf(name.replace('-', ' '));

/** For each row, the name of its group. */
export function rowGroupLabels(groups: readonly RowGroup[]): string[] {
  return groups.flatMap(({ name, rows }) => Array<string>(rows).fill(groupLabel(name)));
}

export function rowGroupTable(groups: readonly RowGroup[]): Table {
  const rows = groups.map(({ name, rows }, g) => {
    const top = rowsInGroups(groups.slice(0, g));
    return { cells: [groupLabel(name), rows, top + 1, top + rows] };
  });
  return { type: 'table', columns: ['Group', 'Rows', 'First', 'Last'].map((label) => ({ label })), rows };
}

const SHOWN_COLUMNS = 160;

function firstColumns(hankel: Hankel): Mat {
  if ('matrix' in hankel) return sliceColumns(hankel.matrix, 0, Math.min(SHOWN_COLUMNS, hankel.columns));
  const { records, span, rows } = laggedMatrixOf(
    hankel,
    hankel.groups.map(({ name }) => name),
  );
  const shown = zeros(rows.length, Math.min(SHOWN_COLUMNS, columnsOfRecord(records[0], span)));
  fillColumns(records[0], rows, shown, 0);
  return shown;
}

function hankelHeatMap(hankel: Hankel): HeatMap {
  const shown = firstColumns(hankel);
  return {
    type: 'heatmap',
    title: `The first ${shown.cols} of ${hankel.columns} columns`,
    ...shown,
    rowLabels: rowGroupLabels(hankel.groups),
  };
}

export const hankelViews = [
  defineView(hankelKind, { title: 'Matrix', draw: (hankel) => [hankelHeatMap(hankel)] }),
  defineView(hankelKind, { title: 'Rows', draw: ({ groups }) => [rowGroupTable(groups)] }),
];
