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
  settled,
} from './support/index.ts';

const folder = join(root, 'docs/tutorial');
const tutorial = readFileSync(`${folder}.md`, 'utf8');
const numbersIn = (text) => text.match(/\d+(\.\d+)?/g).map(Number);

/** The figures that the tutorial puts in bold after these words are the window's, to 2 %. */
function expectQuoted(words, shown) {
  const quoted = numbersIn(new RegExp(`${words} \\*\\*(.*?)\\*\\*`).exec(tutorial)[1]);
  const ratios = numbersIn(shown).map((figure, k) => figure / quoted[k]);
  const isSame = ratios.length === quoted.length && ratios.every((ratio) => Math.abs(ratio - 1) < 0.02);
  expect.soft(isSame, `"${words}" is ${quoted} in the tutorial, and ${shown} in the window`).toBe(true);
}

// With UPDATE_PICTURES=1 it also takes the pictures of the tutorial and the README.
it('the tutorial can be followed key by key, and quotes the figures of the window', async () => {
  const studio = await openStudio({ example: 'subspace-step-by-step', idlePanes: true });
  const { page } = studio;
  const press = (name) => page.getByRole('button', { name, exact: true }).last().click();
  const shown = async () => (await settled(page), page.getByTestId('view').textContent());
  const figure = async (label) => {
    await settled(page);
    const item = page.locator('.readout > div', { has: page.getByText(label, { exact: true }) });
    return item.locator('dd').first().textContent();
  };
  const picture = async (name) => {
    if (!process.env.UPDATE_PICTURES) return;
    await page.mouse.move(640, 2);
    await page.waitForTimeout(800);
    await page.screenshot({ path: join(folder, `${name}.png`) });
  };

  await block(page, 'svd').waitFor();
  await page.getByLabel('Start screen').click();
  await dropFile(page, 'oven.csv', readFileSync(join(folder, 'oven.csv'), 'utf8'));
  await page.locator('.job-card:enabled').first().waitFor();
  await picture('preview');

  await page.getByRole('button', { name: 'Find a linear model' }).click();
  await block(page, 'identify').waitFor();
  expectQuoted('steady gain is', await figure('Steady gain'));
  expectQuoted('range of', await figure('95 % range'));
  expectQuoted('time constants are', await figure('Time constants'));
  expectQuoted('dead time is', await figure('Dead time'));
  const validation = page.getByLabel('Trust and next steps').getByRole('button', { name: 'Fit on validation data' });
  expectQuoted('never seen to', await validation.textContent());
  await picture('summary');

  await validation.click();
  await eventually(shown).toMatch(/validation data/);
  await picture('fit');
  await press('Back to the answer');
  await page.getByRole('tab', { name: 'Candidates' }).click();
  await page.getByRole('button', { name: 'Use' }).nth(1).click();
  await page.getByText(/Your choice/).waitFor();
  await page.keyboard.press('Control+Z');
  await page.getByText(/Your choice/).waitFor({ state: 'detached' });
  await page.getByRole('tab', { name: 'Summary' }).click();

  await press('Tune a PID');
  expectQuoted('Kp is', await figure('Kp'));
  expectQuoted('Ti is', await figure('Ti'));
  expectQuoted('phase margin of', await figure('Phase margin'));
  await picture('tuning');
  const gain = await figure('Kp');
  await press('Faster');
  await eventually(() => figure('Kp')).not.toBe(gain);
  expectQuoted('raises Kp to', await figure('Kp'));
  await page.keyboard.press('Control+Z');
  await eventually(() => figure('Kp')).toBe(gain);

  await press('Export');
  await field(page, 'format').selectOption('python');
  await page.getByRole('button', { name: /^Save .*\.py$/ }).click();
  await pickFile(page, 'oven.py');
  await eventually(() => existsSync(join(studio.folder, 'oven.py'))).toBe(true);

  await selectBlock(page, 'split');
  await page.keyboard.press('A');
  await page.getByRole('dialog').getByRole('combobox').waitFor();
  await page.keyboard.type('process model');
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await field(page, 'order').click();
  await page.keyboard.press('Control+A');
  await page.keyboard.type('2');
  await page.keyboard.press('Enter');
  await page.keyboard.press('Escape');
  expect(await field(page, 'order').inputValue()).toBe('2');
  await page.keyboard.press('Escape');
  await page.keyboard.press('L');
  expectQuoted('finds a dead time of', (await figure('Dead time')).replace(/±.*/, ''));

  await save(page, 'oven.json');
  expect(await page.locator('[data-status=error]').count()).toBe(0);
});
