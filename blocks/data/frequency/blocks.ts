import { defineBlock } from '../../../engine/index.ts';
import { frequencyResponseKind, spectrumKind } from '../../kinds/index.ts';
import { fileCaption, followParam, openTable, pathParam } from '../file-source.ts';
import { readingParams } from '../settings.ts';
import { withSpacedLines } from './lines.ts';
import { responseOf, responseParams } from './response.ts';
import { spectrumOf, spectrumParams } from './spectrum.ts';

export const frequencyFileBlock = defineBlock({
  type: 'data.frequency-file',
  title: 'Frequency response file',
  summary: "Reads a measured frequency response, such as an analyser's export.",
  help: `Reads responses given as complex numbers, as real and imaginary parts, or as magnitude and phase, from any format that the data file block reads. Headings say which form and which units; where they do not, the block warns of its choice or asks for one.

A universal file names the response and reference of each function, and a Touchstone file its ports; these form the response matrix. In other files each response is one output of a single input, unless you give the number of inputs.

A file without a frequency column takes a line spacing. Lines are sorted by frequency. A heading that opens with a minus sign, such as \`-Im(Z)\`, has its sign restored.`,
  keywords: [
    'import',
    'open',
    'load',
    'FRF',
    'Bode 100',
    'analyser',
    'analyzer',
    'impedance',
    'sweep',
    'uff',
    'Touchstone',
    's2p',
    'Gamry',
    'ZPlot',
    'LTspice',
    'frd',
    'idfrd',
  ],
  common: true,
  inputs: {},
  outputs: { response: frequencyResponseKind },
  params: { path: pathParam, ...responseParams, follow: followParam, ...readingParams },
  caption: fileCaption,
  describe: async (params, context) => ({
    content: responseOf(withSpacedLines(await openTable(params, context), params), params, context.warn),
  }),
  infer: (_inputs, _params, { content }) => ({ response: frequencyResponseKind.facts(content) }),
  run: (_inputs, _params, { content }) => ({ response: content }),
});

export const spectrumFileBlock = defineBlock({
  type: 'data.spectrum-file',
  title: 'Spectrum file',
  summary: 'Reads measured power spectra.',
  help: `Reads one-sided spectra from any format that the data file block reads, and holds them as power densities in units²/Hz. Power or amplitude in each line is divided by the line spacing, with no allowance for the analyser's window.

Cross densities are taken in units²/Hz. Without them the channels are treated as uncorrelated.`,
  keywords: ['import', 'open', 'load', 'PSD', 'density', 'analyser', 'analyzer', 'uff'],
  inputs: {},
  outputs: { spectrum: spectrumKind },
  params: { path: pathParam, ...spectrumParams, follow: followParam, ...readingParams },
  caption: fileCaption,
  describe: async (params, context) => ({
    content: spectrumOf(withSpacedLines(await openTable(params, context), params), params, context.warn),
  }),
  infer: (_inputs, _params, { content }) => ({ spectrum: spectrumKind.facts(content) }),
  run: (_inputs, _params, { content }) => ({ spectrum: content }),
});
