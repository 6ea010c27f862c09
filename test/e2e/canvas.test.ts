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
  save,
  savedProject,
  savedText,
  selectBlock,
  settled,
  socket,
} from './support/index.ts';

async function openChain() {
  const studio = await openStudio({ files: chainFiles, open: 'chain.json' });
  await block(studio.page, 'compare').waitFor();
  await settled(studio.page);
  await studio.page.keyboard.press('Control+S');
  await eventually(() => savedProject(studio).layout).toBeDefined();
  return studio;
}

const count = (page, id) => eventually(() => page.getByTestId(id).count());

/** A point on a wire, in the page's pixels. */
function pointOn(page, to) {
  return page.locator(`[data-to="${to}"] .wire-target`).evaluate((path) => {
    const { x, y } = path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM());
    return { x, y };
  });
}

it('deletes a block with four wires and leaves none dangling; undo restores the file byte for byte', async () => {
  const studio = await openChain();
  const { page } = studio;
  const original = savedText(studio);
  await selectBlock(page, 'svd');
  await page.keyboard.press('Delete');
  await save(page);
  expect(savedText(studio)).not.toMatch(/"svd[."]/);
  await page.keyboard.press('Control+Z');
  await save(page);
  expect(savedText(studio)).toBe(original);

  await page.keyboard.press('Control+Shift+Z');
  await save(page);
  const reopened = await studio.restart('chain.json');
  await count(reopened, 'node').toBe(7);
  await count(reopened, 'connection').toBe(6);
  await block(reopened, 'shift').getByText('is not wired').waitFor();
});

it('keeps keys, drags and the wheel inside a field to that field; a drag or a sweep is one undo step', async () => {
  const studio = await openChain();
  const { page } = studio;
  const original = savedText(studio);
  await block(page, 'svd').locator('.block-title').dblclick();
  const before = await block(page, 'svd').boundingBox();
  for (const input of [block(page, 'svd').getByRole('textbox'), field(page, 'order')]) {
    const { x, y } = await centreOf(input);
    const text = await input.inputValue();
    await drag(page, { x: x - 15, y }, { x: x + 90, y: y + 50 });
    await page.mouse.move(x, y);
    await page.mouse.wheel(0, 300);
    await page.keyboard.press('Control+A');
    await page.keyboard.press('Backspace');
    expect(await input.inputValue()).toBe('');
    await page.keyboard.press('Control+Z');
    expect(await input.inputValue()).toBe(text);
    await page.keyboard.press('Escape');
  }
  expect(await block(page, 'svd').boundingBox()).toEqual(before);
  expect(await page.locator('[data-block][aria-current=true]').count()).toBe(1);
  expect(await page.getByLabel('Undo').isDisabled()).toBe(true);

  const thumb = await centreOf(page.getByLabel('Sweep order'));
  await drag(page, thumb, { x: thumb.x + 30, y: thumb.y });
  expect(Number(await field(page, 'order').inputValue())).toBeGreaterThan(4);
  const header = await centreOf(block(page, 'lq').locator('header'));
  await drag(page, header, { x: header.x + 30, y: header.y - 40 });
  await save(page);
  expect(savedProject(studio).layout.lq).not.toEqual(JSON.parse(original).layout.lq);
  for (let step = 0; step < 2; step++) await page.keyboard.press('Control+Z');
  await save(page);
  expect(savedText(studio)).toBe(original);
});

it('lights fitting sockets, offers fitting blocks, tells what a wire carries, splices and bypasses', async () => {
  const studio = await openChain();
  const { page } = studio;
  await drag(page, socket(page, 'lq.factor', 'outputs'), { x: 300, y: 60 }, false);
  expect(
    await page.locator('[data-fits=true] .socket').evaluateAll((all) => all.map(({ dataset }) => dataset.socket)),
  ).toEqual(['svd.factor']);
  await page.mouse.up();
  await page.getByRole('option').first().waitFor();
  const offered = await page.getByRole('option').locator('strong').allTextContents();
  expect([offered.includes('SVD'), offered.includes('Prefilter')]).toEqual([true, false]);
  await page.keyboard.type('svd');
  await page.keyboard.press('Enter');
  await page.locator('[data-from="lq.factor"][data-to="svd2.factor"]').waitFor({ state: 'attached' });

  const middle = await pointOn(page, 'hankel.data');
  await page.mouse.move(middle.x, middle.y);
  await page.getByText('Time series: 1 in, 1 out, 600 samples at 0.1 s').waitFor();
  await page.getByRole('button', { name: 'Signals' }).click();
  await drag(page, page.locator('.palette [data-type="signal.prefilter"]'), middle);
  await page.locator('[data-from="prefilter.data"][data-to="hankel.data"]').waitFor({ state: 'attached' });
  await page.keyboard.press('Control+B');
  await eventually(() => block(page, 'prefilter').getAttribute('data-status')).toBe('bypassed');
  await settled(page);
  expect(await block(page, 'gain').getAttribute('data-status')).toBe('cached');
  await page.getByRole('img', { name: 'Minimap' }).waitFor();
  await page.keyboard.press('L');
  await page.getByRole('img', { name: 'Minimap' }).waitFor({ state: 'detached' });
});

it('selects with a box, and copies blocks into another project as JSON', async () => {
  const studio = await openChain();
  const { page } = studio;
  const [first, last] = [await block(page, 'data').boundingBox(), await block(page, 'lq').boundingBox()];
  await drag(page, { x: first.x - 8, y: first.y - 12 }, { x: last.x + 20, y: last.y + 20 });
  await page.getByText('3 items selected').waitFor();
  await page.keyboard.press('Control+C');
  expect(Object.keys(JSON.parse(await page.evaluate(() => navigator.clipboard.readText())).blocks)).toEqual([
    'data',
    'hankel',
    'lq',
  ]);
  await menu(page, 'File', 'New diagram');
  await count(page, 'node').toBe(0);
  await page.getByTestId('canvas').click();
  await page.keyboard.press('Control+V');
  await count(page, 'connection').toBe(2);
  await eventually(() => block(page, 'lq').getAttribute('data-status')).toMatch(/done|cached/);
  await page.keyboard.press('Control+D');
  await count(page, 'node').toBe(6);
});

it('builds, wires, names and annotates a diagram from the keyboard alone', async () => {
  const studio = await openStudio();
  const { page } = studio;
  const { keyboard } = page;
  const find = async (key, text) => {
    await keyboard.press(key);
    await page.getByRole('combobox').and(page.locator('input')).waitFor();
    await keyboard.type(text);
    await keyboard.press('Enter');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
  };
  await page.getByText('Drop a data file').waitFor();
  await find('Control+K', 'new diagram');
  await page.getByTestId('canvas').waitFor();
  await find('A', 'signal generator');
  await find('A', 'prefilter');
  await count(page, 'connection').toBe(1);
  await keyboard.press('ArrowLeft');
  await keyboard.press('F2');
  await keyboard.type('Test signal');
  await keyboard.press('Enter');
  await keyboard.press('Shift+ArrowRight');
  await keyboard.press('Shift+N');
  await keyboard.type('Sources');
  await keyboard.press('Enter');
  await keyboard.press('Control+ArrowDown');
  await keyboard.press('N');
  await keyboard.type('a < b');
  await keyboard.press('Control+Enter');
  await save(page, 'keys.json');
  const { blocks, notes, layout } = savedProject(studio, 'keys.json');
  expect([blocks.generator.title, blocks.prefilter.inputs.data, notes.frame.text, notes.note.text]).toEqual([
    'Test signal',
    'generator.data',
    'Sources',
    'a < b',
  ]);
  expect(layout.generator[1] - notes.frame.position[1]).toBe(48);
});

it('collapses a selection into a subsystem, opens it, exposes a parameter and expands it again', async () => {
  const studio = await openChain();
  const { page } = studio;
  await selectBlock(page, 'hankel');
  for (const id of ['lq', 'svd', 'shift', 'bd', 'gain'])
    await block(page, id)
      .locator('header')
      .click({ modifiers: ['Shift'] });
  await page.keyboard.press('Control+G');
  await count(page, 'node').toBe(3);
  await page.keyboard.press('Enter');
  await page.getByLabel('Breadcrumbs').waitFor();
  await selectBlock(page, 'svd');
  await page.locator('[data-param=order] .expose').click();
  await settled(page);
  await page.getByTestId('plot').first().waitFor();
  await page.getByLabel('Breadcrumbs').getByRole('button').first().click();
  await field(page, 'order').fill('3');
  await page.keyboard.press('Enter');
  await page.keyboard.press('Escape');
  await page.keyboard.press('Control+Shift+G');
  await count(page, 'node').toBe(8);
  await settled(page);
  await save(page);
  expect(savedProject(studio).blocks.svd.params.order).toBe(3);
  expect(await page.locator('[data-status=error]').count()).toBe(0);
});
