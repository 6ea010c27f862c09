import { defineBlock, optional, param } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import {
  matrixKind,
  requireModel,
  stateSpaceKind,
  timeSeriesKind,
  trajectory,
  trajectoryKind,
} from '../../kinds/index.ts';
import { modelBeforeAndAfter, requireFittable } from '../../model/index.ts';
import { modelCovariance } from '../matrix-covariance.ts';
import { refineModel, whyTooLarge } from './refine.ts';
import { unsettled, USUAL_ITERATIONS } from './search.ts';

export const searchParams = {
  maxIterations: param.integer(USUAL_ITERATIONS, 'The most steps to take.', { min: 0, max: 10_000, advanced: true }),
  tolerance: param.number(1e-4, 'Stops when two steps running each gain less than this share of the cost.', {
    min: 0,
    advanced: true,
  }),
};

export const refineBlock = defineBlock({
  type: 'analysis.refine',
  slow: true,
  title: 'Refine',
  summary: 'Tunes a model until its errors on the data are least, and tells how certain it is.',
  help: String.raw`Prediction-error minimisation: every matrix of the model, and the initial state of each experiment, moves to minimise

$$V = \frac{1}{N} \sum_k \lVert y_k - \hat y_k \rVert^2$$

with each output divided by its standard deviation. The cost never rises. The search is local, so start from a subspace model.

**Prediction** gives the most accurate model when its order covers the noise too, and is the only choice under feedback, for an unstable plant or without inputs. **Simulation** spends the whole order on the response to the inputs, and then fits K with the rest held.

The result carries its parameters' covariance, which the model views draw as 95 % bands. They show the scatter that noise causes, not the error of too low an order: test the residuals. With 0 iterations the model stays as it is and only gains its bands. A continuous model is sampled first.`,
  source: 'Ljung, System Identification: Theory for the User, 1999',
  keywords: [
    'pem',
    'prediction error',
    'ssest',
    'optimise',
    'maximum likelihood',
    'covariance',
    'confidence',
    'uncertainty',
  ],
  common: true,
  inputs: { model: stateSpaceKind, data: timeSeriesKind },
  outputs: { model: stateSpaceKind, history: trajectoryKind, covariance: optional(matrixKind) },
  params: {
    measure: param.choice(
      ['prediction', 'simulation'],
      'Whose errors are made least: one step ahead, or from the inputs alone.',
    ),
    feedthrough: param.or('auto', param.boolean(true, 'Estimates D. "auto" keeps a D of zero at zero.')),
    offset: param.boolean(false, 'Also estimates the operating point of the outputs.'),
    weighting: param.choice(
      ['outputs', 'noise'],
      'Weighs each output by its size, or by its noise, which is maximum likelihood.',
      { advanced: true },
    ),
    ...searchParams,
  },
  caption: ({ measure }) => `for ${measure}`,
  infer({ model, data }, _params, check) {
    requireModel(model, { domains: ['discrete', 'continuous'] }, check);
    requireFittable(model, data, check);
    const tooLarge = whyTooLarge(model.order ?? 0, model.inputs ?? 0, model.outputs ?? 0);
    if (tooLarge) check.error(tooLarge);
    return {
      model: {
        ...model,
        domain: 'discrete' as const,
        sampleTime: data.sampleTime,
        timeUnit: data.timeUnit,
        hasK: true,
      },
    };
  },
  run({ model: start, data }, settings, context) {
    const { model, costs, converged } = refineModel(start, data, settings, context);
    if (!converged && settings.maxIterations > 0) context.warn(unsettled(costs));
    const track = {
      name: 'Cost',
      unit: '',
      values: Float64Array.from(costs),
      log: costs[0] > 10 * costs[costs.length - 1],
    };
    return {
      model,
      history: trajectory({ label: 'Iteration', integer: true }, range(costs.length), [track]),
      covariance: modelCovariance(model),
    };
  },
  views: [modelBeforeAndAfter('Bode')],
});
