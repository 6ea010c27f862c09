import { defineKind, defineView, plainJson, type Curve, type Plot } from '../../engine/index.ts';
import type { Mat } from '../../numerics/matrix.ts';
import type { Factor } from './factor.ts';
import { describeLayout, originFacts, type HankelOrigin, type OriginFacts, type RowGroup } from './hankel.ts';

export type SubspaceWeighting = 'moesp' | 'n4sid' | 'cva';

/** An estimate of the observability matrix [C; CA; CA²; …], with the evidence for its order. */
export interface Subspace extends HankelOrigin {
  readonly kind: 'Subspace';
  /** Orthonormal columns, one for each state, and `horizon` block rows. */
  readonly G: Mat;
  readonly singularValues: Float64Array;
  readonly suggestedOrder: number;
  readonly weighting: SubspaceWeighting;
  /** Absent when the subspace came from regressions rather than from one factor. It then gives only A and C. */
  readonly factor?: Factor;
}

export interface SubspaceFacts extends OriginFacts {
  readonly order: number;
  /** Those of the factor: none without one. */
  readonly groups: readonly RowGroup[];
}

export const subspaceKind = defineKind<Subspace, SubspaceFacts>({
  name: 'Subspace',
  group: 'stage',
  help: 'The span of the observability matrix, with the singular values from which its order was read.',
  jsonForm: '`{ order, suggestedOrder, singularValues, weighting, horizon, G }`. `G` is a list of rows.',
  facts: (subspace) => ({ ...originFacts(subspace), order: subspace.G.cols, groups: subspace.factor?.groups ?? [] }),
  describe: (facts) => describeLayout(facts, facts.order === undefined ? '' : `order ${facts.order}`),
  toJson: ({ G, suggestedOrder, singularValues, weighting, horizon }) =>
    plainJson({ order: G.cols, suggestedOrder, singularValues, weighting, horizon, G }),
});

const FEWEST_BARS = 30;

/** The leading singular values as bars. A click sets the viewed block's `order`. */
export function singularValuePlot(values: Float64Array, order: number, label = 'Singular value'): Plot {
  const floor = values[0] * Number.EPSILON || 1;
  const shown = values.subarray(0, Math.max(FEWEST_BARS, 2 * order)).map((value) => Math.max(value, floor));
  const bars = (from: number, to: number): Curve => ({
    type: 'bars',
    x: { start: from + 1, step: 1 },
    y: shown.slice(from, to),
  });
  return {
    type: 'plot',
    x: { label: 'Order', integer: true },
    y: { label, log: true },
    series: [
      { ...bars(0, order), name: 'Kept', color: 0 },
      { ...bars(order, shown.length), name: 'Left out', color: 'muted' },
    ],
    gesture: { type: 'pick', param: 'order', hint: 'Click a bar to choose the order' },
  };
}

function orderPlot({ singularValues, G, weighting, suggestedOrder }: Subspace): Plot {
  const plot = singularValuePlot(singularValues, G.cols, weighting === 'cva' ? 'Canonical correlation' : undefined);
  return { ...plot, guides: [{ axis: 'x', at: suggestedOrder + 0.5, label: `Suggested order ${suggestedOrder}` }] };
}

export const subspaceViews = [
  defineView(subspaceKind, { title: 'Singular values', draw: (subspace) => [orderPlot(subspace)] }),
  defineView(subspaceKind, { title: 'Observability matrix', draw: ({ G }) => [{ type: 'heatmap', ...G }] }),
];
