/** Lets a scripted model be simulated, compared and controlled like any other. */
import type { DescribeContext } from '../../engine/index.ts';
import { provideStepping, type SteppedModel } from '../core/index.ts';
import {
  bareSignal,
  nonlinearModelKind,
  variablesWithRole,
  type ModelOutline,
  type SampledPlant,
} from '../kinds/index.ts';
import { accurateStepper } from './equations/advance.ts';
import { Breakdown } from './equations/caller.ts';
import type { ModelDefinition } from './equations/definition.ts';
import { requireDefinition } from './equations/outline.ts';
import { compileModel, type Moment, type Vector } from './equations/state-model.ts';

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

export function scriptedPlant(definition: ModelDefinition, value: ModelOutline): SteppedModel {
  const { variables } = value;
  const model = compileModel(definition, value);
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
    inputs: inputs.map((input, j) => ({ ...bareSignal(input), offset: restingInputs[j] })),
    outputs: variablesWithRole(variables, 'output').map((output, i) => ({ ...bareSignal(output), offset: resting[i] })),
    states: states.map(bareSignal),
    initialState,
    sampleTime: value.sampleTime,
    timeUnit: 's',
    sampled,
    rates: model.continuous
      ? explained((state, input, t) => model.dynamics.value(state, { t, dt: 1, k: 0, u: [...input, ...auxiliaries] }))
      : undefined,
    diverged: (error) => error instanceof Error && error.cause instanceof Breakdown,
  };
}

export const nonlinearModelProviders = provideStepping(nonlinearModelKind, (value, context) =>
  scriptedPlant(loadDefinition(value.source, context), value),
);
