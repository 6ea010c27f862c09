import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  block,
  chainFiles,
  dataBlock,
  drag,
  dropFile,
  eventually,
  field,
  openStudio,
  pickFile,
  plantCsv,
  project,
  save,
  savedProject,
  selectBlock,
  setParam,
  settled,
  wire,
} from './support/index.ts';

/** The fit, as the comparison's legend or table gives it. */
async function shownFit(page) {
  await settled(page);
  return Number(/(\d+(?:\.\d+)?)\s*%/.exec(await page.getByTestId('view').textContent())[1]);
}

it('builds the chain with the mouse, sets the order, reads the fit, saves, and reloads to the same result', async () => {
  const studio = await openStudio({ files: { 'plant.csv': plantCsv() }, viewport: { width: 1600, height: 1000 } });
  const { page } = studio;
  await page.getByRole('button', { name: 'New diagram' }).click();
  const types = [
    'data.file',
    'subspace.hankel',
    'subspace.lq',
    'subspace.svd',
    'subspace.shift',
    'subspace.bd',
    'subspace.kalman-gain',
    'model.compare',
  ];
  for (const [k, type] of types.entries()) {
    await page.getByLabel('Search blocks').fill(type);
    await drag(page, page.locator(`.palette [data-type="${type}"]`), {
      x: 350 + 250 * (k % 4),
      y: 110 + 230 * Math.floor(k / 4),
    });
    await eventually(() => page.getByTestId('node').count()).toBe(k + 1);
  }
  await selectBlock(page, 'file');
  await page.getByLabel('Choose the file').click();
  await pickFile(page, 'plant.csv');
  await setParam(page, 'inputs', 'heater');
  await setParam(page, 'outputs', 'temperature');

  await wire(page, 'file.data', 'lq.hankel');
  await page
    .getByTestId('notice')
    .getByText('Input "hankel" needs Hankel, but the wire carries time series.')
    .waitFor();
  expect(await page.getByTestId('connection').count()).toBe(0);

  const wires = [
    'file.data hankel.data',
    'hankel.hankel lq.hankel',
    'lq.factor svd.factor',
    'svd.subspace shift.subspace',
    'svd.subspace bd.subspace',
    'shift.model bd.model',
    'svd.subspace kalman-gain.subspace',
    'bd.model kalman-gain.model',
    'kalman-gain.model compare.model',
    'file.data compare.data',
  ];
  for (const ends of wires) await wire(page, ...ends.split(' '));
  await eventually(() => page.getByTestId('connection').count()).toBe(wires.length);

  const fitAtOrder = async (order) => {
    await selectBlock(page, 'svd');
    await setParam(page, 'order', order);
    await selectBlock(page, 'compare');
    return shownFit(page);
  };
  expect(await fitAtOrder('1')).toBeLessThan(80);
  const fit = await fitAtOrder('2');
  expect(fit).toBeGreaterThan(97);

  await save(page, 'mine.json');
  expect(savedProject(studio, 'mine.json').blocks.file.params.path).toBe('plant.csv');
  await page.reload();
  await block(page, 'compare').waitFor();
  expect(await shownFit(page)).toBe(fit);
  expect(await page.getByTestId('connection').count()).toBe(wires.length);
});

it('goes from a dropped file to a validated model in one click, and takes the file along when saving', async () => {
  const studio = await openStudio();
  const { page } = studio;
  await page.getByText('Drop a data file').waitFor();
  await dropFile(page, 'rig.csv', plantCsv());
  const roleOf = (name) => page.getByLabel(`Role of ${name}`).locator('[data-state=on]').textContent();
  expect([await roleOf('time'), await roleOf('heater'), await roleOf('temperature')]).toEqual([
    'Time',
    'Input',
    'Output',
  ]);
  await page.getByRole('button', { name: 'Find a linear model' }).click();
  await page.getByLabel('Trust and next steps').getByText('Fit on validation data').click({ timeout: 100_000 });
  await eventually(() => page.getByTestId('view').textContent()).toMatch(/validation/i);
  expect(await shownFit(page)).toBeGreaterThan(97);

  await save(page, 'rig.json');
  expect(existsSync(join(studio.folder, 'rig.csv'))).toBe(true);
  expect(savedProject(studio, 'rig.json').blocks.data.params.path).toBe('rig.csv');
  await page.getByLabel('Start screen').click();
  await page.getByLabel('Recent projects').getByText('rig.json').click();
  await block(page, 'compare').waitFor();
});

it('chooses the order by a click on a bar, and shows a clash on its block before running', async () => {
  const { page } = await openStudio({ files: chainFiles, open: 'chain.json' });
  await selectBlock(page, 'svd');
  await settled(page);
  const tick = await page.locator('[data-tick=x]').getByText('4', { exact: true }).boundingBox();
  await page.mouse.click(tick.x + tick.width / 2, tick.y - 20);
  await eventually(() => field(page, 'order').inputValue()).toBe('4');
  await settled(page);
  expect([
    await block(page, 'lq').getAttribute('data-status'),
    await block(page, 'svd').getAttribute('data-status'),
  ]).toEqual(['cached', 'done']);

  await selectBlock(page, 'hankel');
  await setParam(page, 'horizon', '200');
  await page.getByTestId('health').getByText('1 error').click();
  await selectBlock(page, 'compare');
  await page
    .getByRole('list', { name: 'Problems' })
    .getByText(/1199 samples.*600/)
    .click();
  await eventually(() => block(page, 'hankel').getAttribute('aria-current')).toBe('true');
  expect(await block(page, 'svd').getAttribute('data-status')).toBe('blocked');
});

it('opens a block of an unknown type as a placeholder, and saves it back untouched', async () => {
  const stranger = { type: 'later.block', params: { z: 1 }, inputs: { x: 'data.data' } };
  const studio = await openStudio({
    files: { 'plant.csv': plantCsv(), 'chain.json': project({ data: dataBlock, stranger }) },
    open: 'chain.json',
  });
  await block(studio.page, 'stranger').getByText('There is no block type').waitFor();
  await studio.page.keyboard.press('Control+S');
  await eventually(() => savedProject(studio).layout).toBeDefined();
  expect(savedProject(studio).blocks.stranger).toEqual(stranger);
});
