import { provide, type Family } from '../../engine/index.ts';
import { controllablePlant, controllerKind, exportableSystem, stateSpaceKind } from '../kinds/index.ts';
import { closedLoopBlock } from './closed-loop-block.ts';
import { exportableController } from './controller-export.ts';
import { controllerViews } from './controller-views.ts';
import { costSpreadBlock } from './cost-spread-block.ts';
import { fixedControllerBlock } from './fixed-controller.ts';
import { linearPlant } from './linear-plant.ts';
import { loopAnalysisKind } from './loop-analysis/analyze.ts';
import { loopAnalysisBlock } from './loop-analysis/block.ts';
import { loopAnalysisViews } from './loop-analysis/views.ts';
import { loopResponseKind } from './loop-response.ts';
import { loopResponseViews } from './loop-views.ts';
import { lqgBlock } from './lqg-block.ts';
import { markovBlock, markovFromModelBlock } from './markov-blocks.ts';
import { markovViews } from './markov-views.ts';
import { mpcBlock } from './mpc/block.ts';
import { mpcReportKind } from './mpc/report.ts';
import { pidBlock } from './pid-block.ts';
import { cautiousBlock, outputPredictorBlock, predictiveBlock } from './predictive-blocks.ts';
import { pidTuningViews } from './tuner/summary.ts';
import { pidTuningKind } from './tuner/tuning.ts';

export { designCautiousSpc, parameterUncertainty, type CautiousSettings } from './cautious-control.ts';
export { simulateClosedLoop, type ClosedLoopRun, type ClosedLoopSetup } from './closed-loop.ts';
export { closedLoopPoles, closedLoopSystem, errorFeedbackLaw } from './control-law.ts';
export { predictiveCostSpread, type CostSpread, type CostSpreadSettings } from './cost-spread.ts';
export type { InjectedFault } from './injected-faults.ts';
export { markovFromModel } from './innovation-form.ts';
export { linearPlant } from './linear-plant.ts';
export type { LoopAnalysis } from './loop-analysis/analyze.ts';
export { loopResponseKind, assessClosedLoop, type LoopResponse } from './loop-response.ts';
export { designLqg, type LqgSettings } from './lqg.ts';
export { estimateMarkov } from './markov-estimator.ts';
export { impulseFromPredictor, outputPredictor, type OutputPredictor } from './output-predictor.ts';
export { tunePid, type PidGoal } from './pid-tuning.ts';
export { pidLaw, type PidGains, type PidLoop } from './pid.ts';
export { designMarkovLqg, designSpc, type PredictiveWeights } from './predictive-control.ts';
export { predictorResiduals } from './predictor-data.ts';
export { controllerFor } from './settings.ts';
export { formsTable, marginsTable, verdictOf } from './tuner/summary.ts';
export type { PidSettings, PidTuning, TunedLoop } from './tuner/tuning.ts';

// What the fault family builds on.
export { checkDesignModel, designModel, innovationParams } from './innovation-form.ts';
export { markovLagsParam } from './markov-blocks.ts';
export { rescalePredictor } from './markov-estimator.ts';
export { asDelayedPredictor, asMarkovPredictor, feedthroughShares, SLIGHT_FEEDTHROUGH } from './feedthrough.ts';
export { plantDeviations, requirePlantRecord, windowRows, type PlantSignals } from './predictor-data.ts';

export const controlFamily: Family = {
  title: 'Control',
  blocks: [
    closedLoopBlock,
    pidBlock,
    loopAnalysisBlock,
    mpcBlock,
    lqgBlock,
    markovBlock,
    predictiveBlock,
    cautiousBlock,
    fixedControllerBlock,
    markovFromModelBlock,
    outputPredictorBlock,
    costSpreadBlock,
  ],
  kinds: [mpcReportKind, loopResponseKind, pidTuningKind, loopAnalysisKind],
  views: [...loopResponseViews, ...loopAnalysisViews, ...pidTuningViews, ...controllerViews, ...markovViews],
  providers: [
    provide(controllablePlant, stateSpaceKind, linearPlant),
    provide(exportableSystem, controllerKind, exportableController),
  ],
};
