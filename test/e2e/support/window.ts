import type { Locator, Page } from 'playwright-core';

export const block = (page: Page, id: string): Locator => page.locator(`[data-block="${id}"]`);
export const socket = (page: Page, address: string, side: 'inputs' | 'outputs'): Locator =>
  page.locator(`[data-socket="${address}"][data-side="${side}"]`);
export const field = (page: Page, name: string): Locator =>
  page.locator(`.inspector [data-param="${name}"] :is(input, select, textarea)`).first();

/** Waits until every block has its result and every open view shows it. */
export async function settled(page: Page): Promise<void> {
  await page.locator('[data-testid=health][data-busy=false][data-stale=false]').waitFor({ timeout: 100_000 });
  await page.locator('[data-stale=true]').first().waitFor({ state: 'detached', timeout: 100_000 });
}

export async function centreOf(target: Locator): Promise<{ x: number; y: number }> {
  const box = await target.boundingBox();
  if (!box) throw new Error('The element is not on screen.');
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}

export async function drag(
  page: Page,
  from: Locator | { x: number; y: number },
  to: Locator | { x: number; y: number },
  release = true,
): Promise<void> {
  const [start, end] = ['x' in from ? from : await centreOf(from), 'x' in to ? to : await centreOf(to)];
  await page.mouse.move(start.x, start.y);
  await page.mouse.down();
  await page.mouse.move(end.x, end.y, { steps: 4 });
  if (release) await page.mouse.up();
}

export const wire = (page: Page, from: string, to: string): Promise<void> =>
  drag(page, socket(page, from, 'outputs'), socket(page, to, 'inputs'));
export const selectBlock = (page: Page, id: string): Promise<void> => block(page, id).locator('header').click();

export async function setParam(page: Page, name: string, text: string): Promise<void> {
  await field(page, name).fill(text);
  await field(page, name).press('Enter');
}

/** Picks an item from the menu bar. */
export async function menu(page: Page, title: string, item: string): Promise<void> {
  await page.getByRole('menuitem', { name: title, exact: true }).click();
  await page.getByRole('menu').getByText(item).first().click();
}

/** Answers the in-page file picker. */
export async function pickFile(page: Page, name: string): Promise<void> {
  await page.getByLabel('File name').fill(name);
  await page.getByLabel('File name').press('Enter');
}

export async function save(page: Page, name?: string): Promise<void> {
  await page.keyboard.press(name ? 'Control+Shift+S' : 'Control+S');
  if (name) await pickFile(page, name);
  await page
    .locator('[data-testid=document-name][data-edited=false]', { hasText: name?.replace(/^.*\//, '') })
    .waitFor();
}

/** Drops files on the window, as from a file manager. */
export async function dropFiles(page: Page, texts: Readonly<Record<string, string>>, target = '#root'): Promise<void> {
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    for (const [name, text] of files) transfer.items.add(new File([text], name));
    return transfer;
  }, Object.entries(texts));
  await page.dispatchEvent(target, 'drop', { dataTransfer, clientX: 500, clientY: 200 });
}

export const dropFile = (page: Page, name: string, text: string, target?: string): Promise<void> =>
  dropFiles(page, { [name]: text }, target);
