import { defineAbility } from '../../engine/index.ts';
import type { ComplexMat } from '../../numerics/complex-matrix.ts';
import type { Random } from '../../numerics/random.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import type { Signal, SizeFacts } from './signal.ts';
import type { StateSpaceFacts } from './state-space.ts';

/** One experiment to run a model on. All signals are in the user's units. */
export interface SimulationRun {
  /** One array for each of the model's inputs. */
  readonly inputs: Signals;
  readonly samples: number;
  readonly sampleTime: number;
  /** The time of the first sample. */
  readonly start: number;
  /** Absent: at rest, or as `measured` suggests. Empty: at rest. */
  readonly initialState?: ArrayLike<number>;
  /** The measured outputs, from which a model that can do so estimates its initial state. They may end before the run does. */
  readonly measured?: Signals;
  /**
   * Given when `measured` may be too short to fix the state. The states that the model passes through on these
   * experiments, or without any on the run's own inputs, then serve as a prior.
   */
  readonly prior?: readonly { readonly inputs: Signals; readonly measured: Signals }[];
}

export interface ModelNoise {
  readonly random: Random;
  /** Draws the noise that the model's own covariances describe. */
  readonly own: boolean;
  /** Further white noise, as standard deviations: none, one for all, or one per output and per state. */
  readonly innovation: readonly number[];
  readonly process: readonly number[];
}

/** Only `simulate` is required. Each function gives one array per output. */
export interface Simulator {
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** For a model that has one. */
  readonly sampleTime?: number | null;
  /** `sample` if that sample time only counts rows. */
  readonly timeUnit?: SizeFacts['timeUnit'];
  readonly simulate: (run: SimulationRun) => Float64Array[];
  /** Predicts each sample from the outputs measured up to `horizon` samples before it. Only the first `settling` set the initial state. */
  readonly predict?: (
    run: SimulationRun & { readonly measured: Signals },
    horizon: number,
    settling?: number,
  ) => Float64Array[];
  /** What the noise adds to the outputs. */
  readonly noiseResponse?: (run: SimulationRun, noise: ModelNoise) => Float64Array[];
  /** How fast the most unstable mode grows, as an exponent per unit of time; negative for a stable model. */
  readonly growthRate?: number;
}

/** What the Simulate and Compare blocks ask of a model. */
export const simulateAbility = defineAbility<Simulator, StateSpaceFacts>('simulate', 'a model that can be simulated');

export interface FrequencyModel extends Pick<SizeFacts, 'sampleTime' | 'timeUnit'> {
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** Outputs × inputs, at a frequency in Hz (or cycles/sample). Null at a pole. */
  readonly responseAt: (frequency: number) => ComplexMat | null;
  /** The frequencies between which its dynamics lie. */
  readonly band: readonly [low: number, high: number];
}

export const frequencyResponseAbility = defineAbility<FrequencyModel, StateSpaceFacts>(
  'frequency-response',
  'a model with a frequency response',
);
