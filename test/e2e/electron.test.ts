import { readFileSync } from 'node:fs';
import { _electron } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { electronBinary, hasDisplay } from '../../main/cli/launchers.ts';
import { shellEntry } from '../../main/package-files.ts';
import { plantCsv, projectOf, scriptBlock, temporaryFolder } from '../main/support.ts';
import { built } from '../support/built.ts';

const runs = Boolean(process.env.HANKEL_REQUIRE_ELECTRON || (electronBinary() && hasDisplay()));

it.runIf(runs)('runs and saves a project in real Electron', { timeout: 300_000 }, async () => {
  await built('window', 'shell');
  const blocks = {
    data: { type: 'data.file', params: { path: 'plant.csv', inputs: ['drive'], outputs: ['speed'] } },
    fit: { type: 'subspace.moesp', params: { order: 2, horizon: 8 }, inputs: { data: 'data.data' } },
    own: scriptBlock('return { count: gain };'),
  };
  const at = temporaryFolder({ 'work/plant.csv': plantCsv(), 'work/p.json': projectOf(blocks) });
  const app = await _electron.launch({
    executablePath: electronBinary(),
    args: [shellEntry, at('work/p.json')],
    env: { ...process.env, HANKEL_HOME: at('home') },
  });
  onTestFinished(() => app.close());
  const page = await app.firstWindow();

  await expect
    .poll(
      () =>
        page
          .locator('[data-testid="node"]:is([data-status="done"], [data-status="cached"], [data-status="warning"])')
          .count(),
      { timeout: 60_000 },
    )
    .toBe(3);
  const globals = await page.evaluate(
    '[typeof SharedArrayBuffer, typeof hankelDesktop, typeof require, typeof process]',
  );
  expect(globals).toEqual(['function', 'object', 'undefined', 'undefined']);
  expect(await page.evaluate('window.open("about:blank")')).toBeNull();

  await app.evaluate(({ Menu }) => Menu.getApplicationMenu().getMenuItemById('save').click({}));
  const saved = () => JSON.parse(readFileSync(at('work/p.json'), 'utf8')).blocks.fit.params;
  await expect.poll(saved, { timeout: 30_000 }).toMatchObject({ order: 2, feedthrough: 'auto' });
});
