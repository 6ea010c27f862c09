/** Parameters and checks that the control blocks share. */
import { BlockError, formatNumber, labelOf, param, type ParamValues } from '../../engine/index.ts';
import { tryCholesky } from '../../numerics/cholesky.ts';
import { maxAbs, subtract, transpose, type Mat } from '../../numerics/matrix.ts';
import { SQUARE_FORMS } from '../core/index.ts';
import { oneForEach, type Controller, type ControllerFacts, type ControlLaw, type SizeFacts } from '../kinds/index.ts';

/** Rc with Rcᵀ Rc = weight, which must be symmetric and positive definite. */
export function weightRoot(weight: Mat, name: string): Mat {
  const symmetric = maxAbs(subtract(weight, transpose(weight))) <= 1e-9 * maxAbs(weight);
  const lower = symmetric ? tryCholesky(weight) : null;
  if (lower) return transpose(lower);
  throw new BlockError(
    `${labelOf(name)} must be symmetric and positive definite. Give each channel a weight above 0.`,
    {
      param: name,
    },
  );
}

export const weightParams = {
  outputWeight: param.matrix([[1]], `Qy, the cost of output error. ${SQUARE_FORMS}`),
  inputWeight: param.matrix([[1]], `Ru, the cost of effort. ${SQUARE_FORMS}`),
};

export const limitParams = {
  lowerLimit: param.numbers([], 'The least value of the inputs: one for all, or one each. Empty for no limit.'),
  upperLimit: param.numbers([], 'The greatest value of the inputs: one for all, or one each. Empty for no limit.'),
};

export type InputLimits = NonNullable<Controller['limits']>;

export function limitsFrom(
  { lowerLimit, upperLimit }: ParamValues<typeof limitParams>,
  inputs: number,
): InputLimits | undefined {
  if (lowerLimit.length + upperLimit.length === 0) return undefined;
  const lower = oneForEach(lowerLimit.length ? lowerLimit : [-Infinity], inputs, 'lowerLimit', 'input');
  const upper = oneForEach(upperLimit.length ? upperLimit : [Infinity], inputs, 'upperLimit', 'input');
  const crossed = lower.findIndex((low, i) => low >= upper[i]);
  if (crossed < 0) return { lower, upper };
  throw new BlockError(
    `The lower limit of input ${crossed + 1} is ${formatNumber(lower[crossed])}, and must be below its upper limit, ${formatNumber(upper[crossed])}.`,
    { param: 'lowerLimit' },
  );
}

export function withLimits(controller: Controller, params: ParamValues<typeof limitParams>): Controller {
  const limits = limitsFrom(params, controller.inputs.length);
  return limits ? { ...controller, limits } : controller;
}

/** The plant signals and clock that a controller is made for. */
export type LoopFrame = Pick<Controller, 'inputs' | 'outputs' | 'sampleTime' | 'timeUnit'>;

export function controllerFor(
  { inputs, outputs, sampleTime, timeUnit }: LoopFrame,
  method: string,
  law: ControlLaw,
): Controller {
  return { kind: 'Controller', method, law, inputs, outputs, sampleTime, timeUnit };
}

export function designFacts(
  { inputs, outputs, sampleTime, timeUnit }: Partial<SizeFacts>,
  method: string,
  law: ControlLaw['type'],
): Partial<ControllerFacts> {
  return { inputs, outputs, sampleTime, timeUnit, method, law };
}

export const designSampleTime = param.or(
  'auto',
  param.number(1, 'Needed for a continuous model, which is sampled by zero-order hold.', {
    above: 0,
    unit: 's',
    advanced: true,
  }),
);
