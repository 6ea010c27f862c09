import { BlockError, countOf, defineBlock, param } from '../../engine/index.ts';
import { stageOf } from '../../numerics/monitor.ts';
import { keepSavedLevels, requireVarxData, standardizeParam } from '../core/index.ts';
import {
  channelIndex,
  markovKind,
  stateSpaceKind,
  timeSeriesKind,
  type Role,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { checkDesignModel, designModel, innovationParams, markovFromModel } from './innovation-form.ts';
import { estimateMarkov, MARKOV_TOLERANCE } from './markov-estimator.ts';
import { SPC_SOURCE } from './predictive-blocks.ts';
import { predictorResiduals } from './predictor-data.ts';

const MOST_REGRESSORS = 4000;

const USUAL_LAGS = 20;
const SAMPLES_PER_COEFFICIENT = 10;

export const markovLagsParam = param.or(
  'auto',
  param.integer(
    USUAL_LAGS,
    'How many past samples predict the next. Auto: 20, or as many as leave ten samples for each coefficient.',
    { min: 1, max: MOST_REGRESSORS, aliases: ['pastHorizon'] },
  ),
);

function lagsFor(setting: number | 'auto', { samples, inputs, outputs }: Partial<TimeSeriesFacts>): number | undefined {
  if (setting !== 'auto') return setting;
  if (samples === undefined || inputs === undefined || outputs === undefined) return undefined;
  return Math.max(1, Math.min(USUAL_LAGS, Math.floor(samples / (SAMPLES_PER_COEFFICIENT * (inputs + outputs)))));
}

/** The record with only the named channels of a role in play. An empty list keeps all. */
function narrowed(data: TimeSeries, role: Role, names: readonly string[]): TimeSeries {
  for (const name of names) {
    if (data.channels[channelIndex(data, name)].role !== role)
      throw new BlockError(`"${name}" is not an ${role} of the data. Mark it as one first.`, { param: `${role}s` });
  }
  const isLeftOut = (channel: TimeSeries['channels'][number]): boolean =>
    channel.role === role && names.length > 0 && !names.includes(channel.name);
  return {
    ...data,
    channels: data.channels.map((channel) => (isLeftOut(channel) ? { ...channel, role: 'reference' } : channel)),
  };
}

export const markovBlock = defineBlock({
  type: 'control.markov',
  version: 2,
  migrate: keepSavedLevels,
  title: 'Markov estimator',
  summary: 'Fits a one-step predictor, with its covariance, to open- or closed-loop data.',
  keywords: ['VARX', 'ARX', 'VAR', 'predictor', 'least squares', 'closed loop', 'innovation'],
  common: true,
  source: SPC_SOURCE,
  help: String.raw`Fits the vector ARX model
$$y_k = \sum_{i=1}^{s} H^u_i u_{k-i} + H^y_i y_{k-i} + e_k = \Xi \bar z_k + e_k$$
by least squares on an LQ factor. $H^u_i$ and $H^y_i$ estimate $C \Phi^{i-1} B$ and $C \Phi^{i-1} K$ with $\Phi = A - K C$, so the plant may be unstable and under feedback. Choose the lags $s$ so that the coefficients have died out by the last. Their covariance is $\Omega \otimes R_e$ with $\Omega = (Z Z^T)^{-1}$.

The fit is made about the record's operating point, which every controller and fault filter built on it keeps. Data under feedback need a dither or a varying reference, and feedthrough must then stay off unless the controller has a delay. Noise-free data give no $\Omega$, which the cautious design and robust isolation need.`,
  inputs: { data: timeSeriesKind },
  outputs: { markov: markovKind, residuals: timeSeriesKind },
  params: {
    lags: markovLagsParam,
    feedthrough: param.boolean(false, 'Also regresses on the present input, which gives D.'),
    inputs: param.channels([], 'The inputs to use. Empty for all.', { role: 'input', advanced: true }),
    outputs: param.channels([], 'The outputs to use. Empty for all.', { role: 'output', advanced: true }),
    standardize: standardizeParam,
    tolerance: param.number(
      MARKOV_TOLERANCE,
      'Directions of the regressors weaker than this share of the strongest are dropped.',
      { above: 0, below: 1, advanced: true },
    ),
    method: param.choice(
      ['qr', 'fastQR', 'cholesky'],
      'QR keeps every digit. The others are faster on long, noisy records.',
      { advanced: true },
    ),
  },
  caption: ({ lags }) => (lags === 'auto' ? 'auto lags' : countOf(lags, 'lag')),
  infer({ data }, params, check) {
    const { feedthrough } = params;
    const sizes = {
      inputs: new Set(params.inputs).size || data.inputs,
      outputs: new Set(params.outputs).size || data.outputs,
    };
    const lags = lagsFor(params.lags, { ...data, ...sizes });
    requireVarxData({ ...data, ...sizes }, { feedthrough, lags: lags ?? 1 }, check);
    const clock = { sampleTime: data.sampleTime, timeUnit: data.timeUnit };
    return {
      markov: { form: 'predictor' as const, lags, feedthrough, ...sizes, ...clock },
      residuals: { inputs: 0, outputs: sizes.outputs, ...clock },
    };
  },
  run(inputs, params, context) {
    const data = narrowed(narrowed(inputs.data, 'input', params.inputs), 'output', params.outputs);
    const lags = lagsFor(params.lags, timeSeriesKind.facts(data)) ?? USUAL_LAGS;
    const markov = estimateMarkov(data, { ...params, lags }, stageOf(context, 0, 0.9));
    return { markov, residuals: predictorResiduals(markov, data, stageOf(context, 0.9, 1)) };
  },
});

export const markovFromModelBlock = defineBlock({
  type: 'control.markov-from-model',
  title: 'Markov from model',
  summary: "The exact coefficients of a model's one-step predictor.",
  keywords: ['VARX', 'predictor', 'true parameters'],
  source: SPC_SOURCE,
  help: String.raw`Gives $H^u_i = C \Phi^{i-1} (B - K D)$ and $H^y_i = C \Phi^{i-1} K$ with $\Phi = A - K C$, for the blocks that take the Markov estimator's result. The parameters count as exact, so their covariance is zero.`,
  inputs: { model: stateSpaceKind },
  outputs: { markov: markovKind },
  params: {
    lags: param.integer(20, 'How many lags to keep.', { min: 1, max: MOST_REGRESSORS, aliases: ['pastHorizon'] }),
    ...innovationParams,
  },
  caption: ({ lags }) => countOf(lags, 'lag'),
  infer({ model }, params, check) {
    const { lags } = params;
    const regressors = lags * ((model.inputs ?? 0) + (model.outputs ?? 0));
    if (regressors > MOST_REGRESSORS)
      check.error(
        `${lags} lags make ${regressors} coefficients for each output, and the limit is ${MOST_REGRESSORS}. Use fewer.`,
        { param: 'lags' },
      );
    return { markov: { ...checkDesignModel(model, params, true, check), form: 'predictor' as const, lags } };
  },
  run: ({ model }, params, context) => ({ markov: markovFromModel(designModel(model, params), params.lags, context) }),
});
