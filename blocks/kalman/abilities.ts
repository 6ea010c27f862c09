/** Lets a scripted model be simulated, compared and controlled like any other. */
import { provide, type DescribeContext, type RunContext } from '../../engine/index.ts';
import { levenbergMarquardt } from '../../numerics/optimize/index.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { standardDeviation } from '../../numerics/vector.ts';
import {
  controllablePlant,
  nonlinearModelKind,
  oneForEach,
  simulateAbility,
  variablesWithRole,
  type NonlinearModel,
  type Plant,
  type SampledPlant,
  type SimulationRun,
  type Simulator,
} from '../kinds/index.ts';
import { accurateStepper } from './equations/advance.ts';
import { Breakdown } from './equations/caller.ts';
import type { ModelDefinition } from './equations/definition.ts';
import { requireDefinition } from './equations/outline.ts';
import { compileModel, type Moment, type Vector } from './equations/state-model.ts';
import { bare } from './results.ts';

export function loadDefinition(source: string, { loadScript }: Pick<DescribeContext, 'loadScript'>): ModelDefinition {
  return requireDefinition(loadScript(source).default);
}

function explained<A extends unknown[], R>(compute: (...args: A) => R): (...args: A) => R {
  return (...args) => {
    try {
      return compute(...args);
    } catch (error) {
      if (!(error instanceof Breakdown)) throw error;
      const remedy = 'The model may be unstable with these inputs, or have left the range where its equations hold.';
      throw new Error(`The simulation broke down: ${error.message}. ${remedy}`, { cause: error });
    }
  };
}

interface ScriptedPlant extends Plant {
  readonly sampled: (sampleTime: number, start?: number) => SampledPlant;
}

function plantOf(value: NonlinearModel, context: RunContext): ScriptedPlant {
  const { variables } = value;
  const model = compileModel(loadDefinition(value.source, context), value);
  const [states, inputs] = [variablesWithRole(variables, 'state'), variablesWithRole(variables, 'input')];
  const auxiliaries = variablesWithRole(variables, 'auxiliary').map(({ name, value: constant }) => {
    if (constant !== undefined) return constant;
    throw new Error(`The auxiliary "${name}" has no value, and this block cannot read it from data. Declare one.`);
  });
  const initialState = states.map(({ value: initial = 0 }) => initial);
  const restingInputs = inputs.map(({ value: constant = 0 }) => constant);

  const sampled = (dt: number, start = 0): SampledPlant => {
    const step = accurateStepper(model);
    const moment = (u: Vector, k: number): Moment => ({
      t: start + k * dt,
      dt,
      k,
      u: [...Array.from(u), ...auxiliaries],
    });
    return {
      step: explained((state, input, k) => step(state, moment(input, k))),
      measure: explained((state, input, k) => model.measure.value(state, moment(input, k))),
    };
  };
  // The declared states and inputs are the operating point.
  const resting = sampled(value.sampleTime ?? 1).measure(
    new Float64Array(initialState),
    new Float64Array(restingInputs),
    0,
  );
  return {
    inputs: inputs.map((input, j) => ({ ...bare(input), offset: restingInputs[j] })),
    outputs: variablesWithRole(variables, 'output').map((output, i) => ({ ...bare(output), offset: resting[i] })),
    states: states.map(bare),
    initialState,
    sampleTime: value.sampleTime,
    timeUnit: 's',
    sampled,
  };
}

function respond(
  plant: ScriptedPlant,
  { inputs, samples, sampleTime, start }: SimulationRun,
  initialState: Vector,
  progress: (share: number) => void,
): Float64Array[] {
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
}

/** Fitting a short stretch first keeps the search from locking on to a wrong cycle. */
const FITTED_SAMPLES = [20, 200];

/** The initial state whose response best fits the first measurements, searched from the declared one. */
function fittedStart(plant: ScriptedPlant, run: SimulationRun, measured: Signals, { progress }: RunContext): Vector {
  const sizes = measured.map((y) => standardDeviation(y) || 1);
  return FITTED_SAMPLES.reduce((start: Vector, count) => {
    const samples = Math.min(run.samples, count);
    const residuals = (state: Float64Array): number[] => {
      try {
        const outputs = respond(plant, { ...run, samples }, state, () => progress(0));
        return outputs.flatMap((y, i) => Array.from(y, (value, k) => (value - measured[i][k]) / sizes[i]));
      } catch (error) {
        if (!(error instanceof Error && error.cause instanceof Breakdown)) throw error;
        return new Array<number>(samples * measured.length).fill(FAR_OFF);
      }
    };
    return levenbergMarquardt(residuals, start, { maxIterations: 20, tolerance: 1e-4 }).x;
  }, plant.initialState);
}

/** The residual of a start from which the model cannot be simulated. */
const FAR_OFF = 1e30;

function simulatorOf(value: NonlinearModel, context: RunContext): Simulator {
  const plant = plantOf(value, context);
  return {
    inputs: plant.inputs,
    outputs: plant.outputs,
    sampleTime: value.sampleTime,
    simulate: (run) => {
      const { initialState, measured } = run;
      const given = initialState && oneForEach(Array.from(initialState), plant.states.length, 'initialState', 'state');
      const start = given ?? (measured ? fittedStart(plant, run, measured, context) : plant.initialState);
      return respond(plant, run, start, context.progress);
    },
  };
}

export const nonlinearModelProviders = [
  provide(simulateAbility, nonlinearModelKind, simulatorOf),
  provide(controllablePlant, nonlinearModelKind, plantOf),
];
