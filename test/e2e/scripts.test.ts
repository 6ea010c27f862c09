import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { built } from '../support/built.ts';
import { openStudio } from './support/index.ts';
import { block, menu, save, selectBlock, settled, socket, wire } from './support/window.ts';

const project = (blocks, layout) => ({ format: 'hankel-studio', version: 1, blocks, layout });
const start = project(
  { signal: { type: 'signal.generator', params: { samples: 123 } }, script: { type: 'script.custom' } },
  { signal: [0, 0], script: [240, 0] },
);
const source = (body) => `import { block } from 'hankel';
export default block({ inputs: { record: 'TimeSeries' }, outputs: { count: 'Number' }, run: ({ record }) => {
${body}
} });`;
const patiently = { timeout: 60_000 };

beforeAll(() => built('node', 'window'), 600_000);

async function replaceScript(page, text) {
  await page.locator('.monaco-editor .view-lines').click();
  await page.evaluate((content) => navigator.clipboard.writeText(content), text);
  await page.keyboard.press('Control+A');
  await page.keyboard.press('Control+V');
}

it('writes a script with completion and type errors, wires it, saves, reopens, and stops an endless loop', async () => {
  const studio = await openStudio({ files: { 'mine.json': start }, open: 'mine.json' });
  let { page } = studio;
  page.setDefaultTimeout(patiently.timeout);
  await settled(page);
  await selectBlock(page, 'script');
  await page.getByLabel('Edit the script').click();

  await replaceScript(page, source(`const count: number = 'many';\nreturn { count };`));
  await page.locator('.squiggly-error').waitFor();
  await page.keyboard.press('F8');
  await page.getByText("Type 'string' is not assignable to type 'number'").first().waitFor();
  await page.keyboard.press('Escape');

  await replaceScript(page, source('\nconsole.log("samples", count); return { count };'));
  for (const key of ['ArrowUp', 'ArrowUp']) await page.keyboard.press(key);
  await page.keyboard.type('const count = record.exp');
  await page.locator('.suggest-widget').getByText('experiments', { exact: true }).waitFor();
  await page.keyboard.press('Tab');
  await page.keyboard.insertText('[0].raw[0].length;');
  await socket(page, 'script.record', 'inputs').waitFor();
  await page.locator('.squiggly-error').waitFor({ state: 'detached' });
  await wire(page, 'signal.data', 'script.record');
  await page.getByRole('log').getByText('samples 123').waitFor();

  await page.getByLabel('Save to my library').first().click();
  await page.getByTestId('notice').getByText('is now in your library').waitFor();
  await save(page);
  const saved = JSON.parse(readFileSync(join(studio.folder, 'mine.json'), 'utf8')).blocks.script;
  expect(saved).toMatchObject({
    inputs: { record: 'signal.data' },
    params: { source: expect.stringContaining('record.experiments[0]') },
  });

  page = await studio.restart('mine.json');
  page.setDefaultTimeout(patiently.timeout);
  await settled(page);
  await page.getByRole('navigation', { name: 'Library' }).getByText('My library').waitFor();
  await selectBlock(page, 'script');
  await page.keyboard.press('Enter');
  await page.getByRole('log').getByText('samples 123').waitFor();

  await replaceScript(page, source(`\nthrow new Error('too hot');`));
  await page.getByRole('log').getByText('Line 4: too hot').waitFor();
  await page.locator('.script-thrown').waitFor();

  await replaceScript(page, source('for (;;);'));
  await expect.poll(() => block(page, 'script').getAttribute('data-status'), patiently).toBe('running');
  await page.getByRole('button', { name: 'Stop', exact: true }).click();
  await page.locator('[data-testid=health][data-busy=false]').waitFor({ timeout: 20_000 });
  await replaceScript(page, source('console.log("alive"); return { count: 1 };'));
  await page.getByRole('log').getByText('alive').waitFor();
});

it('repeats a selection in a study, whose workers run a script', async () => {
  const script = {
    type: 'script.custom',
    params: { source: source('return { count: record.experiments[0].raw[0][0] };') },
    inputs: { record: 'signal.data' },
  };
  const { page } = await openStudio({
    files: { 'mine.json': { ...start, blocks: { ...start.blocks, script } } },
    open: 'mine.json',
  });
  await settled(page);
  await selectBlock(page, 'signal');
  await page.keyboard.press('Control+A');
  await menu(page, 'Diagram', 'Repeat in a study');
  await block(page, 'study').waitFor();
  await settled(page);
  await page.getByRole('tab', { name: 'Summary' }).click();
  await expect.poll(() => page.getByRole('row', { name: /^count/ }).innerText(), patiently).toMatch(/^count\s+50\s/);
});
