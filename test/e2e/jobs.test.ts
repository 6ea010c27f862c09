// From a dropped file to the answer of each job. The records are simulated here, so the truth is known.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createRandom } from '../../numerics/random.ts';
import { block, drag, dropFile, dropFiles, eventually, openStudio, pickFile, settled } from './support/index.ts';

const csv = (heading, rows) => `${heading}\n${rows.map((row) => row.map((x) => +x.toFixed(5)).join()).join('\n')}\n`;

/** A lag of 10 s with a gain of 2, sampled every second. */
function lagCsv({ seed = 1, samples = 400, hold = 20, bend = (u) => u, bias = (_k) => 0 } = {}) {
  const random = createRandom(seed);
  const pole = Math.exp(-0.1);
  let [u, y] = [0, 0];
  const rows = Array.from({ length: samples }, (_, k) => {
    y = pole * y + 2 * (1 - pole) * bend(u);
    if (k % hold === hold - 1) u = random.normal();
    return [k, u, y + 0.02 * random.normal() + bias(k)];
  });
  return csv('time (s),heater (V),temperature (K)', rows);
}

/** A blow that sets modes at 50 and 130 Hz ringing, with 1 % of damping. */
function struckCsv() {
  const random = createRandom(3);
  const ring = (f, t) => (t < 0 ? 0 : Math.exp(-0.01 * 2 * Math.PI * f * t) * Math.sin(2 * Math.PI * f * t));
  const times = Array.from({ length: 2048 }, (_, k) => k / 1000);
  const rows = times.map((t) => [t, ring(50, t - 0.02) + 0.6 * ring(130, t - 0.02) + 0.002 * random.normal()]);
  return csv('time (s),acceleration (g)', rows);
}

const SENSOR_FROM_250 = /t = 25\d s.*sensor 1 \(temperature\)/is;

/** Drops the files on the start screen, and counts every click from there on. */
async function dropped(texts) {
  const studio = await openStudio({ idlePanes: true });
  const { page } = studio;
  await page.getByText('Drop a data file').waitFor();
  await page.evaluate(() => {
    window.clicks = 0;
    window.addEventListener('click', () => window.clicks++, true);
  });
  await dropFiles(page, texts);
  const jobs = page.getByRole('group', { name: 'Jobs' });
  await jobs.getByRole('button', { disabled: false }).first().waitFor();
  const press = (name) => page.getByRole('button', { name, exact: true }).last().click();
  return { ...studio, press, offered: () => jobs.locator('strong').allInnerTexts() };
}

async function answerTo(page, buttons, clicks) {
  for (const name of [buttons].flat()) await page.getByRole('button', { name }).click({ timeout: 100_000 });
  await page.getByRole('group', { name: 'Next steps' }).waitFor({ timeout: 100_000 });
  await settled(page);
  expect(await page.evaluate(() => window.clicks)).toBe(clicks);
  expect(await page.getByRole('tab', { selected: true }).first().textContent()).toBe('Summary');
  const hidden = await page.locator('.figures').evaluate((pane) => pane.scrollHeight - pane.clientHeight);
  expect(hidden, 'pixels of the summary out of view').toBeLessThanOrEqual(1);
  return page.getByTestId('view').innerText();
}

async function figure(page, label) {
  await settled(page);
  const item = page.locator('.readout > div', { has: page.getByText(label, { exact: true }) });
  return parseFloat(await item.locator('dd').first().textContent());
}

it('finds a linear model in one click, takes a second file to validate, and opens the report with the answer', async () => {
  const { page, folder, offered, press } = await dropped({ 'rig.csv': lagCsv() });
  expect((await offered())[0]).toContain('Find a linear model');
  await answerTo(page, 'Find a linear model', 1);
  expect(await figure(page, 'Steady gain')).toBeCloseTo(2, 1);
  expect(await page.getByLabel('Trust and next steps').innerText()).toMatch(/validation data\s+9\d(\.\d)? %/);

  await press('Report');
  await pickFile(page, 'report.html');
  await page.getByText('Saved report.html.').first().waitFor();
  const report = readFileSync(join(folder, 'report.html'), 'utf8');
  expect(report.split('<h2')[1]).toMatch(/Summary.*Steady gain.*How far to trust it.*validation data/s);

  const blocks = await page.getByTestId('node').count();
  await dropFile(page, 'later.csv', lagCsv({ seed: 2 }));
  await press('It validates');
  await eventually(() => page.getByTestId('view').textContent()).toMatch(/validation data.*: 9\d(\.\d)? %/);
  const undo = async () => {
    await page.keyboard.press('Control+Z');
    await eventually(() => page.getByTestId('node').count()).toBe(blocks);
  };
  await undo();

  await dropFile(page, 'upset.csv', lagCsv({ seed: 3, bias: (k) => (k >= 250 ? 1 : 0) }));
  await press('It is the suspect');
  await eventually(() => page.getByTestId('view').textContent()).toMatch(SENSOR_FROM_250);
  await undo();
});

it('tunes a loop on two experiments in two clicks, and makes it gentler with a third', async () => {
  const { page, press } = await dropped({ 'a.csv': lagCsv({ hold: 80 }), 'b.csv': lagCsv({ seed: 2 }) });
  await page.getByRole('radio', { name: 'is another experiment' }).click();
  await answerTo(page, 'Tune a loop', 2);
  await block(page, 'merge').waitFor();
  const gain = await figure(page, 'Kp');
  expect(gain).toBeGreaterThan(0);
  await press('Gentler');
  await eventually(() => figure(page, 'Kp')).toBeLessThan(gain);
});

it('finds a nonlinear model in one click, and ends the search early with a second', async () => {
  const { page } = await dropped({ 'valve.csv': lagCsv({ hold: 8, samples: 300, bend: (u) => Math.tanh(2 * u) }) });
  await answerTo(page, ['Find a nonlinear model', 'Stop and keep the best so far'], 2);
  expect(await figure(page, 'RMS error')).toBeLessThan(await figure(page, 'Best linear model’s'));
});

it('offers modes first for a struck object, and finds them in one click', async () => {
  const { page, offered } = await dropped({ 'blow.csv': struckCsv() });
  expect((await offered())[0]).toContain('Find modes');
  expect(await page.getByRole('button', { name: 'Tune a loop' }).isDisabled()).toBe(true);
  await answerTo(page, 'Find modes', 1);
  const cells = (await page.getByTestId('view').getByRole('cell').allTextContents()).map(parseFloat);
  for (const frequency of [50, 130]) expect(cells.some((cell) => Math.abs(cell - frequency) < 0.2)).toBe(true);
});

it('takes the file that is named faulty for the suspect, and finds its fault in one click', async () => {
  const { page, offered } = await dropped({
    'faulty.csv': lagCsv({ seed: 2, bias: (k) => (k >= 250 ? 1 : 0) }),
    'usual.csv': lagCsv({ samples: 1500 }),
  });
  expect((await offered())[0]).toContain('Watch for faults');
  expect(await answerTo(page, 'Watch for faults', 1)).toMatch(SENSOR_FROM_250);
});

it('learns from the stretch that is dragged out, and keeps to it when a second file is the suspect', async () => {
  const { page, press } = await dropped({ 'log.csv': lagCsv({ samples: 1000, bias: (k) => (k >= 800 ? 1 : 0) }) });
  await answerTo(page, 'Watch for faults', 1);
  const { x, y, width } = await page.getByTestId('plot').boundingBox();
  await drag(page, { x: x + 70, y: y + 80 }, { x: x + 0.7 * width, y: y + 80 });
  await page.getByText('A third of the record').waitFor({ state: 'detached' });
  await dropFile(page, 'later.csv', lagCsv({ seed: 3, bias: (k) => (k >= 250 ? 1 : 0) }));
  await press('It is the suspect');
  await block(page, 'crop').waitFor();
  await eventually(() => page.getByTestId('view').textContent()).toMatch(SENSOR_FROM_250);
});

it('applies the remedy of a problem to the whole record, as one undo step', async () => {
  const gappy = lagCsv().replace(/^(100,[^,]*),.*$/m, '$1,');
  const blocks = {
    data: { type: 'data.file', params: { path: 'rig.csv', inputs: ['heater'], outputs: ['temperature'] } },
    identify: { type: 'automatic.identify', inputs: { data: 'data.data' } },
    compare: { type: 'model.compare', inputs: { model: ['identify.model'], data: 'data.data' } },
  };
  const files = { 'rig.csv': gappy, 'rig.json': { format: 'hankel-studio', version: 1, blocks } };
  const { page } = await openStudio({ files, open: 'rig.json' });
  await page.getByRole('button', { name: 'Fill the gaps' }).first().click();
  await block(page, 'gaps').waitFor();
  expect(await figure(page, 'Steady gain')).toBeCloseTo(2, 1);
  expect(await page.locator('[data-status=error]').count()).toBe(0);
  await page.keyboard.press('Control+Z');
  await block(page, 'gaps').waitFor({ state: 'detached' });
  expect(await page.getByTestId('connection').count()).toBe(3);
});
