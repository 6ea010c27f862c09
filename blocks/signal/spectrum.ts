import { defineBlock, param } from '../../engine/index.ts';
import { pickChannels, requireRegular, spectrumKind, timeSeriesKind } from '../kinds/index.ts';
import { chosenIndices, requireChannels } from './channels.ts';
import { WINDOW_NAMES, welchSpectrum } from './welch.ts';

export const welchParams = {
  segment: param.or(
    'auto',
    param.integer(1024, 'Longer segments resolve finer detail; more of them average out noise.', {
      min: 4,
      unit: 'samples',
    }),
  ),
  window: param.choice(
    WINDOW_NAMES,
    'Use rectangular only on whole periods of a periodic signal, or on a transient that dies out.',
  ),
  overlap: param.number(0.5, 'The share of a segment that the next one repeats.', {
    min: 0,
    max: 0.95,
    advanced: true,
  }),
};

export const describeSegment = ({ segment }: { readonly segment: number | 'auto' }): string =>
  segment === 'auto' ? '' : `segments of ${segment}`;

export const spectrumBlock = defineBlock({
  type: 'signal.spectrum',
  title: 'Spectrum',
  summary: 'Power and cross spectral densities, by Welch’s method.',
  help: `Cuts the record into overlapping segments, removes the mean of each, applies the window and averages the periodograms. The result is one-sided, in squared units per hertz, so its area is the signal's variance.

The lines lie $1 / (\\text{segment} \\times T)$ apart. The automatic segment is a power of two that gives at least 15 averages, up to 16,384 samples. Removing the means lowers the first two lines.`,
  source:
    'Welch, The use of fast Fourier transform for the estimation of power spectra, IEEE Trans. Audio and Electroacoustics, 1967',
  keywords: ['psd', 'pwelch', 'fft', 'periodogram', 'cross spectrum', 'csd', 'power'],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { spectrum: spectrumKind },
  params: { channels: param.channels([], 'The channels to analyse. Empty means all.'), ...welchParams },
  caption: describeSegment,
  infer({ data }, { channels }, check) {
    requireRegular(data, check);
    requireChannels(data, channels, check);
    const { sampleTime, timeUnit } = data;
    return { spectrum: { inputs: 0, outputs: new Set(channels).size || data.channels?.length, sampleTime, timeUnit } };
  },
  run: ({ data }, settings, context) => ({
    spectrum: welchSpectrum(pickChannels(data, chosenIndices(data, settings.channels)), settings, context).spectrum,
  }),
});
