import { BlockError, defineBlock, param, type ParamValues } from '../../engine/index.ts';
import { channelFacts, channelIndex, pickChannels, timeSeriesKind, type ChannelFacts } from '../kinds/index.ts';
import { requireChannels } from './channels.ts';

const params = {
  inputs: param.channels([], 'The channels that become inputs, in this order.'),
  outputs: param.channels([], 'The channels that become outputs, in this order.'),
  references: param.channels([], 'The channels that become references, such as a controller’s setpoint.'),
  keepOthers: param.boolean(false, 'Keeps the channels that are not listed, in the roles they have.'),
  rename: param.list(
    {
      channel: param.channel('', 'The channel as it is called now.'),
      name: param.text('', 'Its new name. Empty keeps the name.'),
      unit: param.text('', 'Its new unit; the numbers stay. Empty keeps the unit.'),
    },
    'New names and units.',
  ),
};
type Settings = ParamValues<typeof params>;
type Described = ChannelFacts['channels'][number];

/** The channels of the result, and where each comes from. */
function selection<C extends Described>(
  channels: readonly C[],
  settings: Settings,
): { indices: number[]; chosen: C[] } {
  const listed = (['input', 'output', 'reference'] as const).flatMap((role) =>
    settings[`${role}s`].map((name) => ({ index: channelIndex({ channels }, name), role })),
  );
  const others = channels
    .map(({ role }, index) => ({ index, role }))
    .filter(({ index }) => !listed.some((each) => each.index === index));
  const picks = settings.keepOthers || listed.length === 0 ? [...listed, ...others] : listed;
  const chosen = picks.map(({ index, role }) => {
    const channel = channels[index];
    const renamed = settings.rename.findLast((each) => each.channel === channel.name);
    return { ...channel, role, name: renamed?.name || channel.name, unit: renamed?.unit || channel.unit };
  });
  const twice = chosen.find(({ name }, j) => chosen.findIndex((other) => other.name === name) < j);
  if (twice)
    throw new BlockError(
      `Two channels would be called "${twice.name}". List each channel once, and give each its own name.`,
    );
  return { indices: picks.map(({ index }) => index), chosen };
}

export const selectBlock = defineBlock({
  type: 'signal.select',
  title: 'Select channels',
  summary: 'Picks, reorders and renames channels, and sets their roles.',
  help: 'With no channel listed, all are kept as they are, which is the way to rename only. To feed one model’s output to another, list it here as an input. No sample is copied.',
  keywords: ['rename', 'role', 'reorder', 'pick', 'columns', 'drop', 'demux', 'unit', 'scope', 'plot'],
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params,
  caption: ({ inputs, outputs }) =>
    [inputs, outputs]
      .map((names) => names.join(', '))
      .filter(Boolean)
      .join(' → '),
  infer({ data }, settings, check) {
    const renamed = settings.rename.map(({ channel }) => channel);
    requireChannels(data, renamed, check, 'rename');
    const { channels, inputs, outputs, references, gaps, complete, ...kept } = data;
    return {
      data: {
        ...kept,
        complete: complete || undefined,
        ...(channels && channelFacts(selection(channels, settings).chosen)),
      },
    };
  },
  run({ data }, settings) {
    const { indices, chosen } = selection(data.channels, settings);
    return { data: { ...pickChannels(data, indices), channels: chosen } };
  },
});
