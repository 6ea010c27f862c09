import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/built.ts';
import {
  block,
  chainBlocks,
  chainFiles,
  eventually,
  field,
  menu,
  openStudio,
  project,
  selectBlock,
  setParam,
  settled,
  socket,
} from './support/index.ts';

const examples = readdirSync(join(root, 'projects')).filter((name) => name.endsWith('.json'));

it(
  'opens every example whole, with titles of 11 px and no wire that runs back or is cut off',
  { timeout: 400_000 },
  async () => {
    const { page } = await openStudio({ example: 'script-block', idlePanes: true });
    await page.getByTestId('node').first().waitFor();
    await page.keyboard.press('P');
    for (const name of examples) {
      await menu(page, 'File', 'Close');
      await page.locator(`[data-example="${name.slice(0, -5)}"]`).dispatchEvent('click');
      await page.locator('.check-badge').first().waitFor({ state: 'attached' });
      const measure = () =>
        page.evaluate(() => {
          const boxOf = (selector) => document.querySelector(selector)?.getBoundingClientRect();
          const canvas = boxOf('.canvas');
          const blocks = [...document.querySelectorAll('.block')].map((each) => ({
            box: each.getBoundingClientRect(),
            size: parseFloat(getComputedStyle(each.querySelector('.block-title')).fontSize) / each.offsetWidth,
          }));
          const ends = [...document.querySelectorAll('.wire')].map(({ dataset }) =>
            [`${dataset.from}"][data-side="outputs`, `${dataset.to}"][data-side="inputs`].map(
              (end) => boxOf(`[data-socket="${end}"]`).x,
            ),
          );
          return {
            small: blocks.filter(({ box, size }) => size * box.width < 10.95).length,
            outside: blocks.filter(
              ({ box }) =>
                box.left < canvas.left ||
                box.right > canvas.right ||
                box.top < canvas.top ||
                box.bottom > canvas.bottom,
            ).length,
            clipped: [...document.querySelectorAll('.wire-line')]
              .map((wire) => wire.getBoundingClientRect())
              .filter(({ top, bottom }) => top < canvas.top || bottom > canvas.bottom).length,
            backwards: ends.filter(([from, to]) => to < from).length,
          };
        });
      await expect
        .poll(measure, { message: name, timeout: 20_000 })
        .toEqual({ small: 0, outside: 0, clipped: 0, backwards: 0 });
    }
  },
);

it('folds checks, ports and panes away until they are wanted', async () => {
  const verdict = { type: 'check.expect', params: { path: 'sampleTime' }, inputs: { value: 'gain.model' } };
  const files = { ...chainFiles, 'chain.json': project({ ...chainBlocks, verdict }) };
  const { page } = await openStudio({ files, open: 'chain.json', idlePanes: true });
  await block(page, 'gain').locator('[data-check=verdict]').waitFor();
  await settled(page);
  const counts = (...parts) => Promise.all(parts.map((part) => part.count()));
  const baseline = socket(page, 'compare.baseline', 'inputs');
  expect(await counts(block(page, 'verdict'), baseline, page.locator('.inspector'), page.locator('.palette'))).toEqual([
    0, 0, 0, 0,
  ]);
  await page.getByTestId('view').getByText('MOESP').first().waitFor();

  await selectBlock(page, 'compare');
  await eventually(() => counts(baseline, page.locator('.inspector'))).toEqual([1, 1]);
  await page.locator('[data-check=verdict]').dblclick();
  await block(page, 'verdict').waitFor();
  await page.keyboard.press('Control+Z');
  await page.locator('[data-check=verdict]').waitFor();

  await page.getByRole('button', { name: 'Library', exact: true }).click();
  for (const [words, type] of [
    ['low pass', 'signal.prefilter'],
    ['scope', 'model.view'],
    ['NARX', 'nonlinear.identify'],
    ['procest', 'analysis.process'],
    ['c2d', 'model.convert'],
  ]) {
    await page.getByLabel('Search blocks').fill(words);
    await eventually(() => page.locator(`.palette [data-type="${type}"]`).count()).toBe(1);
  }

  await menu(page, 'Help', 'Manual');
  await page.getByRole('dialog').getByRole('link', { name: 'Tutorial', exact: true }).click();
  await eventually(() =>
    page
      .locator('.manual img')
      .first()
      .evaluate((picture) => picture.naturalWidth),
  ).toBeGreaterThan(0);
});

it('keeps a block working when its subsystem is renamed', async () => {
  const { page } = await openStudio({ files: chainFiles, open: 'chain.json' });
  await selectBlock(page, 'lq');
  await menu(page, 'Diagram', /Collapse/);
  await field(page, 'subsystem').waitFor();
  await setParam(page, 'subsystem', 'factorise');
  await settled(page);
  expect([
    await field(page, 'subsystem').inputValue(),
    await page.locator('.block[data-status=error]').count(),
  ]).toEqual(['factorise', 0]);
});
