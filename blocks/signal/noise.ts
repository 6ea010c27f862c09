import { BlockError, defineBlock, formatNumber, listOf, param } from '../../engine/index.ts';
import { createRandom } from '../../numerics/random.ts';
import { norm } from '../../numerics/vector.ts';
import { levelOf, deviationAtSnr } from '../core/index.ts';
import { oneForEach, timeSeriesKind, type ChannelFacts, type Role } from '../kinds/index.ts';
import { beforeAndAfter, mapChannels, requireChannels, stretchesOf } from './channels.ts';
import { DISTRIBUTIONS, colourNoise, requireColourFilter, tailIndexParam, whiteNoise } from './colour.ts';

const IMPULSE_SAMPLES = 20_000;

function targetsOf(all: ChannelFacts['channels'], channels: readonly string[], roles: readonly Role[]): number[] {
  if (channels.length > 0) return channels.map((name) => all.findIndex((channel) => channel.name === name));
  const targets = all.flatMap(({ role }, j) => (roles.includes(role) ? [j] : []));
  if (targets.length > 0) return targets;
  const missing = roles.length > 0 ? `The data have no ${listOf(roles, 'or')} channel` : 'No role is chosen';
  throw new BlockError(`${missing}. Choose the roles or the channels to add noise to.`, { param: 'roles' });
}

const figuresOf = (values: readonly number[]): string => values.map((value) => formatNumber(value)).join(', ');

export const noiseBlock = defineBlock({
  type: 'signal.noise',
  title: 'Add noise',
  summary: 'Adds measurement noise, by its deviation or by a signal-to-noise ratio.',
  help: `Adds independent noise to each chosen channel. Noise added to an input spoils only the record of it, as a poor sensor would.

A ratio of $r$ dB gives noise whose standard deviation is $10^{-r/20}$ times the channel's own. The level holds after the colouring filter, whatever that filter's gain.`,
  keywords: [
    'snr',
    'measurement',
    'sensor',
    'disturbance',
    'corrupt',
    'outliers',
    'alpha-stable',
    'impulsive',
    'errors in variables',
  ],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    roles: param.choices(['output', 'input', 'reference'], ['output'], 'The channels of these roles get noise.'),
    channels: param.channels([], 'If any are named, these get noise instead.'),
    level: param.choice(['deviation', 'snr'], 'How the size of the noise is given.'),
    deviation: param.numbers([0.1], 'The standard deviation. One for all channels, or one each.', {
      min: 0,
      when: { level: ['deviation'] },
      aliases: ['measurementNoise'],
    }),
    snr: param.numbers([20], 'One for all channels, or one each.', {
      label: 'Signal-to-noise ratio',
      unit: 'dB',
      min: -100,
      max: 400,
      when: { level: ['snr'] },
    }),
    distribution: param.choice(DISTRIBUTIONS, 'How the noise is distributed before it is coloured.', {
      advanced: true,
    }),
    tailIndex: tailIndexParam,
    numerator: param.numbers([1], 'Of a filter that colours the noise, in rising powers of z⁻¹.', { advanced: true }),
    denominator: param.numbers([1], 'Of that filter, in rising powers of z⁻¹.', { advanced: true }),
    outliers: param.number(0, 'The share of samples that also get a spike.', { min: 0, max: 1, advanced: true }),
    outlierSize: param.number(20, 'A spike’s height, in standard deviations of the noise.', {
      above: 0,
      advanced: true,
    }),
    seed: param.seed(),
  },
  caption: ({ level, deviation, snr }) =>
    level === 'snr' ? `SNR ${figuresOf(snr)} dB` : `σ = ${figuresOf(deviation)}`,
  infer({ data }, settings, check) {
    requireChannels(data, settings.channels, check);
    requireColourFilter(settings);
    if (data.channels)
      oneForEach(
        settings[settings.level],
        targetsOf(data.channels, settings.channels, settings.roles).length,
        settings.level,
      );
    return { data };
  },
  run({ data }, settings, { progress }) {
    const targets = targetsOf(data.channels, settings.channels, settings.roles);
    const deviations = oneForEach(settings[settings.level], targets.length, settings.level).map((level, at) =>
      settings.level === 'snr' ? deviationAtSnr(levelOf(stretchesOf(data, targets[at])).deviation, level) : level,
    );
    const filterGain = norm(colourNoise(new Float64Array(IMPULSE_SAMPLES).fill(1, 0, 1), settings));
    const random = createRandom(settings.seed).stream('noise');
    const noisy = mapChannels(data, targets, (values, j, e) => {
      progress(e / data.experiments.length);
      const [stream, deviation] = [random.stream(e).stream(j), deviations[targets.indexOf(j)]];
      const noise = colourNoise(whiteNoise(stream, values.length, settings), settings);
      const spike = (): number =>
        settings.outliers > 0 && stream.uniform() < settings.outliers
          ? settings.outlierSize * (2 * stream.integer(2) - 1)
          : 0;
      return values.map((value, k) => value + deviation * (noise[k] / filterGain + spike()));
    });
    return { data: noisy };
  },
  views: [
    // The noisy curve goes underneath, or it would hide the clean one.
    {
      ...beforeAndAfter,
      draw: (edit) => beforeAndAfter.draw(edit).map((plot) => ({ ...plot, series: plot.series.toReversed() })),
    },
  ],
});
