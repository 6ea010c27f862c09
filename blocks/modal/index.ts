import type { Family } from '../../engine/index.ts';
import { compareModesBlock, modesBlock } from './mode-blocks.ts';
import { shapeViews } from './mode-views.ts';
import { pickBlock, poleSweepKind, poleSweepViews, sweepBlock } from './sweep-blocks.ts';

export { poleSweepKind } from './sweep-blocks.ts';
export { modesOfModel } from './mode-blocks.ts';
export { pickModes, type ModePicking, type ModePickingOptions, type PickedMode } from './pick-modes.ts';
export { sweepPoles, type PoleSweep, type PoleSweepOptions, type SweptPole } from './pole-sweep.ts';
export { modalAssurance, phaseCollinearity } from './shapes.ts';

export const modalFamily: Family = {
  title: 'Modal analysis',
  blocks: [sweepBlock, pickBlock, modesBlock, compareModesBlock],
  kinds: [poleSweepKind],
  views: [...poleSweepViews, ...shapeViews],
};
