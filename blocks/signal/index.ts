import type { Family } from '../../engine/index.ts';
import { combineBlock } from './combine.ts';
import { cropBlock } from './crop.ts';
import { formulaBlock } from './formula.ts';
import { frequencyResponseBlock } from './frequency-response.ts';
import { gapsBlock } from './gaps.ts';
import { generatorBlock } from './generator.ts';
import { mergeBlock } from './merge.ts';
import { noiseBlock } from './noise.ts';
import { outliersBlock } from './outliers.ts';
import { prefilterBlock } from './prefilter.ts';
import { regularizeBlock } from './regularize.ts';
import { resampleBlock } from './resample.ts';
import { scaleBlock } from './scale.ts';
import { selectBlock } from './select.ts';
import { shiftBlock } from './shift.ts';
import { spectrumBlock } from './spectrum.ts';
import { splitBlock } from './split.ts';
import { unwrapBlock } from './unwrap.ts';

export {
  butterworthSections,
  filterCausally,
  filterZeroPhase,
  notchSection,
  type FilterBand,
  type FilterSection,
} from './butterworth.ts';
export { type Cadence, cadenceOf, commandCadence, freshRows, tidyStep, withoutBunches } from './cadence.ts';
export {
  chooseGrid,
  type Grid,
  heldMean,
  isCommand,
  liesOnGrid,
  longestBridge,
  onGrid,
  type Track,
} from './common-grid.ts';
export { parseFormula, type Formula } from './formula-parser.ts';
export { findFrozenRuns } from './frozen.ts';
export { findOutliers } from './hampel.ts';
export { interpolateSignal } from '../core/index.ts';
export { fillMissing, resampleSignal } from './interpolation.ts';
export { estimateFrequencyResponse, type ResponseEstimateOptions } from './response-estimate.ts';
export { describeWrapping, findWrapping, namesAngle, unwrapSignal } from './unwrap.ts';
export { chirpSignal, multisineSignal, prbsSignal } from './waveforms.ts';
export { welchSpectrum, type WelchOptions } from './welch.ts';

export const signalFamily: Family = {
  title: 'Signals',
  blocks: [
    generatorBlock,
    selectBlock,
    cropBlock,
    splitBlock,
    prefilterBlock,
    spectrumBlock,
    frequencyResponseBlock,
    resampleBlock,
    regularizeBlock,
    gapsBlock,
    unwrapBlock,
    outliersBlock,
    scaleBlock,
    shiftBlock,
    formulaBlock,
    mergeBlock,
    combineBlock,
    noiseBlock,
  ],
};
