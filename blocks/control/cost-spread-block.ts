import { BlockError, defineBlock, optional, param, type Figure, type Guide } from '../../engine/index.ts';
import { columnVector } from '../../numerics/matrix.ts';
import { quantile } from '../../numerics/statistics.ts';
import { mean, range } from '../../numerics/vector.ts';
import {
  channelsWithRole,
  channelValues,
  lengthOf,
  markovKind,
  requireMarkovForm,
  matrixKind,
  matrixValue,
  numberKind,
  timeSeriesKind,
  type MarkovPredictor,
  type TimeSeries,
} from '../kinds/index.ts';
import { predictiveCostSpread } from './cost-spread.ts';
import { asDelayedPredictor } from './feedthrough.ts';
import { CAUTIOUS_SOURCE, HORIZON_RANGE } from './predictive-blocks.ts';
import { plantDeviations, requirePlantRecord, windowRows } from './predictor-data.ts';

/** v = [z̄(k); u(k); …; u(k + f − 2)], read from the run. */
function windowAndInputs(markov: MarkovPredictor, data: TimeSeries, k: number, horizon: number): Float64Array {
  const [{ lags }, length] = [markov, lengthOf(data.experiments[0])];
  if (k < lags || k + horizon > length) {
    throw new BlockError(
      `Sample ${k} needs ${lags} samples before it and ${horizon} from it on, and the run has ${length}. Choose another, or a longer run.`,
      { param: 'sample' },
    );
  }
  const z = plantDeviations(markov, data);
  const planned = range(k, k + horizon - 1).flatMap((at) => markov.inputs.map((_, j) => z[j][at]));
  return Float64Array.from([...windowRows(z, k - lags, 1, markov.Xi.cols).data, ...planned]);
}

/** The references that the Closed loop block logs, or else the operating point. */
function stackedReference({ outputs }: MarkovPredictor, data: TimeSeries, k: number, horizon: number): Float64Array {
  const logged = channelsWithRole(data, 'reference').map(({ name }) => name);
  const at = (sample: number): number[] =>
    outputs.map(({ name, offset }) =>
      logged.includes(`${name}_ref`) ? channelValues(data, `${name}_ref`, 'user')[sample] - offset : 0,
    );
  return Float64Array.from(range(k, k + horizon).flatMap(at));
}

const BINS = 40;

function spreadFigures(costs: Float64Array, marks: Readonly<Record<string, number | undefined>>): Figure[] {
  const known = Object.entries(marks).flatMap(([label, value]) => (value === undefined ? [] : [{ label, value }]));
  const values = known.map(({ value }) => value);
  // The far tail is left out, or it would squeeze the bulk into a few bins.
  const [low, high] = [Math.min(quantile(costs, 0), ...values), Math.max(quantile(costs, 0.99), ...values)];
  const width = (high - low) / BINS || 1;
  const shares = new Float64Array(BINS + 1);
  for (const cost of costs) if (cost <= high) shares[Math.floor((cost - low) / width)] += 100 / costs.length;
  const tones = ['muted', 'warning', 'good'] as const;
  return [
    {
      type: 'readout',
      items: [
        ...known.map(({ label, value }) => ({ label: `${label} cost`, value })),
        { label: 'Mean of the draws', value: mean(costs) },
      ],
    },
    {
      type: 'plot',
      x: { label: 'Cost' },
      y: { label: 'Share of draws', unit: '%' },
      series: [{ type: 'bars', x: { start: low + width / 2, step: width }, y: shares }],
      guides: known.map(({ label, value }, i): Guide => ({ axis: 'x', at: value, label, tone: tones[i] })),
    },
  ];
}

export const costSpreadBlock = defineBlock({
  type: 'control.cost-spread',
  title: 'Cost spread',
  summary: 'How far the predicted cost may be off, given the uncertainty of the Markov parameters.',
  keywords: ['histogram', 'Monte Carlo', 'cautious', 'uncertainty'],
  source: CAUTIOUS_SOURCE,
  help: String.raw`Takes the past window and the coming inputs $v$ at one sample of a run. It draws Markov parameters from their covariance $\Omega \otimes R_e$, and evaluates $J = |\hat y - r|^2_Q$ for each, with the $Q$ of the cautious design.

The **nominal** cost uses the estimate, the **expected** cost adds $v^T W v$, and the **actual** cost uses the parameters wired to **truth**. The expected cost is exact only to first order, so the mean of the draws lies somewhat above it. The reference is the run's logged one, or else the operating point.`,
  inputs: { markov: markovKind, data: timeSeriesKind, truth: optional(markovKind) },
  outputs: { costs: matrixKind, nominal: numberKind, expected: numberKind, actual: optional(numberKind) },
  params: {
    sample: param.integer(20, 'The moment of the run to look at, counted from 0.', { min: 0 }),
    horizon: param.integer(10, 'How far the cost looks ahead.', HORIZON_RANGE),
    outputWeight: param.number(0.45, 'q, the cost of output error.', { above: 0 }),
    draws: param.integer(2000, 'The number of parameter sets drawn.', { min: 2, max: 1e6 }),
    seed: param.seed(),
  },
  caption: ({ draws }) => `${draws} draws`,
  infer({ markov, data, truth }, { draws }, check) {
    for (const source of truth ? [markov, truth] : [markov]) {
      requireMarkovForm(source, 'predictor', check);
      requirePlantRecord(source === markov ? 'the Markov parameters' : 'the truth', source, data, check);
    }
    if ((data.experiments ?? 1) > 1)
      check.error(`The run holds ${data.experiments} experiments. Select one.`, { port: 'data' });
    return { costs: { rows: draws, cols: 1 } };
  },
  run({ data, ...inputs }, params, context) {
    const { sample, horizon } = params;
    const markov = asDelayedPredictor(inputs.markov);
    const truth = inputs.truth && asDelayedPredictor(inputs.truth);
    const v = windowAndInputs(markov, data, sample, horizon);
    const { costs, nominal, expected, costUnder } = predictiveCostSpread(
      markov,
      v,
      stackedReference(markov, data, sample, horizon),
      params,
      context,
    );
    const actual = truth && costUnder(truth, windowAndInputs(truth, data, sample, horizon));
    return { costs: matrixValue(columnVector(costs), { columnLabels: ['Cost'] }), nominal, expected, actual };
  },
  views: [
    {
      title: 'Spread',
      draw: ({ outputs: { costs, nominal, expected, actual } }) =>
        spreadFigures(costs.data, { Nominal: nominal, Expected: expected, Actual: actual }),
    },
  ],
});
