import { BlockError, countOf, defineBlock, messageOf, param } from '../../engine/index.ts';
import {
  channelFacts,
  channelPlot,
  channelIndex,
  lengthOf,
  timeSeriesKind,
  timesOf,
  totalSamples,
  type Channel,
  type ChannelFacts,
  type Role,
  type Signal,
} from '../kinds/index.ts';
import { FORMULA_FUNCTIONS, parseFormula, type Formula } from './formula-parser.ts';
import { sampled } from './waveforms.ts';

const TIME = 't';

function formulaOver(text: string, channels: readonly Signal[] | undefined): Formula {
  try {
    return parseFormula(text, channels && [...channels.map(({ name }) => name), TIME]);
  } catch (error) {
    throw new BlockError(messageOf(error), { param: 'formula' });
  }
}

/** The list with `item` at the place of the channel it replaces, or else at the end. */
function placed<T>(items: readonly T[], item: T, channels: readonly Signal[], name: string): T[] {
  const at = channels.findIndex((channel) => channel.name === name);
  return at < 0 ? [...items, item] : items.with(at, item);
}

export const formulaBlock = defineBlock({
  type: 'signal.formula',
  title: 'Formula',
  summary: 'Derives a channel from the others, such as voltage * current.',
  help: `The formula is worked out at every sample, in the channels' own units. It may use channel names (in quotes if they hold spaces or signs), \`t\` for the time, \`pi\`, \`+ - * / ^\`, brackets, and the comparisons \`< <= == >= >\`, which give 0 or 1.

Functions: ${FORMULA_FUNCTIONS.map((name) => `\`${name}\``).join(', ')}. Angles are in radians, and \`log\` is natural. A sample without a finite value becomes missing, with a warning. For more than this, use a script block.`,
  keywords: ['derive', 'expression', 'math', 'compute', 'calculated channel', 'difference', 'sum', 'square'],
  inputs: { data: timeSeriesKind },
  outputs: { data: timeSeriesKind },
  params: {
    formula: param.text('t', 'Such as sqrt(abs(p1 - p2)), or "Motor speed" * 2 * pi / 60.'),
    name: param.text('derived', 'The new channel’s name. That of an existing channel replaces it.'),
    unit: param.text('', 'Its unit.'),
    role: param.choice(
      ['auto', 'input', 'output', 'reference'],
      'Auto keeps the role of a replaced channel, or follows the first channel in the formula.',
    ),
  },
  caption: ({ name, formula }) => `${name} = ${formula}`,
  infer({ data }, settings, check) {
    if (settings.name.trim() === '') check.error('The new channel needs a name.', { param: 'name' });
    const formula = formulaOver(settings.formula, data.channels);
    const { channels, inputs, outputs, references, complete, gaps, ...kept } = data;
    return {
      data: {
        ...kept,
        ...(channels &&
          channelFacts(placed(channels, derivedChannel(channels, formula, settings), channels, settings.name))),
      },
    };
  },
  run({ data }, settings, { warn, progress }) {
    const { channels } = data;
    const formula = formulaOver(settings.formula, channels);
    let undefinedCount = 0;
    const experiments = data.experiments.map((part, e) => {
      const columns = formula.names.map(
        (name) => part.raw[channels.findIndex((channel) => channel.name === name)] ?? timesOf(data, e),
      );
      const values = sampled(lengthOf(part), (k) => {
        if (k % 65_536 === 0) progress(k / lengthOf(part));
        const value = formula.valueAt(columns, k);
        if (Number.isFinite(value)) return value;
        if (columns.every((column) => Number.isFinite(column[k]))) undefinedCount++;
        return NaN;
      });
      return { ...part, raw: placed(part.raw, values, channels, settings.name) };
    });
    const cause = 'it divides by zero, overflows, or takes a root or logarithm of a negative number';
    if (undefinedCount === totalSamples(data))
      throw new BlockError(`The formula has no value at any sample: ${cause}.`, { param: 'formula' });
    if (undefinedCount > 0)
      warn(`The formula has no value at ${countOf(undefinedCount, 'sample')}, now marked missing: ${cause}.`);
    return {
      data: {
        ...data,
        experiments,
        channels: placed(channels, derivedChannel(channels, formula, settings), channels, settings.name),
      },
    };
  },
  views: [
    {
      title: 'New channel',
      draw: ({ outputs: { data }, params }) => [channelPlot(data, channelIndex(data, params.name))],
    },
  ],
});

function derivedChannel(
  channels: ChannelFacts['channels'],
  formula: Formula,
  { name, unit, role }: Signal & { readonly role: Role | 'auto' },
): Channel {
  const kin = [name, ...formula.names]
    .flatMap((wanted) => channels.find((channel) => channel.name === wanted) ?? [])
    .at(0);
  return { name, unit, role: role === 'auto' ? (kin?.role ?? 'input') : role, offset: 0, scale: 1 };
}
