/** Lets the nonlinear filters run on an identified model, as if it were a script with its own noise and prior. */
import { toRows, transpose } from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import { mean } from '../../numerics/vector.ts';
import { bareSignal, distinctNames, numberedSignals, type ModelVariable, type TimeSeries } from '../kinds/index.ts';
import { modelEvaluator, type NonlinearStateSpace } from '../nonlinear/index.ts';
import type { ModelDefinition, NamedValues } from './equations/definition.ts';
import type { FilterJob } from './nonlinear-filter.ts';
import { nonlinearFilterParams, type NonlinearFilterSettings } from './nonlinear-settings.ts';

/** Of an output's scale. A filter needs some noise, even for a model that fitted exactly. */
const LEAST_NOISE = 1e-6;

/**
 * Of a median of three it takes the best, since a measurement would correct only the middle one. The white part of the
 * fitted error becomes measurement noise, and the part that persists becomes process noise on every state.
 */
export function identifiedJob(
  model: NonlinearStateSpace,
  data: TimeSeries,
  settings: NonlinearFilterSettings,
): { job: FilterJob; settings: NonlinearFilterSettings } {
  const { inputs, outputs, sampleTime } = model;
  const [best] = model.members;
  const covariance = toRows(multiply(best.stateSpread, transpose(best.stateSpread)));
  const persisting = outputs.map(
    ({ rmsError, innovation, scale }) =>
      Math.min(innovation, Math.sqrt(Math.max(0, rmsError ** 2 - innovation ** 2))) / scale,
  );
  const taken = [...inputs, ...numberedSignals('x', best.states)].map(({ name }) => name);
  const states = distinctNames(taken).slice(inputs.length);
  const variables: ModelVariable[] = [
    ...states.map((name, i) => {
      const noise = Math.max(mean(persisting), LEAST_NOISE) * Math.sqrt(covariance[i][i]);
      return { name, unit: '', role: 'state' as const, value: best.stateMean[i], noise };
    }),
    ...inputs.map((input) => ({ ...bareSignal(input), role: 'input' as const })),
    ...outputs.map((output) => {
      const noise = Math.max(output.innovation, LEAST_NOISE * output.scale);
      return { ...bareSignal(output), role: 'output' as const, noise };
    }),
  ];

  const evaluate = modelEvaluator({ ...model, members: [best] });
  const sampleAt = (x: NamedValues<string>, u: NamedValues<string>): ReturnType<typeof evaluate> =>
    evaluate(
      states.map((name) => x[name]),
      inputs.map(({ name }) => u[name]),
    );
  const named = (names: readonly string[], values: Float64Array): NamedValues<string> =>
    Object.fromEntries(names.map((name, i) => [name, values[i]]));
  const definition: ModelDefinition = {
    states: named(states, best.stateMean),
    next: (x, u) => named(states, sampleAt(x, u).nextState),
    measure: (x, u) =>
      named(
        outputs.map(({ name }) => name),
        sampleAt(x, u).outputs,
      ),
  };
  const hasOwnPrior =
    settings.initialState.length + settings.initialCovariance.length > 0 ||
    JSON.stringify(settings.initialDeviation) !== JSON.stringify(nonlinearFilterParams.initialDeviation.default);
  return {
    job: { definition, outline: { domain: 'discrete', sampleTime, variables, factored: false }, data },
    settings: hasOwnPrior ? settings : { ...settings, initialCovariance: covariance },
  };
}
