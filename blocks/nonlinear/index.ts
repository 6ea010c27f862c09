import { provide, type Family } from '../../engine/index.ts';
import { controllablePlant, exportableSystem, simulateAbility } from '../kinds/index.ts';
import { provideStepping } from '../core/index.ts';
import { chainFitBlock, chainModelBlock, chainRefineBlock, poleSplitsBlock } from './chain/blocks.ts';
import { exportableChain } from './chain/export.ts';
import { chainPlant, wienerHammersteinKind } from './chain/model.ts';
import { poleSplitsKind } from './chain/splits.ts';
import { chainViews } from './chain/views.ts';
import {
  closeFeedbackBlock,
  coefficientsBlock,
  feedbackRefineBlock,
  termScriptBlock,
  termsBlock,
} from './feedback/blocks.ts';
import { exportableFeedback } from './feedback/export.ts';
import { feedbackPlant, nonlinearFeedbackKind } from './feedback/model.ts';
import { structureBlock } from './feedback/structure-block.ts';
import { nonlinearTermsKind, termScriptKind } from './feedback/terms.ts';
import { feedbackViews } from './feedback/views.ts';
import { bestLinearBlock, nonlinearSubspaceBlock } from './linear-stages.ts';
import { linearizeBlock } from './linearize-block.ts';
import { exportableNonlinear } from './search-export.ts';
import { nonlinearIdentifyBlock } from './search/block.ts';
import { fitTask } from './search/fit-task.ts';
import { nonlinearReportKind } from './search/report.ts';
import { nonlinearSearchViews } from './search/views.ts';
import { nonlinearStateSpaceKind } from './search/model.ts';
import { nonlinearPlant, nonlinearSimulator } from './search/simulate.ts';

export {
  fitWienerHammerstein,
  refineWienerHammerstein,
  type WienerHammersteinFit,
  type WienerHammersteinOptions,
  type WienerHammersteinRefineOptions,
} from './chain/fit.ts';
export { simulateWienerHammerstein, wienerHammersteinKind, type WienerHammerstein } from './chain/model.ts';
export { poleSplitsKind, splitPoles, type PoleSplit, type PoleSplitOptions, type PoleSplits } from './chain/splits.ts';
export {
  nonlinearCoefficients,
  type NonlinearCoefficientOptions,
  type NonlinearCoefficients,
} from './feedback/coefficients.ts';
export { addFeedbackInputs, type MeasuredTerm } from './feedback/inputs.ts';
export { closeFeedback, nonlinearFeedbackKind, simulateFeedback, type NonlinearFeedback } from './feedback/model.ts';
export { refineFeedback, type FeedbackRefineOptions } from './feedback/refine.ts';
export { termScriptKind, nonlinearTermsKind, type NonlinearTerms } from './feedback/terms.ts';
export { nonlinearStateSpaceFromJson, nonlinearStateSpaceKind, type NonlinearStateSpace } from './search/model.ts';
export { identifyNonlinear, type NonlinearIdentification, type NonlinearSearchOptions } from './search/identify.ts';
export { nonlinearReportKind, type NonlinearReport } from './search/report.ts';
export { rivalTable } from './search/views.ts';
export { modelEvaluator, simulateNonlinear } from './search/simulate.ts';

export const nonlinearFamily: Family = {
  title: 'Nonlinear models',
  blocks: [
    nonlinearIdentifyBlock,
    linearizeBlock,
    bestLinearBlock,
    poleSplitsBlock,
    chainFitBlock,
    chainRefineBlock,
    chainModelBlock,
    termsBlock,
    nonlinearSubspaceBlock,
    coefficientsBlock,
    closeFeedbackBlock,
    feedbackRefineBlock,
    termScriptBlock,
    structureBlock,
  ],
  tasks: [fitTask],
  kinds: [
    nonlinearReportKind,
    wienerHammersteinKind,
    poleSplitsKind,
    nonlinearTermsKind,
    nonlinearFeedbackKind,
    termScriptKind,
    nonlinearStateSpaceKind,
  ],
  views: [...nonlinearSearchViews, ...chainViews, ...feedbackViews],
  providers: [
    provide(simulateAbility, nonlinearStateSpaceKind, nonlinearSimulator),
    provide(controllablePlant, nonlinearStateSpaceKind, nonlinearPlant),
    ...provideStepping(wienerHammersteinKind, chainPlant),
    ...provideStepping(nonlinearFeedbackKind, feedbackPlant),
    provide(exportableSystem, nonlinearStateSpaceKind, exportableNonlinear),
    provide(exportableSystem, wienerHammersteinKind, exportableChain),
    provide(exportableSystem, nonlinearFeedbackKind, exportableFeedback),
  ],
};
