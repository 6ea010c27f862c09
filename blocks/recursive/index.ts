import { provide, type Family } from '../../engine/index.ts';
import { controllablePlant, simulateAbility } from '../kinds/index.ts';
import { bdBlock } from './bd-block.ts';
import { closedLoopBlock, referenceProjectionBlock } from './closed-loop-blocks.ts';
import { cursorBlock, modesBlock } from './cursor-blocks.ts';
import { modelHistoryKind } from './history.ts';
import { historyViews } from './history-views.ts';
import { orderBlock } from './order-block.ts';
import { stabilizationBlock } from './stabilization-block.ts';
import { moespBlock, pastBlock, propagatorBlock } from './tracker-blocks.ts';
import { varyingModelBlock } from './varying-model-block.ts';
import { varyingModelKind, varyingPlant, varyingSimulator } from './varying-model.ts';

export { BdTracker, type BdTrackerOptions } from './bd.ts';
export { ClosedLoopTracker, type ClosedLoopTrackerOptions } from './closed-loop.ts';
export { modelHistoryKind, trackedModelAt, type ModelHistory, type ModelReport } from './history.ts';
export { firstDampingAlarm, trackModes, type DampingAlarm, type ModeTrack } from './mode-tracks.ts';
export { MoespTracker, type MoespTrackerOptions } from './moesp.ts';
export { onlineOrder, type OnlineOrderOptions } from './online-order.ts';
export { PastTracker, type PastTrackerOptions } from './past.ts';
export { PropagatorTracker, type PropagatorTrackerOptions } from './propagator.ts';
export { projectOntoReferences } from './reference-projection.ts';
export { trackRecord, type TrackingJob } from './track-record.ts';
export type { Tracker, TrackerEstimate } from './tracker.ts';
export { frozenModelAt, varyingModel, varyingModelKind, varyingSimulator, type VaryingModel } from './varying-model.ts';

export const recursiveFamily: Family = {
  title: 'Tracking',
  blocks: [
    moespBlock,
    propagatorBlock,
    pastBlock,
    closedLoopBlock,
    modesBlock,
    cursorBlock,
    stabilizationBlock,
    orderBlock,
    bdBlock,
    referenceProjectionBlock,
    varyingModelBlock,
  ],
  kinds: [modelHistoryKind, varyingModelKind],
  views: historyViews,
  providers: [
    provide(simulateAbility, varyingModelKind, varyingSimulator),
    provide(controllablePlant, varyingModelKind, varyingPlant),
  ],
};
