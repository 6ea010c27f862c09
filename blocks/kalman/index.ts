import type { Family } from '../../engine/index.ts';
import { nonlinearModelKind, nonlinearModelViews } from '../kinds/index.ts';
import { nonlinearModelProviders } from './abilities.ts';
import { kalmanFilterBlock, nonlinearFilterBlock } from './filter-blocks.ts';
import { nonlinearModelBlock } from './model-block.ts';
import { scoreBlock } from './score-block.ts';
import { stochasticSimulatorBlock } from './simulate-block.ts';

export { model, type ModelDefinition } from './equations/definition.ts';
export { linearKalmanFilter, type LinearFilterSettings } from './linear-filter.ts';
export { nonlinearKalmanFilter, type NonlinearKalmanResult } from './nonlinear-filter.ts';
export type { NonlinearFilterSettings } from './nonlinear-settings.ts';
export type { KalmanResult, StateEstimates } from './results.ts';
export { scoreEstimates, type EstimateScore } from './score.ts';
export { simulateStochastic, type StochasticSimulation, type StochasticSimulationSettings } from './simulate.ts';

export const kalmanFamily: Family = {
  title: 'Kalman filters',
  blocks: [kalmanFilterBlock, nonlinearModelBlock, nonlinearFilterBlock, stochasticSimulatorBlock, scoreBlock],
  kinds: [nonlinearModelKind],
  views: nonlinearModelViews,
  providers: nonlinearModelProviders,
};
