import { BlockError, countOf, defineBlock, formatNumber, optional, param, type Figure } from '../../../engine/index.ts';
import { matrixOf } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { standardizeParam, standardizing } from '../../core/index.ts';
import {
  numberedSignals,
  requireModel,
  requireSameSampleTime,
  stateSpaceKind,
  subspaceKind,
  tableKind,
  timeSeriesKind,
  trajectoryKind,
  type Reporting,
  type Signal,
  type StateSpace,
  type StateSpaceFacts,
  type TableValue,
} from '../../kinds/index.ts';
import { requireFittable } from '../../model/index.ts';
import { errorHistory, stateFacts, stillFalling } from '../fitting.ts';
import { curveCounts, fitWienerHammerstein, refineWienerHammerstein, type RankedSplit } from './fit.ts';
import { wienerHammersteinKind } from './model.ts';
import { poleSplitsKind, splitPoles, whyNotSplittable } from './splits.ts';
import { describePoles } from './views.ts';

export const CHAIN_SOURCE =
  'T. Katayama and H. Ase, "Linear approximation and identification of MIMO Wiener–Hammerstein systems", Automatica 71, 2016.';

const EQUATIONS = String.raw`$$v = G_\text{in}\, u, \qquad w_i = \sum_j f_{ij}(v_j), \qquad y = G_\text{out}\, w$$`;
const MOST_DEGREE = 15;
/** Neighbouring singular values of noise differ by less. */
const LEAST_GAP = 1.5;

function requireFilter(model: Partial<StateSpaceFacts>, check: Reporting): void {
  requireModel(model, { B: true, domains: ['discrete'] }, check);
  if (model.inputs === 0)
    check.error('This block needs a model with inputs, and this one has none. Mark a channel as input.');
}

export const poleSplitsBlock = defineBlock({
  type: 'nonlinear.pole-splits',
  title: 'Split poles',
  summary: 'Lists the ways to share a linear model’s poles between the two filters of a Wiener–Hammerstein model.',
  help: String.raw`For Gaussian inputs the best linear model of a Wiener–Hammerstein system is $G_\text{out} F G_\text{in}$ with a constant $F$, so it has the poles of both filters. This block lists every way to give the output filter a set number of them. Complex pairs and repeated poles stay together.

Zeros are not used: their estimates scatter too much. A channel whose curve is even has $F = 0$, and its poles are missing from the linear model. Wire the subspace to be warned when the order is doubtful.`,
  source: CHAIN_SOURCE,
  keywords: ['wiener', 'hammerstein', 'partition', 'allocate', 'block oriented'],
  inputs: { model: stateSpaceKind, subspace: optional(subspaceKind) },
  outputs: { splits: poleSplitsKind },
  params: {
    outputOrder: param.integer(2, 'How many poles go to the output filter. The input filter gets the rest.', {
      min: 1,
    }),
    maxSplits: param.integer(200, 'More splits than this are refused, since each has to be fitted.', {
      min: 1,
      max: 10_000,
      advanced: true,
    }),
  },
  caption: ({ outputOrder }) => `output order ${outputOrder}`,
  infer({ model }, { outputOrder }, check) {
    requireFilter(model, check);
    const fault = model.order === undefined ? undefined : whyNotSplittable(model.order, outputOrder);
    if (fault) check.error(fault, { param: 'outputOrder' });
    return { splits: stateFacts(model) };
  },
  run({ model, subspace }, settings, context) {
    const order = model.A.rows;
    const gap =
      subspace && order < subspace.singularValues.length
        ? subspace.singularValues[order - 1] / subspace.singularValues[order]
        : Infinity;
    if (gap < LEAST_GAP) {
      context.warn(
        `The singular values show no gap at order ${order} (a ratio of ${formatNumber(gap, 3)}), so some poles may be noise. Lower the order or measure for longer; an even curve hides its channel’s poles.`,
      );
    }
    return { splits: splitPoles(model, settings, context) };
  },
});

const searchParams = {
  standardize: standardizeParam,
  offset: param.boolean(true, 'Also estimates the operating point of the outputs, which an even curve shifts.', {
    advanced: true,
  }),
  skip: param.or(
    'auto',
    param.integer(
      0,
      'First samples of each experiment that do not count. "auto" lets the initial state fade, within a fifth of the experiment.',
      { min: 0, unit: 'samples', advanced: true, aliases: ['warmUp'] },
    ),
  ),
  maxIterations: param.integer(30, 'The most steps of a search.', { min: 0, max: 10_000, advanced: true }),
  tolerance: param.number(1e-5, 'Stops when a step gains less than this share of the cost.', {
    min: 0,
    advanced: true,
  }),
};

function rankingTable(ranking: readonly RankedSplit[]): TableValue {
  return {
    kind: 'Table',
    columns: ['Rank', 'Poles of the input filter', 'Error norm', 'Condition'].map((label) => ({ label })),
    rows: ranking.map(({ split, error, condition }, k) => [
      k + 1,
      describePoles(split.inputPoles),
      error,
      Number.isFinite(condition) ? condition : null,
    ]),
  };
}

function rankingFigures({ columns, rows }: TableValue): Figure[] {
  const [x, y] = [0, 2].map((column) => rows.map((cells) => Number(cells[column])));
  return [
    {
      type: 'plot',
      x: { label: 'Split, by rank', integer: true },
      y: { label: 'Error norm', min: 0 },
      series: [{ type: 'bars', x, y }],
    },
    { type: 'table', columns, rows: rows.map((cells, k) => ({ cells, tone: k === 0 ? 'good' : undefined })) },
  ];
}

export const chainFitBlock = defineBlock({
  type: 'nonlinear.wiener-hammerstein',
  slow: true,
  title: 'Wiener–Hammerstein fit',
  summary: 'Two linear filters with static curves between them, from the best split of a linear model’s poles.',
  help: String.raw`${EQUATIONS}

Each curve is a polynomial through zero. For every split the poles are held, the curves follow by linear least squares, and the filters' coupling to them is searched from several starts. The split with the least error norm $\sqrt{e^T e / N}$ wins.

The held poles are only estimates, so the result ranks the splits well and is a poor model: **refine it**. The gains, signs and order of $v$ and $w$ cannot be identified; each $v$ is given unit RMS. Without feedthrough each filter delays by a sample.`,
  source: CHAIN_SOURCE,
  keywords: [
    'nlhw',
    'block oriented',
    'lnl',
    'sandwich',
    'saturation',
    'static nonlinearity',
    'separable least squares',
  ],
  common: true,
  ...standardizing('offset', 'skip'),
  inputs: { splits: poleSplitsKind, data: timeSeriesKind },
  outputs: { model: wienerHammersteinKind, ranking: tableKind, history: trajectoryKind },
  params: {
    degree: param.integer(3, 'Of each curve.', { min: 1, max: MOST_DEGREE }),
    basis: param.choice(
      ['polynomial', 'legendre'],
      'Both give the same curves. Legendre’s is better conditioned at a high degree.',
    ),
    structure: param.choice(['diagonal', 'full'], 'One curve per inner signal, or one from each to each.'),
    curveInputs: param.or(
      'auto',
      param.integer(2, 'How many signals enter the curves. "auto" is the fewer of inputs and outputs.', {
        min: 1,
        max: 16,
      }),
    ),
    curveOutputs: param.or(
      'auto',
      param.integer(2, 'How many leave them. "auto" is as many as enter.', { min: 1, max: 16 }),
    ),
    feedthrough: param.boolean(false, 'Estimates the D of both filters.'),
    starts: param.integer(4, 'Searches for each split.', { min: 1, max: 1000, advanced: true }),
    screenSamples: param.integer(2000, 'The splits are ranked on this many samples; the winner is fitted on all.', {
      min: 10,
      unit: 'samples',
      advanced: true,
    }),
    ...searchParams,
    seed: param.seed(),
  },
  caption: ({ degree }) => `degree ${degree}`,
  infer({ splits, data }, settings, check) {
    requireFittable(splits, data, check);
    if (splits.inputs && splits.outputs) curveCounts(settings, splits.inputs, splits.outputs);
    return { model: { ...stateFacts(splits), sampleTime: data.sampleTime, timeUnit: data.timeUnit } };
  },
  run({ splits, data }, settings, context) {
    const { model, ranking, errors } = fitWienerHammerstein(splits, data, settings, context);
    return { model, ranking: rankingTable(ranking), history: errorHistory(errors) };
  },
  views: [{ title: 'Ranking', draw: ({ outputs }) => rankingFigures(outputs.ranking) }],
});

export const chainRefineBlock = defineBlock({
  type: 'nonlinear.wiener-hammerstein-refine',
  slow: true,
  title: 'Wiener–Hammerstein refine',
  summary: 'Tunes both filters and the curves together, until the simulation error is least.',
  help: String.raw`${EQUATIONS}

Levenberg–Marquardt steps on every matrix and coefficient lower the error norm $\sqrt{e^T e / N}$, and keep both filters stable. The inputs need not be Gaussian. The search is local, so start from a fit. A model without feedthrough keeps none.`,
  source: CHAIN_SOURCE,
  keywords: ['nlhw', 'block oriented', 'optimise', 'output error'],
  ...standardizing('offset', 'skip'),
  inputs: { model: wienerHammersteinKind, data: timeSeriesKind },
  outputs: { model: wienerHammersteinKind, history: trajectoryKind },
  params: { ...searchParams, tolerance: { ...searchParams.tolerance, default: 1e-4 } },
  infer({ model, data }, _settings, check) {
    requireFittable(model, data, check);
    return { model: { ...stateFacts(model), sampleTime: data.sampleTime, timeUnit: data.timeUnit } };
  },
  run({ model: start, data }, settings, context) {
    const { model, errors, converged } = refineWienerHammerstein(start, data, settings, context);
    if (!converged && settings.maxIterations > 0) context.warn(stillFalling(settings.maxIterations));
    return { model, history: errorHistory(errors) };
  },
});

const atZero = (signals: readonly Signal[]): StateSpace['inputs'] =>
  signals.map((signal) => ({ ...signal, offset: 0 }));

export const chainModelBlock = defineBlock({
  type: 'nonlinear.wiener-hammerstein-model',
  title: 'Wiener–Hammerstein model',
  summary: 'Joins two linear models by polynomial curves that you type in.',
  help: String.raw`${EQUATIONS}

Row $i$ of the coefficients gives $w_i = a_1 v_i + a_2 v_i^2 + \dots$ The inner signals are deviations: the operating points of the input filter's outputs and the output filter's inputs are dropped. Use it to make test data, or as a start to refine.`,
  keywords: ['block oriented', 'polynomial', 'series', 'plant'],
  inputs: { inputFilter: stateSpaceKind, outputFilter: stateSpaceKind },
  outputs: { model: wienerHammersteinKind },
  params: { coefficients: param.matrix([[1, 0, -0.1]], 'Of v, v², v³, … One row for all inner signals, or one each.') },
  infer({ inputFilter, outputFilter }, { coefficients }, check) {
    for (const filter of [inputFilter, outputFilter]) requireFilter(filter, check);
    requireSameSampleTime(['the input filter', inputFilter], ['the output filter', outputFilter], check);
    const [given, taken, rows] = [inputFilter.outputs, outputFilter.inputs, coefficients.length];
    if (given && taken && given !== taken)
      check.error(
        `The input filter gives ${countOf(given, 'signal')} and the output filter takes ${taken}. Make them equal.`,
      );
    if (!coefficients[0]?.length || (given && rows !== 1 && rows !== given)) {
      throw new BlockError(
        `The coefficients have ${countOf(coefficients[0]?.length ? rows : 0, 'row')}. Give one for all inner signals, or one each.`,
        { param: 'coefficients' },
      );
    }
    const order =
      inputFilter.order === undefined || outputFilter.order === undefined
        ? undefined
        : inputFilter.order + outputFilter.order;
    return { model: { ...stateFacts(inputFilter), order, outputs: outputFilter.outputs } };
  },
  run({ inputFilter, outputFilter }, { coefficients: rows }) {
    const [count, degree] = [inputFilter.outputs.length, rows[0].length];
    const coefficients = matrixOf(count, count * degree, (i, column) =>
      Math.floor(column / degree) === i ? rows[i % rows.length][column % degree] : 0,
    );
    return {
      model: {
        kind: 'WienerHammerstein' as const,
        inputFilter: { ...inputFilter, outputs: atZero(numberedSignals('v', count)) },
        curves: {
          structure: 'diagonal',
          basis: 'polynomial',
          degree,
          scales: range(count).map(() => 1),
          coefficients,
        } as const,
        outputFilter: { ...outputFilter, inputs: atZero(numberedSignals('w', count)) },
      },
    };
  },
});
