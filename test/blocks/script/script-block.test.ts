import { describe, expect, it } from 'vitest';
import { allocateSamples, library, stateSpace, timeSeries } from '../../../blocks/index.ts';
import { scriptModules } from '../../../runtime/sandbox/modules.ts';
import { scriptTemplates } from '../../../blocks/script/templates.ts';
import { Cancelled, Engine } from '../../../engine/index.ts';
import { fromRows, toRows } from '../../../numerics/matrix.ts';
import { evaluate, newEngine, outputsOf, tryBlock } from '../../support/diagram.ts';
import { hostWithBuiltWorkers } from '../../support/host.ts';

const data = timeSeries([
  { name: 'u', role: 'input', values: [1, 2, 3] },
  { name: 'y', values: [3, -4, 0] },
]);
const contract = `import { block } from 'hankel';

export default block({
  inputs: { data: 'TimeSeries' },
  outputs: { count: 'Number' },
  params: { gain: 2 },
  run: ({ data }, { gain }) => ({ count: gain * data.channels.length }),
});`;

/** A script whose body, from line 3, gives the output `x`. */
const giving = (
  body,
  kind = 'Number',
  inputs = '{}',
) => `import * as hankel from 'hankel'; import { Matrix } from 'ml-matrix';
export default hankel.block({ inputs: ${inputs}, outputs: { x: '${kind}' }, run: (inputs, _, monitor) => {
${body}
} });`;
const script = (source, params = {}) => ({ type: 'script.custom', params: { source, ...params } });
const resultOf = async (source, params = {}) => (await evaluate({ s: script(source, params) })).blocks.get('s');

describe('script.custom', () => {
  it('runs with default and set values', async () => {
    expect(await outputsOf('script.custom', { data }, { source: contract })).toEqual({ count: 4 });
    expect(await outputsOf('script.custom', { data }, { source: contract, values: { gain: 5 } })).toEqual({
      count: 10,
    });
  });

  it('has its ports and parameters checked like any other', async () => {
    const errors = async (inputs, values) =>
      (await tryBlock('script.custom', inputs, { source: contract, values })).errors.join();
    expect(await errors({ data: 3 }, {})).toMatch(/needs TimeSeries, but the wire carries Number/);
    expect(await errors({ data }, { gian: 1 })).toMatch(/Did you mean "gain"/);
    expect(await errors({ data }, { gain: 'x' })).toMatch(/"values.gain" must be a number/);
  });

  it.each(scriptTemplates)('runs the template "$title"', async ({ source }) => {
    const model = stateSpace({
      A: fromRows([
        [0.5, 1],
        [0, 0.2],
      ]),
      C: fromRows([[1, 0]]),
    });
    const inputs = /inputs: \{ data/.test(source) ? { data } : /inputs: \{ model/.test(source) ? { model } : {};
    const outputs = await outputsOf('script.custom', inputs, { source });
    expect(Object.keys(outputs)).not.toEqual([]);
    if ('rms' in outputs) expect(outputs.rms).toBeCloseTo(Math.sqrt(25 / 3));
    if ('rank' in outputs)
      expect(toRows(outputs.observability)).toEqual([
        [1, 0],
        [0.5, 1],
      ]);
  });

  it('keeps what it prints and warns of', async () => {
    const { log, issues } = await resultOf(
      giving(`console.log('a', [1, 2], Matrix.eye(2), { b: 'c' }); monitor.warn('odd'); return { x: 1 };`),
    );
    expect(log).toEqual(['a [1, 2] 2 × 2 [[1, 0], [0, 1]] { b: "c" }']);
    expect(issues).toMatchObject([{ severity: 'warning', message: 'odd' }]);
  });

  it.each([
    ['a thrown error', `const n: number = 1;\nthrow new Error('too hot');`, /^Line 4: too hot/, 4],
    ['an error inside a built-in', `\n\nhankel.numerics.fromRows([[1], [1, 2]]);`, /^Line 5: Row 2 has/, 5],
    ['a syntax error', `\nlet = = 1;`, /^Line 4: Syntax error/, 4],
    [
      'a syntax error in a nested function',
      `const f = (k: number): number => {\n\nreturn k +* 2; };`,
      /Syntax error/,
      5,
    ],
    ['a spelling that ses refuses', `// a --> b`, /may not contain/, 3],
    ['unseeded randomness', `Math.random();`, /createRandom/, 3],
    ['the clock', `Date.now();`, /no clock/, 3],
    ['the network', `fetch('');`, /no network/, 3],
  ])('marks the line of %s', async (_, body, message, line) => {
    const [issue] = (await resultOf(giving(body))).issues;
    expect(issue).toMatchObject({ param: 'source', line, message: expect.stringMatching(message) });
  });

  it.each([
    [`return { x: 'one' };`, 'Number', /must be Number, but the block gave Text/],
    [`return { x: 0 / 0 };`, 'Number', /holds NaN/],
    [`return {};`, 'Number', /gave nothing/],
    [`return { x: () => 1 };`, 'Number', /holds a function/],
    [`const x = {}; x.x = x; return { x };`, 'Table', /contains itself/],
    [`return { x: { kind: 'TimeSeries' } };`, 'TimeSeries', /TimeSeries/],
  ])('names the port of the wrong output of `%s`', async (body, kind, message) => {
    expect((await resultOf(giving(body, kind))).issues).toMatchObject([
      { port: 'x', message: expect.stringMatching(message) },
    ]);
  });

  it.each([
    [`export const a = 1;`, /export default block/],
    [`import { blok } from 'hankel'; export default blok({});`, /Did you mean "block"/],
    [`import fs from 'node:fs'; export default fs;`, /cannot import "node:fs"/],
    [`export default { inputs: { a: 'Timeseries' }, run() {} };`, /Did you mean "TimeSeries"/],
    [`export default { params: { a: { type: 'choice' } }, run() {} };`, /Parameter "a"/],
    [`export default { params: { a: NaN }, run() {} };`, /wrong default/],
  ])('explains `%s`', async (source, message) => {
    expect((await resultOf(source)).issues[0].message).toMatch(message);
  });
});

describe('the sandbox', () => {
  it('runs a block whose input carries a script, and names the line and the limit that came with it', async () => {
    const problemOf = async (fault) => {
      const source = `import { model } from 'hankel';
export default model({ states: { x: {} }, outputs: { y: { noise: 1 } }, measure: ({ x }) => ({ y: x }),
derivative: ({ x }, _u, _p, { t }) => { if (t > 50) ${fault}; return { x: -x }; } });`;
      const { problems } = await evaluate({
        model: { type: 'kalman.model', params: { source, timeLimit: 2 } },
        run: { type: 'kalman.simulate', params: { samples: 1000, sampleTime: 0.1 }, inputs: { model: 'model.model' } },
      });
      return problems[0];
    };
    expect(await problemOf(`throw new Error('late')`)).toMatchObject({ block: 'run', port: 'model', line: 3 });
    expect((await problemOf('for (;;)')).message).toMatch(/time limit of 2 s.*on the block that holds the script/);
  });

  it('shows a script no platform', async () => {
    const names = ['require', 'postMessage', 'WebAssembly', 'Atomics', 'importScripts', 'XMLHttpRequest'];
    const { outputs } = await resultOf(
      giving(`return { x: ${JSON.stringify(names)}.filter((name) => name in globalThis).join() };`, 'Text'),
    );
    expect(outputs.x).toBe('');
  });

  it('leaves the caller’s samples alone when a script writes to its input', async () => {
    const values = allocateSamples(3).fill(7);
    const source = giving(
      `inputs.data.experiments[0].raw[0].fill(0); return { x: 1 };`,
      'Number',
      `{ data: 'TimeSeries' }`,
    );
    await outputsOf('script.custom', { data: timeSeries([{ name: 'y', values }]) }, { source });
    expect([...values]).toEqual([7, 7, 7]);
  });

  it('keeps one script’s changes from the next', async () => {
    const shared = [
      'Math',
      'Object.prototype',
      'Array.prototype',
      'Float64Array.prototype',
      'Matrix.prototype',
      'hankel.numerics',
      'hankel.param',
      'hankel.numberKind',
      'Object.getPrototypeOf(hankel.allocateSamples(1).buffer)',
    ];
    const first = await resultOf(
      giving(`globalThis.left = 1; return { x: [${shared.join()}].findIndex((part) => !Object.isFrozen(part)) };`),
    );
    expect(first.outputs.x).toBe(-1);
    expect((await resultOf(giving(`return { x: globalThis.left ?? 0 };`))).outputs.x).toBe(0);
  });

  it('offers nothing that freezing leaves changeable', () => {
    const found = new Map<unknown, string>([[scriptModules(), 'modules']]);
    for (const [value, path] of found) {
      expect(
        value instanceof Map || value instanceof Set || value instanceof WeakMap || ArrayBuffer.isView(value),
        path,
      ).toBe(false);
      for (const [key, { value: part }] of Object.entries(Object.getOwnPropertyDescriptors(value)))
        if (Object(part) === part && !found.has(part)) found.set(part, `${path}.${key}`);
    }
  });

  it('stops an endless loop at the time limit, and the rest of the diagram lives on', async () => {
    const { blocks } = await evaluate({
      endless: script(giving(`console.log('before'); (async () => { for (;;) await 0; })(); return { x: 1 };`), {
        timeLimit: 1,
      }),
      fine: script(giving(`return { x: 2 };`)),
    });
    expect(blocks.get('endless').issues[0].message).toMatch(/time limit of 1 s/);
    expect(blocks.get('fine').outputs.x).toBe(2);
  });

  it('stops an endless loop when cancelled', async () => {
    let stop = false;
    const observer = { progress: (_block, share) => void (stop ||= share > 0) };
    const blocks = { s: script(giving(`monitor.progress(0.5); for (;;);`)) };
    await expect(newEngine().evaluate({ blocks }, { observer, cancelled: () => stop })).rejects.toThrow(Cancelled);
  });

  it('stops runaway memory at the cap', async () => {
    const engine = new Engine(library, hostWithBuiltWorkers({ scriptMemory: 400 * 2 ** 20 }));
    const { problems } = await engine.evaluate({
      blocks: { s: script(giving(`const all = []; for (;;) all.push(new Float64Array(1e6).fill(1));`)) },
    });
    expect(problems[0].message).toMatch(/ran out of memory, of which it may use 400 MiB/);
  });
});
