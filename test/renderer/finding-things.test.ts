import { expect, it } from 'vitest';
import { library } from '../../blocks/library.ts';
import { withLabels } from '../../figures/screen-words.ts';
import { findBlocks } from '../../renderer/commands/matching.ts';

it.each([
  ['low pass', 'signal.prefilter'],
  ['low-pass filter', 'signal.prefilter'],
  ['moving average', 'signal.prefilter'],
  ['NARX', 'nonlinear.identify'],
  ['tfest', 'frequency.fit'],
  ['balred', 'model.reduce'],
  ['lsim', 'model.simulate'],
  ['bode', 'model.view'],
  ['pidtune', 'control.pid'],
  ['gain', 'signal.scale'],
])('finds for "%s" the block %s first', (words, type) => expect(findBlocks(words)[0].type).toBe(type));

it('finds a scope for signals and one for models', () =>
  expect(
    findBlocks('scope')
      .map(({ type }) => type)
      .sort(),
  ).toEqual(['model.view', 'signal.select']));

it.each([
  ['Set time and timeUnit to settle it.', 'Set "Time column" and "Time unit" to settle it.'],
  ['To unwrap it, set repair to "all".', 'To unwrap it, set "Repair" to "all".'],
  ['Raise "processNoise", or processNoise.', 'Raise "Process noise", or "Process noise".'],
  ['It takes TimeSeries.', 'It takes time series.'],
  ['Use that block, or --method nonlinear on the command line.', 'Use that block.'],
  ['"time" and "flowRate" rise, so set it to 1.', '"time" and "flowRate" rise, so set it to 1.'],
])('puts the labels of the screen into: %s', (message, shown) =>
  expect(withLabels(message, library.blocks.get('data.file').params, library)).toBe(shown),
);

it('offers a block that was replaced no more, but the one that replaces it', () => {
  const retired = [...library.blocks.values()].filter(({ replacedBy }) => replacedBy);
  expect(retired.map(({ type }) => type)).toContain('automatic.fit');
  for (const block of retired) {
    const successor = library.blocks.get(block.replacedBy);
    expect(findBlocks(block.title)).not.toContain(block);
    expect(findBlocks(successor.title)).toContain(successor);
  }
});
