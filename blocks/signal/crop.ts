import { BlockError, defineBlock, formatNumber, param, type Plot } from '../../engine/index.ts';
import { lengthOf, sliceExperiment, timeSeriesKind, type Experiment, type TimeSeries } from '../kinds/index.ts';
import { factsOfPart, labelledPlot, overlayPlots, plotOrder } from './channels.ts';

/** How many samples lie before `time`. */
function countBefore(part: Experiment, sampleTime: number, time: number): number {
  if (!part.times) return Math.max(0, Math.min(lengthOf(part), Math.ceil((time - part.start) / sampleTime)));
  const first = part.times.findIndex((stamp) => stamp >= time);
  return first < 0 ? lengthOf(part) : first;
}

function spanOf({ experiments, sampleTime }: TimeSeries): [number, number] {
  const ends = experiments.map((part) => part.times?.at(-1) ?? part.start + (lengthOf(part) - 1) * sampleTime);
  return [Math.min(...experiments.map(({ start }) => start)), Math.max(...ends)];
}

const describeTime = (time: number | string): string => (typeof time === 'number' ? formatNumber(time, 6) : time);

export const cropBlock = defineBlock({
  type: 'signal.crop',
  title: 'Crop',
  summary: 'Keeps a stretch of time, or cuts one out. Drag on the plot to choose it.',
  help: 'Both ends belong to the stretch, which applies to every experiment on its own clock. Cutting a stretch out of the middle leaves two experiments, so no method sees a false jump. No sample is copied.',
  keywords: ['trim', 'window', 'range', 'cut', 'slice', 'segment', 'transient'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    from: param.or('start', param.number(0, 'When the stretch begins.', { unit: 's' })),
    to: param.or('end', param.number(100, 'When it ends.', { unit: 's' })),
    action: param.choice(['keep', 'remove'], 'What happens to the stretch.'),
  },
  caption: ({ from, to, action }) => `${action} ${describeTime(from)} to ${describeTime(to)}`,
  infer({ data }, { from, to }, check) {
    if (from !== 'start' && to !== 'end' && from > to) {
      check.error(`The stretch begins at ${describeTime(from)}, after its end at ${describeTime(to)}. Swap the two.`, {
        param: 'from',
      });
    }
    return { data: factsOfPart(data) };
  },
  run({ data }, { from, to, action }, { warn }) {
    const { sampleTime } = data;
    const slack = 1e-6 * sampleTime;
    const pieces = data.experiments.map((part) => {
      const first = from === 'start' ? 0 : countBefore(part, sampleTime, from - slack);
      const last = to === 'end' ? lengthOf(part) : countBefore(part, sampleTime, to + slack);
      const spans =
        action === 'keep'
          ? [[first, last]]
          : first < last
            ? [
                [0, first],
                [last, lengthOf(part)],
              ]
            : [[0, lengthOf(part)]];
      return spans.filter(([a, b]) => a < b).map(([a, b]) => sliceExperiment(part, sampleTime, a, b));
    });
    const lost = pieces.filter((list) => list.length === 0).length;
    if (lost === pieces.length) {
      const [start, end] = spanOf(data).map(describeTime);
      throw new BlockError(
        `No sample is left. The record runs from ${start} to ${end}; choose a stretch within that.`,
        { param: 'from' },
      );
    }
    if (lost > 0) warn(`Nothing is left of ${lost} of the ${pieces.length} experiments.`);
    return { data: { ...data, experiments: pieces.flat() } };
  },
  views: [
    {
      title: 'Crop',
      draw: ({ inputs, outputs }) =>
        plotOrder(inputs.data).map((j): Plot => ({
          ...overlayPlots(labelledPlot(inputs.data, j, 'Left out', 'muted'), labelledPlot(outputs.data, j, 'Kept', 0)),
          gesture: { type: 'range', from: 'from', to: 'to', hint: 'Drag to choose the stretch.' },
        })),
    },
  ],
});
