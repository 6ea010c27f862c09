import { param, resolveParams } from '../../engine/index.ts';
import { describe, expect, it } from 'vitest';
import { toyEngine } from './toy-library.ts';

async function problemsOf(blocks) {
  const { engine, runs } = toyEngine();
  const { problems } = await engine.check({ blocks });
  expect(runs).toEqual([]);
  return problems.map(({ block, message }) => `${block}: ${message}`);
}

const ramp = (params = {}) => ({ type: 'ramp', params });
const scale = (source) => ({ type: 'scale', version: 2, inputs: { list: source } });

describe('the checker reports on the block concerned, without running', () => {
  it.each([
    ['a missing wire', { s: { type: 'scale', version: 2 } }, /^s: Input "list" is not wired/],
    ['a missing block', { first: ramp(), s: scale('frist.list') }, /^s: .*no block "frist".*Did you mean "first"/],
    ['an inherited name', { s: scale('constructor.list') }, /^s: .*no block "constructor"/],
    ['a missing output', { r: ramp(), s: scale('r.lists') }, /^s: .*no such output.*"r.list"/],
    ['two wires in one input', { r: ramp(), s: scale(['r.list', 'r.list']) }, /^s: .*takes one wire and has 2/],
    ['a wrong kind', { n: { type: 'slow' }, s: scale('n.value') }, /^s: .*needs List, but the wire carries Number/],
    [
      'a missing ability',
      { n: { type: 'slow' }, t: { type: 'total', inputs: { terms: 'n.value' } } },
      /^t: .*can be summed \(List\)/,
    ],
    ['a misspelt parameter', { r: ramp({ lenght: 3 }) }, /^r: .*"lenght". Did you mean "length"/],
    ['a misspelt option', { r: ramp({ shape: 'faling' }) }, /^r: .*Did you mean "falling"/],
    ['a value out of range', { r: ramp({ length: -1 }) }, /^r: "length" must be a whole number at least 0; it is -1/],
    ['a misspelt key', { r: { type: 'ramp', parms: {} } }, /^r: .*Did you mean "params"/],
    [
      'an unknown type',
      { r: { type: 'rmp' }, s: scale('r.list') },
      /^r: There is no block type "rmp". Did you mean "ramp"/,
    ],
    ['a newer block', { r: { type: 'ramp', version: 3 } }, /^r: .*version 3 of "ramp"/],
  ])('%s', async (_, blocks, message) => {
    expect(await problemsOf(blocks)).toEqual([expect.stringMatching(message)]);
  });

  it('a clash of facts, however far they have travelled', async () => {
    const dot = { type: 'dot', inputs: { a: 's.list', b: 'b.list' } };
    expect(await problemsOf({ a: ramp(), b: ramp({ length: 4 }), s: scale('a.list'), dot })).toEqual([
      'dot: 3 meets 4',
    ]);
    expect(await problemsOf({ a: ramp({ hidden: true }), b: ramp({ length: 4 }), s: scale('a.list'), dot })).toEqual(
      [],
    );
  });

  it('a cycle, on its members only', async () => {
    expect(
      await problemsOf({ after: scale('c.list'), a: scale('c.list'), b: scale('a.list'), c: scale('b.list') }),
    ).toEqual([
      expect.stringContaining('a: The wires form a cycle: a → b → c → a.'),
      expect.stringContaining('b: The wires form a cycle: b → c → a → b.'),
      expect.stringContaining('c: The wires form a cycle: c → a → b → c.'),
    ]);
  });
});

it('takes an alias in place of the name that a saved project holds', () => {
  const fields = { skip: param.integer(0, '', { aliases: ['warmUp'] }) };
  expect(resolveParams(fields, { skip: 1, warmUp: 5 })).toEqual({ values: { skip: 5 }, issues: [] });
  expect(resolveParams(fields, { warmUp: 0.5 }).issues).toHaveLength(1);
});
