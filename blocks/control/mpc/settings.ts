/** The block's parameters, and their meaning for one plant. */
import { BlockError, formatNumber, param, suggest, type ParamValues } from '../../../engine/index.ts';
import { oneForEach, type Bounds, type StateSpace } from '../../kinds/index.ts';
import { designSampleTime, limitParams, limitsFrom } from '../settings.ts';
import { LONGEST_HORIZON, type MpcSettings } from './design.ts';

const MOST_UNKNOWNS = 400;

export const mpcParams = {
  ...limitParams,
  rateLimit: param.numbers(
    [],
    'The fastest change of the inputs, in their unit per second: one for all, or one each. Empty for no limit.',
    { above: 0 },
  ),
  outputLimits: param.list(
    {
      output: param.text('y', 'The name of the output.'),
      lower: param.or('none', param.number(0, 'The least value that it should take.')),
      upper: param.or('none', param.number(1, 'The greatest value that it should take.')),
    },
    'Soft limits on outputs. They come before the set points, and give way only to the limits of the inputs.',
  ),
  disturbances: param.texts(
    [],
    'The names of inputs that are measured and cannot be moved. Lists of input settings leave them out.',
    { label: 'Measured disturbances' },
  ),
  responseTime: param.or(
    'auto',
    param.number(
      10,
      "About the time constant of the loop. Auto: a third of the plant's, or slower if robustness needs it.",
      { above: 0, unit: 's' },
    ),
  ),
  outputWeight: param.numbers(
    [1],
    'How much each output matters: one for all, or one each. With 0 it only keeps its limits.',
    { min: 0 },
  ),
  setpoint: param.numbers(
    [],
    'Set points for the trial in the Summary: one for all, or one each. Empty for a step within reach.',
    { label: 'Trial set point' },
  ),
  moveWeight: param.numbers([1], 'Above 1, an input moves more reluctantly: one for all, or one each.', {
    above: 0,
    advanced: true,
  }),
  limitWeight: param.number(30, 'How much worse it is to pass a soft limit than to miss a set point by as much.', {
    above: 0,
    max: 1e4,
    advanced: true,
  }),
  horizon: param.or(
    'auto',
    param.integer(30, 'How far it predicts. Auto: the dead time and 12 response times.', {
      min: 2,
      max: LONGEST_HORIZON,
      unit: 'samples',
      advanced: true,
    }),
  ),
  moves: param.integer(10, 'The number of moves planned for each input. Later ones are ramps over several samples.', {
    min: 1,
    max: 100,
    advanced: true,
  }),
  preview: param.or(
    'auto',
    param.integer(0, 'How far ahead it reads the reference. Auto: the dead time and 3 response times.', {
      min: 0,
      max: LONGEST_HORIZON,
      unit: 'samples',
      advanced: true,
    }),
  ),
  maxIterations: param.or(
    'auto',
    param.integer(200, 'The most steps of the solver in one sample. Auto: four for each limit in the plan.', {
      min: 1,
      max: 100_000,
      advanced: true,
    }),
  ),
  sampleTime: designSampleTime,
};

type Params = ParamValues<typeof mpcParams>;

function placeOf(name: string, signals: StateSpace['inputs'], noun: string, key: keyof Params): number {
  const names = signals.map((signal) => signal.name);
  if (names.includes(name)) return names.indexOf(name);
  throw new BlockError(`The model has no ${noun} "${name}". ${suggest(name, names)}`, { param: key });
}

function outputLimitsOf({ outputs }: StateSpace, given: Params['outputLimits']): Bounds {
  const [lower, upper] = [-Infinity, Infinity].map((none) => outputs.map(() => none));
  for (const limit of given) {
    const i = placeOf(limit.output, outputs, 'output', 'outputLimits');
    if (limit.lower !== 'none') lower[i] = Math.max(lower[i], limit.lower);
    if (limit.upper !== 'none') upper[i] = Math.min(upper[i], limit.upper);
    if (lower[i] >= upper[i])
      throw new BlockError(
        `The lower limit of "${limit.output}" is ${formatNumber(lower[i])}, and must be below its upper limit, ${formatNumber(upper[i])}.`,
        { param: 'outputLimits' },
      );
  }
  return { lower, upper };
}

/** `model` is discrete. */
export function settingsFor(model: StateSpace, params: Params): MpcSettings {
  const sampleTime = model.sampleTime ?? 1;
  const watched = params.disturbances.map((name) => placeOf(name, model.inputs, 'input', 'disturbances'));
  const measured = model.inputs.map((_, j) => watched.includes(j));
  const moved = measured.filter((isMeasured) => !isMeasured).length;
  if (moved === 0)
    throw new BlockError(
      'No input is left for the controller to move. Use a model with an input that is not a disturbance.',
      { param: 'disturbances' },
    );
  if (moved * params.moves > MOST_UNKNOWNS)
    throw new BlockError(
      `${params.moves} moves of ${moved} inputs are more than the ${MOST_UNKNOWNS} that a plan can hold. Plan fewer moves.`,
      { param: 'moves' },
    );
  const spread = (ofMoved: readonly number[] | undefined, otherwise: number): number[] => {
    const left = [...(ofMoved ?? [])];
    return measured.map((isMeasured) => (isMeasured ? otherwise : (left.shift() ?? otherwise)));
  };
  const perInput = (key: 'rateLimit' | 'moveWeight', otherwise: number): number[] =>
    spread(params[key].length > 0 ? oneForEach(params[key], moved, key, 'moved input') : undefined, otherwise);
  const given = limitsFrom(params, moved);
  const outputWeight = oneForEach(
    params.outputWeight.length > 0 ? params.outputWeight : [1],
    model.outputs.length,
    'outputWeight',
    'output',
  );
  if (!outputWeight.some((weight) => weight > 0) && params.outputLimits.length === 0)
    throw new BlockError(
      'Every output weight is 0 and no output has limits, so there is nothing to control. Raise a weight.',
      { param: 'outputWeight' },
    );
  const response = params.responseTime === 'auto' ? 'auto' : params.responseTime / sampleTime;
  if (response !== 'auto' && (response < 0.1 || response > LONGEST_HORIZON / 4))
    throw new BlockError(
      `The response time is ${formatNumber(response, 3)} samples, and must lie between 0.1 and ${LONGEST_HORIZON / 4}. Change it, or resample the model.`,
      { param: 'responseTime' },
    );
  return {
    ...params,
    response,
    outputWeight,
    moveWeight: perInput('moveWeight', 1),
    limits: {
      measured,
      inputLimits: { lower: spread(given?.lower, -Infinity), upper: spread(given?.upper, Infinity) },
      largestMove: perInput('rateLimit', Infinity).map((rate) => rate * sampleTime),
      outputLimits: outputLimitsOf(model, params.outputLimits),
    },
  };
}
