import type { Signal } from './signal.ts';

export interface Range {
  readonly value: number;
  /** The ends of the 95 % range, or null if the record gives none. */
  readonly low: number | null;
  readonly high: number | null;
}

/** What a record shows of the path from one input to one output, in the user's units. */
export interface SteadyGain {
  readonly input: string;
  readonly output: string;
  /** Null if the output does not settle, or the input was not varied on its own. */
  readonly value: number | null;
  readonly low: number | null;
  readonly high: number | null;
  /** Of the gain or the slope. Empty when unknown. */
  readonly unit: string;
  /** For an output that integrates: its rate of change, or with two integrators its acceleration, for a unit of input. */
  readonly slope: Range | null;
  /** Null if the input has no clear effect. */
  readonly deadTime: number | null;
  /** The record does not fix it. */
  readonly doubtful: boolean;
}

function unitOf(output: Signal, input: Signal, per: string): string {
  const wrapped = (unit: string): string => (/[/ ·*]/.test(unit) ? `(${unit})` : unit);
  const under = [input.unit, per].filter(Boolean).map(wrapped);
  if (under.length === 0) return output.unit;
  return `${output.unit ? `${wrapped(output.unit)}/` : 'per '}${under.length > 1 ? `(${under.join('·')})` : under[0]}`;
}

/** A path of which nothing is known yet. `per` is the unit of time in a slope. */
export const unknownGain = (input: Signal, output: Signal, per = ''): SteadyGain => ({
  input: input.name,
  output: output.name,
  value: null,
  low: null,
  high: null,
  unit: unitOf(output, input, per),
  slope: null,
  deadTime: null,
  doubtful: true,
});
