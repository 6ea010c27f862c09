import { Library } from '../engine/index.ts';
import { analysisFamily } from './analysis/index.ts';
import { automaticFamily } from './automatic/index.ts';
import { closedLoopFamily } from './closed-loop/index.ts';
import { noisyInputFamily } from './noisy-input/index.ts';
import { dataFamily } from './data/index.ts';
import { coreKinds } from './kinds/core.ts';
import { modelFamily } from './model/index.ts';
import { signalFamily } from './signal/index.ts';
import { subspaceFamily } from './subspace/index.ts';
import { subsystemFamily } from './subsystem/index.ts';

/** The families that `usualDiagram` draws on. They load in half the time of the whole library. */
export const identificationLibrary = new Library([
  coreKinds,
  dataFamily,
  signalFamily,
  automaticFamily,
  subspaceFamily,
  modelFamily,
  analysisFamily,
  closedLoopFamily,
  noisyInputFamily,
  subsystemFamily,
]);
