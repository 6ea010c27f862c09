import { BlockError, defineBlock, oneOf, optional, param, suggest } from '../../engine/index.ts';
import { columnVector } from '../../numerics/matrix.ts';
import { mean } from '../../numerics/vector.ts';
import { matrixKind, matrixValue, numberKind, timeSeriesKind, trajectoryKind } from '../kinds/index.ts';
import { scoreEstimates, type Estimates } from './score.ts';
import { scoreViews } from './views/score-views.ts';

export const scoreBlock = defineBlock({
  type: 'kalman.score',
  title: 'Score estimates',
  summary: 'Holds estimated states and parameters against the truth.',
  help: String.raw`Pairs the estimates with the true tracks or channels of the same names, and gives the mean absolute error of each.

The normalised estimation error squared (NEES) is the mean of $e^T P^{-1} e$. For a filter whose uncertainty is right it equals the number of quantities compared; a larger value means that the bands are too narrow.

The parameter error is the largest relative error of an estimated parameter at the end.`,
  keywords: ['nees', 'consistency', 'truth', 'compare', 'error', 'path', 'kalman'],
  inputs: { states: trajectoryKind, truth: oneOf(trajectoryKind, timeSeriesKind) },
  outputs: { meanError: matrixKind, nees: numberKind, parameterError: optional(numberKind) },
  params: {
    measuredOnly: param.boolean(true, 'Scores only the samples that had a measurement.'),
    plane: param.channels([], 'The two states to draw as a path. Empty: the first two.'),
  },
  infer: ({ states }, { plane }) => {
    const names = states.channels?.map(({ name }) => name);
    const unknown = plane.find((name) => names && !names.includes(name));
    if (unknown !== undefined)
      throw new BlockError(`There is no estimate "${unknown}". ${suggest(unknown, names ?? [])}`, { param: 'plane' });
    if (plane.length !== 0 && plane.length !== 2)
      throw new BlockError(`A path needs 2 states, and "plane" names ${plane.length}.`, { param: 'plane' });
  },
  run: ({ states, truth }, { measuredOnly }, { warn }) => {
    const { pairs, nees, parameterError } = scoreEstimates(states, truth, measuredOnly);
    if (!(states as Estimates).covariances)
      warn('These estimates carry no whole covariances, so the NEES takes their errors as uncorrelated.');
    const labels = { rowLabels: pairs.map(({ track }) => track.name), columnLabels: ['Mean absolute error'] };
    return {
      meanError: matrixValue(columnVector(pairs.map(({ meanError }) => meanError)), labels),
      nees: mean(nees),
      parameterError,
    };
  },
  views: scoreViews,
});
