import { defineBlock, formatNumber, param } from '../../engine/index.ts';
import { oneForEach, timeSeriesKind } from '../kinds/index.ts';
import { chosenIndices, mapChannels, requireChannels } from './channels.ts';

export const scaleBlock = defineBlock({
  type: 'signal.scale',
  title: 'Scale',
  summary: 'Calibrates channels or changes their unit: gain × value + offset.',
  help: 'Changes the samples themselves, so models and plots downstream are in the new unit. To even out the sizes of channels for an estimate while keeping their units, use the prefilter instead.',
  keywords: ['gain', 'calibrate', 'sensitivity', 'unit', 'convert', 'offset', 'multiply'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    channels: param.channels([], 'The channels to scale. Empty means all.'),
    gain: param.numbers([1], 'One for all, or one each.'),
    offset: param.numbers([0], 'Added after the gain. One for all, or one each.'),
    unit: param.text('', 'The new unit. Empty keeps the old one.'),
  },
  caption: ({ gain }) => `× ${gain.map((value) => formatNumber(value)).join(', ')}`,
  infer({ data }, { channels, gain, unit }, check) {
    requireChannels(data, channels, check);
    if (gain.length === 0) check.error('The gain is empty. Use 1 for none.', { param: 'gain' });
    const isChosen = (name: string): boolean => channels.length === 0 || channels.includes(name);
    return {
      data: {
        ...data,
        channels: data.channels?.map((channel) => (unit && isChosen(channel.name) ? { ...channel, unit } : channel)),
      },
    };
  },
  run({ data }, settings) {
    const indices = chosenIndices(data, settings.channels);
    const [gains, offsets] = (['gain', 'offset'] as const).map((name) =>
      oneForEach(settings[name], indices.length, name),
    );
    const scaled = mapChannels(data, indices, (values, j) => {
      const at = indices.indexOf(j);
      return values.map((value) => gains[at] * value + offsets[at]);
    });
    const channels = data.channels.map((channel, j) => {
      const at = indices.indexOf(j);
      if (at < 0) return channel;
      // A mean or scale that was already removed moves along; a channel that had none still has none.
      const offset = channel.offset === 0 ? 0 : gains[at] * channel.offset + offsets[at];
      const scale = channel.scale === 1 ? 1 : Math.abs(gains[at]) * channel.scale || 1;
      return { ...channel, offset, scale, unit: settings.unit || channel.unit };
    });
    return { data: { ...scaled, channels } };
  },
});
