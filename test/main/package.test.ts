import { execFileSync, execSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startServer } from '../e2e/support/server.ts';
import { built, root } from '../support/built.ts';
import { expectEachJob, plantCsv, projectOf, scriptBlock } from './support.ts';

describe('the packed package, installed in an empty folder', () => {
  const folder = mkdtempSync(join(tmpdir(), 'hankel-packed-'));
  const installed = join(folder, 'node_modules/hankel-studio');
  const write = (name, text) => writeFileSync(join(folder, name), text);
  const shell = (command, cwd = folder) => execSync(command, { cwd, encoding: 'utf8', stdio: 'pipe' });
  const node = (...words) => execFileSync(process.execPath, words, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
  const hankel = (line) => JSON.parse(shell(`${join('node_modules', '.bin', 'hankel')} ${line} --json`));

  beforeAll(async () => {
    await built('node', 'window', 'types');
    const archive = shell(`npm pack --ignore-scripts --silent --pack-destination "${folder}"`, root)
      .trim()
      .split('\n')
      .at(-1);
    write('package.json', '{ "type": "module" }');
    shell(`npm install --prefer-offline --no-audit --no-fund ./${archive}`);
    write('plant.csv', plantCsv());
    write('script.json', JSON.stringify(projectOf({ own: scriptBlock('return { count: 3 * gain };') })));
  }, 600_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  it('runs each job, and a script', { timeout: 120_000 }, () => {
    expectEachJob(folder, hankel);
    expect(hankel('run script.json').values).toEqual({ 'own.count': 6 });
  });

  it('carries the licences of what it bundles, workers included', () => {
    const listed = (part) => readFileSync(join(installed, 'dist', part, 'licenses.md'), 'utf8').match(/(?<=^## )\S+/gm);
    expect(listed('node')).toEqual(expect.arrayContaining(['zod', 'fflate', 'katex', '@dagrejs/dagre']));
    expect(listed('window')).toEqual(
      expect.arrayContaining(['react', 'monaco-editor', 'ses', 'sucrase', 'h5wasm', 'hyparquet', 'fzstd']),
    );
  });

  it('serves the window and the examples', async () => {
    const { address, stop } = await startServer(
      folder,
      join(folder, 'home'),
      [],
      join(installed, 'dist/node/hankel.js'),
    );
    onTestFinished(() => stop());
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(address)).text());
    expect((await fetch(new URL(script, address), { method: 'HEAD' })).status).toBe(200);
    const examples = await (await fetch(`${address}api/examples`, { method: 'POST', body: '[]' })).json();
    expect(examples.map(({ name }) => name)).toContain('subspace-step-by-step');
  });

  it('runs and type-checks the program in the manual', () => {
    const [, program] = [...readFileSync(join(root, 'docs/library.md'), 'utf8').matchAll(/```js\n(.*?)```/gs)].at(-1);
    write('program.js', program);
    expect(node('program.js')).toBe('0.90\norder 1, 1 in, 1 out at 0.01 s\n');
    write(
      'program.ts',
      `${program}\n// @ts-expect-error: an order is a number.\nidentifySubspace(data, { order: true });`,
    );
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023'];
    expect(node(join(root, 'node_modules/typescript/bin/tsc'), ...flags, 'program.ts')).toBe('');
  });

  it('depends only on what it runs', () => {
    const built = join(installed, 'dist/node');
    const code = readdirSync(built)
      .map((name) => readFileSync(join(built, name), 'utf8'))
      .join();
    const { dependencies } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
    // The bundler names the files of a package that it inlines.
    const isImported = (name) => new RegExp(`(from "|import[ (]"|node_modules/)${name}["/]`).test(code);
    expect(Object.keys(dependencies).filter((name) => !isImported(name))).toEqual([]);
    expect(existsSync(join(folder, 'node_modules/electron'))).toBe(false);
  });
});
