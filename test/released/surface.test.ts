import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root } from '../support/built.ts';
import { surfaceOf } from './surface.ts';

const read = (name) => JSON.parse(readFileSync(join(import.meta.dirname, '1', name), 'utf8'));
const [released, releasedBlocks] = [read('names.json'), read('blocks.json')];
const today = await surfaceOf(root);

function expectStillAccepted(field, was, path) {
  expect(field, path).toBeDefined();
  expect([was.type, was.type === 'integer' && 'number'], path).toContain(field.type);
  if (was.word) expect(field.word, path).toBe(was.word);
  expect(field.options ?? [], path).toEqual(expect.arrayContaining(was.options ?? []));
  const lowest = ({ min, above }) => min ?? above ?? -Infinity;
  const highest = ({ max, below }) => max ?? below ?? Infinity;
  expect(lowest(field), path).toBeLessThanOrEqual(lowest(was));
  expect(highest(field), path).toBeGreaterThanOrEqual(highest(was));
  for (const [name, inner] of Object.entries(was.fields ?? {}))
    expectStillAccepted(field.fields[name], inner, `${path}.${name}`);
}

describe('the surface of release 1', () => {
  it.each(['names', 'kinds'])('keeps its %s', (part) => {
    expect(released[part].filter((name) => !today[part].includes(name))).toEqual([]);
  });

  it.each(['exports', 'numerics', 'script', 'flags'])('keeps its %s', (part) => {
    expect(today[part]).toMatchObject(released[part]);
  });

  it.each(Object.entries(releasedBlocks))('keeps the ports and parameters of %s', (type, was) => {
    const block = today.blocks[type];
    expect(block).toBeDefined();
    for (const [name, { kinds, optional, many }] of Object.entries(was.inputs)) {
      const port = block.inputs[name];
      expect(port, name).toBeDefined();
      if (port.kinds.length > 0)
        expect(port.kinds, name).toEqual(expect.arrayContaining(kinds.length ? kinds : ['any']));
      if (optional) expect(port.optional, name).toBe(true);
      if (many) expect(port.many, name).toBe(true);
    }
    const added = Object.entries(block.inputs).filter(([name]) => !(name in was.inputs));
    expect(added.filter(([, port]) => !port.optional)).toEqual([]);
    for (const [name, { kinds }] of Object.entries(was.outputs))
      expect(block.outputs[name]?.kinds, name).toEqual(kinds);
    for (const [name, field] of Object.entries(was.params)) expectStillAccepted(block.params[name], field, name);
  });
});
