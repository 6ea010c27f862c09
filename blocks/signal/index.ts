import type { Family } from '../../engine/index.ts';
import { combineBlock } from './combine.ts';
import { generatorBlock } from './generator.ts';
import { noiseBlock } from './noise.ts';
import { prefilterBlock } from './prefilter.ts';
import { splitBlock } from './split.ts';

export {
  butterworthSections,
  filterCausally,
  filterZeroPhase,
  notchSection,
  type FilterBand,
  type FilterSection,
} from './butterworth.ts';
export { findOutliers } from './hampel.ts';
export { fillMissing, interpolateSignal, resampleSignal } from './interpolation.ts';
export { chirpSignal, multisineSignal, prbsSignal } from './waveforms.ts';

export const signalFamily: Family = {
  title: 'Signals',
  blocks: [generatorBlock, splitBlock, prefilterBlock, noiseBlock, combineBlock],
};
