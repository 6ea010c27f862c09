import { param, type ParamValues } from '../../engine/index.ts';
import { DISTRIBUTIONS, tailIndexParam } from './colour.ts';
import { LONGEST_REGISTER } from './waveforms.ts';

const only = (...waveform: string[]): { when: { waveform: string[] } } => ({ when: { waveform } });
const bandEdge = { above: 0, unit: 'Hz', ...only('multisine', 'chirp') };

export const generatorParams = {
  waveform: param.choice(
    ['white', 'coloured', 'prbs', 'multisine', 'chirp', 'steps', 'sines', 'impulse', 'constant'],
    'The kind of signal.',
  ),
  samples: param.integer(1000, 'The length of each experiment.', { min: 1 }),
  sampleTime: param.number(1, 'The time between samples.', { above: 0, unit: 's' }),
  channels: param.integer(1, 'How many signals to make.', { min: 1, max: 256 }),
  amplitude: param.numbers(
    [1],
    'The standard deviation of noise, or else the peak. One for all channels, or one each.',
  ),
  offset: param.numbers([0], 'Added to the signal. One for all channels, or one each.'),
  distribution: param.choice(DISTRIBUTIONS, 'How the white noise is distributed.', only('white', 'coloured')),
  tailIndex: { ...tailIndexParam, when: { ...only('white', 'coloured').when, distribution: ['stable'] } },
  numerator: param.numbers([1], 'Of the filter that colours the noise, in rising powers of z⁻¹.', only('coloured')),
  denominator: param.numbers([1, -0.8], 'Of that filter, in rising powers of z⁻¹.', only('coloured')),
  hold: param.integer(1, 'How many samples each value lasts. More moves the power to low frequencies.', {
    min: 1,
    ...only('white', 'prbs'),
  }),
  bits: param.or(
    'auto',
    param.integer(10, 'The sequence repeats after 2^bits − 1 values. Auto makes it long enough not to.', {
      min: 2,
      max: LONGEST_REGISTER,
      ...only('prbs'),
    }),
  ),
  lowFrequency: param.or(
    'auto',
    param.number(0.01, 'The lower edge of the band. Auto is one cycle per period.', bandEdge),
  ),
  highFrequency: param.or('auto', param.number(0.4, 'The upper edge. Auto is 40 % of the sample rate.', bandEdge)),
  spacing: param.choice(
    ['linear', 'logarithmic'],
    'How the lines, or the sweep, cover the band.',
    only('multisine', 'chirp'),
  ),
  period: param.or(
    'auto',
    param.integer(256, 'The signal repeats after this. Auto is the whole record.', {
      min: 4,
      max: 2 ** 23,
      unit: 'samples',
      ...only('multisine', 'chirp'),
      aliases: ['periodSamples'],
    }),
  ),
  lines: param.or(
    'all',
    param.integer(20, 'How many frequencies of the band to excite.', { min: 1, ...only('multisine') }),
  ),
  phases: param.choice(
    ['random', 'schroeder'],
    'Schroeder phases give more power for the same peak.',
    only('multisine'),
  ),
  frequencies: param.numbers([0.05], 'The sines to add up, each of the given amplitude.', {
    above: 0,
    unit: 'Hz',
    ...only('sines'),
  }),
  phase: param.number(0, 'At the start: 0 gives sines, 90 cosines.', { unit: '°', ...only('sines') }),
  levels: param.numbers([0, 1], 'The value of each step, as a multiple of the amplitude.', only('steps')),
  times: param.numbers([], 'When each level begins. Empty shares the record equally.', {
    min: 0,
    unit: 's',
    ...only('steps'),
  }),
  delay: param.number(0, 'The signal rests at its offset until then.', { min: 0, unit: 's', advanced: true }),
  stagger: param.number(0, 'A further delay for each channel after the first.', { min: 0, unit: 's', advanced: true }),
  role: param.choice(['input', 'reference', 'output'], 'What the channels are to the blocks downstream.'),
  names: param.texts([], 'One per channel. Empty gives u1, u2, … (r for references, y for outputs).', {
    advanced: true,
  }),
  unit: param.text('', 'The unit of the channels.', { advanced: true }),
  experiments: param.integer(1, 'How many records to make, each with its own random numbers.', {
    min: 1,
    max: 10_000,
    advanced: true,
  }),
  seed: param.seed(),
};

export type GeneratorSettings = ParamValues<typeof generatorParams>;
