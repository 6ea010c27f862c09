// What either branch of the search hands back.
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import type { StateSpace } from '../../kinds/index.ts';
import type { Finding } from '../diagnosis/finding.ts';
import type { Candidate, Measure } from './candidates.ts';

/** From one input to one output, in working units and samples. */
export interface Path {
  /** The steady gain or, for an output that integrates, its growth for each sample. NaN if there is none. */
  readonly gain: number;
  /** Its standard error, with the spread among the near-equal candidates. */
  readonly error: number;
  readonly deadTime: number;
}

export interface Realization {
  readonly model: StateSpace;
  /** The same without its dead times. */
  readonly undelayed: StateSpace;
  /** In working units, without dead times and integrators. For a record without inputs, B is what drives the noise. */
  readonly dynamics: LinearSystem;
  /** By output and input. */
  readonly paths: readonly (readonly Path[])[];
  /** For each output. `mayIntegrate` marks one that near-equal candidates give another number of integrators. */
  readonly integrators: readonly number[];
  readonly mayIntegrate: readonly boolean[];
}

export interface Outcome {
  readonly measure: Measure;
  readonly tried: number;
  /** What the search itself has found of the record. It replaces the diagnosis's findings on the same topic. */
  readonly findings?: readonly Finding[];
  /** The model is of the plant behind a faulty actuator, which explains what looks like a drift or a poor fit. */
  readonly isBehindActuator?: boolean;
  /** The best first. */
  readonly rows: readonly Candidate[];
  /** A row's model with all that is known of it, and the model alone. */
  readonly realize: (row: number) => Realization;
  readonly modelOf: (row: number) => StateSpace;
}
