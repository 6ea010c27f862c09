import { defineBlock, param } from '../../engine/index.ts';
import { feedthroughParam, horizonParams, orderParam, standardizeParam, standardizing } from '../core/index.ts';
import { factorKind, hankelKind, stateSpaceKind, subspaceKind, timeSeriesKind } from '../kinds/index.ts';
import { defineSubsystem } from '../subsystem/index.ts';
import { CSIV_INSTRUMENTS, factorByInstruments, INSTRUMENT_GROUPS, planInstruments } from './instruments.ts';

const SOURCE =
  'Instrumental-variable subspace identification of closed-loop errors-in-variables systems (SIV and CSIV).';
const KEYWORDS = [
  'siv',
  'csiv',
  'instrumental variables',
  'errors in variables',
  'eiv',
  'noisy input',
  'closed loop',
  'set point',
];

const instrumentParams = {
  instruments: param.choices(
    INSTRUMENT_GROUPS,
    CSIV_INSTRUMENTS,
    'The rows that the future is correlated with. Without references this is SIV.',
  ),
  weighting: param.choice(
    ['projection', 'none'],
    'Projection whitens the instruments. Without it the result depends on their units.',
    { advanced: true },
  ),
};

const METHOD = String.raw`Correlating the future $Z_f = [U_f; Y_f]$ with instruments $\Xi$ removes its noise: $M = Z_f \Xi^T (\Xi \Xi^T)^{-1/2}$, or $Z_f \Xi^T$ without weighting. The noises on inputs, outputs and states must be white, and may be correlated with each other.

Under feedback the correlated data obey the controller's equation as well as the plant's, unless the future reference is among the instruments. With a white set point and without that instrument (SIV), the result is useless.`;

export const instrumentsBlock = defineBlock({
  type: 'closed-loop.instruments',
  title: 'Instrument projector',
  summary: 'Takes the place of LQ when the inputs are noisy or the loop is closed.',
  help: `${METHOD}

The result is the triangular factor of $M$, for the SVD, shift and B/D solvers. It holds no past, so the Kalman gain block refuses it.`,
  source: SOURCE,
  keywords: KEYWORDS,
  inputs: { hankel: hankelKind },
  outputs: { factor: factorKind },
  params: instrumentParams,
  caption: ({ instruments }) => (instruments.includes('future-references') ? 'CSIV' : 'SIV'),
  infer: ({ hankel }, params, check) => ({ factor: planInstruments(hankel, params, check) }),
  run: ({ hankel }, params, context) => ({ factor: factorByInstruments(hankel, params, context) }),
});

export const csivBlock = defineSubsystem({
  type: 'closed-loop.csiv',
  title: 'CSIV',
  summary: 'A state-space model from noisy inputs and outputs under feedback, with the set point as instrument.',
  help: `${METHOD}

Mark the set points as reference channels. The automatic order is the one whose model predicts best. The model has no Kalman gain. Projection lowers the scatter on long records; the published claim that it is much better at low frequency did not hold on short ones.

This block is the whole chain: Hankel builder, instrument projector, SVD, shift solver and B/D solver. Open it to see or change a stage.`,
  source: SOURCE,
  keywords: [...KEYWORDS, 'feedback', 'identify', 'subspace'],
  common: true,
  ...standardizing('pastHorizon', 'instruments', 'weighting'),
  inputs: { data: timeSeriesKind },
  outputs: { model: stateSpaceKind, subspace: subspaceKind },
  params: {
    order: orderParam,
    ...horizonParams,
    ...instrumentParams,
    feedthrough: feedthroughParam,
    standardize: standardizeParam,
  },
  caption: ({ order, instruments }) => `order ${order}${instruments.includes('future-references') ? '' : ', SIV'}`,
  blocks: {
    hankel: { type: 'subspace.hankel', inputs: { data: '$.data' } },
    project: { type: 'closed-loop.instruments', inputs: { hankel: 'hankel.hankel' } },
    svd: { type: 'subspace.svd', inputs: { factor: 'project.factor', data: '$.data' } },
    shift: { type: 'subspace.shift', inputs: { subspace: 'svd.subspace' } },
    bd: { type: 'subspace.bd', inputs: { subspace: 'svd.subspace', model: 'shift.model', data: '$.data' } },
  },
  results: { model: 'bd.model', subspace: 'svd.subspace' },
  exposed: {
    order: 'svd.order',
    horizon: 'hankel.horizon',
    pastHorizon: 'hankel.pastHorizon',
    instruments: 'project.instruments',
    weighting: 'project.weighting',
    feedthrough: 'bd.feedthrough',
    standardize: 'hankel.standardize',
  },
});
