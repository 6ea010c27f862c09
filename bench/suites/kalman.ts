// The scripted Duffing filter, with two states and three parameters, in the sandbox of Chromium and of Node.
import { buildSync } from 'esbuild';
import { fileURLToPath } from 'node:url';
import { createNodeHost } from '../../main/host/node-host.ts';
import { closeBrowser, sharedBrowser } from '../../test/e2e/support/chromium.ts';
import { timeFilters, type FilterSpeed } from '../kalman/duffing.ts';
import { printTable } from '../measure.ts';

const TARGET = 30_000;

function bundle(path: string): string {
  const entryPoints = [fileURLToPath(new URL(path, import.meta.url))];
  const { outputFiles } = buildSync({
    entryPoints,
    bundle: true,
    globalName: 'bundled',
    write: false,
    external: ['h5wasm'],
    logLevel: 'error',
  });
  return `'use strict';${outputFiles[0].text}`;
}

async function timeInChromium(): Promise<FilterSpeed[]> {
  const worker = JSON.stringify(bundle('../../renderer/host/script.worker.ts'));
  try {
    const page = await (await sharedBrowser()).newPage();
    return await page.evaluate<FilterSpeed[]>(`${bundle('../kalman/page.ts')}\nbundled.timeInPage(${worker})`);
  } finally {
    await closeBrowser();
  }
}

const rounded = (speed: number): string => Number(speed.toPrecision(3)).toLocaleString('en');

export async function run(): Promise<void> {
  const chromium = await timeInChromium();
  const node = await timeFilters(createNodeHost());
  printTable(
    ['Method', 'Jacobians', 'Chromium, steps/s', `Node ${process.versions.node}, steps/s`, 'Target in Chromium'],
    chromium.map(({ method, jacobians, stepsPerSecond }, k) => [
      method,
      jacobians,
      rounded(stepsPerSecond),
      rounded(node[k].stepsPerSecond),
      method === 'extended' ? `${rounded(TARGET)}: ${stepsPerSecond >= TARGET ? 'met' : 'missed'}` : '',
    ]),
  );
}
