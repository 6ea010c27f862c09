import { countOf, defineBlock, formatNumber, param, type ParamValues } from '../../engine/index.ts';
import { lengthFacts, lengthOf, sliceExperiment, timeSeriesKind, type Experiment } from '../kinds/index.ts';
import { factsOfPart, labelledPlot, overlayPlots, plotOrder } from './channels.ts';
import { placeSplit } from './split-placement.ts';

const params = {
  validation: param.number(0.3, 'The share kept for validation.', { above: 0, below: 1 }),
  position: param.choice(['last', 'first'], 'Which end is kept for validation.'),
  by: param.choice(['time', 'experiment'], 'Cuts every experiment in two, or keeps whole experiments apart.'),
  placement: param.choice(
    ['excited', 'exact'],
    'Moves the cut if the inputs would otherwise stand still in one part, or keeps the share exactly.',
    { when: { by: ['time'] } },
  ),
};
type Settings = ParamValues<typeof params>;

/** Where to cut `count` samples or experiments, so that neither side is empty. */
function cutOf(count: number, { validation, position }: Settings): number {
  const estimation = Math.max(1, Math.min(count - 1, Math.floor(count * (1 - validation) + 1e-9)));
  return position === 'last' ? estimation : count - estimation;
}

function byPart<T>(head: T, tail: T, { position }: Settings): { estimation: T; validation: T } {
  return position === 'last' ? { estimation: head, validation: tail } : { estimation: tail, validation: head };
}

export const splitBlock = defineBlock({
  type: 'signal.split',
  title: 'Split',
  summary: 'Keeps part of a record aside, to validate the model on data it has not seen.',
  help: `A model always fits the data it came from better than it deserves. Estimate on one part and compare on the other.

The inputs must move in both parts: in one to estimate from, and in the other to test the model. The cut is moved to the nearest place where they do, and a warning says when there is none, as in a test of a single step.

Split first and remove means afterwards, from the estimation part only, so that nothing of the validation part reaches the model. Compare takes the validation part as it is, and runs the simulation on into it from the estimation part. Both parts are views: no sample is copied.`,
  keywords: ['validation', 'estimation', 'train', 'test', 'holdout', 'divide'],
  common: true,
  version: 2,
  migrate: (saved) => ({ placement: 'exact', ...saved }),
  inputs: { data: timeSeriesKind },
  outputs: { estimation: timeSeriesKind, validation: timeSeriesKind },
  params,
  caption: ({ validation, position }) => `${position} ${formatNumber(100 * validation, 3)} % to validate`,
  infer({ data }, settings, check) {
    const { samples, shortest, experiments } = data;
    if (settings.by === 'experiment' && experiments === 1) {
      check.error('The data hold 1 experiment, and a split by experiment needs at least 2. Split by time.', {
        param: 'by',
      });
    }
    if (settings.by === 'time' && shortest !== undefined && shortest < 2) {
      check.error(`A record of ${countOf(shortest, 'sample')} cannot be split. It needs at least 2.`);
    }
    const kept = factsOfPart(data);
    const mayMove = settings.by === 'time' && settings.placement === 'excited' && data.inputs !== 0;
    if (mayMove) return byPart({ ...kept, experiments }, { ...kept, experiments }, settings);
    if (!samples || !shortest || !experiments || samples !== shortest * experiments)
      return byPart(kept, kept, settings);
    const part = (count: number, length: number): typeof kept => ({
      ...kept,
      ...lengthFacts(new Array<number>(count).fill(length)),
    });
    const cut = cutOf(settings.by === 'time' ? shortest : experiments, settings);
    return settings.by === 'time'
      ? byPart(part(experiments, cut), part(experiments, shortest - cut), settings)
      : byPart(part(cut, shortest), part(experiments - cut, shortest), settings);
  },
  run({ data: { split: _earlier, ...data } }, asked, { warn }) {
    const settings = asked.by === 'time' ? { ...asked, validation: placeSplit(data, asked, warn) } : asked;
    const { experiments, sampleTime } = data;
    const head = (part: Experiment): Experiment =>
      sliceExperiment(part, sampleTime, 0, cutOf(lengthOf(part), settings));
    const tail = (part: Experiment): Experiment => sliceExperiment(part, sampleTime, cutOf(lengthOf(part), settings));
    const cut = cutOf(experiments.length, settings);
    const { estimation, validation } =
      settings.by === 'time'
        ? byPart(experiments.map(head), experiments.map(tail), settings)
        : byPart(experiments.slice(0, cut), experiments.slice(cut), settings);
    const seen = { ...data, experiments: estimation, part: 'estimation' as const };
    return {
      estimation: seen,
      validation: {
        ...data,
        experiments: validation,
        part: 'validation' as const,
        split: { estimation: seen, validation },
      },
    };
  },
  views: [
    {
      title: 'Parts',
      draw: ({ outputs: { estimation, validation } }) =>
        plotOrder(estimation).map((j) =>
          overlayPlots(labelledPlot(estimation, j, 'Estimation', 0), labelledPlot(validation, j, 'Validation', 1)),
        ),
    },
  ],
});
