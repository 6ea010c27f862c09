import { BlockError, countOf, defineBlock, formatNumber } from '../../engine/index.ts';
import { createRandom, type Random } from '../../numerics/random.ts';
import { linspace, logspace, range } from '../../numerics/vector.ts';
import {
  allocateSamples,
  channelFacts,
  lengthFacts,
  numberedSignals,
  oneForEach,
  requireRoom,
  timeSeriesKind,
  type Channel,
} from '../kinds/index.ts';
import { colourNoise, requireColourFilter, whiteNoise } from './colour.ts';
import { generatorParams, type GeneratorSettings } from './generator-settings.ts';
import { cyclesPerSample, requireRisingBand } from './nyquist.ts';
import { LONGEST_REGISTER, chirpSignal, multisineSignal, prbsSignal, sampled } from './waveforms.ts';

/** Makes one channel of one experiment, at unit amplitude. */
type Source = (random: Random, channel: number, experiment: number) => Float64Array;

const periodOf = ({ period, samples }: GeneratorSettings): number => (period === 'auto' ? samples : period);

/** In cycles per sample. */
function bandOf(settings: GeneratorSettings): [number, number] {
  const { lowFrequency, highFrequency, sampleTime } = settings;
  const high = highFrequency === 'auto' ? 0.4 : cyclesPerSample(highFrequency, sampleTime, 'highFrequency');
  const low =
    lowFrequency === 'auto'
      ? Math.min(1 / periodOf(settings), high / 2)
      : cyclesPerSample(lowFrequency, sampleTime, 'lowFrequency');
  requireRisingBand(low / sampleTime, high / sampleTime, 'lowFrequency');
  return [low, high];
}

function prbs({ samples, channels, experiments, hold, bits: given, seed }: GeneratorSettings): Source {
  const sequences = channels * experiments;
  const needed = Math.ceil(Math.log2(Math.ceil(samples / hold) * sequences + 1));
  const bits = given === 'auto' ? Math.max(2, Math.min(LONGEST_REGISTER, needed)) : given;
  const period = 2 ** bits - 1;
  // Far-apart stretches of one sequence are uncorrelated. Seed 1 starts from the customary register of ones.
  const first = seed === 1 ? 0 : createRandom(seed).integer(period);
  return (_, channel, experiment) =>
    prbsSignal(samples, bits, hold, first + (channel * experiments + experiment) * Math.floor(period / sequences));
}

function multisine(settings: GeneratorSettings): Source {
  const { samples, channels, lines, spacing, phases, sampleTime } = settings;
  const [period, [low, high]] = [periodOf(settings), bandOf(settings)];
  const [first, last] = [Math.max(1, Math.ceil(low * period - 1e-9)), Math.floor(high * period + 1e-9)];
  const available = Math.max(0, last - first + 1);
  const needed = phases === 'schroeder' ? channels : 1;
  if (available < needed) {
    const grid = `A period of ${period} samples has a line every ${formatNumber(1 / (period * sampleTime))} Hz`;
    throw new BlockError(
      `${grid}, so the band holds ${countOf(available, 'line')} and needs ${needed}. Widen it, or lengthen the period.`,
      { param: 'period' },
    );
  }
  const count = lines === 'all' ? available : Math.min(available, Math.max(lines, needed));
  const wanted = count === 1 ? [first] : (spacing === 'linear' ? linspace : logspace)(first, last, count);
  // Where a logarithmic grid is finer than the period allows, it takes every line in turn.
  const bins = Array.from(wanted, (bin, k) => Math.max(first + k, Math.round(bin)));
  if (phases === 'random') return (random) => multisineSignal(samples, period, bins, random);
  return (_, channel) =>
    multisineSignal(
      samples,
      period,
      bins.filter((__, k) => k % channels === channel),
    );
}

function chirp(settings: GeneratorSettings): Source {
  const [period, [low, high]] = [periodOf(settings), bandOf(settings)];
  return (_, channel) => {
    const sweep = chirpSignal(period, low, high, settings.spacing);
    const lead = Math.floor((channel * period) / settings.channels);
    return sampled(settings.samples, (k) => sweep[(k + lead) % period]);
  };
}

function steps({ samples, sampleTime, levels, times }: GeneratorSettings): Source {
  if (times.length > 0 && times.length !== levels.length) {
    throw new BlockError(
      `There are ${countOf(levels.length, 'level')} and ${countOf(times.length, 'time')}. Give each level its time.`,
      { param: 'times' },
    );
  }
  if (times.some((time, k) => time < times[k - 1]))
    throw new BlockError('The times of the steps must rise.', { param: 'times' });
  const startOf = (k: number): number =>
    Math.ceil((times.length > 0 ? times[k] / sampleTime : (k * samples) / levels.length) - 1e-6);
  return () => levels.reduce((signal, level, k) => signal.fill(level, startOf(k)), new Float64Array(samples));
}

/** Each checks its settings and then waits to be called, so `infer` can report a fault without making samples. */
const SOURCES: Record<GeneratorSettings['waveform'], (settings: GeneratorSettings) => Source> = {
  white: (settings) => (random) => whiteNoise(random, settings.samples, settings, settings.hold),
  coloured: (settings) => {
    requireColourFilter(settings);
    return (random) => colourNoise(whiteNoise(random, settings.samples, settings), settings);
  },
  prbs,
  multisine,
  chirp,
  steps,
  sines: ({ samples, sampleTime, frequencies, phase }) => {
    const rates = frequencies.map((frequency) => 2 * Math.PI * cyclesPerSample(frequency, sampleTime, 'frequencies'));
    return () =>
      sampled(samples, (k) => rates.reduce((sum, rate) => sum + Math.sin(rate * k + (phase * Math.PI) / 180), 0));
  },
  impulse:
    ({ samples }) =>
    () =>
      new Float64Array(samples).fill(1, 0, 1),
  constant:
    ({ samples }) =>
    () =>
      new Float64Array(samples).fill(1),
};

function channelsOf({ channels, names, role, unit }: GeneratorSettings): Channel[] {
  if (names.length > 0 && (names.length !== channels || new Set(names).size < channels || names.includes(''))) {
    throw new BlockError(`Give a different name to each of the ${countOf(channels, 'channel')}, or no names at all.`, {
      param: 'names',
    });
  }
  const numbered = numberedSignals({ input: 'u', reference: 'r', output: 'y' }[role], channels);
  return numbered.map(({ name }, j) => ({ name: names.at(j) ?? name, unit, role, offset: 0, scale: 1 }));
}

export const generatorBlock = defineBlock({
  type: 'signal.generator',
  title: 'Signal generator',
  summary: 'Noise, PRBS, multisines, chirps, steps and other test signals.',
  help: `Makes inputs for a simulation, or test signals for your next experiment.

- **White** noise excites every frequency alike. With a hold it becomes a sequence of random steps.
- **Coloured** noise is white noise of the given deviation, passed through the filter.
- **PRBS** is a maximum-length sequence of ± the amplitude: the most power for a given peak. Its spectrum is flat up to about 0.44 / (hold × sample time).
- **Multisine** puts all its power on chosen lines and repeats exactly, so whole periods show no leakage.
- **Chirp** sweeps the band once per period.

Channels of noise, PRBS, multisine and chirp differ, so that their effects can be told apart. The other waveforms are the same in every channel unless staggered. Two generators with the same seed give the same numbers.`,
  keywords: [
    'source',
    'excitation',
    'input',
    'random',
    'noise',
    'prbs',
    'multisine',
    'chirp',
    'sweep',
    'step',
    'sine',
    'impulse',
  ],
  common: true,
  inputs: {},
  outputs: { data: timeSeriesKind },
  params: generatorParams,
  caption: ({ waveform, samples }) => `${waveform === 'prbs' ? 'PRBS' : waveform}, ${countOf(samples, 'sample')}`,
  infer(_inputs, settings) {
    const { samples, experiments, channels, sampleTime } = settings;
    // A whole period is computed, however little of it is kept.
    const isPeriodic = settings.waveform === 'multisine' || settings.waveform === 'chirp';
    requireRoom(Math.max(samples, isPeriodic ? periodOf(settings) : 0) * experiments, channels);
    for (const name of ['amplitude', 'offset'] as const) oneForEach(settings[name], channels, name);
    SOURCES[settings.waveform](settings);
    const lengths = lengthFacts(range(experiments).map(() => samples));
    return {
      data: {
        ...channelFacts(channelsOf(settings)),
        ...lengths,
        sampleTime,
        timeUnit: 's' as const,
        uniform: true,
        complete: true,
      },
    };
  },
  run(_inputs, settings, context) {
    const { samples, sampleTime, channels, delay, stagger } = settings;
    const source = SOURCES[settings.waveform](settings);
    const [amplitudes, offsets] = (['amplitude', 'offset'] as const).map((name) =>
      oneForEach(settings[name], channels, name),
    );
    const random = createRandom(settings.seed).stream('generator');
    const channelOf = (j: number, e: number): Float64Array => {
      context.progress((e + j / channels) / settings.experiments);
      const shape = source(random.stream(e).stream(j), j, e);
      const wait = Math.round((delay + j * stagger) / sampleTime);
      const values = allocateSamples(samples).fill(offsets[j]);
      for (let k = wait; k < samples; k++) values[k] += amplitudes[j] * shape[k - wait];
      return values;
    };
    const experiments = range(settings.experiments).map((e) => ({
      start: 0,
      raw: range(channels).map((j) => channelOf(j, e)),
    }));
    return {
      data: { kind: 'TimeSeries', channels: channelsOf(settings), experiments, sampleTime, timeUnit: 's' } as const,
    };
  },
});
