import { defineBlock, param, type Plot } from '../../engine/index.ts';
import { columnOf, columnVector, rowOf, scaleColumns, scaleRows, zeros, type Mat } from '../../numerics/matrix.ts';
import {
  balancedReduction,
  frequencyPoint,
  transferEvaluator,
  withScaledSignals,
  type LinearSystem,
} from '../../numerics/systems/index.ts';
import { logspace, norm, range } from '../../numerics/vector.ts';
import { matrixKind, matrixValue, requireModel, stateSpaceKind, type StateSpace } from '../kinds/index.ts';
import { ORDINARY_DOMAINS, fromNoiseInputs, timeDomainOf, withNoiseInputs } from './linear-system.ts';
import { bandOfRoots, tidyPoles } from './roots.ts';
import { modelBeforeAndAfter } from './views.ts';

export interface ReductionOptions {
  readonly order?: number | 'auto';
  /** With an automatic order, states below this share of the largest Hankel singular value go. */
  readonly tolerance?: number;
  readonly method?: 'match-dc' | 'truncate';
  readonly scaleChannels?: boolean;
}

/** Small enough that the inputs alone decide which states stay, while K still follows them into the new basis. */
const NOISE_WEIGHT = 1e-6;

/** The largest gain of each path over the model's band. */
function pathGains(system: LinearSystem, { A, sampleTime }: StateSpace): Mat {
  const at = transferEvaluator(system);
  const gains = zeros(system.D.rows, system.D.cols);
  for (const frequency of logspace(...bandOfRoots(tidyPoles(A, sampleTime), sampleTime), 100)) {
    const G = at(frequencyPoint(2 * Math.PI * frequency, sampleTime));
    G?.re.forEach((re, k) => (gains.data[k] = Math.max(gains.data[k], Math.hypot(re, G.im[k]))));
  }
  return gains;
}

/** The row factors that give every row and column of the gains a like size (Sinkhorn's iteration), so that units do not count. */
function outputWeights(gains: Mat, drivers: number): number[] {
  let rows = range(gains.rows).map(() => 1);
  let columns = range(gains.cols).map(() => 1);
  for (let sweep = 0; sweep < 50; sweep++) {
    const byColumn = scaleColumns(gains, columns);
    rows = rows.map((_, i) => 1 / (norm(rowOf(byColumn, i).subarray(0, drivers)) || 1));
    const byRow = scaleRows(gains, rows);
    columns = columns.map((_, j) => 1 / (norm(columnOf(byRow, j)) || 1));
  }
  return rows;
}

/** Balanced reduction of a model. The Hankel singular values are those of its stable part, after any scaling. */
export function reduceModel(
  model: StateSpace,
  { order = 'auto', tolerance = 0.01, method = 'match-dc', scaleChannels = true }: ReductionOptions = {},
): { model: StateSpace; hankelValues: Float64Array } {
  const [full, domain] = [withNoiseInputs(model), timeDomainOf(model)];
  const drivers = model.inputs.length || full.B.cols;
  const gains = pathGains(full, model);
  const isScaled = scaleChannels && drivers * gains.rows > 1;
  const rows = isScaled ? outputWeights(gains, drivers) : range(gains.rows).map(() => 1);
  const sizes = range(gains.cols).map((j) => norm(columnOf(scaleRows(gains, rows), j)) || 1);
  const columns = sizes.map((size, j) =>
    j >= drivers ? (NOISE_WEIGHT * (isScaled ? 1 : sizes[0])) / size : isScaled ? 1 / size : 1,
  );
  const system = withScaledSignals(full, columns, rows);

  const { hankelValues, unstableModes } = balancedReduction(system, model.A.rows, domain);
  const wanted =
    order === 'auto'
      ? unstableModes + hankelValues.filter((value) => value > tolerance * hankelValues[0]).length
      : order;
  const reduced = balancedReduction(system, wanted, domain, method).system;
  const undo = (factors: number[]): number[] => factors.map((factor) => 1 / factor);
  return { model: fromNoiseInputs(withScaledSignals(reduced, undo(columns), undo(rows)), model), hankelValues };
}

function hankelPlot(values: Float64Array, before: number, after: number): Plot {
  const unstable = before - values.length;
  const states = range(unstable + 1, before + 1);
  const bars = (keep: boolean): { x: number[]; y: number[] } => {
    const x = states.filter((state) => state <= after === keep);
    return { x, y: x.map((state) => Math.max(values[state - unstable - 1], 1e-14 * values[0]) || NaN) };
  };
  return {
    type: 'plot',
    x: { label: 'State', integer: true },
    y: { label: 'Hankel singular value', log: true },
    series: [
      { type: 'bars', name: 'Kept', color: 0, ...bars(true) },
      { type: 'bars', name: 'Dropped', color: 'muted', ...bars(false) },
    ],
    guides:
      unstable > 0
        ? [{ axis: 'x', at: 0.5, to: unstable + 0.5, label: 'Not stable: always kept', tone: 'warning' }]
        : [],
    gesture: { type: 'pick', param: 'order', hint: 'Click a bar to keep the states up to it.' },
  };
}

export const reduceBlock = defineBlock({
  type: 'model.reduce',
  title: 'Reduce model',
  summary: 'Drops the states that matter least, by balanced reduction.',
  help: `A state's Hankel singular value measures how much it carries from the inputs to the outputs. Dropping states changes the frequency response by at most twice the sum of their values (of the scaled channels, if scaling is on and there are several).

$$\\sigma_i = \\sqrt{\\lambda_i(PQ)}, \\qquad \\lVert G - G_r \\rVert_\\infty \\le 2 \\sum_{i > r} \\sigma_i,$$

with $P$ and $Q$ the controllability and observability Gramians.

**Match-dc** keeps the steady-state gain and may add a feedthrough; **truncate** keeps the high-frequency gain. Unstable and integrating modes are always kept. K follows the states that stay; a model without inputs is reduced by its noise response.`,
  source: 'Moore, Principal component analysis in linear systems, IEEE Trans. Automatic Control, 1981',
  keywords: ['balred', 'balreal', 'modred', 'order reduction', 'hankel singular values', 'minimal', 'simplify'],
  inputs: { model: stateSpaceKind },
  outputs: { model: stateSpaceKind, hankelValues: matrixKind },
  params: {
    order: param.or('auto', param.integer(2, 'How many states to keep.', { min: 1 })),
    tolerance: param.number(0.01, 'Auto drops the states below this share of the largest value.', {
      above: 0,
      below: 1,
      when: { order: ['auto'] },
    }),
    method: param.choice(['match-dc', 'truncate'], 'Keeps the steady-state gain, or the high-frequency gain.'),
    scaleChannels: param.boolean(true, 'Weighs all inputs and outputs alike, whatever their units.', {
      advanced: true,
    }),
  },
  caption: ({ order }) => `order ${order}`,
  infer({ model }, { order }, check) {
    requireModel(model, { B: true, K: model.inputs === 0, domains: ORDINARY_DOMAINS }, check);
    if (order !== 'auto' && model.order !== undefined && order > model.order) {
      check.error(
        `The model has order ${model.order}, so it cannot be reduced to ${order}. Ask for at most ${model.order}.`,
        { param: 'order' },
      );
    }
    return { model: { ...model, order: undefined } };
  },
  run({ model }, settings, { warn }) {
    const { model: reduced, hankelValues } = reduceModel(model, settings);
    if (settings.order !== 'auto' && reduced.A.rows < settings.order) {
      warn(
        `The result has order ${reduced.A.rows} rather than ${settings.order}: the other states have no effect on the outputs.`,
      );
    }
    return {
      model: reduced,
      hankelValues: matrixValue(columnVector(hankelValues), { columnLabels: ['Hankel singular value'] }),
    };
  },
  views: [
    {
      title: 'States',
      when: ({ outputs }) => outputs.hankelValues.rows > 0,
      draw: ({ inputs, outputs }) => [hankelPlot(outputs.hankelValues.data, inputs.model.A.rows, outputs.model.A.rows)],
    },
    modelBeforeAndAfter('Bode'),
  ],
});
