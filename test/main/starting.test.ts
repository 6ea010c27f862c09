import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startDesktop } from '../../main/cli/launchers.ts';
import { childProcess } from '../../main/host/child-process.ts';
import { built, root } from '../support/built.ts';
import { temporaryFolder } from './support.ts';

function stubEnvironment(values) {
  for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

it.each([
  ['20.18.0', false],
  ['21.7.3', false],
  ['22.11.0', false],
  ['20.19.0', true],
  ['22.12.0', true],
  ['24.0.0', true],
])('judges Node %s before it installs anything', (version, isAccepted) => {
  const program = `Object.defineProperty(process.versions, 'node', { value: '${version}' });
    (await import('./scripts/set-up.mjs')).installPackages();`;
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '--eval', program], {
    cwd: root,
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual(
    isAccepted ? [0, ''] : [1, expect.stringMatching(/^Hankel Studio needs Node .*\n$/)],
  );
});

describe.skipIf(process.platform === 'win32')('a shell that ends badly', () => {
  it.each([
    ['sleep 3; exit 133', 'Electron ended with code 133'],
    ['touch "$HANKEL_LOADED_MARK"; exit 133', undefined],
  ])('gives way to the browser only before its page has loaded: %s', async (script, obstacle) => {
    await built('shell');
    stubEnvironment({ DISPLAY: ':0' });
    const binary = temporaryFolder({ shell: `#!/bin/sh\n${script}\n` })('shell');
    chmodSync(binary, 0o755);
    expect(await startDesktop([], binary)).toBe(obstacle);
  });
});

it("gives a worker the loader's variables, and no others", async () => {
  stubEnvironment({ LD_LIBRARY_PATH: '/opt/modules/lib', HANKEL_SECRET: 'x' });
  const folder = temporaryFolder({ 'echo.worker.js': 'process.send({ ...process.env });' })();
  const start = childProcess('echo', { folder, outOfMemory: '' });
  const seen = await new Promise((report) => start({ report, lost: () => undefined }));
  expect([seen.LD_LIBRARY_PATH, seen.HANKEL_SECRET]).toEqual(['/opt/modules/lib', undefined]);
});
