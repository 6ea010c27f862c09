import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { library, numberKind } from '../../../blocks/index.ts';
import { addStudyOf } from '../../../document/index.ts';
import { boxOf } from '../../../blocks/study/table-views.ts';
import { Cancelled, defineBlock, Engine, Library, optional, param, withParam } from '../../../engine/index.ts';
import { createNodeHost } from '../../../main/host/node-host.ts';
import { createRandom } from '../../../numerics/random.ts';
import { newEngine, testHost } from '../../support/diagram.ts';

const folder = mkdtempSync(join(tmpdir(), 'hankel-study-'));
afterAll(() => rmSync(folder, { recursive: true }));

const output = (value) => ({ type: 'subsystem.output', inputs: { value } });
const trial = {
  blocks: {
    u: { type: 'signal.generator', params: { samples: 300 } },
    plant: { type: 'model.state-space' },
    y: { type: 'model.simulate', params: { measurementNoise: 0.2 }, inputs: { model: 'plant.model', data: 'u.data' } },
    id: { type: 'subspace.moesp', params: { order: 2, horizon: 5 }, inputs: { data: 'y.data' } },
    distance: {
      type: 'check.distance',
      params: { measure: 'markov' },
      inputs: { estimate: 'id.model', truth: 'plant.model' },
    },
    model: output('id.model'),
    error: output('distance.distance'),
    truth: output('plant.model'),
  },
  exposed: { order: 'id.order' },
};
const studying = (params, definition = trial, more = {}) => ({
  blocks: { study: { type: 'study.run', params: { subsystem: 'trial', ...params } }, ...more },
  subsystems: { trial: definition },
});
const inline = (blocks = library) => new Engine(blocks, createNodeHost({ workers: 0 }));
const studyOf = async (project, engine = inline()) => (await engine.evaluate(project, { folder })).value('study.study');

describe('a study', () => {
  it('gives the same result on no worker and on several', async () => {
    const project = studying({ repeats: 6, grid: [{ param: 'order', values: [1, 2, 30] }] });
    const [alone, shared] = [await studyOf(project), await studyOf(project, newEngine())];
    expect(library.toJson(shared)).toEqual(library.toJson(alone));
    expect(library.toJson(alone)).toMatchObject({ trials: 18, failed: 6 });
  });

  it('records settings that repeat a trial outside it', async () => {
    const { trials } = await studyOf(studying({ repeats: 3 }));
    const { settings, outputs } = trials[2];
    expect(new Set(trials.flatMap((each) => Object.values(each.settings))).size).toBe(6);
    const single = Object.entries(settings).reduce(
      (graph, [address, value]) => withParam(graph, address, value),
      trial,
    );
    expect((await inline().evaluate(single)).value('distance.distance')).toBe(outputs.error);
  });

  it('counts failed trials, and fails only when all do', async () => {
    const problems = async (values) =>
      (await inline().evaluate(studying({ repeats: 2, grid: [{ param: 'order', values }] }))).problems;
    expect(await problems([2, 30])).toMatchObject([
      { severity: 'warning', message: expect.stringMatching(/^2 of 4 trials failed.*trial 2\. In "id"/) },
    ]);
    expect(await problems([30])).toMatchObject([
      { severity: 'error', message: expect.stringMatching(/^Every trial failed/) },
    ]);
  });

  it.each([
    [{ grid: [{ param: 'ordr', values: [1] }] }, /exposes no "ordr". Use "order"/],
    [{ grid: [{ param: 'id.horizn', values: [1] }] }, /Did you mean "horizon"/],
    [{ grid: [{ param: 'order', values: [0] }] }, /"order" must be a whole number at least 1/],
    [{ grid: [{ param: 'order', values: 3 }] }, /needs a list/],
    [{ grid: [{ param: 'order', values: [1, 2] }], repeats: 60_000 }, /120000 trials, and the limit is 100000/],
    [{ files: ['a.csv'] }, /reads no file/],
    [{ seededBlocks: ['plant'] }, /Those are: u and y/],
    [{ values: { order: 30 } }, /In "id"/],
  ])('refuses %j before running', async (params, message) => {
    expect((await inline().check(studying(params))).problems).toMatchObject([
      { severity: 'error', message: expect.stringMatching(message) },
    ]);
  });

  it('warns of a seed that an inner subsystem hides', async () => {
    const source = { blocks: { u: trial.blocks.u, data: output('u.data') } };
    const project = studying(
      {},
      { ...trial, blocks: { ...trial.blocks, u: { type: 'subsystem.instance', params: { subsystem: 'source' } } } },
    );
    const { problems } = await inline().check({ ...project, subsystems: { ...project.subsystems, source } });
    expect(problems[0].message).toMatch(/seed of "u" inside "u" is the same in every trial/);
  });

  it('runs over files on the workers, and notices when one changes', async () => {
    const write = (name, last) => writeFileSync(join(folder, name), `y\n1\n0\n${last}\n`);
    const source = `export default { inputs: { data: 'TimeSeries' }, outputs: { last: 'Number' }, run: ({ data }) => ({ last: data.experiments[0].raw[0][2] }) };`;
    const blocks = {
      file: { type: 'data.file', params: { sampleTime: 1 } },
      script: { type: 'script.custom', params: { source }, inputs: { data: 'file.data' } },
      last: output('script.last'),
    };
    const engine = newEngine();
    const lasts = async () =>
      (await studyOf(studying({ files: ['a.csv', 'absent.csv', 'b.csv'] }, { blocks }), engine)).trials.map(
        ({ outputs }) => outputs?.last,
      );
    write('a.csv', 5);
    write('b.csv', 7);
    expect(await lasts()).toEqual([5, undefined, 7]);
    write('b.csv', 11);
    expect(await lasts()).toEqual([5, undefined, 11]);
  });

  it('reports progress and can be cancelled', async () => {
    let share = 0;
    const options = { observer: { progress: (_block, now) => void (share = now) }, cancelled: () => share > 0.0502 };
    await expect(newEngine().evaluate(studying({ repeats: 20_000 }), options)).rejects.toThrow(Cancelled);
    expect(share).toBeLessThan(0.06);
  });

  it('draws its views, with the output that does not vary as the reference', async () => {
    const study = await studyOf(studying({ repeats: 20, seededBlocks: ['y'] }));
    const figures = Object.fromEntries(library.viewsOf(study).map((view) => [view.title, view.draw(study)]));
    const [cloud, truth] = figures['Pole cloud'][0].series;
    expect(cloud.x).toHaveLength(40);
    expect(truth.x[0]).toBeCloseTo(0.8, 12);
    const [band, , reference] = figures['Bode envelope'][0].series;
    expect(band.low.filter((low, k) => low <= reference.y[k] && reference.y[k] <= band.high[k]).length).toBeGreaterThan(
      0.9 * band.low.length,
    );
    expect(figures['Box plots'][1].guides[0].at).toBeCloseTo(Math.hypot(0.8, 0.3), 12);
    expect(figures.Trials[0].rows).toHaveLength(20);
  });

  it('can be added beside a built-in subsystem, on the same data', async () => {
    const { u, plant, y, id } = trial.blocks;
    const { project } = addStudyOf({ blocks: { u, plant, y, id } }, library, 'id');
    const { value } = await inline().evaluate(withParam(project, 'study.grid', [{ param: 'order', values: [1, 2] }]));
    expect(value('study.study').trials.map(({ outputs }) => outputs.model.A.rows)).toEqual([1, 2]);
    expect(value('study.study').trials[1].outputs.model).toEqual(value('id.model'));
  });

  it('draws Tukey’s box', () => {
    expect(boxOf(0, [1, 2, 3, 4, 5, 6, 7, 8, 100])).toEqual({ x: 0, levels: [1, 3, 5, 7, 8], outliers: [100] });
  });
});

describe('with a block of the caller’s own', () => {
  const runs = [];
  const draw = defineBlock({
    type: 'test.draw',
    title: 'Draw',
    summary: '',
    help: '',
    inputs: { centre: optional(numberKind) },
    outputs: { value: numberKind },
    params: { name: param.text('', ''), deviation: param.number(0, ''), seed: param.seed() },
    run: ({ centre = 3 }, { name, deviation, seed }) => (
      runs.push(name),
      { value: centre + deviation * createRandom(seed).normal() }
    ),
  });
  const engine = new Engine(new Library([...library.families, { title: 'Test', blocks: [draw] }]), testHost);
  const blocks = {
    once: { type: 'test.draw', params: { name: 'once' } },
    each: { type: 'test.draw', params: { name: 'each' }, inputs: { centre: 'once.value' } },
    x: output('each.value'),
  };
  const statistic = (params) => ({
    type: 'study.statistic',
    params: { quantity: 'x', ...params },
    inputs: { study: 'study.study' },
  });

  it('runs the stages before the varied one once, and finds the statistics of a normal law', async () => {
    const params = { repeats: 500, seededBlocks: ['each'], grid: [{ param: 'each.deviation', values: [1, 2] }] };
    const statistics = {
      spread: statistic({ statistic: 'deviation' }),
      bias: statistic({ statistic: 'bias', truth: 2 }),
      rms: statistic({ statistic: 'rms', truth: 3 }),
    };
    const { value } = await engine.evaluate(studying(params, { blocks }, statistics));
    expect([runs.filter((name) => name === 'once').length, runs.length]).toEqual([1, 1001]);
    const [[, narrow], [, wide]] = value('spread.table').rows;
    // Three standard errors of 500 draws. Both points use the same draws, so their ratio is exact.
    expect(Math.abs(narrow - 1)).toBeLessThan(0.095);
    expect(wide / narrow).toBeCloseTo(2, 12);
    expect(Math.abs(value('bias.value') - 1)).toBeLessThan(0.2);
    expect(Math.abs(value('rms.value') - Math.sqrt(2.5))).toBeLessThan(0.15);
  });
});
