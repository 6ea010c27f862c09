import { defineAbility } from '../../engine/index.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import type { Signal, SizeFacts, TimeUnit } from './signal.ts';
import type { ModelSignal, StateSpace } from './state-space.ts';

/** A plant at one sample time, in the user's units. A result need only stay valid until the next call. */
export interface SampledPlant {
  /** The state at sample k + 1, with the input held since sample k. */
  readonly step: (state: Float64Array, input: Float64Array, k: number) => ArrayLike<number>;
  /** The outputs at sample k, free of noise. */
  readonly measure: (state: Float64Array, input: Float64Array, k: number) => ArrayLike<number>;
  /** The matrices of both, if the plant is linear. */
  readonly system?: LinearSystem;
}

/** What a feedback loop can be closed around, linear or not. */
export interface Plant {
  /** Their offsets are the operating point. */
  readonly inputs: readonly ModelSignal[];
  readonly outputs: readonly ModelSignal[];
  readonly states: readonly Signal[];
  /** It may go on past `states`, with a memory that the user neither sets nor sees, as a fractional model's does. */
  readonly initialState: ArrayLike<number>;
  /** Null for a continuous plant, which is sampled at the loop's rate. */
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
  /** `start` is the time of sample 0, for a plant that varies with time. Default: 0. */
  readonly sampled: (sampleTime: number, start?: number) => SampledPlant;
  /** dx/dt at time t, for a plant that is given by differential equations. */
  readonly rates?: (state: Float64Array, input: Float64Array, t: number) => ArrayLike<number>;
  /** Set if the plant is linear: its noise model and its uncertainty are read from here. */
  readonly linear?: StateSpace;
}

/** `provideStepping` gives a kind both this and the ability to be simulated. */
export const controllablePlant = defineAbility<Plant, SizeFacts>('plant', 'a linear or nonlinear plant');
