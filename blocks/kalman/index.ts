import type { Family } from '../../engine/index.ts';
import { nonlinearModelKind, nonlinearModelViews } from '../kinds/index.ts';
import { nonlinearModelProviders } from './abilities.ts';
import { kalmanFilterBlock, nonlinearFilterBlock } from './filter-blocks.ts';
import { greyBoxBlock } from './grey-box/block.ts';
import { greyBoxReportKind } from './grey-box/report.ts';
import { greyBoxTask } from './grey-box/steps.ts';
import { greyBoxViews } from './grey-box/views.ts';
import { nonlinearModelBlock } from './model-block.ts';
import { scoreBlock } from './score-block.ts';
import { stochasticSimulatorBlock } from './simulate-block.ts';

export { model, type ModelDefinition } from './equations/definition.ts';
export type { GreyBoxFit } from './grey-box/fit.ts';
export { greyBoxReportKind, type GreyBoxReport } from './grey-box/report.ts';
export type { GreyBoxSettings } from './grey-box/settings.ts';
export { fitGreyBox } from './grey-box/steps.ts';
export { linearKalmanFilter, type LinearFilterSettings } from './linear-filter.ts';
export { nonlinearKalmanFilter, type NonlinearKalmanResult } from './nonlinear-filter.ts';
export type { NonlinearFilterSettings } from './nonlinear-settings.ts';
export type { KalmanResult, StateEstimates } from './results.ts';
export { scoreEstimates, type EstimateScore } from './score.ts';
export { simulateStochastic, type StochasticSimulation, type StochasticSimulationSettings } from './simulate.ts';

export const kalmanFamily: Family = {
  title: 'Kalman filters',
  blocks: [
    kalmanFilterBlock,
    nonlinearModelBlock,
    greyBoxBlock,
    nonlinearFilterBlock,
    stochasticSimulatorBlock,
    scoreBlock,
  ],
  tasks: [greyBoxTask],
  kinds: [nonlinearModelKind, greyBoxReportKind],
  views: [...nonlinearModelViews, ...greyBoxViews],
  providers: nonlinearModelProviders,
};
