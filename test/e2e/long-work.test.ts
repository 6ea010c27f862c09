import { expect, it } from 'vitest';
import { createRandom } from '../../numerics/random.ts';
import {
  block,
  dataBlock,
  eventually,
  field,
  openStudio,
  project,
  selectBlock,
  setParam,
  settled,
} from './support/index.ts';

function saturatingPlant() {
  const random = createRandom(1);
  let [u, y] = [0, 0];
  const rows = Array.from({ length: 3000 }, (_, k) => {
    [y, u] = [0.8 * y + Math.tanh(2 * u), random.normal()];
    return `${k},${u},${y + 0.02 * random.normal()}`;
  });
  return `time (s),heater,temperature\n${rows.join('\n')}\n`;
}

it(
  'answers an edit on another branch during a long search, and a stop keeps its best model',
  { timeout: 240_000 },
  async () => {
    const blocks = {
      data: dataBlock,
      search: { type: 'nonlinear.identify', params: { effort: 'thorough' }, inputs: { data: 'data.data' } },
      other: { type: 'signal.generator', params: { samples: 100 } },
    };
    const { page } = await openStudio({
      files: { 'plant.csv': saturatingPlant(), 'p.json': project(blocks) },
      open: 'p.json',
    });
    page.setDefaultTimeout(120_000);
    const statusOf = (id) => block(page, id).getAttribute('data-status');
    await selectBlock(page, 'search');
    await page.getByRole('tab', { name: 'Best so far' }).waitFor();

    await selectBlock(page, 'other');
    await setParam(page, 'samples', '123');
    await eventually(() => block(page, 'other').locator('.port').first().getAttribute('title')).toContain(
      '123 samples',
    );
    await eventually(() => statusOf('other')).toBe('done');
    await eventually(() => statusOf('search')).toBe('running');

    await selectBlock(page, 'search');
    await page.keyboard.press('Control+.');
    await page.getByText('The search ends with the best that it has found').first().waitFor();
    await settled(page);
    expect(await statusOf('search')).toMatch(/done|warning/);
    await page.getByText('Advanced').click();
    expect(await field(page, 'rounds').inputValue()).toMatch(/^\d+$/);
  },
);
