/** A model that can be stepped can be simulated, and can be the plant of a loop. This derives the one from the other. */
import { provide, type Kind, type Provider, type RunContext } from '../../engine/index.ts';
import { hstack, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { apply } from '../../numerics/product.ts';
import type { LinearSystem, Signals } from '../../numerics/systems/index.ts';
import { standardDeviation } from '../../numerics/vector.ts';
import {
  controllablePlant,
  numberedSignals,
  oneForEach,
  simulateAbility,
  type Plant,
  type SampledPlant,
  type SimulationRun,
  type Simulator,
  type StateSpace,
} from '../kinds/index.ts';
import { minimize } from './fit.ts';

/** Gives the outputs of a run from a state. */
export type Response = (run: SimulationRun, state: ArrayLike<number>) => Float64Array[];

export interface SteppedModel extends Plant {
  /** A whole run at once, where that is quicker than stepping. */
  readonly respond?: Response;
  /** The start that the measured outputs suggest, where there is a closed form for it. */
  readonly startFrom?: (run: SimulationRun, measured: Signals) => ArrayLike<number>;
  /** Whether an error of `respond` or of a step only means that the run diverged. */
  readonly diverged?: (error: unknown) => boolean;
  /** Warns of what is doubtful in a run from this state. */
  readonly review?: (run: SimulationRun, state: ArrayLike<number>) => void;
  readonly growthRate?: number;
}

/** A linear model as a plant about its operating point, given its discrete matrices at any sample time. */
export function linearStepping(model: StateSpace, systemAt: (sampleTime: number) => LinearSystem): Plant {
  const { inputs, outputs, sampleTime, timeUnit } = model;
  const sampled = (step: number): SampledPlant => {
    const system = systemAt(step);
    const { A, B, C, D } = system;
    const stacked = new Float64Array(A.rows + inputs.length);
    const affine = (matrix: Mat, offsets: readonly number[]): SampledPlant['step'] => {
      const result = new Float64Array(matrix.rows);
      return (state, input) => {
        for (let i = 0; i < A.rows; i++) stacked[i] = state[i];
        for (let j = 0; j < inputs.length; j++) stacked[A.rows + j] = input[j] - inputs[j].offset;
        apply(matrix, stacked, result);
        for (let i = 0; i < offsets.length; i++) result[i] += offsets[i];
        return result;
      };
    };
    const levels = outputs.map(({ offset }) => offset);
    return { step: affine(hstack(A, B), []), measure: affine(hstack(C, D), levels), system };
  };
  const states = numberedSignals('x', model.A.rows);
  return { inputs, outputs, states, initialState: states.map(() => 0), sampleTime, timeUnit, sampled, linear: model };
}

export function steppedResponse(plant: Plant, { progress }: Pick<Monitor, 'progress'> = silent): Response {
  return ({ inputs, samples, sampleTime, start }, initialState) => {
    const { step, measure } = plant.sampled(sampleTime, start);
    const outputs = plant.outputs.map(() => new Float64Array(samples));
    const [state, input] = [Float64Array.from(initialState), new Float64Array(inputs.length)];
    for (let k = 0; k < samples; k++) {
      if (k % 64 === 0) progress(k / samples);
      for (let j = 0; j < input.length; j++) input[j] = inputs[j][k];
      const y = measure(state, input, k);
      for (let i = 0; i < outputs.length; i++) outputs[i][k] = y[i];
      if (k + 1 < samples) state.set(step(state, input, k));
    }
    return outputs;
  };
}

/** Fitting a short stretch first keeps the search from locking on to a wrong cycle. */
const FITTED_SAMPLES = [20, 300];

/** The initial state whose response best fits the first measurements, searched from the model's own. */
export function fittedStart(
  model: SteppedModel,
  run: SimulationRun,
  measured: Signals,
  monitor: Monitor = silent,
): Float64Array {
  const { respond = steppedResponse(model, { progress: () => monitor.progress(0) }), diverged } = model;
  const own = Float64Array.from(model.initialState);
  const sizes = measured.map((y) => standardDeviation(y) || 1);
  const move = (state: Float64Array, step: Float64Array): Float64Array =>
    state.map((value, j) => value + step[j] * Math.max(1, Math.abs(value)));
  return FITTED_SAMPLES.reduce((found: Float64Array, count) => {
    const samples = Math.min(measured[0].length, count);
    const first = { ...run, samples, inputs: run.inputs.map((u) => u.subarray(0, samples)) };
    const errors = (state: Float64Array): Float64Array[] => {
      try {
        return respond(first, state).map((y, i) => y.map((value, k) => (value - measured[i][k]) / sizes[i]));
      } catch (error) {
        if (!diverged?.(error)) throw error;
        return [Float64Array.of(NaN)];
      }
    };
    const start = [found, own].find((state) => errors(state).every((e) => e.every((value) => Math.abs(value) < 1e150)));
    if (!start) return found;
    return minimize({ size: own.length, move, errors }, start, { maxIterations: 20, tolerance: 1e-4 }).point;
  }, own);
}

export function simulatorOf(model: SteppedModel, monitor: Monitor = silent): Simulator {
  const { inputs, outputs, sampleTime, growthRate, respond = steppedResponse(model, monitor) } = model;
  const startOf = (run: SimulationRun): ArrayLike<number> => {
    const { initialState, measured } = run;
    if (initialState) return oneForEach(Array.from(initialState), model.states.length, 'initialState', 'state');
    if (!measured) return model.initialState;
    return model.startFrom?.(run, measured) ?? fittedStart(model, run, measured, monitor);
  };
  return {
    inputs,
    outputs,
    sampleTime,
    growthRate,
    simulate(run) {
      const start = startOf(run);
      model.review?.(run, start);
      return respond(run, start);
    },
  };
}

/** Lets a kind be simulated, compared and controlled. Spread the result into a family's `providers`. */
export const provideStepping = <V>(
  kind: Kind<V>,
  modelOf: (value: V, context: RunContext) => SteppedModel,
): Provider[] => [
  provide(controllablePlant, kind, modelOf),
  provide(simulateAbility, kind, (value, context) => simulatorOf(modelOf(value, context), context)),
];
