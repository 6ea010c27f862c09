import { BlockError, defineBlock, formatNumber, param, type ParamValues } from '../../../engine/index.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { warnIfUnstable } from '../../core/index.ts';
import {
  hankelKind,
  matrixKind,
  matrixValue,
  numberKind,
  OUSTALOUP_KERNEL,
  rowGroups,
  stateSpaceKind,
  timeSeriesKind,
  type TimeSeries,
} from '../../kinds/index.ts';
import { requireOrder } from '../../subspace/index.ts';
import { THOMASSIN } from '../sources.ts';
import { fractionalFromLambda } from './fractional-model.ts';
import { alphaCostPlot } from './fractional-views.ts';
import {
  checkFractionalRows,
  fractionalHankel,
  warnIfCentred,
  warnOfDoubtfulData,
  type FractionalRows,
} from './prefilter.ts';
import { searchFractionalOrder, UNSTABLE_REMEDY } from './search-alpha.ts';

const ALPHA_RANGE = { above: 0, below: 2 };
/** The automatic cutoff, as a share of the sample rate. */
const USUAL_CUTOFF = 0.05;

const rowParams = {
  cutoff: param.or(
    'auto',
    param.number(1, 'The corner of the filter: near or above the plant’s. Auto is 5 % of the sample rate.', {
      above: 0,
      unit: 'Hz',
    }),
  ),
  horizon: param.integer(4, 'Block rows of the future.', { min: 2, max: 100 }),
  pastHorizon: param.integer(4, 'Block rows of the past, which serve as instruments. 0 gives plain MOESP.', {
    min: 0,
    max: 100,
  }),
  kernel: param.choice(
    ['grunwald', 'oustaloup'],
    'How the fractional integral is discretised. The model keeps it for its simulation.',
    { advanced: true },
  ),
  oustaloup: param.group(
    {
      cells: param.integer(OUSTALOUP_KERNEL.cells, 'How many first-order cells.', { min: 1, max: 200 }),
      from: param.number(OUSTALOUP_KERNEL.from, 'Where the approximation begins to hold.', { above: 0, unit: 'rad/s' }),
      to: param.number(OUSTALOUP_KERNEL.to, 'Where it ends.', { above: 0, unit: 'rad/s' }),
      overshoot: param.number(OUSTALOUP_KERNEL.overshoot, 'The cells reach this many times beyond both ends.', {
        min: 1,
      }),
    },
    'The band and the cells of Oustaloup’s approximation.',
    { advanced: true, when: { kernel: ['oustaloup'] } },
  ),
};

function rowsOf(
  data: TimeSeries,
  { cutoff, horizon, pastHorizon, kernel, oustaloup }: ParamValues<typeof rowParams>,
): FractionalRows {
  if (kernel === 'oustaloup' && oustaloup.from >= oustaloup.to)
    throw new BlockError('The band of the approximation must rise. Make "to" larger than "from".', {
      param: 'oustaloup',
    });
  return {
    cutoff: cutoff === 'auto' ? USUAL_CUTOFF / data.sampleTime : cutoff,
    horizon,
    pastHorizon,
    kernel: kernel === 'grunwald' ? undefined : { name: kernel, ...oustaloup },
  };
}

const SAME_KERNEL = `The result is exact only for data simulated with the same kernel; on other data expect α to be off by a few hundredths, and less the faster you sample.`;

export const fractionalPrefilterBlock = defineBlock({
  type: 'frequency.fractional-prefilter',
  title: 'Fractional prefilter',
  summary: 'Takes the place of the Hankel builder for a model with fractional derivatives.',
  help: String.raw`For diffusive plants such as batteries and heat conduction:

$$D^\alpha x = A x + B u, \qquad y = C x + D u .$$

Each block row is the one below it passed through $\Lambda = 1 / (1 + \tau s^\alpha)$, where $\tau = \omega_c^{-\alpha}$, so that $\Lambda$ acts as the delay does in discrete time. Follow it with LQ, SVD, the shift solver, the B/D solver and Lambda to fractional. With $\alpha = 1$ this is continuous-time subspace identification.

The filter colours the noise, so plain MOESP is biased. Past rows (PO-MOESP) remove most of that.

The record must start at rest: do not crop its beginning or remove its mean. ${SAME_KERNEL}`,
  source: THOMASSIN,
  keywords: [
    'fractional',
    'diffusion',
    'battery',
    'warburg',
    'continuous-time',
    'laguerre',
    'moesp',
    'po-moesp',
    'filter bank',
  ],
  inputs: { data: timeSeriesKind },
  outputs: { hankel: hankelKind },
  params: { alpha: param.number(0.9, 'The order of the derivative.', ALPHA_RANGE), ...rowParams },
  caption: ({ alpha }) => `α ${formatNumber(alpha)}`,
  infer({ data }, settings, check) {
    checkFractionalRows(data, settings, check);
    const { inputs, outputs, samples, sampleTime, timeUnit } = data;
    const { horizon, pastHorizon } = settings;
    const groups = inputs && outputs ? rowGroups({ inputs, outputs }, pastHorizon, horizon) : undefined;
    return {
      hankel: { form: 'fractional' as const, horizon, inputs, outputs, sampleTime, timeUnit, groups, columns: samples },
    };
  },
  run({ data }, settings, context) {
    const rows = rowsOf(data, settings);
    warnOfDoubtfulData(data, rows.cutoff, context);
    warnIfCentred(data, context);
    return { hankel: fractionalHankel(data, settings.alpha, rows, context) };
  },
});

export const lambdaToFractionalBlock = defineBlock({
  type: 'frequency.lambda-to-fractional',
  title: 'Lambda to fractional',
  summary: 'Ends the fractional chain: from the filter’s operator to the derivative.',
  help: String.raw`$A = (A_\lambda - I) / \tau$ and $B = B_\lambda / \tau$; $C$ and $D$ stay. The model is stable if every eigenvalue of $A$ has $|\arg| > \alpha \pi / 2$, so for $\alpha < 1$ a stable pole may lie in the right half-plane.

With $\alpha = 1$ the result is an ordinary continuous model, which every other block accepts.`,
  source: THOMASSIN,
  keywords: ['fractional', 'lambda to continuous', 'convert'],
  inputs: { model: stateSpaceKind },
  outputs: { model: stateSpaceKind },
  params: {},
  infer({ model }, _params, check) {
    if (model.domain && model.domain !== 'lambda')
      check.error(
        `This block needs a model from the chain behind Fractional prefilter, and this one is ${model.domain}.`,
      );
    return { model: { ...model, domain: undefined, sampleTime: null } };
  },
  run({ model: filtered }, _params, context) {
    const model = fractionalFromLambda(filtered);
    warnIfUnstable(model, UNSTABLE_REMEDY, context);
    const { alpha, kernel, ...ordinary } = model;
    return { model: alpha === 1 ? { ...ordinary, domain: 'continuous' as const } : model };
  },
});

export const fractionalSearchBlock = defineBlock({
  type: 'frequency.fractional-search',
  slow: true,
  title: 'Fractional order search',
  summary: 'Identifies a fractional model from a record, the order of the derivative included.',
  help: String.raw`Runs the fractional prefilter and the subspace chain for each $\alpha$ of a grid, and then polishes the best estimates: $\alpha$, the poles, the gains and the levels at which the plant rested all move to minimise

$$J = \tfrac12 \sum_k \lVert \hat y_k - y_k \rVert^2$$

of the model's simulation, with each output divided by its standard deviation. The curve shows the cost of each subspace estimate, and of the result. The polish keeps the model stable; a subspace estimate that fits better still is taken as it is.

The record must start at rest, at any level: do not crop its beginning. ${SAME_KERNEL}`,
  source: THOMASSIN,
  keywords: ['fractional', 'alpha', 'diffusion', 'battery', 'heat', 'commensurate order', 'fomcon', 'crone'],
  inputs: { data: timeSeriesKind },
  outputs: { model: stateSpaceKind, alpha: numberKind, costs: matrixKind },
  params: {
    order: param.integer(2, 'The number of states.', { min: 1 }),
    ...rowParams,
    feedthrough: param.boolean(true, 'Estimates D. Turn it off for D = 0.'),
    lowAlpha: param.number(0.1, 'The first α tried.', ALPHA_RANGE),
    highAlpha: param.number(1.9, 'The last α tried.', ALPHA_RANGE),
    step: param.number(0.1, 'Of the grid.', { min: 0.002, advanced: true }),
    tolerance: param.number(
      1e-4,
      'The polish stops when two steps running each gain less than this share of the cost.',
      { min: 1e-10, below: 1, advanced: true },
    ),
  },
  caption: ({ order }) => `order ${order}`,
  infer({ data }, settings, check) {
    const { order, horizon, pastHorizon } = settings;
    const { inputs, outputs, timeUnit } = data;
    checkFractionalRows(data, settings, check);
    requireOrder(
      order,
      { horizon, outputs, columns: (inputs && outputs && pastHorizon * (inputs + outputs)) || undefined },
      check,
    );
    if (settings.lowAlpha >= settings.highAlpha)
      check.error('The last α must be larger than the first.', { param: 'highAlpha' });
    return {
      model: {
        order,
        inputs,
        outputs,
        timeUnit,
        domain: 'fractional' as const,
        sampleTime: null,
        hasB: true,
        hasK: false,
      },
    };
  },
  run({ data }, settings, context) {
    const { kernel, ...search } = settings;
    const rows = rowsOf(data, settings);
    warnOfDoubtfulData(data, rows.cutoff, context);
    const { model, trials } = searchFractionalOrder(data, { ...search, ...rows }, context);
    const costs = matrixValue(fromRows(trials.map(({ alpha, cost }) => [alpha, cost])), {
      columnLabels: ['α', 'Cost'],
    });
    return { model, alpha: model.alpha ?? 1, costs };
  },
  views: [{ title: 'Cost against α', draw: ({ outputs }) => [alphaCostPlot(outputs.costs, outputs.alpha)] }],
});
