import type { Family } from '../../engine/index.ts';
import { animateBlock, structureKind } from './animate-block.ts';
import { exportModesBlock } from './export-modes.ts';
import { identifyModesBlock, modalEvidenceKind } from './identify-block.ts';
import { compareModesBlock, modesBlock } from './mode-blocks.ts';
import { shapeViews } from './mode-views.ts';
import { modeSearchTask } from './search/search.ts';
import { pickBlock, poleSweepKind, poleSweepViews, sweepBlock } from './sweep-blocks.ts';

export { modesAsTable, modesAsUff } from './export-modes.ts';
export type { ModalAnalysis, ModalEvidence } from './analysis.ts';
export { identifyModes, type ModeOptions } from './identify-modes.ts';
export { looksLikeStructure } from './looks-like-structure.ts';
export { leadingModes, modesSentence } from './summary-views.ts';
export { poleSweepKind } from './sweep-blocks.ts';
export { modesOfModel } from './mode-blocks.ts';
export { pickModes, type ModePicking, type ModePickingOptions, type PickedMode } from './pick-modes.ts';
export { sweepPoles, type PoleSweep, type PoleSweepOptions, type SweptPole } from './pole-sweep.ts';
export { modalAssurance, phaseCollinearity } from './shapes.ts';

export const modalFamily: Family = {
  title: 'Modal analysis',
  blocks: [identifyModesBlock, animateBlock, sweepBlock, pickBlock, modesBlock, compareModesBlock, exportModesBlock],
  kinds: [poleSweepKind, modalEvidenceKind, structureKind],
  tasks: [modeSearchTask],
  views: [...poleSweepViews, ...shapeViews],
};
