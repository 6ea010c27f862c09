import * as z from 'zod';
import { defineKind, formatNumber, isRecord, plainJson } from '../../../engine/index.ts';
import {
  describeSampleTime,
  jsonMatrix,
  readForm,
  type Signal,
  type SizeFacts,
  type TimeUnit,
} from '../../kinds/index.ts';
import { harmonicsOf, type PeriodicMatrix } from './periodic-matrix.ts';

/** An operating point: a constant input, and the 1 × 1 output that it gives once settled, which repeats with the plant. */
export interface PeriodicRest {
  readonly input: number;
  readonly output: PeriodicMatrix;
}

/** x⁺ (or ẋ) = A(t) x + B(t) u, y = C(t) x + D(t) u, with one input and one output. In Floquet form A is constant. */
export interface PeriodicStateSpace {
  readonly kind: 'PeriodicStateSpace';
  readonly period: number;
  readonly domain: 'discrete' | 'continuous';
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
  readonly A: PeriodicMatrix;
  readonly B: PeriodicMatrix;
  readonly C: PeriodicMatrix;
  readonly D: PeriodicMatrix;
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** u and y above are the departures from it. Absent: zero. */
  readonly rest?: PeriodicRest;
}

export interface PeriodicFacts extends SizeFacts {
  readonly order: number;
  readonly period: number;
  readonly domain: PeriodicStateSpace['domain'];
}

export const isFloquetForm = ({ A }: PeriodicStateSpace): boolean => harmonicsOf(A) === 0;

function shapeFault({ A, B, C, D, period, inputs, outputs }: PeriodicStateSpace): string | undefined {
  if (!(period > 0) || inputs?.length !== 1 || outputs?.length !== 1)
    return 'it needs a positive period, one input and one output.';
  const n = A?.mean?.rows;
  const fits = (M: PeriodicMatrix | undefined, rows: number, cols: number): boolean =>
    !!M?.mean &&
    !!M.cos &&
    M.cos.length === M.sin?.length &&
    [M.mean, ...M.cos, ...M.sin].every((term) => term.rows === rows && term.cols === cols);
  return fits(A, n, n) && fits(B, n, 1) && fits(C, 1, n) && fits(D, 1, 1)
    ? undefined
    : 'A, B, C and D must each be { mean, cos, sin }, with terms of n × n, n × 1, 1 × n and 1 × 1.';
}

const seriesForm = z.object({ mean: jsonMatrix, cos: z.array(jsonMatrix), sin: z.array(jsonMatrix) });
const signalsForm = z.array(z.string().transform((name) => ({ name, unit: '' })));
const form = z.object({
  period: z.number(),
  domain: z.enum(['discrete', 'continuous']),
  sampleTime: z.number().positive().nullable(),
  timeUnit: z.enum(['s', 'sample']),
  ...{ A: seriesForm, B: seriesForm, C: seriesForm, D: seriesForm },
  inputs: signalsForm,
  outputs: signalsForm,
  rest: z.object({ input: z.number(), output: seriesForm }).optional(),
});

export const periodicStateSpaceKind = defineKind<PeriodicStateSpace, PeriodicFacts>({
  name: 'PeriodicStateSpace',
  group: 'model',
  help: 'A linear model with one input and one output whose matrices repeat with a period, each as a short Fourier series.',
  jsonForm:
    '`{ period, domain, sampleTime, timeUnit, A, B, C, D, inputs, outputs, rest? }`. Each matrix is `{ mean, cos, sin }`, meaning mean + Σ cos[k − 1] cos(2πkt / period) + sin[k − 1] sin(2πkt / period). `rest` is the operating point `{ input, output }`: a constant input, and the periodic output that it gives.',
  facts: ({ A, period, domain, sampleTime, timeUnit }) => ({
    order: A.mean.rows,
    inputs: 1,
    outputs: 1,
    period,
    domain,
    sampleTime,
    timeUnit,
  }),
  describe: (facts) =>
    [
      facts.order !== undefined && `order ${facts.order}`,
      facts.period !== undefined && `period ${formatNumber(facts.period)}`,
      facts.domain === 'continuous' && 'continuous',
    ]
      .filter(Boolean)
      .join(', ') + describeSampleTime(facts),
  toJson: ({ period, domain, sampleTime, timeUnit, A, B, C, D, inputs, outputs, rest }) =>
    plainJson({
      period,
      domain,
      sampleTime,
      timeUnit,
      A,
      B,
      C,
      D,
      inputs: inputs.map(({ name }) => name),
      outputs: outputs.map(({ name }) => name),
      rest,
    }),
  fromJson: (json) =>
    'period' in json && isRecord(json.A) ? { kind: 'PeriodicStateSpace', ...readForm(form, json) } : undefined,
  validate: shapeFault,
});
