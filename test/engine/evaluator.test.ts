import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Cache } from '../../engine/cache.ts';
import { Cancelled, hashOf, withParam } from '../../engine/index.ts';
import { toyEngine } from './toy-library.ts';

const chain = {
  blocks: {
    total: { type: 'total', inputs: { terms: ['scale.list', 'ramp.list'] } },
    scale: { type: 'scale', version: 2, inputs: { list: 'ramp.list' } },
    ramp: { type: 'ramp' },
  },
};
const statuses = ({ blocks }) => Object.fromEntries([...blocks].map(([id, { status }]) => [id, status]));

describe('evaluation', () => {
  it('reruns only what lies downstream of an edit, and nothing after an undo', async () => {
    const { engine, runs } = toyEngine();
    expect((await engine.evaluate(chain)).value('total.value')).toBe(18);
    expect(runs.splice(0)).toEqual(['ramp', 'scale', 'total']);
    expect((await engine.evaluate(withParam(chain, 'scale.gain', 10))).value('total.value')).toBe(66);
    expect(runs.splice(0)).toEqual(['scale', 'total']);
    expect((await engine.evaluate({ ...chain, layout: { ramp: [5, 5] } })).value('total.value')).toBe(18);
    expect(runs).toEqual([]);
  });

  it('gives the true result after any sequence of edits, however small the cache', async () => {
    const edits = fc.array(fc.tuple(fc.integer({ min: 0, max: 4 }), fc.integer({ min: -2, max: 2 })));
    await fc.assert(
      fc.asyncProperty(edits, fc.constantFrom(0, 3000, 1e9), async (steps, cacheBytes) => {
        const { engine } = toyEngine(cacheBytes);
        for (const [length, gain] of steps) {
          const { value } = await engine.evaluate(
            withParam(withParam(chain, 'ramp.length', length), 'scale.gain', gain),
          );
          expect(value('total.value')).toBeCloseTo(((gain + 1) * length * (length + 1)) / 2);
          expect(engine.cache.bytes).toBeLessThanOrEqual(cacheBytes);
        }
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  it('stops NaN at its source, and only the descendants', async () => {
    const blocks = {
      ...withParam(chain, 'scale.gain', -1).blocks,
      root: { type: 'root', inputs: { list: 'scale.list' } },
      after: { type: 'total', inputs: { terms: 'root.list' } },
    };
    const evaluation = await toyEngine().engine.evaluate({ blocks });
    expect(statuses(evaluation)).toMatchObject({ total: 'done', root: 'failed', after: 'blocked' });
    expect(evaluation.blocks.get('after').cause).toBe('root');
    expect(evaluation.problems).toEqual([
      expect.objectContaining({ block: 'root', message: expect.stringContaining('NaN in items') }),
    ]);
  });

  it('checks at run time the facts that were unknown before', async () => {
    const { engine, runs } = toyEngine();
    const blocks = {
      a: { type: 'ramp', params: { hidden: true } },
      b: { type: 'ramp', params: { length: 5 } },
      dot: { type: 'dot', inputs: { a: 'a.list', b: 'b.list' } },
    };
    expect((await engine.evaluate({ blocks })).problems).toEqual([
      { block: 'dot', severity: 'error', message: '3 meets 5' },
    ]);
    expect(runs).not.toContain('dot');
  });

  it('passes a bypassed block by, and migrates an old one', async () => {
    const withScale = (change) =>
      toyEngine().engine.evaluate({ blocks: { ...chain.blocks, scale: { ...chain.blocks.scale, ...change } } });
    expect((await withScale({ bypass: true })).value('total.value')).toBe(12);
    expect((await withScale({ version: 1, params: { percent: 50 } })).value('total.value')).toBe(9);
  });

  it('notices a file that appears or changes, also inside a subsystem', async () => {
    const { engine, disk } = toyEngine();
    const project = {
      blocks: { n: { type: 'nested', params: { name: 'inner' } } },
      subsystems: { inner: { blocks: { out: { type: 'file', params: { path: 'x' } } } } },
    };
    const value = async (folder = '/work') => (await engine.evaluate(project, { folder })).value('n.value');
    expect(await value()).toBeUndefined();
    disk.set('/work/x', '7').set('/other/x', '9');
    expect(await value()).toBe(7);
    disk.set('/work/x', '8');
    expect([await value(), await value('/other')]).toEqual([8, 9]);
    expect(
      (await engine.evaluate({ ...project, files: { x: { encoding: 'base64', data: btoa('5') } } })).value('n.value'),
    ).toBe(5);
  });

  it('refuses a subsystem that holds itself', async () => {
    const loop = { blocks: { out: { type: 'nested', params: { name: 'loop' } } } };
    expect((await toyEngine().engine.evaluate({ ...loop, subsystems: { loop } })).problems[0].message).toMatch(
      /limit of 16 levels/,
    );
  });

  it('reports progress, stops when cancelled, and keeps nothing of the stopped run', async () => {
    const { engine } = toyEngine();
    const project = { blocks: { slow: { type: 'slow' } } };
    const shares = [];
    const stopping = { observer: { progress: (_, share) => shares.push(share) }, cancelled: () => shares.length > 2 };
    await expect(engine.evaluate(project, stopping)).rejects.toBeInstanceOf(Cancelled);
    expect(shares).toEqual([0, 0.1, 0.2]);
    expect((await engine.evaluate(project)).value('slow.value')).toBe(1);
  });
});

describe('the cache', () => {
  it('counts a shared buffer once and drops the least recently used', () => {
    const cache = new Cache(20_000);
    const samples = new Float64Array(1000);
    cache.set('whole', samples);
    cache.set('view', samples.subarray(10));
    expect(cache.bytes).toBeLessThan(9000);
    cache.set('other', new Float64Array(1000));
    cache.get('view');
    cache.set('third', new Float64Array(1000));
    expect(['view', 'other', 'third'].map((key) => cache.get(key) !== undefined)).toEqual([true, false, true]);
  });

  it('keys different data differently, whatever the order of keys', () => {
    expect(hashOf({ a: 1, b: [2] })).toBe(hashOf({ b: [2], a: 1 }));
    const values = [
      1,
      '1',
      [1],
      [[1]],
      { 1: 1 },
      null,
      'null',
      ['a', 'b'],
      ['ab'],
      ...Array.from({ length: 20_000 }, (_, k) => Float64Array.of(k % 200, Math.floor(k / 200))),
    ];
    expect(new Set(values.map(hashOf)).size).toBe(values.length);
  });
});
