/** The settings of the nonlinear filters, and the prior that they state. */
import { BlockError, param, suggest, type ParamValues } from '../../engine/index.ts';
import { blockDiagonal, diagonal } from '../../numerics/matrix.ts';
import { givenCovariance } from '../core/index.ts';
import { oneForEach, variablesWithRole, type ModelOutline, type ModelVariable } from '../kinds/index.ts';
import type { Noise } from './filters/problem.ts';
import type { Estimate } from './filters/update.ts';
import { inputNoiseParams, outputNoiseParams, requireMeasurementNoise, resolveNoise } from './noise.ts';

const TRANSVERSAL = { method: ['ltl', 'mtrl'] };
const ITERATING = { method: ['iterated', 'total', 'ltl', 'mtrl'] };
const DEFAULT_DRIFT = 2e-5;

export const smoothParam = param.boolean(
  false,
  'Runs the Rauch–Tung–Striebel smoother, so that each estimate uses the whole record.',
);
export const initialCovarianceParam = param.matrix(
  [],
  'The whole covariance of the initial state. It replaces "initialDeviation".',
  { advanced: true },
);
export const inputChannelsParam = param.channels(
  [],
  'The channels for the model’s inputs and auxiliaries, in its order. Empty: those of the same names.',
  { port: 'data', advanced: true },
);
export const outputChannelsParam = param.channels(
  [],
  'The channels for the model’s outputs, in its order. Empty: those of the same names.',
  {
    port: 'data',
    advanced: true,
  },
);
export const inputTimingParam = param.choice(
  ['following', 'preceding'],
  'The step that an input sample drives. An odometer reports the preceding one.',
  { advanced: true },
);
export const initialStateParam = param.numbers([], 'The state at the first sample. Empty: what the model declares.');

export const nonlinearFilterParams = {
  method: param.choice(
    ['extended', 'iterated', 'unscented', 'total', 'ltl', 'mtrl'],
    'The filter. Start with "extended"; take "total" when the inputs are noisy too.',
  ),
  estimate: param.list(
    {
      name: param.channel('', 'A parameter of the model.', { port: 'model', role: 'parameter' }),
      guess: param.or('model', param.number(0, 'Its starting value.')),
      deviation: param.or(
        'auto',
        param.number(1, 'The standard deviation of the guess. Auto: the size of the guess.', { above: 0 }),
      ),
      drift: param.or(
        'auto',
        param.number(0, 'How fast it may wander, in the units of process noise. Auto: almost not at all.', { min: 0 }),
      ),
    },
    'The parameters to estimate along with the states. The others keep the model’s values.',
  ),
  passes: param.integer(4, 'How often to run over the record when estimating parameters. Use 1 to track a change.', {
    min: 1,
    max: 1000,
  }),
  smooth: smoothParam,
  ...outputNoiseParams,
  ...inputNoiseParams({ method: ['total'] }),
  initialState: initialStateParam,
  initialDeviation: param.numbers(
    [0.01],
    'The standard deviation of the initial state: one for all, or one for each.',
    {
      min: 0,
    },
  ),
  initialCovariance: initialCovarianceParam,
  substeps: param.integer(1, 'Runge–Kutta steps per sample, for a continuous model.', { min: 1, max: 10000 }),
  weight: param.number(100, 'Multiplies the parameters’ covariance between passes.', { min: 1, advanced: true }),
  spread: param.number(1, 'α: the sigma points lie α √n standard deviations out.', {
    min: 1e-4,
    max: 1,
    when: { method: ['unscented'] },
  }),
  prediction: param.choice(
    ['relinearized', 'fixed'],
    'Whether the predicted state moves with the iteration. "fixed" is the published form.',
    { when: { method: ['total'] }, advanced: true },
  ),
  split: param.or(
    'model',
    param.number(0.5, 'The share of each parameter’s terms in the states’ columns of the factored equations.', {
      min: 0,
      below: 1,
      when: TRANSVERSAL,
    }),
  ),
  window: param.integer(2, 'The samples estimated together.', { min: 1, max: 5, when: { method: ['mtrl'] } }),
  predictor: param.choice(
    ['rk4', 'ltl', 'collocation'],
    'How the state is predicted. "ltl" is of first order only, and biases damping.',
    { when: TRANSVERSAL, advanced: true },
  ),
  tolerance: param.or(
    'auto',
    param.number(1e-6, 'The change at which an iteration stops. Auto: 1e-6, or 1e-8 for the transversal filters.', {
      above: 0,
      when: ITERATING,
      advanced: true,
    }),
  ),
  maxIterations: param.integer(50, 'The most iterations at one sample.', {
    min: 1,
    max: 10000,
    when: ITERATING,
    advanced: true,
  }),
  inputs: inputChannelsParam,
  outputs: outputChannelsParam,
  inputTiming: inputTimingParam,
};

export type NonlinearFilterSettings = ParamValues<typeof nonlinearFilterParams>;

export const isTransversal = ({ method }: NonlinearFilterSettings): boolean => TRANSVERSAL.method.includes(method);

export const inputLagOf = ({ inputTiming }: Pick<NonlinearFilterSettings, 'inputTiming'>): number =>
  inputTiming === 'following' ? 1 : 0;

/** Refuses a transversal filter that the model, the record or the other settings do not allow. Unknown facts pass. */
export function requireSuitableMethod(
  { domain, factored }: Partial<Pick<ModelOutline, 'domain' | 'factored'>>,
  shortest: number | undefined,
  settings: NonlinearFilterSettings,
): void {
  if (!isTransversal(settings)) return;
  const { method, window, smooth } = settings;
  const refuse = (need: string, setting: string): BlockError =>
    new BlockError(`The ${method === 'ltl' ? 'LTL' : 'MTrL'} filter ${need}`, { param: setting });
  if (domain === 'discrete')
    throw refuse('needs a continuous model, and this one is discrete. Choose another method.', 'method');
  if (factored === false)
    throw refuse(
      'needs "derivativeMatrix" and "measureMatrix" in the script. Add them, or choose another method.',
      'method',
    );
  if (method === 'ltl') return;
  if (shortest !== undefined && shortest <= window)
    throw refuse(`needs ${window + 1} samples for a window of ${window}, and the data have ${shortest}.`, 'window');
  if (smooth)
    throw refuse(
      'cannot be smoothed: its estimates within a window do not follow from one another. Use "ltl".',
      'smooth',
    );
}

/** What is believed before the first measurement, over the states and then the estimated parameters. */
export interface Prior {
  readonly states: readonly ModelVariable[];
  readonly estimated: readonly ModelVariable[];
  readonly initial: Estimate;
  readonly noise: Noise;
}

export function initialStateOf(states: readonly ModelVariable[], given: readonly number[]): number[] {
  return given.length
    ? oneForEach(given, states.length, 'initialState', 'state')
    : states.map(({ value = 0 }) => value);
}

export function parameterNamed(variables: readonly ModelVariable[], name: string, setting: string): ModelVariable {
  const parameters = variablesWithRole(variables, 'parameter');
  const found = parameters.find((parameter) => parameter.name === name);
  if (found) return found;
  const names = parameters.map((parameter) => parameter.name);
  throw new BlockError(`The model has no parameter "${name}". ${suggest(name, names)}`, { param: setting });
}

export function priorOf(variables: readonly ModelVariable[], settings: NonlinearFilterSettings): Prior {
  const states = variablesWithRole(variables, 'state');
  const unknowns = settings.estimate.map((item, index) => {
    const parameter = parameterNamed(variables, item.name, 'estimate');
    if (settings.estimate.findIndex(({ name }) => name === item.name) < index)
      throw new BlockError(`"${item.name}" is listed twice in "estimate". Remove one.`, { param: 'estimate' });
    const value = item.guess === 'model' ? (parameter.value ?? 0) : item.guess;
    const deviation = item.deviation === 'auto' ? Math.abs(value) || 1 : item.deviation;
    const size = Math.min(1, Math.max(Math.abs(value), deviation));
    return { ...parameter, value, deviation, noise: item.drift === 'auto' ? DEFAULT_DRIFT * size : item.drift };
  });
  const P = givenCovariance(
    ['initialDeviation', settings.initialDeviation],
    ['initialCovariance', settings.initialCovariance],
    states.length,
    'state',
  );
  if (!P) throw new BlockError('"initialDeviation" is empty. Give at least one value.', { param: 'initialDeviation' });
  const noise = resolveNoise(variables, settings);
  requireMeasurementNoise(
    noise.R,
    variablesWithRole(variables, 'output').map(({ name }) => name),
  );
  return {
    states,
    estimated: unknowns,
    initial: {
      mean: [...initialStateOf(states, settings.initialState), ...unknowns.map(({ value }) => value)],
      covariance: blockDiagonal(P, diagonal(unknowns.map(({ deviation }) => deviation ** 2))),
    },
    noise: { ...noise, Q: blockDiagonal(noise.Q, diagonal(unknowns.map((unknown) => unknown.noise ** 2))) },
  };
}
