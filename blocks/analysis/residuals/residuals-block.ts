import { BlockError, defineBlock, param } from '../../../engine/index.ts';
import { norm } from '../../../numerics/vector.ts';
import {
  lengthOf,
  pickChannels,
  requireModel,
  requireRole,
  simulateAbility,
  timeSeriesKind,
  type Simulator,
  type TimeSeries,
} from '../../kinds/index.ts';
import { matchChannels, requireFittable } from '../../model/index.ts';
import { analyseResiduals } from './residual-tests.ts';
import { residualAnalysisKind } from './residual-views.ts';

const SAMPLES_PER_LAG = 4;
/** Errors this much smaller than the output are rounding, whose correlations mean nothing. */
const ROUNDING = 1e-11;

/** The model's inputs, and its errors in place of its outputs. Without `predict` they are those of a simulation. */
function residualsOf(
  model: Simulator,
  predict: Simulator['predict'],
  data: TimeSeries,
  warn: (message: string) => void,
): TimeSeries {
  const m = model.inputs.length;
  const own = pickChannels(data, [
    ...matchChannels(data, model.inputs, 'input', warn),
    ...matchChannels(data, model.outputs, 'output', warn),
  ]);
  const experiments = own.experiments.map((part) => {
    const run = {
      inputs: part.raw.slice(0, m),
      measured: part.raw.slice(m),
      samples: lengthOf(part),
      sampleTime: data.sampleTime,
      start: part.start,
    };
    const errors = (predict ? predict(run, 1) : model.simulate(run)).map((response, i) => {
      const error = response.map((value, k) => run.measured[i][k] - value);
      if (!(norm(error) < 1e150))
        throw new BlockError('The model’s response overflows. Stabilise it, or test its prediction.', {
          param: 'measure',
        });
      return norm(error) < ROUNDING * norm(run.measured[i]) ? error.fill(0) : error;
    });
    return { ...part, raw: [...run.inputs, ...errors] };
  });
  return {
    ...own,
    channels: own.channels.map((channel, j) => (j < m ? channel : { ...channel, offset: 0, scale: 1 })),
    experiments,
  };
}

export const residualsBlock = defineBlock({
  type: 'analysis.residuals',
  title: 'Residual tests',
  summary: 'Tells whether a model has left anything in the data unexplained.',
  help: String.raw`The errors of a right model are noise that nothing in the data can predict.

| The residual correlates with | Then |
| --- | --- |
| past inputs | the dynamics are wrong: raise the order, or check the delay |
| the present input only | feedthrough is missing, or a controller acts within the sample |
| itself only | the response to the inputs is right, and the noise model too simple |
| future inputs, at negative lags | the data have feedback, which is no fault of the model and is not tested |

The shaded band holds each single value with the confidence given. The verdicts come from $\chi^2$ tests over all lags, which share the risk of a false alarm. A simulation's residuals need not be white, so only their link to the inputs is tested; under feedback, test the prediction.

Use validation data. On a very long record even a slight flaw fails, so look at the size of the correlations too.`,
  source: 'Ljung, System Identification: Theory for the User, 1999; Ljung and Box, 1978',
  keywords: ['validate', 'resid', 'whiteness', 'autocorrelation', 'cross-correlation', 'independence', 'ljung-box'],
  common: true,
  inputs: { model: simulateAbility, data: timeSeriesKind },
  outputs: { analysis: residualAnalysisKind, residuals: timeSeriesKind },
  params: {
    measure: param.choice(['prediction', 'simulation'], 'The errors one step ahead, or from the inputs alone.'),
    lags: param.integer(25, 'How far back to look.', { min: 1, max: 300, unit: 'samples' }),
    confidence: param.number(0.99, 'How often a right model passes.', { min: 0.5, below: 1 }),
  },
  caption: ({ measure }) => measure,
  infer({ model, data }, { measure, lags }, check) {
    requireRole(data, 'output', check);
    requireFittable(model, data, check);
    requireModel(model, { K: model.inputs === 0 }, check);
    if (measure === 'simulation' && model.inputs === 0)
      check.error('A model without inputs has nothing to simulate from. Test its prediction.', { param: 'measure' });
    const { samples, shortest, experiments, outputs, sampleTime, timeUnit } = data;
    if (samples !== undefined && samples < SAMPLES_PER_LAG * lags) {
      check.error(
        `${lags} lags need ${SAMPLES_PER_LAG * lags} samples, and the data have ${samples}. Use fewer lags.`,
        { param: 'lags' },
      );
    }
    return {
      residuals: {
        inputs: model.inputs,
        outputs,
        references: 0,
        samples,
        shortest,
        experiments,
        sampleTime,
        timeUnit,
        uniform: true,
        complete: true,
      },
    };
  },
  run({ model, data }, { measure, lags, confidence }, context) {
    const predict = measure === 'prediction' ? model.predict : undefined;
    if (measure === 'prediction' && !predict)
      context.warn('This kind of model cannot predict, so its simulation was tested.');
    const residuals = residualsOf(model, predict, data, context.warn);
    return {
      analysis: analyseResiduals(residuals, { lags, confidence, whiteness: predict !== undefined }, context),
      residuals,
    };
  },
});
