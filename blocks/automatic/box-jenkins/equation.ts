/**
 * The Box–Jenkins equation of one output (Ljung, System Identification: Theory for the User, 1999):
 * y = Σⱼ (Bⱼ / F) uⱼ(k − dⱼ) + free response + level + (C / D) e.
 * Equations, records and their fits are plain data, so that any fit can be made on another thread.
 */
import { cAbs, type Complex } from '../../../numerics/complex.ts';
import { sum } from '../../../numerics/vector.ts';
import type { Disturbance } from '../../core/disturbance.ts';
import { degreeOf, rootsOf, type Factor } from '../../core/factors.ts';

/** One experiment of one output, with every channel at unit size. */
export interface OutputRun {
  readonly u: readonly Float64Array[];
  readonly y: Float64Array;
}

/** A sudden and lasting change of the disturbance. */
export interface Jump {
  readonly run: number;
  readonly sample: number;
  /** It reaches the output through the plant's poles, as a step of the load does, rather than at once. */
  readonly isLoad?: boolean;
}

export interface OutputRecord {
  readonly runs: readonly OutputRun[];
  /** What each input reads when it is 0 in the user's units. */
  readonly zeros: readonly number[];
  /** For each run, the samples that are simulated but left out of the cost. */
  readonly masked?: readonly (readonly [from: number, to: number])[];
}

export interface Equation {
  /** The stable part of F. */
  readonly F: readonly Factor[];
  /** The roots of F at exactly 1. */
  readonly integrators: number;
  readonly delays: readonly number[];
  /** Whether Bⱼ has a term without lag: a feedthrough or, behind a delay, a fraction of a sample less dead time. */
  readonly direct: readonly boolean[];
  readonly disturbance: Disturbance;
  /** The disturbance is a given filter, and is not fitted. */
  readonly isPrefiltered: boolean;
  /**
   * Before the record the inputs held their first values, and the plant was at `rest` or still `moving`. Or it rested
   * with the inputs `off`, at 0. Or the inputs were `unknown`, so the samples within the dead time are left out.
   */
  readonly start: 'rest' | 'moving' | 'off' | 'unknown';
  readonly ramp: boolean;
  readonly jumps: readonly Jump[];
}

export interface Estimate {
  readonly equation: Equation;
  /** For each input: the weights of F's orthonormal states, of the input's first and second sum, and of the direct term. */
  readonly numerators: readonly Float64Array[];
  /** The steady gains or, with integrators, the growth for each sample, and their standard errors. */
  readonly gains: readonly number[];
  readonly gainErrors: readonly number[];
  /** Of e. */
  readonly variance: number;
  /** For each input, the energy of its share of the whitened output, in variances. */
  readonly strengths: readonly number[];
  /** Roughly the nanoseconds that it took. A clock would make a search depend on the machine. */
  readonly work: number;
}

export const samplesOf = ({ runs }: OutputRecord): number => sum(runs.map(({ y }) => y.length));
export const longestRun = ({ runs }: OutputRecord): number => Math.max(...runs.map(({ y }) => y.length));
export const orderOf = ({ F, integrators }: Equation): number => degreeOf(F) + integrators;
/** Besides its level, a load has a weight for each pole. */
export const loadWeightsOf = (equation: Equation): number =>
  orderOf(equation) * equation.jumps.filter(({ isLoad }) => isLoad).length;
export const skippedBy = ({ start, delays }: Equation): number => (start === 'unknown' ? Math.max(0, ...delays) : 0);

export const startsAtRest = ({ start }: Equation): boolean => start === 'rest' || start === 'off';
/** The equation with an initial state to fit. */
export const setMoving = (equation: Equation): Equation =>
  startsAtRest(equation) ? { ...equation, start: 'moving' } : equation;

/** The value that an input is taken to have had before it arrives. */
export function inputBefore({ runs, zeros }: OutputRecord, equation: Equation, run: number, input: number): number {
  const u = runs[run].u[input];
  return equation.start === 'off'
    ? zeros[input]
    : u[Math.min(u.length - 1, Math.max(0, skippedBy(equation) - equation.delays[input]))];
}

/** A direct term that stood for a fraction of dead time does not become a feedthrough. */
export const withDelays = (equation: Equation, delays: readonly number[]): Equation => ({
  ...equation,
  delays,
  direct: equation.direct.map((isDirect, j) => isDirect && (delays[j] > 0 || equation.delays[j] === 0)),
});

/** In samples. */
export const timeConstantOf = (pole: Complex): number => -1 / Math.log(cAbs(pole));
export const slowestOf = ({ F }: Equation): number => Math.max(0, ...rootsOf(F).map(timeConstantOf));

/** Time constants stop at twice the record's length. */
export const plantRadius = (record: OutputRecord): number => Math.exp(-0.5 / samplesOf(record));
