import { countOf, defineBlock, listOf, param, type Plot } from '../../engine/index.ts';
import { indicesWithRole, timeSeriesKind } from '../kinds/index.ts';
import { chosenIndices, labelledPlot, mapChannels, markedSamples, plotOrder, requireChannels } from './channels.ts';
import { findOutliers } from './hampel.ts';
import { fillMissing } from './interpolation.ts';

export const outliersBlock = defineBlock({
  type: 'signal.outliers',
  title: 'Remove outliers',
  summary: 'Finds spikes by a running median, and mends them.',
  help: `One wild sample can ruin a least-squares estimate. A sample is an outlier if it lies more than the threshold, in robust standard deviations, from the median of its neighbours (Hampel's rule). The deviation is never taken below the signal's usual change from sample to sample, so quiet stretches raise no false alarms.

$$|y_k - m_k| > \\text{threshold} \\cdot 1.4826 \\, \\operatorname{median}_j |y_{k+j} - m_k|, \\qquad m_k = \\operatorname{median}_j y_{k+j}$$

Steps are kept. A burst is found only if it is no longer than the number of neighbours. Where the response to the inputs is itself spiky, use **Remove spikes by prediction**. Look at the marked samples: the peak of a true impact can look like a spike.`,
  source:
    'Pearson, Neuvo, Astola and Gabbouj, Generalized Hampel filters, EURASIP Journal on Advances in Signal Processing, 2016',
  keywords: ['spike', 'hampel', 'despike', 'glitch', 'median', 'clean'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    channels: param.channels([], 'The channels to clean. Empty means the outputs.'),
    threshold: param.number(6, 'How far from its neighbours a spike lies, in standard deviations.', { above: 0 }),
    neighbours: param.integer(5, 'How many samples on each side to judge by.', { min: 1, max: 200 }),
    action: param.choice(['interpolate', 'mark-missing'], 'What becomes of an outlier.'),
  },
  caption: ({ threshold }) => `beyond ${threshold} σ`,
  infer({ data }, { channels, action }, check) {
    requireChannels(data, channels, check);
    return { data: action === 'interpolate' ? data : { ...data, complete: undefined, gaps: undefined } };
  },
  run({ data }, { channels, threshold, neighbours, action }, context) {
    const outputs = indicesWithRole(data, 'output');
    const counts = data.channels.map(() => 0);
    const cleaned = mapChannels(
      data,
      channels.length === 0 && outputs.length > 0 ? outputs : chosenIndices(data, channels),
      (values, j, e) => {
        const outliers = findOutliers(values, neighbours, threshold, context);
        if (outliers.length === 0) return values;
        counts[j] += outliers.length;
        const result = new Float64Array(values);
        for (const k of outliers) result[k] = NaN;
        if (action === 'mark-missing') return result;
        const mended = fillMissing(result, 'linear', Infinity, data.experiments[e].times);
        for (const k of outliers) result[k] = mended[k];
        return result;
      },
    );
    const found = data.channels.flatMap(({ name }, j) =>
      counts[j] > 0 ? [`${countOf(counts[j], 'outlier')} in "${name}"`] : [],
    );
    if (found.length > 0) context.warn(`${action === 'interpolate' ? 'Replaced' : 'Removed'} ${listOf(found)}.`);
    return { data: cleaned };
  },
  views: [
    {
      title: 'Outliers',
      draw: ({ inputs, outputs: { data } }) =>
        plotOrder(data).map((j): Plot => {
          const plot = labelledPlot(data, j, 'Kept', 0);
          const marks = markedSamples(
            inputs.data,
            j,
            'Outlier',
            (value, k, e) => !Object.is(value, data.experiments[e].raw[j][k]),
          );
          return { ...plot, series: [...plot.series, ...marks] };
        }),
    },
  ],
});
