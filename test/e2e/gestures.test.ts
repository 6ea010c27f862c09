import { it } from 'vitest';
import {
  block,
  dataBlock,
  drag,
  eventually,
  field,
  menu,
  openStudio,
  plantCsv,
  project,
  selectBlock,
  settled,
} from './support/index.ts';

/** A point inside the first plot, above the tick with this label. */
async function above(page, label) {
  await settled(page);
  const tick = await page
    .getByTestId('plot')
    .first()
    .locator('[data-tick=x]')
    .getByText(label, { exact: true })
    .boundingBox();
  return { x: tick.x + tick.width / 2, y: tick.y - 30 };
}

const numberIn = (page, name) => eventually(async () => Number(await field(page, name).inputValue()));

it('crops by dragging on the plot, and drags a saved block into another project', async () => {
  const cropped = project({
    data: dataBlock,
    crop: { type: 'signal.crop', title: 'Warm-up', inputs: { data: 'data.data' } },
  });
  const { page } = await openStudio({ files: { 'plant.csv': plantCsv(), 'crop.json': cropped }, open: 'crop.json' });
  await selectBlock(page, 'crop');
  await drag(page, await above(page, '20'), await above(page, '40'));
  await numberIn(page, 'from').toBeCloseTo(20, 0);
  await numberIn(page, 'to').toBeCloseTo(40, 0);

  await menu(page, 'Diagram', 'Save to my library');
  await page.getByText('is now in your library').first().waitFor();
  await menu(page, 'File', 'New diagram');
  await page.getByRole('button', { name: 'Discard' }).click();
  await block(page, 'crop').waitFor({ state: 'detached' });
  await drag(page, page.getByRole('button', { name: 'Warm-up', exact: true }), { x: 500, y: 200 });
  await block(page, 'crop').waitFor();
  await numberIn(page, 'to').toBeCloseTo(40, 0);
});

it('picks a mode in the stabilisation diagram with a click, and removes it', async () => {
  const { page } = await openStudio({ example: 'modal-analysis' });
  await selectBlock(page, 'picker');
  const modes = () => eventually(() => page.getByRole('button', { name: 'Remove', exact: true }).count());
  await modes().toBe(4);
  await page.getByRole('switch', { name: 'Automatic' }).click();
  await modes().toBe(0);
  const { x, y } = await above(page, '5');
  await page.mouse.click(x + 4, y);
  await modes().toBe(1);
  await numberIn(page, 'frequencies').toBeCloseTo(5.03, 0);
  await page.getByRole('button', { name: 'Remove', exact: true }).click();
  await modes().toBe(0);
});

it('moves the time cursor of a tracker with a click', async () => {
  const { page } = await openStudio({ example: 'recursive-moesp' });
  await selectBlock(page, 'result');
  const { x, y } = await above(page, '800');
  await page.mouse.click(x, y);
  await numberIn(page, 'time').toBeCloseTo(800, -1);
});
