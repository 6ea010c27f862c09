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

export interface Place {
  readonly run: number;
  readonly sample: number;
}

export interface OutputRecord {
  readonly runs: readonly OutputRun[];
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
   * Before the record the inputs held their first values, and the plant was at `rest` or still `moving`. Or the inputs
   * were `unknown`, so the samples within the dead time are left out.
   */
  readonly start: 'rest' | 'moving' | 'unknown';
  readonly ramp: boolean;
  readonly jumps: readonly Place[];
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
export const skippedBy = ({ start, delays }: Equation): number => (start === 'unknown' ? Math.max(0, ...delays) : 0);

/** In samples. */
export const timeConstantOf = (pole: Complex): number => -1 / Math.log(cAbs(pole));
export const slowestOf = ({ F }: Equation): number => Math.max(0, ...rootsOf(F).map(timeConstantOf));

/** Time constants stop at twice the record's length. */
export const plantRadius = (record: OutputRecord): number => Math.exp(-0.5 / samplesOf(record));
