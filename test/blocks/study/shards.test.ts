import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { dispatch } from '../../../main/cli/dispatch.ts';
import { built, hankelEntry, root } from '../../support/built.ts';

const folder = mkdtempSync(join(tmpdir(), 'hankel-shards-'));
const [project, shards] = [join(folder, 'study.json'), join(folder, 'parts')];
const text = readFileSync(join(root, 'projects/monte-carlo.json'), 'utf8');
const noParallel = !spawnSync('parallel', ['--version']).stdout?.includes('GNU parallel');
const options = ['--set', 'study.repeats=7', '--set', 'unbiased.tolerance=1', '--workers', '1'];
const get = ['--get', 'study.study', '--get', 'error.table', '--json'];

const call = (program, words) =>
  new Promise((resolve) =>
    execFile(program, words, { env: { ...process.env, PARALLEL_HOME: folder } }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );
const hankel = (...words) => call(process.execPath, [hankelEntry, ...words]);

afterAll(() => rmSync(folder, { recursive: true }));

it.each(['0/2', '3/2', '2', 'a/b'])('refuses --shard %s as a wrong call', async (shard) => {
  expect(await dispatch(['run', project, '--shard', shard])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/i from 1 to n/),
  });
});

describe.skipIf(noParallel)('a study spread by GNU parallel', () => {
  beforeAll(async () => {
    await built('node');
    writeFileSync(project, text);
    const job = [process.execPath, hankelEntry, 'run', project, ...options, '--shard', '{}/2', '--out', shards];
    expect(await call('parallel', ['--quote', ...job, ':::', '1', '2'])).toMatchObject({ code: 0 });
  });
  const refusal = async (...operands) => (await dispatch(['merge', ...operands])).stderr;
  const part = (k) => join(shards, `study.${k}-of-2.shard`);

  it('merges to the very result of a single run', async () => {
    const [single, merged] = [
      await hankel('run', project, ...options, ...get),
      await hankel('merge', project, shards, ...get),
    ];
    expect(JSON.parse(merged.stdout).values['study.study'].trials).toBe(21);
    expect([merged.code, merged.stdout]).toEqual([0, single.stdout]);
  });

  it('names a shard that is missing, repeated or damaged', async () => {
    expect(await refusal(project, part(2))).toMatch(/1 is missing. Run --shard 1\/2/);
    expect(await refusal(project, shards, part(2))).toMatch(/Shard 2 is given twice/);
    writeFileSync(join(folder, 'cut.shard'), readFileSync(part(1)).subarray(0, 500));
    expect(await refusal(project, join(folder, 'cut.shard'), part(2))).toMatch(/is not a shard, or is damaged/);
  });

  it('refuses shards of a project that has changed since', async () => {
    mkdirSync(join(folder, 'edited'));
    writeFileSync(join(folder, 'edited/study.json'), text.replace('"horizon": 8', '"horizon": 9'));
    expect(await refusal(join(folder, 'edited/study.json'), shards)).toMatch(/another state of the project/);
  });
});
