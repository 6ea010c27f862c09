import { provide, type Family } from '../../engine/index.ts';
import { controllablePlant, controllerKind, exportableSystem, stateSpaceKind } from '../kinds/index.ts';
import { closedLoopBlock } from './closed-loop-block.ts';
import { exportableController } from './controller-export.ts';
import { fixedControllerBlock } from './fixed-controller.ts';
import { linearPlant } from './linear-plant.ts';
import { loopResponseKind } from './loop-response.ts';
import { loopResponseViews } from './loop-views.ts';
import { pidBlock } from './pid-block.ts';

export { simulateClosedLoop, type ClosedLoopRun, type ClosedLoopSetup } from './closed-loop.ts';
export { closedLoopPoles, closedLoopSystem, errorFeedbackLaw } from './control-law.ts';
export type { InjectedFault } from './injected-faults.ts';
export { linearPlant } from './linear-plant.ts';
export { assessClosedLoop, type LoopResponse } from './loop-response.ts';
export { pidLaw, type PidGains, type PidLoop } from './pid.ts';
export { controllerFor } from './settings.ts';

export const controlFamily: Family = {
  title: 'Control',
  blocks: [closedLoopBlock, pidBlock, fixedControllerBlock],
  kinds: [loopResponseKind],
  views: loopResponseViews,
  providers: [
    provide(controllablePlant, stateSpaceKind, linearPlant),
    provide(exportableSystem, controllerKind, exportableController),
  ],
};
