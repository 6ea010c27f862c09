// The examples as release 1 saved them. A block whose figures rightly differ stands in changes/NAME.json, with the
// reason: { "block": { "why": "…", "within": 0.01 } }. That allowance holds for all that lies downstream of it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { splitAddress, upstreamOf } from '../../engine/index.ts';
import * as api from '../../main/library.ts';
import { newEngine } from '../support/diagram.ts';
import { valuesOf } from './surface.ts';

const ROUNDING = 1e-6;
const pathOf = (...parts) => join(import.meta.dirname, '1', ...parts);
const read = (...parts) => (existsSync(pathOf(...parts)) ? JSON.parse(readFileSync(pathOf(...parts), 'utf8')) : {});

describe.each(readdirSync(pathOf('projects')))('%s of release 1', (name) => {
  it('opens whole, meets its expectations and keeps its values', async () => {
    const project = api.parseProject(readFileSync(pathOf('projects', name), 'utf8'));
    const evaluation = await newEngine().evaluate(project, { folder: pathOf('projects') });
    expect(evaluation.problems.filter(({ severity }) => severity === 'error')).toEqual([]);

    const changes = read('changes', name);
    for (const { why } of Object.values(changes)) expect(why).toMatch(/\w+ \w+/);
    const allowance = (id) =>
      Math.max(changes[id]?.within ?? ROUNDING, ...upstreamOf(project.blocks[id]).map(allowance));
    const today = valuesOf(evaluation, api);

    for (const [address, { kind, keys, figures }] of Object.entries(read('values', name))) {
      expect(today[address]?.kind, address).toBe(kind);
      expect(today[address].keys.split(' '), address).toEqual(expect.arrayContaining(keys ? keys.split(' ') : []));
      const size = Math.max(...figures.map(Math.abs));
      const bound = allowance(splitAddress(address)[0]) * size + 1e-9;
      for (const [k, figure] of figures.entries())
        expect.soft(Math.abs(today[address].figures[k] - figure), `${address}: ${figure}`).toBeLessThanOrEqual(bound);
    }
  });
});
