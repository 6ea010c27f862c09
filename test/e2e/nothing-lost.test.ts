import { appendFileSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  block,
  chainFiles,
  dataBlock,
  eventually,
  field,
  menu,
  openStudio,
  pickFile,
  plantCsv,
  project,
  save,
  savedProject,
  savedText,
  selectBlock,
  setParam,
  settled,
} from './support/index.ts';

async function editedChain() {
  const studio = await openStudio({ files: chainFiles, open: 'chain.json' });
  await selectBlock(studio.page, 'svd');
  await setParam(studio.page, 'order', '5');
  return studio;
}

const button = (page, name) => page.getByRole('button', { name, exact: true });
const status = (page, id) => eventually(() => block(page, id).getAttribute('data-status'));

it('asks before closing, and offers unsaved work back after a crash', async () => {
  const studio = await editedChain();
  await menu(studio.page, 'File', 'Close the project');
  await button(studio.page, 'Cancel').click();
  expect(await studio.page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })))).toBe(true);
  const copies = () => readdirSync(studio.home, { recursive: true }).filter((name) => /recovery.+json$/.test(name));
  await eventually(copies).toHaveLength(1);

  const page = await studio.restart();
  await button(page, 'Restore').click();
  await selectBlock(page, 'svd');
  expect(await field(page, 'order').inputValue()).toBe('5');
  await status(page, 'gain').toMatch(/done|cached|warning/);
  await save(page);
  expect(savedProject(studio).blocks.svd.params.order).toBe(5);
  await eventually(copies).toEqual([]);
});

it('notices a file changed on disk, never overwrites it unasked, and reports a failed save', async () => {
  const studio = await editedChain();
  const { page, folder } = studio;
  const theirs = JSON.stringify(project({ data: dataBlock }));
  writeFileSync(join(folder, 'chain.json'), theirs);
  await page.getByText('was changed by another program').waitFor();
  await page.keyboard.press('Control+S');
  await button(page, 'Cancel').click();
  expect(savedText(studio)).toBe(theirs);
  await button(page, 'Reload').click();
  await eventually(() => page.getByTestId('node').count()).toBe(1);
  await page.getByLabel('Undo').click();
  await block(page, 'svd').waitFor();

  await page.keyboard.press('Control+Shift+S');
  await pickFile(page, `${'long'.repeat(80)}.json`);
  await page
    .getByTestId('notice')
    .getByText(/was not saved|too long/)
    .waitFor();
  expect(savedText(studio)).toBe(theirs);
  expect(await page.getByTestId('document-name').getAttribute('data-edited')).toBe('true');
});

it('keeps data paths through Save As, asks once for a file outside, relinks, follows, and saves with data', async () => {
  const studio = await editedChain();
  const { folder } = studio;
  mkdirSync(join(folder, 'deeper'));
  await save(studio.page, 'deeper/moved.json');
  expect(savedProject(studio, 'deeper/moved.json').blocks.data.params.path).toBe('../plant.csv');

  let page = await studio.restart('deeper/moved.json');
  await button(page, 'Allow').click();
  await status(page, 'svd').toMatch(/done|cached/);

  renameSync(join(folder, 'plant.csv'), join(folder, 'deeper/found.csv'));
  await button(page, 'Read it again').click();
  await status(page, 'data').toBe('error');
  await selectBlock(page, 'data');
  await button(page, 'Relink…').click();
  await pickFile(page, 'found.csv');
  await block(page, 'data').getByText('found.csv', { exact: true }).waitFor({ state: 'attached' });
  await page.locator('[data-param=follow]').getByRole('switch').click();
  await page.getByRole('tab', { name: 'Wires' }).click();
  await page.getByText('600 samples').waitFor();
  appendFileSync(join(folder, 'deeper/found.csv'), plantCsv(601).split('\n').slice(-2).join('\n'));
  await page.getByText('601 samples').waitFor();

  await menu(page, 'File', 'Save with data');
  await pickFile(page, 'whole.json');
  await page.getByText('Saved whole.json.').first().waitFor();
  rmSync(join(folder, 'deeper/found.csv'));
  page = await studio.restart('deeper/whole.json');
  await status(page, 'svd').toMatch(/done|cached/);
});

it('restarts a crashed worker and keeps the document', async () => {
  const studio = await editedChain();
  const { page } = studio;
  await settled(page);
  const engine = page.workers().find((worker) => worker.url().includes('engine.worker'));
  await engine
    .evaluate(
      () =>
        void setTimeout(() => {
          throw new Error('Test crash');
        }),
    )
    .catch(() => undefined);
  await page.getByTestId('notice').getByText('It was restarted').waitFor();
  await settled(page);
  expect([await field(page, 'order').inputValue(), await block(page, 'lq').getAttribute('data-status')]).toEqual([
    '5',
    'done',
  ]);
  studio.errors.splice(0, Infinity, ...studio.errors.filter((error) => !error.includes('Test crash')));
});
