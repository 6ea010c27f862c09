import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  block,
  centreOf,
  chainFiles,
  drag,
  eventually,
  field,
  menu,
  openStudio,
  pickFile,
  project,
  selectBlock,
  setParam,
  settled,
} from './support/index.ts';

const transfer = (numerator, denominator) => ({
  type: 'model.transfer-function',
  params: { numerator, denominator, domain: 'continuous' },
});
const models = project({
  cube: transfer([1], [1, 0, 0, 0]),
  same: transfer([-2], [-2, 0, 0, 0]),
  typed: { type: 'model.state-space' },
  view: { type: 'model.view', inputs: { model: ['cube.model', 'same.model'] } },
});

async function cursorOn(page, plot) {
  const { x, y } = await centreOf(plot);
  await page.mouse.move(x + 1, y);
  await page.mouse.move(x, y);
  return page.getByTestId('cursor').locator('dd').allTextContents();
}

it('overlays models, reads -270° for 1/s³, and moves axes and cursor with the frequency unit', async () => {
  const studio = await openStudio({ files: { 'models.json': models }, open: 'models.json' });
  const { page } = studio;
  await selectBlock(page, 'view');
  await settled(page);
  const phase = page.getByTestId('plot').filter({ hasText: 'Phase' });
  const [hertz, ...phases] = await cursorOn(page, phase);
  expect(phases).toEqual(['−270 °', '−270 °']);
  expect(hertz).toMatch(/ Hz$/);
  const ticks = await phase.locator('[data-tick=x]').evaluateAll((all) => all.map((tick) => tick.getAttribute('x')));

  await page.getByRole('radio', { name: 'rad/s' }).click();
  await phase.getByText('Frequency (rad/s)').waitFor();
  const [radians] = await cursorOn(page, phase);
  expect(radians).toMatch(/ rad\/s$/);
  expect(parseFloat(radians) / parseFloat(hertz)).toBeCloseTo(2 * Math.PI, 2);
  expect(
    await phase.locator('[data-tick=x]').evaluateAll((all) => all.map((tick) => tick.getAttribute('x'))),
  ).not.toEqual(ticks);

  for (const [format, start] of [
    ['PNG', 'PNG'],
    ['SVG', '<svg'],
    ['CSV', 'Frequency (rad/s),cube'],
  ]) {
    await page.getByLabel('Save figure').first().click();
    await page.getByText(`Save as ${format}`).click();
    await pickFile(page, 'bode');
    const path = join(studio.folder, `bode.${format.toLowerCase()}`);
    await eventually(() => existsSync(path)).toBe(true);
    expect(readFileSync(path, 'utf8').slice(0, 40)).toContain(start);
  }

  await selectBlock(page, 'typed');
  await field(page, 'A').fill('[0.5 1; 0 0.25]');
  await field(page, 'A').press('Enter');
  await block(page, 'typed').getByText(/2/).first().waitFor();
  await field(page, 'B').fill('1\t\n0,5\t2\n');
  await field(page, 'B').blur();
  await page.getByText('Row 2 has 2 entries and row 1 has 1').waitFor();
  await page.getByRole('tab', { name: 'Help' }).click();
  await page.locator('.help .katex').first().waitFor();
});

it('pins views side by side, zooms, marks stale results while paused, and writes a report', async () => {
  const studio = await openStudio({ files: chainFiles, open: 'chain.json' });
  const { page } = studio;
  await selectBlock(page, 'compare');
  await page.getByLabel('Pin this view').click();
  await selectBlock(page, 'svd');
  await settled(page);
  const [values, fit] = await page.getByTestId('view').all();
  expect(await values.textContent()).toContain('Singular value');

  const plot = fit.getByTestId('plot').first();
  const ticks = () => plot.locator('[data-tick=x]').allTextContents();
  const [whole, middle] = [await ticks(), await centreOf(plot)];
  await drag(page, middle, { x: middle.x + 40, y: middle.y });
  await eventually(async () => Math.min(...(await ticks()).map(Number))).toBeGreaterThan(15);
  await plot.dblclick();
  await eventually(ticks).toEqual(whole);

  const shownFit = () =>
    fit
      .getByRole('img')
      .getByText(/^MOESP: /)
      .textContent();
  const before = await shownFit();
  await page.getByRole('switch', { name: 'Live' }).click();
  await setParam(page, 'order', '1');
  await page.getByTestId('health').getByText('Out of date').waitFor();
  expect([await fit.getAttribute('data-stale'), await shownFit()]).toEqual(['true', before]);
  await page.keyboard.press('F5');
  await settled(page);
  expect(await shownFit()).not.toBe(before);

  await menu(page, 'File', 'Save a report');
  await pickFile(page, 'report.html');
  await page.getByText('Saved report.html.').first().waitFor();
  expect(readFileSync(join(studio.folder, 'report.html'), 'utf8')).toContain('Singular value');
});
