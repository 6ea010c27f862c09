import { defineBlock, param, type InferContext } from '../../engine/index.ts';
import { SQUARE_FORMS, squareSetting } from '../core/index.ts';
import {
  controllerKind,
  markovKind,
  matrixKind,
  matrixValue,
  requireMarkovForm,
  type MarkovFacts,
} from '../kinds/index.ts';
import { designCautiousSpc } from './cautious-control.ts';
import { asDelayedPredictor, asMarkovPredictor } from './feedthrough.ts';
import { impulseFromPredictor, outputPredictor } from './output-predictor.ts';
import { designMarkovLqg, designSpc } from './predictive-control.ts';
import { designFacts, limitParams, weightParams, withLimits } from './settings.ts';

export const SPC_SOURCE =
  'J. Dong and M. Verhaegen, "On the equivalence of closed-loop subspace predictive control with LQG", 2008.';
export const CAUTIOUS_SOURCE =
  'J. Dong and M. Verhaegen, "Model free probabilistic design with uncertain Markov parameters identified in closed loop", 2008.';

export const HORIZON_RANGE = { min: 2, max: 1000, unit: 'samples' };

function checkDesign(markov: Partial<MarkovFacts>, horizon: number | 'auto', check: InferContext): void {
  requireMarkovForm(markov, 'predictor', check);
  if (markov.inputs === 0)
    check.error('These Markov parameters have no inputs to control. Mark a channel of the data as input.');
  if (horizon !== 'auto' && horizon > (markov.lags ?? Infinity)) {
    check.warn(
      `The horizon, ${horizon}, is longer than the ${markov.lags} lags, which the paper's theory does not cover. Check the loop's pole radius.`,
      { param: 'horizon' },
    );
  }
}

export const outputPredictorBlock = defineBlock({
  type: 'control.predictor',
  title: 'Output predictor',
  summary: 'The multi-step predictor and the open-loop impulse response that Markov parameters imply.',
  keywords: ['Toeplitz', 'impulse response', 'prediction matrices', 'MPC'],
  source: SPC_SOURCE,
  help: String.raw`Feeds the one-step predictor its own predictions, which gives
$$y_f = \Gamma \bar z_k + \Lambda u_f + \tilde L e_f$$
for the outputs, inputs and innovations stacked over the horizon. $\Lambda$ and $\tilde L$ are block Toeplitz, built from $C A^{j-1} B$ and $C A^{j-1} K$. **impulse** holds those two sequences: the plant's open-loop response, even if the data were taken in closed loop.`,
  inputs: { markov: markovKind },
  outputs: { impulse: markovKind, Gamma: matrixKind, Lambda: matrixKind, Ltilde: matrixKind },
  params: {
    horizon: param.or(
      'auto',
      param.integer(20, 'The number of samples predicted. Auto: the number of lags.', { ...HORIZON_RANGE, min: 1 }),
    ),
  },
  infer({ markov }, { horizon }, check) {
    requireMarkovForm(markov, 'predictor', check);
    const count = horizon === 'auto' ? markov.lags : horizon;
    return { impulse: { ...markov, form: 'impulse' as const, feedthrough: false, lags: count && count - 1 } };
  },
  run(inputs, params, context) {
    const markov = asMarkovPredictor(inputs.markov);
    const horizon = params.horizon === 'auto' ? markov.lags : params.horizon;
    const { Gamma, Lambda, Ltilde } = outputPredictor(markov, horizon, context);
    return {
      impulse: impulseFromPredictor(markov, horizon),
      Gamma: matrixValue(Gamma),
      Lambda: matrixValue(Lambda),
      Ltilde: matrixValue(Ltilde),
    };
  },
});

export const predictiveBlock = defineBlock({
  type: 'control.predictive',
  title: 'Predictive control',
  summary: 'An optimal regulator straight from Markov parameters, with no model and no order to choose.',
  keywords: ['SPC', 'subspace predictive control', 'MPC', 'Markov LQG', 'data-driven', 'model-free'],
  common: true,
  source: SPC_SOURCE,
  help: String.raw`Minimises $\sum |y - r|^2_{Q_y} + |u|^2_{R_u}$ over the horizon and applies the first move:
$$u_k = \text{the first rows of } (R + \Lambda^T Q \Lambda)^{-1} \Lambda^T Q\, (r_f - \Gamma \bar z_k).$$
**spc** uses every lag, and tends to the LQG controller as the horizon grows. **lqg** is the paper's finite-horizon LQG law, which looks back only as far as it looks ahead, and so can settle far more slowly.

Neither guarantees stability at a finite horizon: read the pole radius in the Closed loop block. There is no integral action, so the input weight leaves a steady offset. Limits clip the command; they are not part of the optimisation. The Model predictive control block takes the same Markov parameters, plans within limits and leaves no offset.`,
  inputs: { markov: markovKind },
  outputs: { controller: controllerKind },
  params: {
    method: param.choice(['spc', 'lqg'], 'Subspace predictive control, or finite-horizon LQG.'),
    horizon: param.or(
      'auto',
      param.integer(20, 'How far it looks ahead. Auto: the number of lags for spc, half of it for lqg.', HORIZON_RANGE),
    ),
    ...weightParams,
    ...limitParams,
  },
  caption: ({ method, horizon }) => method.toUpperCase() + (horizon === 'auto' ? '' : `, horizon ${horizon}`),
  infer({ markov }, { method, horizon }, check) {
    checkDesign(markov, horizon, check);
    return { controller: designFacts(markov, method === 'spc' ? 'SPC' : 'Markov LQG', 'window') };
  },
  run(inputs, params, context) {
    const markov = asDelayedPredictor(inputs.markov);
    const usual = Math.max(2, params.method === 'spc' ? markov.lags : Math.floor(markov.lags / 2));
    const weights = {
      horizon: params.horizon === 'auto' ? usual : params.horizon,
      Qy: squareSetting(params.outputWeight, markov.outputs.length, 'outputWeight'),
      Ru: squareSetting(params.inputWeight, markov.inputs.length, 'inputWeight'),
    };
    const design = params.method === 'spc' ? designSpc : designMarkovLqg;
    return { controller: withLimits(design(markov, weights, context), params) };
  },
});

const whenCautious = { when: { method: ['cautious'] } };

export const cautiousBlock = defineBlock({
  type: 'control.cautious',
  title: 'Cautious predictive control',
  summary: 'A predictive controller that holds back where the identified parameters are poorly known.',
  keywords: ['SPC', 'robust', 'uncertainty', 'H2', 'probabilistic', 'short record'],
  source: CAUTIOUS_SOURCE,
  help: String.raw`For short or noisy records. With $v$ the past window and the planned inputs, it solves
$$\min_{\Delta u} \max_b \; |\hat y + \tilde L b - r|^2_Q + v^T W v + |\Delta u|^2_R - \alpha q |b|^2, \qquad Q = q (\tilde L \tilde L^T)^{-1}.$$
$v^T W v$ is the mean extra cost that the error in the Markov parameters causes, to first order, and $b$ is an unknown bias. **nominal** drops both and frees every move. It weighs input changes, so it differs from the Predictive control block.

Caution is no guarantee. On the paper's example about one record in five still gives an unstable loop, against four in five for the nominal design. The benefit comes from $W$: without the bias term fewer loops still are unstable there.`,
  inputs: { markov: markovKind },
  outputs: { controller: controllerKind, uncertainty: matrixKind },
  params: {
    method: param.choice(['cautious', 'nominal'], 'Nominal trusts the estimated parameters.'),
    horizon: param.integer(10, 'How far it looks ahead.', HORIZON_RANGE),
    controlHorizon: param.integer(7, 'The number of input changes planned; after them the input is held.', {
      min: 1,
      unit: 'samples',
      ...whenCautious,
    }),
    outputWeight: param.number(0.45, 'q, the cost of output error.', { above: 0 }),
    moveWeight: param.matrix([[0.01]], `Ru, the cost of input changes. ${SQUARE_FORMS}`),
    bias: param.boolean(true, 'Also guards against the worst bias in the prediction.', whenCautious),
    biasPenalty: param.number(2, 'α. The nearer to 1, the larger the bias guarded against; at 1 it is unbounded.', {
      above: 1,
      when: { method: ['cautious'], bias: [true] },
    }),
    ...limitParams,
  },
  caption: ({ method, horizon }) => `${method}, horizon ${horizon}`,
  infer({ markov }, { method, horizon, controlHorizon }, check) {
    checkDesign(markov, horizon, check);
    if (method === 'cautious' && controlHorizon >= horizon)
      check.error(
        `The control horizon is ${controlHorizon}, and a horizon of ${horizon} allows at most ${horizon - 1}. Shorten it.`,
        { param: 'controlHorizon' },
      );
    return { controller: designFacts(markov, method === 'cautious' ? 'Cautious SPC' : 'Nominal SPC', 'window') };
  },
  run(inputs, params, context) {
    const markov = asDelayedPredictor(inputs.markov);
    const settings = {
      ...params,
      moves: params.controlHorizon,
      Ru: squareSetting(params.moveWeight, markov.inputs.length, 'moveWeight'),
      biasPenalty: params.bias ? params.biasPenalty : Infinity,
      cautious: params.method === 'cautious',
    };
    const { controller, W } = designCautiousSpc(markov, settings, context);
    return { controller: withLimits(controller, params), uncertainty: matrixValue(W) };
  },
});
