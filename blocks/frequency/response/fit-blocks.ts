import { defineBlock, param, type BlockSubject, type Readout } from '../../../engine/index.ts';
import {
  frequencyResponseKind,
  numberKind,
  stateSpaceKind,
  tableKind,
  unlessAuto,
  type FrequencyResponse,
  type StateSpace,
} from '../../kinds/index.ts';
import { orderPlot, orderTable } from '../order-choice.ts';
import { MCKELVEY, VECTOR_FITTING } from '../sources.ts';
import { fitFrequencyResponse, refineOnResponse } from './fit-response.ts';
import { fitInWords, modelOverResponse, overlayViews } from './overlay-views.ts';
import { responseError } from './response-error.ts';
import {
  bandParams,
  DOMAIN_HELP,
  iterativeParams,
  linesInBand,
  planeFacts,
  planeOf,
  requireCoherence,
  requireMatchingResponse,
  sampleTimeParam,
  type Band,
} from './shared-params.ts';

const WEIGHTING_NOTE = String.raw`The **auto** weighting uses the coherence if the data have one, is relative for a logarithmic sweep, and is balanced for evenly spaced lines. Relative weights fit the valleys as well as the peaks, but make much of lines that hold only noise.`;

const bandViews = overlayViews<BlockSubject<{ response: FrequencyResponse }, { model: StateSpace }, Band>>(
  (subject) => ({ ...modelOverResponse(subject), fitted: linesInBand(subject.inputs.response, subject.params) }),
  { type: 'range', from: 'lowFrequency', to: 'highFrequency', hint: 'Drag to choose the band to fit' },
);

const SUMMARY_PLOTS = 4;

function fitHeadline({ model, error }: { readonly model: StateSpace; readonly error: number }): Readout {
  return {
    type: 'readout',
    items: [
      { label: 'Order', value: model.A.rows },
      { label: 'Domain', value: model.domain },
      { label: 'Relative error in the band', value: Number((100 * error).toPrecision(2)), unit: '%' },
    ],
  };
}

export const frequencyFitBlock = defineBlock({
  type: 'frequency.fit',
  slow: true,
  title: 'Fit frequency response',
  summary: 'A model of a measured response in one go, with its order chosen for you.',
  help: String.raw`Wire a measured response and look at the overlay. The lines may be spaced in any way, over many decades; data without a sample time give a continuous model. The block minimises

$$\sum_k \left\lVert W_k \left(Y_k - G(s_k)\, U_k\right) \right\rVert^2 .$$

Each order starts from the subspace estimate, and from the model two orders lower with a new pair of poles where its error was worst. Vector fitting moves the poles of both, and Levenberg–Marquardt polishes the better. The minimum found is a local one.

The automatic order is that of the Bayesian information criterion, except that every state must cut the error by 3 %. Click a bar under **Orders** to overrule it, and drag across the Bode plot to fit only a band.

${WEIGHTING_NOTE}

A fractional model is rational in $s^\alpha$. A pure delay is only approximated, with extra states. **error** is $\lVert Y - \hat Y \rVert / \lVert Y \rVert$ over the fitted lines.`,
  source: `${MCKELVEY} ${VECTOR_FITTING}`,
  keywords: [
    'frf',
    'bode',
    'tfest',
    'ssest',
    'invfreqs',
    'fitfrd',
    'vector fitting',
    'impedance',
    'curve fit',
    'transfer function',
  ],
  common: true,
  inputs: { response: frequencyResponseKind },
  outputs: { model: stateSpaceKind, error: numberKind, orders: tableKind },
  params: {
    order: param.or('auto', param.integer(4, 'The number of states. A resonance takes two.', { min: 1, max: 200 })),
    maxOrder: param.integer(30, 'The highest order tried.', { min: 1, max: 200, when: { order: ['auto'] } }),
    ...bandParams,
    domain: param.choice(['auto', 'continuous', 'discrete', 'fractional'], DOMAIN_HELP),
    sampleTime: sampleTimeParam,
    alpha: param.number(0.5, 'The order of the derivative. Diffusion has 0.5.', {
      above: 0,
      below: 2,
      when: { domain: ['fractional'] },
    }),
    ...iterativeParams,
  },
  caption: ({ order }) => `order ${order}`,
  infer({ response }, settings, check) {
    requireCoherence(response, settings.weighting, check);
    const { inputs, outputs, timeUnit } = response;
    const order = unlessAuto(settings.order);
    return { model: { ...planeFacts(response, settings), inputs, outputs, timeUnit, order, hasB: true, hasK: false } };
  },
  run({ response }, settings, context) {
    const fitted = linesInBand(response, settings);
    const { model, errors } = fitFrequencyResponse(fitted, planeOf(response.sampleTime, settings), settings, context);
    return { model, error: responseError(model, fitted).relative, orders: orderTable(errors) };
  },
  views: [
    {
      title: 'Summary',
      draw: (subject) => [
        fitInWords(subject.outputs),
        fitHeadline(subject.outputs),
        ...bandViews[0].draw(subject).slice(0, SUMMARY_PLOTS),
      ],
    },
    ...bandViews,
    { title: 'Orders', draw: ({ outputs }) => [orderPlot(outputs.orders, outputs.model.A.rows)] },
  ],
});

export const frequencyRefineBlock = defineBlock({
  type: 'frequency.refine',
  slow: true,
  title: 'Refine on response',
  summary: 'Moves the poles, B, C and D of a model until it fits frequency data best.',
  help: String.raw`Minimises the weighted error $\sum_k \lVert W_k (Y_k - G(s_k)\, U_k) \rVert^2$ at the order and in the domain of the given model, of which only $A$ and $C$ are needed. A few steps of vector fitting are tried first, since they can turn real poles into pairs, and Levenberg–Marquardt follows. With weights that are the inverse deviations of the noise, this is the maximum-likelihood estimate.

${WEIGHTING_NOTE}

The result is in modal form, and has no noise model.`,
  source: VECTOR_FITTING,
  keywords: ['polish', 'iterate', 'maximum likelihood', 'vector fitting', 'levenberg-marquardt', 'frf'],
  inputs: { model: stateSpaceKind, response: frequencyResponseKind },
  outputs: { model: stateSpaceKind },
  params: iterativeParams,
  caption: ({ weighting }) => `weighting ${weighting}`,
  infer({ model, response }, { weighting }, check) {
    requireMatchingResponse(model, response, false, check);
    requireCoherence(response, weighting, check);
    return { model: { ...model, hasB: true, hasK: false } };
  },
  run: ({ model, response }, settings, context) => ({ model: refineOnResponse(model, response, settings, context) }),
  views: overlayViews(modelOverResponse),
});
