/** The numbers that a study reads off each trial's outputs by itself, and their statistics. */
import { isRecord, type Values } from '../../engine/index.ts';
import { spectralAbscissa, spectralRadius } from '../../numerics/eigen.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { median } from '../../numerics/statistics.ts';
import { dcGain } from '../../numerics/systems/index.ts';
import { mean, standardDeviation } from '../../numerics/vector.ts';
import type { Fit, MatrixValue, Modes, StateSpace } from '../kinds/index.ts';
import { trialsByPoint, type Study, type Trial } from './study.ts';

type Measures = [measure: string, value: number][];

/** Past this, a matrix or a list of modes would bury the other quantities. */
const MOST_ENTRIES = 9;

export const isOrdinaryModel = (value: unknown): value is StateSpace =>
  isRecord(value) && value.kind === 'StateSpace' && (value.domain === 'discrete' || value.domain === 'continuous');

function entriesOf(name: string, { rows, cols, data }: Mat): Measures {
  if (data.length > MOST_ENTRIES) return [];
  const place = (k: number): string =>
    rows > 1 && cols > 1 ? `${Math.floor(k / cols) + 1},${(k % cols) + 1}` : `${k + 1}`;
  return Array.from(data, (value, k) => [data.length === 1 ? name : `${name} ${place(k)}`, value]);
}

function modelMeasures({ A, B, C, D, domain }: StateSpace): Measures {
  if (A.rows === 0) return [];
  const discrete = domain === 'discrete';
  const gain = B && D && B.cols > 0 ? dcGain({ A, B, C, D }, discrete ? 'discrete' : 'continuous') : null;
  return [
    discrete ? ['pole radius', spectralRadius(A)] : ['slowest pole', spectralAbscissa(A)],
    ...(gain ? entriesOf('static gain', gain) : []),
    ['order', A.rows],
  ];
}

function fitMeasures({ entries }: Fit): Measures {
  const models = [...new Set(entries.map(({ model }) => model))];
  const percentOf = (name: string): number =>
    mean(entries.filter(({ model }) => model === name).map(({ percent }) => percent));
  return models.map((name) => [models.length > 1 ? `percent of ${name}` : 'percent', percentOf(name)]);
}

function measuresOf(value: unknown): Measures {
  if (typeof value === 'number') return [['', value]];
  if (isOrdinaryModel(value)) return modelMeasures(value);
  const tagged = value as Fit | MatrixValue | Modes | undefined;
  if (tagged?.kind === 'Fit') return fitMeasures(tagged);
  if (tagged?.kind === 'Matrix') return entriesOf('entry', tagged);
  if (tagged?.kind !== 'Modes') return [];
  return tagged.modes.slice(0, MOST_ENTRIES / 2).flatMap(({ frequency, damping }, k): Measures => [
    [`frequency ${k + 1}`, frequency],
    [`damping ${k + 1}`, damping],
  ]);
}

export interface Quantity {
  /** The output's name, then what is measured of it: "error", "model pole radius". */
  readonly name: string;
  readonly output: string;
  /** Empty for an output that is a number. */
  readonly measure: string;
  /** Without the trials that failed, or in which it is not finite. */
  readonly values: ReadonlyMap<Trial, number>;
}

const known = new WeakMap<Study, readonly Quantity[]>();

export function quantitiesOf(study: Study): readonly Quantity[] {
  const remembered = known.get(study);
  if (remembered) return remembered;
  const found = new Map<string, Quantity & { values: Map<Trial, number> }>();
  for (const trial of study.trials) {
    for (const [output, value] of Object.entries(trial.outputs ?? {})) {
      for (const [measure, number] of measuresOf(value).filter(([, each]) => Number.isFinite(each))) {
        const name = `${output} ${measure}`.trim();
        const quantity = found.get(name) ?? { name, output, measure, values: new Map<Trial, number>() };
        found.set(name, quantity);
        quantity.values.set(trial, number);
      }
    }
  }
  known.set(study, [...found.values()]);
  return quantitiesOf(study);
}

/** The same measure of each output that does not vary. */
export function referencesFor(measure: string, fixed: Values): [output: string, value: number][] {
  return Object.entries(fixed).flatMap(([output, value]) =>
    measuresOf(value).flatMap(([name, number]): [string, number][] =>
      name === measure && name !== '' ? [[output, number]] : [],
    ),
  );
}

/** For each point, the quantity's values in its trials. */
export function valuesByPoint(study: Study, { values }: Quantity): number[][] {
  return trialsByPoint(study).map((trials) => trials.flatMap((trial) => values.get(trial) ?? []));
}

export const least = (values: readonly number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);
export const greatest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), -Infinity);

export type Summary = Readonly<Record<'mean' | 'deviation' | 'median' | 'min' | 'max', number | null>> & {
  readonly count: number;
};

/** Null stands where there are too few values. */
export function summaryOf(values: readonly number[]): Summary {
  const given = (needed: number, statistic: (all: readonly number[]) => number): number | null =>
    values.length >= needed ? statistic(values) : null;
  return {
    count: values.length,
    mean: given(1, mean),
    deviation: given(2, standardDeviation),
    median: given(1, median),
    min: given(1, least),
    max: given(1, greatest),
  };
}
