import { BlockError, defineBlock, formatNumber, param, type ParamValues, type Plot } from '../../engine/index.ts';
import { logspace } from '../../numerics/vector.ts';
import { levelOf, channelLevel } from '../core/index.ts';
import {
  frequencyAxis,
  narrowedBand,
  requireRegular,
  timeSeriesKind,
  timesOf,
  type PassBand,
  type TimeSeries,
} from '../kinds/index.ts';
import {
  butterworthSections,
  filterCausally,
  filterGain,
  filterZeroPhase,
  notchSection,
  type FilterSection,
} from './butterworth.ts';
import { beforeAndAfter, chosenIndices, mapChannels, requireChannels, stretchesOf } from './channels.ts';
import { firstFinite, removeSlope } from './detrend.ts';
import { cyclesPerSample, requireRisingBand } from './nyquist.ts';

const hertz = (...filter: string[]): { above: 0; unit: 'Hz'; when: { filter: string[] } } => ({
  above: 0,
  unit: 'Hz',
  when: { filter },
});
const BUTTERWORTH = ['lowpass', 'highpass', 'bandpass', 'bandstop'] as const;

const params = {
  detrend: param.choice(
    ['mean', 'linear', 'first', 'none'],
    'What to remove: the mean, the mean and a slope, the first sample, or nothing.',
  ),
  scale: param.boolean(false, 'Brings every channel to the same size, so that units do not sway the estimate.'),
  filter: param.choice(['none', ...BUTTERWORTH, 'notch'], 'Which frequencies to keep.'),
  frequency: param.number(
    0.1,
    'The cutoff (−3 dB), or the centre of the notch.',
    hertz('lowpass', 'highpass', 'notch'),
  ),
  lowFrequency: param.number(0.01, 'The lower edge of the band.', hertz('bandpass', 'bandstop')),
  highFrequency: param.number(0.1, 'The upper edge of the band.', hertz('bandpass', 'bandstop')),
  quality: param.number(10, 'The notch’s frequency over its width.', {
    min: 1,
    max: 1000,
    when: { filter: ['notch'] },
  }),
  order: param.integer(4, 'Each edge falls by 20 dB per decade for every order.', {
    min: 1,
    max: 16,
    when: { filter: BUTTERWORTH },
  }),
  zeroPhase: param.boolean(false, 'Filters forwards and backwards: no delay, and twice the attenuation.', {
    when: { filter: [...BUTTERWORTH, 'notch'] },
  }),
  channels: param.channels([], 'The channels to treat. Empty means all.', { advanced: true }),
  perExperiment: param.boolean(
    false,
    'Removes each experiment’s own level, for records taken at different operating points.',
    { advanced: true },
  ),
};
type Settings = ParamValues<typeof params>;

/** Below this many cycles per sample, a section's poles are too near 1 for double precision. */
const LOWEST_EDGE = 1e-6;

function sectionsOf(settings: Settings, sampleTime: number): FilterSection[] {
  const { filter: type, order } = settings;
  const edge = (name: 'frequency' | 'lowFrequency' | 'highFrequency'): number => {
    if (settings[name] * sampleTime >= LOWEST_EDGE) return cyclesPerSample(settings[name], sampleTime, name);
    throw new BlockError(
      `${formatNumber(settings[name])} Hz is under a millionth of the sample rate. Resample the data first.`,
      { param: name },
    );
  };
  if (type === 'none') return [];
  if (type === 'notch') return [notchSection(edge('frequency'), edge('frequency') / settings.quality)];
  if (type === 'lowpass' || type === 'highpass') return butterworthSections(order, { type, cutoff: edge('frequency') });
  requireRisingBand(settings.lowFrequency, settings.highFrequency, 'lowFrequency');
  return butterworthSections(order, { type, low: edge('lowFrequency'), high: edge('highFrequency') });
}

/** A Butterworth filter's poles have the frequency of its edge, so the band ends this much short of it. */
const CLEAR_OF_EDGE = 0.92;

function passedBy({ filter, frequency, lowFrequency, highFrequency, quality }: Settings): Partial<PassBand> {
  if (filter === 'lowpass') return { high: CLEAR_OF_EDGE * frequency };
  if (filter === 'highpass') return { low: frequency / CLEAR_OF_EDGE };
  if (filter === 'notch') return { gaps: [[frequency * (1 - 0.5 / quality), frequency * (1 + 0.5 / quality)]] };
  const margin = (1 - CLEAR_OF_EDGE) * Math.min(lowFrequency, highFrequency - lowFrequency);
  const topMargin = (1 - CLEAR_OF_EDGE) * (highFrequency - lowFrequency);
  if (filter === 'bandpass') return { low: lowFrequency + margin, high: highFrequency - topMargin };
  return { gaps: [[lowFrequency - margin, highFrequency + topMargin]] };
}

function withoutTrend(data: TimeSeries, indices: number[], { detrend, perExperiment }: Settings): TimeSeries {
  if (detrend === 'none') return data;
  const level = (stretches: Float64Array[]): number =>
    detrend === 'first' ? firstFinite(stretches[0]) : levelOf(stretches).mean;
  const channels = data.channels.map((channel, j) =>
    indices.includes(j) ? { ...channel, offset: level(stretchesOf(data, j)) } : channel,
  );
  return mapChannels({ ...data, channels }, indices, (values, j, e) => {
    const flat = detrend === 'linear' ? removeSlope(values, timesOf(data, e)) : values;
    const shift = perExperiment ? channels[j].offset - level([flat]) : 0;
    return shift === 0 ? flat : flat.map((value) => value + shift);
  });
}

/** Filters the distance from the operating point, so that a high-pass filter leaves that point to the model. */
function filtered(
  data: TimeSeries,
  indices: number[],
  settings: Settings,
  progress: (share: number) => void,
): TimeSeries {
  const sections = sectionsOf(settings, data.sampleTime);
  if (sections.length === 0) return data;
  return mapChannels({ ...data, band: narrowedBand(data, passedBy(settings)) }, indices, (values, j) => {
    progress(j / data.channels.length);
    const { offset } = data.channels[j];
    const result = (settings.zeroPhase ? filterZeroPhase : filterCausally)(
      sections,
      values.map((value) => value - offset),
    );
    for (let k = 0; k < result.length; k++) result[k] += offset;
    return result;
  });
}

function scaled(data: TimeSeries, indices: number[]): TimeSeries {
  const channels = data.channels.map((channel, j) => {
    if (!indices.includes(j)) return channel;
    const { mean, deviation } = channelLevel(data, j);
    return { ...channel, scale: Math.hypot(deviation, mean - channel.offset) || 1 };
  });
  return { ...data, channels };
}

function gainPlot(data: TimeSeries, settings: Settings): Plot {
  const { sampleTime, timeUnit } = data;
  const sections = sectionsOf(settings, sampleTime);
  const edges = settings.filter.startsWith('band')
    ? [settings.lowFrequency, settings.highFrequency]
    : [settings.frequency];
  const x = Float64Array.of(...logspace(edges[0] / 30, 0.4999 / sampleTime, 600), ...edges).sort();
  const decibels = settings.zeroPhase ? 40 : 20;
  const y = x.map((frequency) => Math.max(-100, decibels * Math.log10(filterGain(sections, frequency * sampleTime))));
  return {
    type: 'plot',
    x: frequencyAxis(timeUnit),
    y: { label: 'Gain', unit: 'dB', min: -80, max: 5 },
    series: [{ type: 'line', x, y }],
    guides: edges.map((at) => ({ axis: 'x', at })),
    gesture:
      edges.length === 1
        ? { type: 'pick', param: 'frequency', hint: 'Click to set the frequency.' }
        : { type: 'range', from: 'lowFrequency', to: 'highFrequency', hint: 'Drag to set the band.' },
  };
}

export const prefilterBlock = defineBlock({
  type: 'signal.prefilter',
  title: 'Prefilter',
  summary: 'Removes means or trends, scales the channels, and keeps a band of frequencies.',
  help: `Prepares a record for identification, in three steps: detrend, filter, scale.

Means and scales are only noted on the channels. The samples stay in your units, and so does the model, which takes the means as its operating point. Slopes and filters change the samples.

Filter inputs and outputs alike: the dynamics between them then stay as they were, and the estimate concentrates on the band you keep. A zero-phase filter looks ahead, so a prediction measured on its result is flattering. When time is counted in samples, frequencies are in cycles per sample.`,
  keywords: [
    'smooth',
    'moving average',
    'detrend',
    'mean',
    'offset',
    'normalise',
    'standardize',
    'butterworth',
    'lowpass',
    'highpass',
    'bandpass',
    'notch',
    'filtfilt',
    'filter',
  ],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params,
  caption: ({ detrend, scale, filter }) =>
    [
      { mean: 'remove mean', linear: 'remove trend', first: 'from first sample', none: '' }[detrend],
      filter === 'none' ? '' : filter,
      scale ? 'scale' : '',
    ]
      .filter(Boolean)
      .join(', '),
  infer({ data }, settings, check) {
    requireChannels(data, settings.channels, check);
    if (settings.filter !== 'none') requireRegular(data, check);
    if (data.sampleTime !== undefined) sectionsOf(settings, data.sampleTime);
    return { data };
  },
  run({ data }, settings, { progress }) {
    const indices = chosenIndices(data, settings.channels);
    const result = filtered(withoutTrend(data, indices, settings), indices, settings, progress);
    return { data: settings.scale ? scaled(result, indices) : result };
  },
  views: [
    beforeAndAfter,
    {
      title: 'Filter',
      when: ({ params }) => params.filter !== 'none',
      draw: ({ inputs, params }) => [gainPlot(inputs.data, params)],
    },
  ],
});
