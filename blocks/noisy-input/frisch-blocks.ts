import { defineBlock, param, type Param, type Plot, type Readout } from '../../engine/index.ts';
import { rowOf } from '../../numerics/matrix.ts';
import { keepSavedLevels, standardizeParam as standardize, standardizing } from '../core/index.ts';
import {
  estimateFacts,
  matrixKind,
  numberKind,
  stateSpaceKind,
  timeSeriesKind,
  trajectoryKind,
  trajectoryPlots,
  unlessAuto,
  type MatrixValue,
  type StateSpaceFacts,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { MOST_LAGS } from './difference-equation.ts';
import { MOST_INSTRUMENTS } from './frisch-sizes.ts';
import {
  identifyFrisch,
  MOST_GRID_POINTS,
  requireOfflineFrisch,
  requireRecursiveFrisch,
  trackFrisch,
  VARIANCE_NAMES,
} from './frisch.ts';
import { estimateReadout, reportEvery } from './recursive-parts.ts';

const SOURCE =
  'J. G. Linden, T. Larkowski and K. J. Burnham, "Computational aspects for recursive Frisch scheme system identification", ICINCO 2009.';
const KEYWORDS = [
  'errors in variables',
  'eiv',
  'noisy input',
  'bias compensation',
  'noise variance',
  'transfer function',
];
const MODEL = String.raw`$$y_0 = \frac{b_1 q^{-1} + b_2 q^{-2} + \dots}{1 + a_1 q^{-1} + \dots}\,u_0,$$
where $u_0$ and $y_0$ are both measured with white noise, of variances $s_u$ and $s_y$.`;
const LIMITS = `It takes one input and one output, in open loop. Coloured or correlated noise biases the result without a sign. The input's variance is the weakest estimate: expect 50 % of scatter from 1000 samples. **baseline** is the least-squares model, for comparison.`;

const order = param.integer(2, 'Past outputs in the model.', { min: 1, max: MOST_LAGS });
const sizeParams = {
  inputLags: param.or(
    'same',
    param.integer(2, 'Past inputs in the model: at most the order.', { min: 1, max: MOST_LAGS }),
  ),
  instruments: param.or(
    'auto',
    param.integer(5, 'Older inputs that select the variances. "auto" is the least: one more than the coefficients.', {
      min: 3,
      max: MOST_INSTRUMENTS,
      advanced: true,
    }),
  ),
};

function modelFacts(
  data: Partial<TimeSeriesFacts>,
  order: number | 'auto',
): Record<'model' | 'baseline', Partial<StateSpaceFacts>> {
  const model = estimateFacts(data, { inputs: 1, outputs: 1, order: unlessAuto(order), hasK: false });
  return { model, baseline: model };
}

function locusPlots(locus: MatrixValue, { data }: MatrixValue): Plot[] {
  const [outputVariance, inputVariance] = data.subarray(-2);
  const shared = { type: 'plot', x: { label: VARIANCE_NAMES[1] } } as const;
  const x = rowOf(locus, 0);
  return [
    {
      ...shared,
      y: { label: 'Yule–Walker cost', log: true },
      series: [{ type: 'line', x, y: rowOf(locus, 2) }],
      guides: [{ axis: 'x', at: inputVariance, label: 'Chosen' }],
    },
    {
      ...shared,
      y: { label: VARIANCE_NAMES[0] },
      series: [
        { type: 'line', name: 'Pairs that explain the data', x, y: rowOf(locus, 1) },
        { type: 'circles', name: 'Chosen', x: [inputVariance], y: [outputVariance] },
      ],
    },
  ];
}

export const frischBlock = defineBlock({
  type: 'closed-loop.frisch',
  title: 'Frisch scheme',
  summary: 'A transfer function and both noise variances, when the input is measured with noise too.',
  help: String.raw`Fits
${MODEL} Each trial $s_u$ fixes the $s_y$ that makes the compensated covariance singular, and so a model. The search takes the one whose equation error is least correlated with older inputs.

${LIMITS}`,
  source: SOURCE,
  keywords: [...KEYWORDS, 'yule-walker', 'total least squares'],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { model: stateSpaceKind, baseline: stateSpaceKind, estimate: matrixKind, locus: matrixKind },
  ...standardizing('instruments', 'gridPoints'),
  params: {
    order: { ...param.or('auto', order), default: 2 as number | 'auto' },
    ...sizeParams,
    gridPoints: param.integer(50, 'Trial variances before the best is refined.', {
      min: 3,
      max: MOST_GRID_POINTS,
      advanced: true,
    }),
    standardize,
  },
  caption: (params) => `order ${params.order}`,
  infer({ data }, params, check) {
    requireOfflineFrisch(data, params, check);
    return modelFacts(data, params.order);
  },
  run: ({ data }, params, context) => identifyFrisch(data, params, context),
  views: [
    {
      title: 'Noise',
      draw: ({ outputs: { estimate, locus } }) => [
        estimateReadout(estimate),
        ...(locus.cols > 1 ? locusPlots(locus, estimate) : []),
      ],
    },
  ],
});

const varianceBound = (signal: string): Param<number | 'auto'> =>
  param.or(
    'auto',
    param.number(1, `The most that the ${signal}’s noise variance may be. "auto" is half its mean square.`, {
      above: 0,
      advanced: true,
    }),
  );

export const recursiveFrischBlock = defineBlock({
  type: 'closed-loop.recursive-frisch',
  title: 'Recursive Frisch',
  summary: 'Tracks a transfer function and both noise variances, sample by sample.',
  help: String.raw`Tracks
${MODEL} Recursive least squares gives $\theta_{LS}$, and $\theta = \theta_{LS} + P\,\mathrm{diag}(s_y, s_u)\,\theta$ removes its bias. **rfs** solves for the variances' update; **frfs** approximates it in quadratic time, and ends close to it.

The published rule for a variance outside its bounds, **hold**, locks frfs up in a third of short runs. **clip** does not, and also cuts both variances back where they would make the recursion diverge. **projected** is the share of updates in which either rule acted.

${LIMITS}`,
  source: SOURCE,
  keywords: [...KEYWORDS, 'rfs', 'frfs', 'online', 'tracking', 'adaptive'],
  inputs: { data: timeSeriesKind },
  outputs: {
    history: trajectoryKind,
    model: stateSpaceKind,
    baseline: stateSpaceKind,
    estimate: matrixKind,
    projected: numberKind,
  },
  version: 2,
  migrate: keepSavedLevels,
  params: {
    order,
    ...sizeParams,
    method: param.choice(['rfs', 'frfs'], 'The exact update, or the fast one.'),
    forgetting: param.number(1, 'Below 1 it tracks drift, with a memory of 1 / (1 − forgetting) samples.', {
      above: 0,
      max: 1,
    }),
    warmUp: param.or(
      'auto',
      param.integer(50, 'Equations that start the recursion. "auto" is 50, and at least five for each coefficient.', {
        min: 10,
        unit: 'samples',
        advanced: true,
      }),
    ),
    maxInputVariance: varianceBound('input'),
    maxOutputVariance: varianceBound('output'),
    projection: param.choice(
      ['clip', 'hold'],
      'A variance outside its bounds goes to the nearer one, or keeps its old value.',
      { advanced: true },
    ),
    reportEvery,
    standardize,
  },
  caption: (params) => `order ${params.order}, ${params.method}`,
  infer({ data }, params, check) {
    requireRecursiveFrisch(data, params, check);
    return modelFacts(data, params.order);
  },
  run: ({ data }, params, context) => trackFrisch(data, params, context),
  views: [
    {
      title: 'Estimates',
      draw({ outputs: { estimate, history, projected } }) {
        const { items } = estimateReadout(estimate);
        const last: Readout = {
          type: 'readout',
          items: [...items, { label: 'Updates at a bound', value: 100 * projected, unit: '%' }],
        };
        return [last, ...trajectoryPlots(history)];
      },
    },
  ],
});
