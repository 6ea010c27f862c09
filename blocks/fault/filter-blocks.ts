import { defineBlock, param, type ParamValues } from '../../engine/index.ts';
import { columnVector } from '../../numerics/matrix.ts';
import {
  asMarkovPredictor,
  checkDesignModel,
  designModel,
  innovationParams,
  type PlantSignals,
} from '../control/index.ts';
import { keepSavedLevels, standardizeParam } from '../core/index.ts';
import {
  frameOf,
  markovKind,
  matrixKind,
  matrixValue,
  requireMarkovForm,
  requireRegular,
  requireRole,
  stateSpaceKind,
  timeSeriesKind,
  unlessAuto,
} from '../kinds/index.ts';
import { channelPlaces } from './channels.ts';
import { dpcaFaultFilter } from './dpca.ts';
import { faultFilterKind } from './fault-filter.ts';
import { faultFilterFromMarkov, faultFilterFromModel, type FaultFilterSettings } from './filter-design.ts';
import { filterReadout, spectrumPlot } from './filter-views.ts';

export const FILTER_SOURCE =
  'Y. Wan, T. Keviczky and M. Verhaegen, "Fault estimation filter design with guaranteed stability using Markov parameters", 2017.';

const MOST_WINDOW_ENTRIES = 1500;

const filterParams = {
  channels: param.texts(
    [],
    'The inputs (actuators) or outputs (sensors) whose faults to estimate. Empty for the first channel.',
  ),
  gain: param.choice(
    ['h2', 'none'],
    'The H2 gain makes the filter stable and least noisy. None gives the plain inverse.',
  ),
  delay: param.or(
    'auto',
    param.integer(
      1,
      'The samples until an actuator fault first shows. Auto: 1, or 0 for sensors and where the feedthrough is over a tenth of the later effect.',
      { min: 0, max: 100, advanced: true, aliases: ['delaySamples'] },
    ),
  ),
};

function filterSettings(
  plant: PlantSignals,
  { channels, gain, delay }: ParamValues<typeof filterParams>,
): FaultFilterSettings {
  return {
    places: channels.length > 0 ? channelPlaces(plant, channels, 'channels') : [0],
    gain,
    delay: unlessAuto(delay),
  };
}

export const faultFilterBlock = defineBlock({
  type: 'fault.filter',
  title: 'Fault filter design',
  summary: 'A small, stable filter that reconstructs the size and shape of a fault, from Markov parameters.',
  keywords: ['fault estimation', 'unknown input', 'system inversion', 'reconstruct'],
  common: true,
  source: FILTER_SOURCE,
  help: String.raw`Inverts the path from the named faults to the predictor's residual, realises that inverse at the given order, and corrects its state with the residual that it leaves unexplained:
$$\hat f = C_1 \hat x + R_0 z, \qquad \hat x^+ = (\Phi_1 - K_r C_2)\, \hat x + (B_z + K_r Q_0)\, z.$$
$K_r$ comes from a Riccati equation. It keeps the filter stable where plain inversion diverges, as for a sensor fault on an unstable plant; on the paper's nonlinear reactor, with the controller used here, the plain inverse was just stable.

There can be no more faults than outputs, and $K_r$ needs one output to spare. Without feedthrough, actuators and sensors need separate filters. Any other fault shows as a false estimate. Estimate the Markov parameters from the plant's own inputs and outputs, free of faults.

Channel scaling and the joint realisation are additions to the paper. Its own realisation understates the error for actuator faults.`,
  inputs: { markov: markovKind },
  outputs: { filter: faultFilterKind, singularValues: matrixKind },
  params: {
    ...filterParams,
    order: param.integer(4, 'The number of states, without those of the delay.', { min: 1, max: 200 }),
    length: param.integer(100, "How many samples of the inverse's impulse response to realise it from.", {
      min: 4,
      max: 2000,
      advanced: true,
    }),
    realization: param.choice(
      ['joint', 'paper'],
      "Joint also fits the unexplained residual; the paper's fits the estimate alone.",
      { advanced: true },
    ),
    scaleChannels: param.boolean(true, 'Measures each channel in its own standard deviations.', { advanced: true }),
  },
  caption: ({ channels, order }) => [...channels, `order ${order}`].join(', '),
  infer({ markov }, { channels }, check) {
    requireMarkovForm(markov, 'predictor', check);
    return {
      filter: {
        inputs: markov.inputs,
        outputs: markov.outputs,
        sampleTime: markov.sampleTime,
        faults: channels.length || 1,
      },
    };
  },
  run(inputs, params, context) {
    const markov = asMarkovPredictor(inputs.markov);
    const { order, length, realization, scaleChannels } = params;
    const settings = { ...filterSettings(markov, params), order, length, realization, scaleChannels };
    const { filter, singularValues } = faultFilterFromMarkov(markov, settings, context);
    return { filter, singularValues: matrixValue(columnVector(singularValues)) };
  },
  views: [
    {
      title: 'Order',
      draw: ({ outputs, params }) => [
        filterReadout(outputs.filter),
        spectrumPlot(outputs.singularValues.data, params.order, 'Hankel singular value', 'order'),
      ],
    },
  ],
});

export const modelFaultFilterBlock = defineBlock({
  type: 'fault.filter-from-model',
  version: 2,
  migrate: keepSavedLevels,
  title: 'Fault filter from model',
  summary: 'The fault estimation filter of a known or identified state-space model.',
  keywords: ['fault estimation', 'unknown input observer', 'model-based'],
  source: FILTER_SOURCE,
  help: String.raw`The filter of the Fault filter design block, written down from a model with a Kalman gain. With $\Phi = A - K C$, the faults entering its state through $E$, and $\Pi$ the left inverse of their first effect after $\tau$ samples,
$$\Phi_1 = \Phi - E \Pi C \Phi^\tau, \qquad C_1 = -\Pi C \Phi^\tau.$$
The paper finds this route erratic for identified models. On the reactor loop used here it is only a little less accurate than the direct design.`,
  inputs: { model: stateSpaceKind },
  outputs: { filter: faultFilterKind },
  params: {
    ...filterParams,
    ...innovationParams,
    standardize: {
      ...standardizeParam,
      help: 'Measures each output in units of its noise, so that the filter is the same in any units. "if-needed" does so only where the noise levels differ widely.',
    },
  },
  caption: ({ channels }) => channels.join(', '),
  infer: ({ model }, params, check) => ({
    filter: { ...checkDesignModel(model, params, true, check), faults: params.channels.length || 1 },
  }),
  run: ({ model }, params, context) => ({
    filter: faultFilterFromModel(
      designModel(model, params),
      { ...filterSettings(model, params), standardize: params.standardize },
      context,
    ),
  }),
});

export const dpcaBlock = defineBlock({
  type: 'fault.dpca',
  title: 'DPCA fault filter',
  summary: 'The usual baseline: reconstructs a fault by dynamic principal component analysis.',
  keywords: ['PCA', 'principal components', 'reconstruction', 'process monitoring'],
  source: FILTER_SOURCE,
  help: String.raw`Stacks lags + 1 scaled samples of the healthy record, and takes the eigenvectors $U_r$ of their covariance that remain after the leading components. With $E_s$ selecting the faulty channel at each place of the window,
$$\hat f = \text{the last entry of } (U_r^T E_s)^+ U_r^T\, \text{window}.$$
Run the result through the Fault estimator. Keep about as many components as the window has input samples, plus the plant's order. The paper only cites this method, so this is its usual form. Unlike in the paper, it was not the best for the reactor's actuator fault.`,
  inputs: { healthy: timeSeriesKind },
  outputs: { filter: faultFilterKind, eigenvalues: matrixKind },
  params: {
    channel: param.channel('', 'The input or output whose fault to estimate. Empty for the first channel.'),
    lags: param.integer(10, 'How many past samples the window holds.', {
      min: 1,
      max: MOST_WINDOW_ENTRIES,
      aliases: ['pastHorizon'],
    }),
    components: param.integer(14, 'How many leading components describe healthy behaviour.', { min: 1 }),
  },
  caption: ({ channel, components }) => [channel, `${components} components`].filter(Boolean).join(', '),
  infer({ healthy }, { lags, components }, check) {
    requireRegular(healthy, check);
    requireRole(healthy, 'output', check);
    const { inputs, outputs, sampleTime, samples = Infinity, shortest = Infinity, experiments = 1 } = healthy;
    if (inputs === undefined || outputs === undefined) return;
    const entries = (lags + 1) * (inputs + outputs);
    const holds = `The window holds ${entries} values`;
    if (entries > MOST_WINDOW_ENTRIES)
      check.error(`${holds}, and the limit is ${MOST_WINDOW_ENTRIES}. Use fewer lags.`, { param: 'lags' });
    else if (components >= entries)
      check.error(`${holds}, so ${components} components leave no direction for a fault. Keep fewer.`, {
        param: 'components',
      });
    else if (shortest <= lags || samples - experiments * lags <= entries)
      check.error(
        `${holds}, which needs more than ${entries + experiments * lags} samples, and over ${lags} in each experiment; the data have ${samples}. Use fewer lags.`,
        { param: 'lags' },
      );
    return { filter: { inputs, outputs, sampleTime, faults: 1 } };
  },
  run({ healthy }, params, context) {
    const [place] = params.channel ? channelPlaces(frameOf(healthy), [params.channel], 'channel') : [0];
    const { filter, eigenvalues } = dpcaFaultFilter(healthy, { ...params, place }, context);
    return { filter, eigenvalues: matrixValue(columnVector(eigenvalues)) };
  },
  views: [
    {
      title: 'Components',
      draw: ({ outputs, params }) => [
        filterReadout(outputs.filter),
        spectrumPlot(outputs.eigenvalues.data, params.components, 'Variance', 'components'),
      ],
    },
  ],
});
