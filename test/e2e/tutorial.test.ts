import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/built.ts';
import {
  block,
  dropFile,
  eventually,
  field,
  openStudio,
  pickFile,
  save,
  selectBlock,
  setParam,
  settled,
  wire,
} from './support/index.ts';

const folder = join(root, 'docs/tutorial');

// With UPDATE_PICTURES=1 it also takes the tutorial's pictures.
it('the tutorial can be followed click by click', async () => {
  const studio = await openStudio({ example: 'subspace-step-by-step' });
  const { page } = studio;
  const shown = async () => (await settled(page), page.getByTestId('view').textContent());
  const picture = async (name) => {
    if (!process.env.UPDATE_PICTURES) return;
    await page.mouse.move(640, 2);
    await page.waitForTimeout(800);
    await page.screenshot({ path: join(folder, `${name}.png`) });
  };
  const addTo = async (id, words) => {
    await selectBlock(page, id);
    await page.keyboard.press('A');
    await page.getByRole('dialog').getByRole('combobox').fill(words);
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    await page.keyboard.press('L');
    await page.getByRole('img', { name: 'Minimap' }).waitFor({ state: 'detached' });
  };

  await block(page, 'svd').waitFor();
  await page.getByLabel('Start screen').click();
  await dropFile(page, 'oven.csv', readFileSync(join(folder, 'oven.csv'), 'utf8'));
  await page.getByText('1500 rows, 1 input, 1 output').waitFor();
  await picture('preview');

  await page.getByRole('button', { name: 'Find a linear model' }).click();
  await block(page, 'compare').waitFor();
  expect(await shown()).toMatch(/validation data.*: 9[56](\.\d)? %/);
  await picture('fit');

  await selectBlock(page, 'identify');
  await page.getByTestId('issue').getByText(/Delay/).waitFor();
  expect(await shown()).toMatch(/Steady gain\s*1\.[78]/i);
  await picture('candidates');
  await page.getByRole('tab', { name: 'Candidates' }).click();
  await page.getByRole('button', { name: 'Use' }).nth(1).click();
  await page.getByText(/Your choice/).waitFor();
  await page.keyboard.press('Control+Z');
  await selectBlock(page, 'identify');
  await page.getByRole('tab', { name: 'Step' }).click();
  expect(await shown()).toContain('temperature');

  await addTo('split', 'process model');
  await setParam(page, 'order', '2');
  expect(await shown()).toMatch(/1\.(79|80|8\D)/);
  await wire(page, 'process.model', 'compare.model');
  await selectBlock(page, 'compare');
  await eventually(async () => (await shown()).match(/: 9\d(\.\d)? %/g)).toHaveLength(2);
  await picture('two-models');

  await addTo('identify', 'residual tests');
  await page.getByTestId('issue').getByText('Input "data" is not wired').waitFor();
  await wire(page, 'split.validation', 'residuals.data');
  await page.getByTestId('plot').first().waitFor();

  await addTo('process', 'export model');
  await field(page, 'format').selectOption('python');
  await page.getByRole('button', { name: /^Save .*\.py$/ }).click();
  await pickFile(page, 'oven.py');
  await eventually(() => existsSync(join(studio.folder, 'oven.py'))).toBe(true);
  await save(page, 'oven.json');
  expect(await page.locator('[data-status=error]').count()).toBe(0);
});
