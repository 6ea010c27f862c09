import { chmodSync, readdirSync, readFileSync, renameSync, utimesSync } from 'node:fs';
import { expect, it } from 'vitest';
import { scriptBlock, temporaryFolder } from '../main/support.ts';
import { openDesktop } from './support/desktop.ts';
import {
  block,
  dataBlock,
  eventually,
  field,
  plantCsv,
  project,
  selectBlock,
  setParam,
  settled,
} from './support/index.ts';

const blocks = {
  data: dataBlock,
  fit: { type: 'subspace.moesp', params: { order: 2, horizon: 8 }, inputs: { data: 'data.data' } },
  own: scriptBlock('return { count: gain };'),
};

async function start() {
  const at = temporaryFolder({ 'work/plant.csv': plantCsv(), 'work/p.json': JSON.stringify(project(blocks)) });
  const desktop = await openDesktop(at('work/p.json'), at('home'));
  await block(desktop.page, 'own').waitFor({ timeout: 60_000 });
  await settled(desktop.page);
  return { ...desktop, at };
}

const answer = (page, label) => page.getByRole('dialog').getByRole('button', { name: label, exact: true }).click();

it('runs a file, a method and a script, heeds the focus in its menu, and takes no new permissions for a change', async () => {
  const { page, window, state, menuItem, at } = await start();
  for (const id of Object.keys(blocks))
    expect(await block(page, id).getAttribute('data-status')).toMatch(/done|cached/);

  await selectBlock(page, 'fit');
  await setParam(page, 'horizon', '9');
  await field(page, 'horizon').focus();
  menuItem('undo').click({}, window, { triggeredByAccelerator: true });
  await eventually(() => window.webContents.undo.mock.calls.length).toBe(1);
  await selectBlock(page, 'fit');
  menuItem('undo').click({}, window, { triggeredByAccelerator: true });
  await eventually(() => field(page, 'horizon').inputValue()).toBe('8');

  await setParam(page, 'horizon', '10');
  for (const name of ['work/p.json', 'work/plant.csv']) {
    chmodSync(at(name), 0o640);
    utimesSync(at(name), 1e9, 1e9);
  }
  menuItem('save').click({}, window, {});
  await eventually(() => JSON.parse(readFileSync(at('work/p.json'), 'utf8')).blocks.fit.params.horizon).toBe(10);
  await page.locator('[data-testid=document-name][data-edited=false]').waitFor();
  expect(await page.locator('.banner').count()).toBe(0);
  window.close();
  await eventually(() => state.hasQuit).toBe(true);
});

it('asks before it closes over text being typed, and says why a save on closing failed', async () => {
  const { page, window, state, electron, at } = await start();
  await selectBlock(page, 'own');
  await page.getByLabel('Edit the script').click();
  await page.locator('.monaco-editor .view-lines').click({ timeout: 60_000 });
  await page.keyboard.type('const half = 1 +');

  renameSync(at('work'), at('moved'));
  window.close();
  await answer(page, 'Save');
  await page.getByText('"p.json" was not saved').first().waitFor();
  expect(state.hasQuit).toBe(false);

  const copies = () =>
    readdirSync(at('home/recovery'))
      .filter((name) => !name.startsWith('.'))
      .map((name) => readFileSync(at(`home/recovery/${name}`), 'utf8'));
  await eventually(() => copies().join()).toContain('const half = 1 +');
  window.close();
  await answer(page, 'Discard');
  await eventually(() => state.hasQuit).toBe(true);
  expect(electron.dialog.showMessageBoxSync).not.toHaveBeenCalled();
});
