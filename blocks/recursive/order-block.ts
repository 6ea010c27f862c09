import { defineBlock, param } from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { singularValues } from '../../numerics/svd.ts';
import { range } from '../../numerics/vector.ts';
import { numberKind, timeAxis, trajectory, trajectoryKind } from '../kinds/index.ts';
import { modelHistoryKind, type ModelReport } from './history.ts';
import { groupPlots } from './history-views.ts';
import { onlineOrder } from './online-order.ts';
import { PAST_SOURCE } from './tracker-ports.ts';

const ORDER_SOURCES = {
  subspace: ({ singularValues: values }: ModelReport) => values,
  poles: ({ poles }: ModelReport) => poles.map(cAbs),
  'state-matrix': ({ A }: ModelReport) => singularValues(A),
};

export const orderBlock = defineBlock({
  type: 'recursive.order',
  title: 'Online order',
  summary: 'Estimates the order against time, from a tracker that was given more states than needed.',
  keywords: ['rank', 'AIC', 'MDL', 'explained variance', 'recursive'],
  help: String.raw`Reads the order from the $K$ singular values $l_1 \ge \dots \ge l_K$ of a tracker of order $K$. By explained variance it is the least $k$ with
$$\frac{l_1 + \dots + l_k}{l_1 + \dots + l_K} - \text{margin} \cdot \text{standard error} \ge \text{level}.$$
AIC and MDL weigh how unequal the remaining values are. A weak mode explains little, and is missed. The paper applies the rule to the poles or the singular values of $A$, where it rarely gives the true order.`,
  source: PAST_SOURCE,
  inputs: { history: modelHistoryKind },
  outputs: { tracks: trajectoryKind, order: numberKind },
  params: {
    rule: param.choice(
      ['explained', 'aic', 'mdl'],
      'Explained variance is the most reliable. AIC and MDL often say too many.',
    ),
    level: param.number(0.95, 'The share of the values’ sum that the order must explain.', {
      above: 0,
      below: 1,
      when: { rule: ['explained'] },
    }),
    margin: param.number(1.96, 'The standard errors by which it must clear the level.', {
      min: 0,
      advanced: true,
      when: { rule: ['explained'] },
    }),
    source: param.choice(
      ['subspace', 'poles', 'state-matrix'],
      'The tracker’s singular values. The poles and the singular values of A are the paper’s, and rarely give the order.',
      { advanced: true },
    ),
  },
  caption: ({ rule }) => (rule === 'explained' ? 'explained variance' : rule.toUpperCase()),
  run({ history: { reports, times, timeUnit } }, params, context) {
    const values = Float64Array.from(reports, (report) => {
      const found = ORDER_SOURCES[params.source](report);
      if (!found)
        throw new Error('This history has no singular values. Use that of an EIV-PAST, MOESP or closed-loop tracker.');
      return onlineOrder(
        range(Math.min(found.length, report.A.rows)).map((j) => found[j]),
        report.memory,
        params,
      );
    });
    const order = values[values.length - 1];
    if (params.source !== 'subspace')
      context.warn(
        'Poles and the singular values of A are not variances, and rarely give the true order. Use the subspace.',
        { param: 'source' },
      );
    else if (order === reports[0].A.rows)
      context.warn(
        `The estimate is the tracker’s own order, ${order}, so the true one may be higher. Track with more states.`,
      );
    return {
      order,
      tracks: trajectory(timeAxis(timeUnit), times, [{ name: 'order', unit: '', group: 'Order', values }]),
    };
  },
  views: [
    {
      title: 'Order',
      draw: ({ inputs: { history }, outputs: { tracks } }) => [
        {
          type: 'plot',
          x: tracks.axis,
          y: { label: 'Order', integer: true, min: 0, max: history.reports[0].A.rows + 0.5 },
          series: [{ type: 'steps', x: tracks.positions, y: tracks.tracks[0].values }],
        },
        ...groupPlots(history, 'Singular'),
      ],
    },
  ],
});
