import { BlockError, defineBlock, formatNumber } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import { spectrumKind } from '../../kinds/index.ts';
import { bandParams } from '../response/shared-params.ts';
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
  run({ spectrum }, { lowFrequency, highFrequency }) {
    const { frequencies } = spectrum;
    const [low, high] = [
      lowFrequency === 'auto' ? 0 : lowFrequency,
      highFrequency === 'auto' ? Infinity : highFrequency,
    ];
    const lines = range(frequencies.length).filter((k) => frequencies[k] >= low && frequencies[k] <= high);
    if (lines.length > 0) return { spectrum: linesAt(spectrum, lines) };
    const span = `${formatNumber(frequencies[0])} to ${formatNumber(frequencies[frequencies.length - 1])} Hz`;
    throw new BlockError(`No line lies in the band. The spectrum runs from ${span}: widen the band.`, {
      param: 'lowFrequency',
    });
  },
});
