import { defineBlock } from '../../../engine/index.ts';
import { spectrumKind } from '../../kinds/index.ts';
import { bandParams, indicesInBand } from '../response/shared-params.ts';
import { linesAt } from './filled-lines.ts';

export const selectSpectrumBlock = defineBlock({
  type: 'frequency.select-spectrum',
  title: 'Select spectrum lines',
  summary: 'Keeps a band of a power spectrum.',
  help: "Leaves out the lines below and above a band: those that hold a sensor's drift, or lie beyond an anti-aliasing filter. The blocks that fit a spectrum take it to stay level beyond the lines that are left.",
  keywords: ['crop', 'band', 'psd', 'density', 'fselect'],
  inputs: { spectrum: spectrumKind },
  outputs: { spectrum: spectrumKind },
  params: bandParams,
  infer: ({ spectrum }) => ({ spectrum: { ...spectrum, lines: undefined } }),
  run: ({ spectrum }, band) => ({ spectrum: linesAt(spectrum, indicesInBand(spectrum.frequencies, band)) }),
});
