import { BlockError, defineBlock, formatNumber, param, type Figure, type ParamValues } from '../../engine/index.ts';
import { stageOf } from '../../numerics/monitor.ts';
import {
  frequencyAxis,
  lengthOf,
  narrowedBand,
  pickChannels,
  powerDensityPlots,
  requireRegular,
  requireRoom,
  sliceExperiment,
  timeSeriesKind,
  totalSamples,
  type Spectrum,
  type TimeSeries,
} from '../kinds/index.ts';
import { beforeAndAfter, chosenIndices, factsOfPart, mapChannels, plotOrder } from './channels.ts';
import { resampleSignal, resampledLength } from './interpolation.ts';
import { sampled } from './waveforms.ts';
import { welchSpectrum } from './welch.ts';

const params = {
  factor: param.number(2, 'The new sample time over the old. It need not be whole; under 1 adds samples.', {
    above: 0,
    when: { sampleTime: ['auto'] },
  }),
  sampleTime: param.or(
    'auto',
    param.number(1, 'The new time between samples. Auto takes it from the factor.', { above: 0, unit: 's' }),
  ),
  method: param.choice(['filter', 'hold'], 'Filters against aliasing, or takes the latest sample as it is.', {
    advanced: true,
  }),
};

const newSampleTime = (old: number, { factor, sampleTime }: ParamValues<typeof params>): number =>
  sampleTime === 'auto' ? factor * old : sampleTime;

/** The filter is flat up to this share of the lower Nyquist frequency. */
const FLAT_SHARE = 0.8;
const MOST_PLOTS = 6;
const PREVIEW_SAMPLES = 200_000;

/** Each channel's spectrum before and after, with what lies above the new Nyquist frequency shaded. */
function nyquistFigures(before: TimeSeries, after: TimeSeries): Figure[] {
  const [oldLimit, limit] = [0.5 / before.sampleTime, 0.5 / after.sampleTime];
  const { unit } = frequencyAxis(after.timeUnit);
  const items = [
    { label: 'New Nyquist frequency', value: limit, unit, frequency: true },
    { label: 'Before', value: oldLimit, unit, frequency: true },
    { label: 'Samples', value: totalSamples(after) },
  ];
  if ([before, after].some(({ experiments }) => lengthOf(experiments[0]) < 8)) return [{ type: 'readout', items }];
  const plots = plotOrder(before)
    .slice(0, MOST_PLOTS)
    .flatMap((j) => {
      const spectrumOf = (data: TimeSeries): Spectrum => {
        const single = pickChannels(data, [j]);
        return welchSpectrum({
          ...single,
          experiments: [sliceExperiment(single.experiments[0], data.sampleTime, 0, PREVIEW_SAMPLES)],
        }).spectrum;
      };
      return powerDensityPlots([
        { name: 'Before', spectrum: spectrumOf(before), style: { type: 'line', color: 'muted' } },
        { name: 'After', spectrum: spectrumOf(after), style: { type: 'line', color: 0 } },
      ]);
    });
  const guides = [
    { axis: 'x', at: limit, to: limit < oldLimit ? oldLimit : undefined, label: 'New Nyquist limit', tone: 'warning' },
  ] as const;
  return [{ type: 'readout', items }, ...plots.map((plot) => ({ ...plot, guides }))];
}

export const resampleBlock = defineBlock({
  type: 'signal.resample',
  title: 'Resample',
  summary: 'Changes the sample time, without aliasing.',
  help: `Data sampled much faster than the plant moves give poor models: aim for about ten samples in the rise time. The view shows each spectrum with the new Nyquist limit, so that you can see what you give up.

The filter is a windowed sinc that adds no delay. It is flat to 80 % of the lower Nyquist frequency and more than 70 dB down from 100 % on. It treats inputs and outputs alike, which keeps the dynamics between them. The 27 slower samples at each end rest on an extrapolation. A filtered input is no longer constant between samples, so allow the model a feedthrough.`,
  keywords: ['decimate', 'downsample', 'upsample', 'interpolate', 'anti-aliasing', 'nyquist', 'rate'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params,
  caption: ({ factor, sampleTime }) =>
    sampleTime === 'auto' ? `sample time × ${formatNumber(factor)}` : `${formatNumber(sampleTime)} s`,
  infer({ data }, settings, check) {
    requireRegular(data, check);
    const { experiments, shortest, samples, channels } = data;
    if (data.sampleTime === undefined) return { data: { ...factsOfPart(data), experiments } };
    const sampleTime = newSampleTime(data.sampleTime, settings);
    const step = sampleTime / data.sampleTime;
    const least = shortest && resampledLength(shortest, step);
    if (least === 1) {
      throw new BlockError(
        `A sample time of ${formatNumber(sampleTime)} s leaves 1 sample of ${shortest}. Choose a shorter one.`,
        { param: 'factor' },
      );
    }
    requireRoom(Math.ceil((samples ?? 0) / step), channels?.length ?? 1);
    return {
      data: {
        ...factsOfPart(data),
        sampleTime,
        experiments,
        shortest: least,
        samples: experiments === 1 ? least : undefined,
      },
    };
  },
  run({ data }, settings, context) {
    const sampleTime = newSampleTime(data.sampleTime, settings);
    const step = sampleTime / data.sampleTime;
    if (step === 1) return { data };
    const [channels, stages] = [data.channels.length, data.channels.length * data.experiments.length];
    const resampled = mapChannels(data, chosenIndices(data, []), (values, j, e) => {
      if (settings.method === 'hold')
        return sampled(
          resampledLength(values.length, step),
          (k) => values[Math.floor(k * step + 1e-9)] ?? values[values.length - 1],
        );
      const stage = e * channels + j;
      return resampleSignal(values, step, stageOf(context, stage / stages, (stage + 1) / stages));
    });
    const nyquist = 0.5 / Math.max(sampleTime, data.sampleTime);
    const band = narrowedBand(data, { high: (settings.method === 'hold' ? 1 : FLAT_SHARE) * nyquist });
    return { data: { ...resampled, sampleTime, band } };
  },
  views: [
    { title: 'Nyquist limit', draw: ({ inputs, outputs }) => nyquistFigures(inputs.data, outputs.data) },
    beforeAndAfter,
  ],
});
