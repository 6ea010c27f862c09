/** The settings of a grey-box fit, and the unknowns that they state. */
import { BlockError, formatNumber, param, suggest, type ParamValues } from '../../../engine/index.ts';
import { variablesWithRole, type ModelVariable, type Signal } from '../../kinds/index.ts';
import { inputChannelsParam, inputTimingParam, outputChannelsParam, parameterNamed } from '../nonlinear-settings.ts';

export const greyBoxParams = {
  estimate: param.list(
    {
      name: param.channel('', 'A parameter of the model.', { port: 'model', role: 'parameter' }),
      guess: param.or('model', param.number(0, 'Its starting value.')),
      min: param.or('model', param.number(0, 'The least it may be.')),
      max: param.or('model', param.number(1, 'The most it may be.')),
    },
    'The parameters to fit. The others keep the model’s values. Empty: all of them.',
  ),
  method: param.choice(
    ['simulation', 'prediction'],
    'The error to make small. Take "prediction" for an unstable plant, or one that noise or feedback drives.',
  ),
  starts: param.integer(6, 'How many starting points to try. The first is the guess.', { min: 1, max: 200 }),
  knownStates: param.channels([], 'The states that start at the model’s values. The others’ starts are fitted.', {
    port: 'model',
    role: 'state',
  }),
  maxIterations: param.integer(60, 'The most steps from one start.', { min: 1, max: 10000, advanced: true }),
  inputs: inputChannelsParam,
  outputs: outputChannelsParam,
  inputTiming: inputTimingParam,
  seed: param.seed(),
};

export type GreyBoxSettings = ParamValues<typeof greyBoxParams>;

/** A parameter, or the initial value of a state. */
export interface Unknown extends Signal {
  readonly guess: number;
  readonly min: number;
  readonly max: number;
}

const MOST_PARAMETERS = 100;

export function unknownParameters(variables: readonly ModelVariable[], { estimate }: GreyBoxSettings): Unknown[] {
  const refuse = (message: string): BlockError => new BlockError(message, { param: 'estimate' });
  const all = variablesWithRole(variables, 'parameter').map(
    ({ name }) => ({ name, guess: 'model', min: 'model', max: 'model' }) as const,
  );
  const listed = estimate.length > 0 ? estimate : all;
  if (listed.length === 0) throw refuse('The model has no parameters to fit. Declare the unknowns under "parameters".');
  if (listed.length > MOST_PARAMETERS)
    throw refuse(
      `At most ${MOST_PARAMETERS} parameters can be fitted, not ${listed.length}. List fewer in "estimate".`,
    );
  return listed.map((item, index) => {
    const { name, unit, ...declared } = parameterNamed(variables, item.name, 'estimate');
    if (listed.findIndex((other) => other.name === name) < index)
      throw refuse(`"${name}" is listed twice in "estimate". Remove one.`);
    const guess = item.guess === 'model' ? (declared.value ?? 0) : item.guess;
    const min = item.min === 'model' ? (declared.min ?? -Infinity) : item.min;
    const max = item.max === 'model' ? (declared.max ?? Infinity) : item.max;
    if (!(min < max)) throw refuse(`"${name}" has the bounds ${min} and ${max}. Set min below max.`);
    if (guess < min || guess > max) {
      const bound = guess < min ? `below its min of ${formatNumber(min)}` : `above its max of ${formatNumber(max)}`;
      throw refuse(`The guess for "${name}" is ${formatNumber(guess)}, ${bound}. Change one of them.`);
    }
    return { name, unit, guess, min, max };
  });
}

export function unknownStates(variables: readonly ModelVariable[], { knownStates }: GreyBoxSettings): Unknown[] {
  const states = variablesWithRole(variables, 'state');
  const names = states.map(({ name }) => name);
  const stray = knownStates.find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new BlockError(`The model has no state "${stray}". ${suggest(stray, names)}`, { param: 'knownStates' });
  return states
    .filter(({ name }) => !knownStates.includes(name))
    .map(({ name, unit, value = 0, min = -Infinity, max = Infinity }) => ({
      name,
      unit,
      guess: Math.min(Math.max(value, min), max),
      min,
      max,
    }));
}
