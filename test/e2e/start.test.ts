import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { scriptBlock, temporaryFolder } from '../main/support.ts';
import { firefoxCommand, openInFirefox } from './support/firefox.ts';
import { chainBlocks, chainFiles, eventually, openStudio, project } from './support/index.ts';
import { startServer } from './support/server.ts';

it('comes back with Live off after it ended while a script was running', async () => {
  // An endless loop stands for the exhausted memory: either way the page never finishes the run.
  const own = { type: 'script.custom', params: { source: 'for (;;);', timeLimit: 600 } };
  const studio = await openStudio({ files: { 'p.json': project({ own }) }, open: 'p.json' });
  await eventually(() => readdirSync(join(studio.home, 'running')).some((name) => !name.startsWith('.'))).toBe(true);
  const page = await studio.restart('p.json');
  await page.getByText('Live is off, so that you can mend it first').waitFor({ timeout: 60_000 });
  await page.locator('[data-block="own"][data-status="error"]').waitFor();
  expect(await page.getByRole('switch').first().getAttribute('aria-checked')).toBe('false');
});

it('says why it cannot start in a browser without shared memory', async () => {
  const { page, errors } = await openStudio();
  await page.addInitScript('delete window.SharedArrayBuffer');
  await page.reload();
  await page.getByText('This browser has no SharedArrayBuffer').waitFor();
  errors.length = 0;
});

it.runIf(firefoxCommand)('runs a file, the subspace chain and a script in Firefox', async () => {
  const blocks = { ...chainBlocks, own: scriptBlock('return { count: gain };') };
  const at = temporaryFolder({ 'plant.csv': chainFiles['plant.csv'], 'p.json': JSON.stringify(project(blocks)) });
  const server = await startServer(at(), at('home'), ['p.json']);
  onTestFinished(() => server.stop());
  const evaluate = await openInFirefox(server.address, temporaryFolder({})());
  const finished = `document.querySelectorAll('[data-block]:is([data-status=done], [data-status=cached])').length`;
  await eventually(() => evaluate(finished)).toBe(Object.keys(blocks).length);
});
