import { mkdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { closeBrowser } from '../test/e2e/support/chromium.ts';
import { launchStudio } from '../test/e2e/support/studio.ts';
import { block, selectBlock, settled } from '../test/e2e/support/window.ts';

const USAGE = `Usage: npx tsx scripts/screenshot.ts PROJECT [BLOCK | BLOCK:VIEW | BLOCK:all]… --out FOLDER [--dark] [--help-tab]

Opens a project in the window and saves a picture of it, then one with each named block selected.
BLOCK:all goes through the block's views with the results enlarged. --help-tab shows the inspector's help.`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { out: { type: 'string' }, dark: { type: 'boolean' }, 'help-tab': { type: 'boolean' } },
});
const [project, ...subjects] = positionals;
const { out } = values;
if (!project || !out) {
  console.log(USAGE);
  process.exit(2);
}

mkdirSync(out, { recursive: true });
const studio = await launchStudio({
  open: resolve(project),
  idlePanes: true,
  colorScheme: values.dark ? 'dark' : 'light',
});
const { page } = studio;

async function shoot(folder: string, ...words: string[]): Promise<void> {
  await settled(page);
  await page.mouse.move(640, 2);
  await page.waitForTimeout(700);
  const path = join(folder, `${[basename(project, '.json'), ...words].join('-').replace(/[^\w-]+/g, '_')}.png`);
  await page.screenshot({ path });
  console.log(path);
}

try {
  await page.getByTestId('node').first().waitFor({ timeout: 60_000 });
  await shoot(out);
  for (const [id, view] of subjects.map((subject) => subject.split(':'))) {
    if ((await block(page, id).count()) === 0) throw new Error(`The project has no block "${id}".`);
    await selectBlock(page, id);
    if (values['help-tab']) await page.keyboard.press('F1');
    const tabs = page.getByRole('tablist', { name: 'Views' }).getByRole('tab');
    if (view === 'all') await page.keyboard.press('Control+3');
    for (const title of view === 'all' ? await tabs.allTextContents() : [view]) {
      if (title) await tabs.getByText(title, { exact: true }).click();
      await shoot(out, id, ...(title ? [title] : []));
    }
    if (view === 'all') await page.keyboard.press('Control+3');
  }
} finally {
  for (const error of studio.errors) console.error(error);
  await studio.close();
  await closeBrowser();
}
