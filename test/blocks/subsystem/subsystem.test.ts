import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { identifySubspace, library } from '../../../blocks/index.ts';
import { withProjectPaths } from '../../../blocks/subsystem/index.ts';
import {
  collapseToSubsystem,
  diagramBehind,
  embedInstance,
  expandSubsystem,
  exposeParameter,
  withdrawParameter,
} from '../../../document/index.ts';
import { formatProject, newProject, parseProject, withParam } from '../../../engine/index.ts';
import { newEngine } from '../../support/diagram.ts';

const folder = mkdtempSync(join(tmpdir(), 'hankel-reuse-'));
afterAll(() => rmSync(folder, { recursive: true }));
function write(path, content) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), typeof content === 'string' ? content : formatProject(content));
}
const run = (project, engine = newEngine()) => engine.evaluate(parseProject(formatProject(project)), { folder });
const errorsOf = ({ problems }) => problems.filter(({ severity }) => severity === 'error');
async function valueOf(project, address, engine) {
  const evaluation = await run(project, engine);
  expect(errorsOf(evaluation)).toEqual([]);
  return evaluation.value(address);
}

const record = {
  u: { type: 'signal.generator', params: { samples: 400 } },
  plant: { type: 'model.state-space' },
  y: {
    type: 'model.simulate',
    params: { measurementNoise: 0.1, seed: 2 },
    inputs: { model: 'plant.model', data: 'u.data' },
  },
};
const instance = (params, inputs) => ({ type: 'subsystem.instance', params, inputs });
const output = (value) => ({ type: 'subsystem.output', inputs: { value } });
const identify = {
  blocks: {
    data: { type: 'subsystem.input' },
    id: { type: 'subspace.moesp', params: { order: 2 }, inputs: { data: 'data.value' } },
    model: output('id.model'),
  },
  exposed: { order: 'id.order' },
};
const using = (values = {}) =>
  newProject({
    blocks: { ...record, s: instance({ subsystem: 'identify', values }, { data: 'y.data' }) },
    subsystems: { identify },
  });

describe('built-in subsystems', () => {
  it.each(['moesp', 'n4sid', 'cva'])('%s equals the method called as a function', async (weighting) => {
    const blocks = {
      ...record,
      id: {
        type: `subspace.${weighting}`,
        params: { order: 2, horizon: 6, feedthrough: true, standardize: 'if-needed' },
        inputs: { data: 'y.data' },
      },
    };
    const { value } = await run(newProject({ blocks }));
    const { model } = identifySubspace(value('y.data'), { order: 2, horizon: 6, weighting });
    for (const name of ['A', 'B', 'C', 'K'])
      value('id.model')[name].data.forEach((entry, k) => expect(entry).toBeCloseTo(model[name].data[k], 9));
  });

  it('reports an inner clash while wiring, at its own parameter', async () => {
    const blocks = { ...record, id: { type: 'subspace.moesp', params: { horizon: 100 }, inputs: { data: 'y.data' } } };
    expect(errorsOf(await newEngine().check({ blocks }))).toMatchObject([
      { block: 'id', param: 'horizon', message: expect.stringMatching(/599.*400/) },
    ]);
  });

  it('reuses its early stages when the order changes', async () => {
    const engine = newEngine();
    const project = newProject({
      blocks: { ...record, id: { type: 'subspace.moesp', params: { order: 2 }, inputs: { data: 'y.data' } } },
    });
    const first = await valueOf(project, 'id.subspace', engine);
    const second = await valueOf(withParam(project, 'id.order', 3), 'id.subspace', engine);
    expect(second).not.toBe(first);
    expect(second.factor).toBe(first.factor);
  });
});

describe('an embedded subsystem', () => {
  it('takes its port types and parameters from inside, and passes facts through', async () => {
    const { inputs, outputs, fields, facts } = (await newEngine().check(using({ order: 3 }))).blocks.get('s');
    expect([inputs.data.kinds, outputs.model.kinds]).toEqual([['TimeSeries'], ['StateSpace']]);
    expect(fields.values.fields.order).toMatchObject({ type: 'integer', default: 2 });
    expect(facts.model).toMatchObject({ order: 3, inputs: 1, outputs: 1 });
  });

  it('reruns when its definition changes', async () => {
    const engine = newEngine();
    expect((await valueOf(using(), 's.model', engine)).A.rows).toBe(2);
    const edited = { ...using(), subsystems: { identify: withParam(identify, 'id.order', 4) } };
    expect((await valueOf(edited, 's.model', engine)).A.rows).toBe(4);
  });

  it('names the inner block that fails, and misspelt settings', async () => {
    expect(errorsOf(await run(using({ order: 90 })))[0]).toMatchObject({
      block: 's',
      message: expect.stringMatching(/^In "id": /),
    });
    expect(errorsOf(await run(using({ oder: 2 })))[0].message).toMatch(/Did you mean "order"/);
  });

  it('leaves inner inputs unwired when an optional port is', async () => {
    const free = {
      blocks: {
        data: { type: 'subsystem.input', params: { optional: true } },
        plant: { type: 'model.state-space', params: { B: [], K: [[0.1], [0]] } },
        y: {
          type: 'model.simulate',
          params: { samples: 7, measurementNoise: 1 },
          inputs: { model: 'plant.model', data: 'data.value' },
        },
        out: output('y.data'),
      },
    };
    const data = await valueOf(
      newProject({ blocks: { s: instance({ subsystem: 'free' }) }, subsystems: { free } }),
      's.out',
    );
    expect(data.experiments[0].raw[0]).toHaveLength(7);
  });

  it('is refused when it includes itself, or multiplies beyond the limit', async () => {
    const calling = (...names) => ({
      blocks: {
        ...Object.fromEntries(names.map((subsystem, k) => [`s${k}`, instance({ subsystem })])),
        out: output('s0.out'),
      },
    });
    const message = async (subsystems) =>
      errorsOf(await run(newProject({ blocks: { s: instance({ subsystem: 'a0' }) }, subsystems })))[0].message;
    expect(await message({ a0: calling('a1'), a1: calling('a0') })).toMatch(/"a0" includes itself: a0 → a1 → a0/);
    const levels = Array.from({ length: 12 }, (_, k) => [`a${k}`, calling(...Array(10).fill(`a${k + 1}`))]);
    expect(await message(Object.fromEntries(levels))).toMatch(/the limit is 20000/);
  });
});

describe('a linked project', () => {
  const file = (path) => ({ type: 'data.file', params: { path, sampleTime: 1 } });
  const reader = newProject({
    blocks: { inner: instance({ subsystem: 'identify' }), data: output('inner.data') },
    subsystems: {
      identify: { blocks: { file: file('a.csv'), data: output('file.data') }, exposed: { path: 'file.path' } },
    },
    exposed: { path: 'inner.values.path' },
  });
  const linking = (values = {}) => ({
    ...using(),
    blocks: { ...using().blocks, link: instance({ path: 'lib/reader.json', values }) },
  });
  const samples = async (project, engine) => [...(await valueOf(project, 'link.data', engine)).experiments[0].raw[0]];
  write('lib/reader.json', reader);
  write('lib/a.csv', 'y\n5\n1\n3\n');
  write('a.csv', 'y\n9\n7\n8\n');

  it('reads files beside itself, and a path set from outside beside the caller', async () => {
    expect(await samples(linking())).toEqual([5, 1, 3]);
    expect(await samples(linking({ path: 'a.csv' }))).toEqual([9, 7, 8]);
  });

  it('gives the same once embedded, beside a subsystem of the same name', async () => {
    const { project } = embedInstance(linking(), library, 'link', {
      linked: parseProject(readFileSync(join(folder, 'lib/reader.json'), 'utf8')),
    });
    expect(Object.keys(project.subsystems)).toEqual(['identify', 'reader', 'identify2']);
    expect(await samples(project)).toEqual([5, 1, 3]);
    const found = [];
    withProjectPaths(withParam(project, 'link.values.path', 'b.csv'), library, (path) => (found.push(path), path));
    expect(found.sort()).toEqual(['b.csv', 'lib/a.csv']);
  });

  it('follows changes to its file, and keeps its embedded data to itself', async () => {
    const engine = newEngine();
    await samples(linking(), engine);
    write('lib/reader.json', { ...reader, files: { 'a.csv': { encoding: 'text', data: 'y\n2\n6\n4\n' } } });
    expect(await samples(linking(), engine)).toEqual([2, 6, 4]);
  });

  it('does not read its own test data while it serves as a block', async () => {
    const data = { type: 'subsystem.input', inputs: { default: 'file.data' } };
    write('tool.json', newProject({ blocks: { ...identify.blocks, file: file('absent.csv'), data } }));
    const project = newProject({ blocks: { ...record, s: instance({ path: 'tool.json' }, { data: 'y.data' }) } });
    expect(await valueOf(project, 's.model')).toEqual(await valueOf(using(), 's.model'));
  });

  it('is refused when it includes itself', async () => {
    const project = newProject({ blocks: { s: instance({ path: './lib/../self.json' }), out: output('s.out') } });
    write('self.json', project);
    expect(errorsOf(await run(project))[0].message).toMatch(/"self.json" includes itself/);
  });
});

describe('editing', () => {
  const flat = newProject({
    blocks: {
      ...record,
      split: { type: 'signal.split', inputs: { data: 'y.data' } },
      id: { type: 'subspace.cva', params: { order: 2, horizon: 5 }, inputs: { data: 'split.estimation' } },
      compare: { type: 'model.compare', inputs: { model: ['id.model'], data: 'split.validation' } },
    },
  });
  const percent = async (project) => (await valueOf(project, 'compare.fit')).entries[0].percent;

  it('keeps the result through any collapse, and expands back to the same blocks', async () => {
    const expected = await percent(flat);
    const selections = fc.subarray(['u', 'plant', 'y', 'split', 'id'], { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(selections, async (ids) => {
        const isConvex = !/(u|plant) (split|id)|y id/.test(ids.join(' '));
        if (!isConvex) return void expect(() => collapseToSubsystem(flat, library, ids)).toThrow(/lies between/);
        const { project, id } = collapseToSubsystem(flat, library, ids);
        expect(await percent(project)).toBe(expected);
        expect(expandSubsystem(project, library, id).project).toEqual(flat);
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  it('expands or embeds a built-in with its settings', async () => {
    const expanded = expandSubsystem(flat, library, 'id').project;
    expect(expanded.blocks.svd.params).toEqual({ weighting: 'cva', order: 2 });
    const embedded = embedInstance(flat, library, 'id').project;
    expect(diagramBehind(embedded, library, embedded.blocks.id)).toMatchObject({
      origin: 'embedded',
      subsystem: 'cva',
    });
    expect([await percent(expanded), await percent(embedded)]).toEqual(Array(2).fill(await percent(flat)));
  });

  it('exposes a parameter, keeps it exposed through a collapse inside, and withdraws it', async () => {
    const exposed = exposeParameter(using(), 'id.feedthrough', { within: 'identify' });
    const set = withParam(exposed, 's.values.feedthrough', true);
    const nested = collapseToSubsystem(set, library, ['id'], { within: 'identify' }).project;
    expect((await valueOf(nested, 's.model')).D.data[0]).not.toBe(0);
    expect((await valueOf(withdrawParameter(nested, library, 'feedthrough', 'identify'), 's.model')).D.data[0]).toBe(0);
  });
});
