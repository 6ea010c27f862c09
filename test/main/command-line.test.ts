import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readingParams, repairParams, timingParams } from '../../blocks/data/settings.ts';
import { library } from '../../blocks/library.ts';
import { dispatch } from '../../main/cli/dispatch.ts';
import { Progress } from '../../main/cli/progress.ts';
import { paramOfFlag, READING_OPTIONS } from '../../main/cli/reading-options.ts';
import { built, hankelEntry } from '../support/built.ts';
import { hankelJson, plantCsv, projectOf, scriptBlock, temporaryFolder } from './support.ts';

const blocks = {
  data: { type: 'data.file', params: { path: 'plant.csv', inputs: ['drive'], outputs: ['speed'] } },
  mean: { type: 'signal.prefilter', inputs: { data: 'data.data' } },
  fit: { type: 'subspace.moesp', params: { order: 2, horizon: 8 }, inputs: { data: 'mean.data' } },
  compare: { type: 'model.compare', inputs: { model: ['fit.model'], data: 'data.data' } },
};
const workspace = (more = {}) =>
  temporaryFolder({ 'plant.csv': plantCsv(), 'p.json': projectOf({ ...blocks, ...more }) });

describe('a wrong call', () => {
  it.each([
    ['', /No command/],
    ['rnu p.json', /Did you mean "run"/],
    ['constructor', /no command/],
    ['run', /PROJECT is missing/],
    ['run a b', /"b" is one argument too many/],
    ['run p.json --gett a.b', /Did you mean --get/],
    ['run p.json --get', /--get needs a value/],
    ['run p.json --set a.b', /block.param=VALUE/],
    ['open --port 70000', /from 0 to 65535/],
    ['identify d.csv --inputs a', /--outputs is missing/],
    ['identify d.csv --outputs a --order 2.5', /whole number from 1, and got "2.5"/],
    ['identify d.csv --outputs a --order 2 --order 3', /given twice/],
    ['identify d.csv --outputs a --validate 1', /below 1/],
    ['identify d.csv --outputs a --sample-time -1', /above 0/],
    ['identify d.csv --outputs a --method moeps', /Did you mean "moesp"/],
    ['inspect d.csv --decimal dot', /"point" or "comma"/],
    ['inspect d.csv --skip-rows many', /whole number/],
  ])('"%s" exits with 2 and says why', async (line, message) => {
    const { exitCode, errors } = await hankelJson(...line.split(' ').filter(Boolean));
    expect([exitCode, errors]).toEqual([2, [expect.stringMatching(message)]]);
  });
});

describe('hankel check', () => {
  it('passes a sound project, and puts a fault on its block', async () => {
    const project = workspace()('p.json');
    expect((await dispatch(['check', project, '--json'])).stdout).toBe('{"problems":[]}\n');
    const { exitCode, problems } = await hankelJson('check', project, '--set', 'fit.horizon=200');
    expect([exitCode, problems]).toMatchObject([1, [{ block: 'fit', severity: 'error' }]]);
  });

  it('refuses a missing, damaged, oversized or deeply nested project', async () => {
    const at = temporaryFolder({ damaged: '{"format":', deep: '['.repeat(100_000), large: '' });
    truncateSync(at('large'), 3 * 2 ** 30);
    const expected = {
      missing: /no such file/,
      damaged: /not valid JSON/,
      deep: /limit of 64/,
      large: /3 GiB.*256 MiB/,
    };
    for (const [name, message] of Object.entries(expected)) {
      expect(await hankelJson('check', at(name))).toMatchObject({
        exitCode: 1,
        errors: [expect.stringMatching(message)],
      });
    }
  });

  it('refuses a setting that would exhaust memory, with the limit', async () => {
    const at = temporaryFolder({ 'p.json': projectOf({ u: { type: 'signal.generator', params: { samples: 1e12 } } }) });
    expect((await hankelJson('run', at('p.json'))).errors).toEqual([expect.stringMatching(/limit|at most/)]);
  });
});

describe('hankel run', () => {
  it('gives the ends of the diagram, or what is asked for', async () => {
    const project = workspace()('p.json');
    expect(Object.keys((await hankelJson('run', project)).values)).toEqual(['compare.fit']);
    const { values } = await hankelJson('run', project, '--set', 'fit.order=3', '--get=fit.model');
    expect(values['fit.model'].A).toHaveLength(3);
    const wrong = await hankelJson('run', project, '--get', 'fit.modle');
    expect(wrong).toMatchObject({ exitCode: 2, errors: [expect.stringContaining('"fit.model"')] });
  });

  it('keeps the values that a failure does not touch', async () => {
    const words = ['--set', 'fit.order=99', '--get', 'data.data', '--get', 'fit.model'];
    const { exitCode, values } = await hankelJson('run', workspace()('p.json'), ...words);
    expect([exitCode, Object.keys(values)]).toEqual([1, ['data.data']]);
  });

  it('finds a data file set relative to the working folder', async () => {
    const other = relative('.', temporaryFolder({ 'other.csv': plantCsv({ samples: 20 }) })('other.csv'));
    const at = temporaryFolder({ 'a/b/c/d/e/f/g/h/p.json': projectOf(blocks) });
    const { errors } = await hankelJson('run', at('a/b/c/d/e/f/g/h/p.json'), '--set', `data.path=${other}`);
    expect(errors).toEqual([expect.stringContaining('have 20')]);
  });

  it('saves files of one name apart, and never over its own data', async () => {
    const copy = (port) => ({ type: 'export.csv', params: { name: 'plant' }, inputs: { data: port } });
    const at = workspace({ raw: copy('data.data'), response: copy('compare.response') });
    const { errors, files } = await hankelJson('run', at('p.json'), '--get', 'fit.model', '--out', at('new/out'));
    expect([errors, files.length]).toEqual([[], 3]);
    expect(readdirSync(at('new/out'))).toEqual(expect.arrayContaining(['fit.model.json', 'plant.csv']));
    expect((await hankelJson('run', at('p.json'), '--out', at())).errors).toEqual([
      expect.stringMatching(/would replace/),
    ]);
    expect(readFileSync(at('plant.csv'), 'utf8')).toBe(plantCsv());
  });
});

describe('hankel inspect', () => {
  it('gives the figures of each channel, without the time column', async () => {
    const at = temporaryFolder({ 'a.csv': 'time (ms);flow (l/s)\n0;1,5\n20;\n40;4,5\n60;0\n' });
    expect(await hankelJson('inspect', at('a.csv'))).toMatchObject({
      sampleTime: expect.closeTo(0.02, 12),
      channels: [{ name: 'flow', unit: 'l/s', samples: 4, missing: 1, min: 0, max: 4.5, mean: 2 }],
    });
    expect(await hankelJson('inspect', at('a.csv'), '--time', 'none')).toMatchObject({ channels: [{}, {}] });
  });

  it('has a flag for every reading parameter', () => {
    expect(Object.keys(READING_OPTIONS).map(paramOfFlag).sort()).toEqual(
      Object.keys({ ...readingParams, ...timingParams, ...repairParams }).sort(),
    );
  });

  it('keeps escape sequences in a file from the terminal', async () => {
    const at = temporaryFolder({ 'p.json': projectOf({ a: { type: 'x\x1b[2J' } }) });
    const { stderr } = await dispatch(['check', at('p.json')]);
    expect(stderr).toContain('[2J');
    expect(stderr).not.toContain('\x1b');
  });
});

it('hankel blocks lists the library, and describes one block', async () => {
  const { blocks } = await hankelJson('blocks');
  expect(blocks.map(({ type }) => type)).toEqual([...library.blocks.keys()]);
  expect(blocks.find(({ type }) => type === 'subspace.lq')).toMatchObject({
    inputs: { hankel: { kinds: ['Hankel'] } },
    outputs: { factor: { kinds: ['Factor'] } },
    params: { method: { default: 'cholesky' } },
  });
  expect((await dispatch(['blocks', 'subspace.lq'])).stdout).toContain('method = "cholesky"');
});

it('progress is silent for quick work, and sparing in a log', () => {
  const written = [];
  let now = 0;
  const progress = new Progress({ write: (text) => written.push(text) }, () => now);
  for (; now < 3000; now += 100) progress.progress('lq', now / 4000, 0);
  expect(written).toEqual(['Running lq: 12 %\n', 'Running lq: 62 %\n']);
});

describe('the built command', () => {
  it('runs a script, with its log on stderr and only JSON on stdout', async () => {
    await built('node');
    const at = temporaryFolder({
      'p.json': projectOf({ own: scriptBlock('console.log("hello"); return { count: 3 * gain };') }),
    });
    const words = [hankelEntry, 'run', 'p.json', '--set', 'own.values.gain=7', '--json'];
    const { status, stdout, stderr } = spawnSync(process.execPath, words, { cwd: at(), encoding: 'utf8' });
    expect([status, JSON.parse(stdout)]).toEqual([0, { values: { 'own.count': 21 }, problems: [] }]);
    expect(stderr).toContain('own: hello');
  });

  it('ends on Ctrl+C in an endless script', async () => {
    await built('node');
    const at = temporaryFolder({
      'p.json': projectOf({
        first: scriptBlock('console.log("begun"); return { count: 1 };'),
        loop: scriptBlock('for (;;);'),
      }),
    });
    const child = spawn(process.execPath, [hankelEntry, 'run', at('p.json')]);
    await new Promise((resolve) => child.stderr.on('data', (text) => String(text).includes('begun') && resolve()));
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([null, 'SIGINT']);
  });
});
