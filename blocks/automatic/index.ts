import type { Family } from '../../engine/index.ts';
import { automaticBlock, diagnoseBlock, fitBlock, restoreInputsBlock, spikesBlock } from './blocks.ts';
import { diagnosisKind, diagnosisView } from './diagnosis/finding.ts';
import { candidatesKind, candidatesView } from './search/candidates.ts';
import { outputSearchTask } from './search/equations.ts';
import { plantSummaryKind } from './summary/plant-summary.ts';
import { alternativesView, gainsView } from './summary/summary-view.ts';

export { diagnoseRecord } from './diagnosis/diagnose.ts';
export {
  diagnosisKind,
  type Diagnosis,
  type Finding as DiagnosisFinding,
  type FindingTopic,
} from './diagnosis/finding.ts';
export { fitBySimulation, type SimulationFitOptions } from './fit/fit-by-simulation.ts';
export {
  candidatesKind,
  describeRecipe,
  type Candidate,
  type Candidates,
  type ModelRecipe,
} from './search/candidates.ts';
export { identifyAutomatically, type AutomaticIdentification } from './search/identify.ts';
export type { SearchLimits } from './search/limits.ts';
export { plantSummaryKind, summaryLines, type PlantSummary } from './summary/plant-summary.ts';

export const automaticFamily: Family = {
  title: 'Identify',
  blocks: [automaticBlock, diagnoseBlock, fitBlock, spikesBlock, restoreInputsBlock],
  tasks: [outputSearchTask],
  kinds: [candidatesKind, diagnosisKind, plantSummaryKind],
  views: [candidatesView, diagnosisView, gainsView, alternativesView],
};
