import type { Family } from '../../engine/index.ts';
import { automaticBlock, diagnoseBlock, fitBlock, restoreInputsBlock, spikesBlock } from './blocks.ts';
import { findingsKind, diagnosisView } from './diagnosis/finding.ts';
import { candidatesKind, candidatesView } from './search/candidates.ts';

export { diagnoseRecord } from './diagnosis/diagnose.ts';
export type { Findings, Finding as DiagnosisFinding, FindingTopic } from './diagnosis/finding.ts';
export { fitResponse, type ResponseFitOptions } from './fit/fit-response.ts';
export { describeRecipe, type Candidate, type Candidates } from './search/candidates.ts';
export { identifyAutomatically, type AutomaticIdentification } from './search/identify.ts';
export type { SearchLimits } from './search/plan.ts';
export type { ModelRecipe } from './search/recipe.ts';
export * from './usual-diagram.ts';

export const automaticFamily: Family = {
  title: 'Identify',
  blocks: [automaticBlock, diagnoseBlock, fitBlock, spikesBlock, restoreInputsBlock],
  kinds: [candidatesKind, findingsKind],
  views: [candidatesView, diagnosisView],
};
