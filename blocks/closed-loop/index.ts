import type { Family } from '../../engine/index.ts';
import { dsrBlock, parsimBlock, pbsidBlock, realizeBlock, splitBlock } from './innovation-blocks.ts';

export { identifyDsr, type DsrOptions } from './dsr.ts';
export type { ClosedLoopOptions } from './horizons.ts';
export type { ClosedLoopIdentification } from './innovation-model.ts';
export { identifyParsim, type ParsimIdentification, type ParsimOptions } from './parsim.ts';
export { identifyPbsid, preparePbsid, type PbsidOfOrder } from './pbsid.ts';
export { realizeSplitRecord, type RealizationOptions } from './realize.ts';
export { splitInnovations, type InnovationSplitOptions } from './split.ts';

export const closedLoopFamily: Family = {
  title: 'Feedback and noisy inputs',
  blocks: [pbsidBlock, dsrBlock, parsimBlock, splitBlock, realizeBlock],
};
