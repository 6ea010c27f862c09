/** What a grey-box fit is given, and the coordinates in which it searches. */
import type { ModelOutline } from '../../kinds/index.ts';
import type { ModelDefinition } from '../equations/definition.ts';
import type { Samples } from '../filters/problem.ts';
import type { Unknown } from './settings.ts';

/** The values of the parameters, then the unknown initial states of each experiment in turn. */
export type Point = Float64Array;

export interface Problem {
  readonly definition: ModelDefinition;
  readonly outline: ModelOutline;
  readonly experiments: readonly Samples[];
  readonly parameters: readonly Unknown[];
  readonly states: readonly Unknown[];
  /** 1 when the input of row k drives the step from sample k, and 0 when that of row k + 1 does. */
  readonly inputLag: number;
  /** For each output, what multiplies its simulation error. */
  readonly weights: readonly number[];
  /** For each experiment, the filter that corrects the run. Without it the run is free. */
  readonly gains?: readonly Float64Array[];
}

export const unknownsOf = ({ parameters, states, experiments }: Problem): Unknown[] => [
  ...parameters,
  ...experiments.flatMap(() => states),
];

/** The places in a point that one experiment depends on. */
export const placesOf = ({ parameters, states }: Problem, experiment: number): number[] => [
  ...parameters.map((_, j) => j),
  ...states.map((_, j) => parameters.length + experiment * states.length + j),
];

/** The same problem on the first `count` samples of each experiment. */
export function shortened(problem: Problem, count: number): Problem {
  return {
    ...problem,
    experiments: problem.experiments.map((part) => ({ ...part, times: part.times.subarray(0, count) })),
  };
}

/** A coordinate of about unit size for one unknown. */
export interface Scale {
  readonly coordinateOf: (value: number) => number;
  readonly valueAt: (coordinate: number) => number;
  /** The longest step in one iteration. */
  readonly reach: number;
}

export const sizeOf = ({ guess, min, max }: Unknown): number =>
  Math.abs(guess) || (min < max && max - min < Infinity ? (max - min) / 10 : 1);

/** A positive quantity moves by factors, so that a guess may be decades off, and yet it can reach zero. */
export function scaleOf(unknown: Unknown): Scale {
  const size = sizeOf(unknown);
  if (unknown.min < 0) return { coordinateOf: (value) => value / size, valueAt: (c) => c * size, reach: Infinity };
  const knee = size / 100;
  return { coordinateOf: (value) => Math.asinh(value / knee), valueAt: (c) => knee * Math.sinh(c), reach: 2 };
}

export const withinBounds = (value: number, { min, max }: Unknown): number => Math.min(Math.max(value, min), max);
