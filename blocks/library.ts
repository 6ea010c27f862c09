import { Library } from '../engine/index.ts';
import { analysisFamily } from './analysis/index.ts';
import { automaticFamily } from './automatic/index.ts';
import { checkFamily } from './check/index.ts';
import { closedLoopFamily } from './closed-loop/index.ts';
import { controlFamily } from './control/index.ts';
import { dataFamily } from './data/index.ts';
import { exportFamily } from './export/index.ts';
import { faultFamily } from './fault/index.ts';
import { frequencyFamily } from './frequency/index.ts';
import { kalmanFamily } from './kalman/index.ts';
import { modalFamily } from './modal/index.ts';
import { modelFamily } from './model/index.ts';
import { noisyInputFamily } from './noisy-input/index.ts';
import { nonlinearFamily } from './nonlinear/index.ts';
import { recursiveFamily } from './recursive/index.ts';
import { scriptFamily } from './script/index.ts';
import { signalFamily } from './signal/index.ts';
import { studyFamily } from './study/index.ts';
import { subspaceFamily } from './subspace/index.ts';
import { subsystemFamily } from './subsystem/index.ts';
import { coreKinds } from './kinds/core.ts';

/** Every built-in block, with the families in the palette's order. */
export const library = new Library([
  coreKinds,
  dataFamily,
  signalFamily,
  automaticFamily,
  subspaceFamily,
  modelFamily,
  analysisFamily,
  modalFamily,
  closedLoopFamily,
  noisyInputFamily,
  frequencyFamily,
  recursiveFamily,
  nonlinearFamily,
  kalmanFamily,
  controlFamily,
  faultFamily,
  scriptFamily,
  subsystemFamily,
  studyFamily,
  checkFamily,
  exportFamily,
]);
