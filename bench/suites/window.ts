// How quickly the window answers, in headless Chromium without a GPU. With --long-work, only while a long fit runs.
import type { Page } from 'playwright-core';
import { library } from '../../blocks/library.ts';
import { newProject, type BlockEntry, type Graph } from '../../engine/index.ts';
import { portNamesOf } from '../../figures/diagram-geometry.ts';
import { placeMissing } from '../../figures/diagram-layout.ts';
import { closeBrowser } from '../../test/e2e/support/chromium.ts';
import { launchStudio } from '../../test/e2e/support/studio.ts';
import { block, centreOf, drag, field, selectBlock, setParam, settled } from '../../test/e2e/support/window.ts';
import { median } from '../../numerics/statistics.ts';
import { formatTime, printTable } from '../measure.ts';

const RUNS = 5;

function chain(samples: number): Graph {
  const A = [0.9, 0.7, 0.5, -0.3, -0.6, 0.2].map((pole, i, poles) =>
    poles.map((_, j) => (i === j ? pole : j === i + 1 ? 0.2 : 0)),
  );
  const [B, C] = [
    A.map((_, i) => [1, i % 2]),
    [
      [1, 0, 1, 0, 1, 0],
      [0, 1, 0, 1, 0, 1],
    ],
  ];
  return {
    blocks: {
      input: { type: 'signal.generator', params: { samples, channels: 2, sampleTime: 1 } },
      plant: { type: 'model.state-space', params: { A, B, C, sampleTime: 1 } },
      data: {
        type: 'model.simulate',
        params: { measurementNoise: [0.1] },
        inputs: { model: 'plant.model', data: 'input.data' },
      },
      hankel: { type: 'subspace.hankel', params: { horizon: 15 }, inputs: { data: 'data.data' } },
      lq: { type: 'subspace.lq', inputs: { hankel: 'hankel.hankel' } },
      svd: { type: 'subspace.svd', params: { order: 6 }, inputs: { factor: 'lq.factor' } },
      shift: { type: 'subspace.shift', inputs: { subspace: 'svd.subspace' } },
      bd: { type: 'subspace.bd', inputs: { subspace: 'svd.subspace', model: 'shift.model' } },
      gain: { type: 'subspace.kalman-gain', inputs: { subspace: 'svd.subspace', model: 'bd.model' } },
      compare: { type: 'model.compare', inputs: { model: ['gain.model'], data: 'data.data' } },
    },
  };
}

async function withWindow<T>(graph: Graph, use: (page: Page) => Promise<T>): Promise<T> {
  const studio = await launchStudio({ files: { 'bench.json': newProject(graph) }, open: 'bench.json' });
  try {
    return await use(studio.page);
  } finally {
    await studio.close();
  }
}

async function pinFit(page: Page): Promise<void> {
  await selectBlock(page, 'compare');
  await settled(page);
  await page.getByLabel('Pin this view').click();
}

/** From the next key to the end of the frame that shows the last view anew. The page's code is text, which no bundler can alter. */
const TIME_REPAINT = `new Promise((resolve) => {
  const view = [...document.querySelectorAll('[data-testid=view]')].at(-1);
  addEventListener('keydown', ({ timeStamp }) => {
    new MutationObserver((_, observer) => {
      if (view.dataset.stale === 'true') return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
    }).observe(view, { attributes: true, attributeFilter: ['data-stale'] });
  }, { once: true, capture: true });
})`;

/** Presses the key, and gives the time that the page's own code measures. */
async function timeOfKey(page: Page, key: string, timer: string): Promise<number> {
  await page.waitForTimeout(500);
  const timing = await page.evaluateHandle(`[${timer}]`);
  await page.keyboard.press(key);
  return timing.evaluate((held) => (held as Promise<number>[])[0]);
}

async function orderChange(page: Page): Promise<number[]> {
  const times: number[] = [];
  await pinFit(page);
  for (let run = 0; run < RUNS; run++) {
    // New data, so that order 8 is never in the cache.
    await selectBlock(page, 'input');
    await setParam(page, 'seed', String(run + 2));
    await selectBlock(page, 'svd');
    await setParam(page, 'order', '6');
    await settled(page);
    await field(page, 'order').fill('8');
    times.push(await timeOfKey(page, 'Enter', TIME_REPAINT));
    if ((await block(page, 'lq').getAttribute('data-status')) !== 'cached') throw new Error('LQ ran again.');
  }
  return times;
}

const WATCH_STALLS = `{
  window.longestStall = 0;
  let last = performance.now();
  setInterval(() => {
    longestStall = Math.max(longestStall, performance.now() - last);
    last = performance.now();
  }, 4);
}`;

/** The longest wait of a 4 ms timer while the whole chain reruns and its views are opened and zoomed. */
async function longestStall(page: Page): Promise<number[]> {
  await pinFit(page);
  await page.evaluate(WATCH_STALLS);
  await selectBlock(page, 'input');
  await setParam(page, 'seed', '2');
  for (const id of ['data', 'lq', 'gain', 'svd']) {
    await selectBlock(page, id);
    await settled(page);
  }
  await setParam(page, 'order', '8');
  await settled(page);
  const middle = await centreOf(page.getByTestId('plot').last());
  await drag(page, middle, { x: middle.x + 60, y: middle.y });
  await page.waitForTimeout(500);
  return [await page.evaluate<number>('longestStall')];
}

/** A fit that takes a minute or more, and a branch that does not need it. */
function longWork(fit: Graph['blocks'], samples: number): Graph {
  const { input, plant, data } = chain(samples).blocks;
  const formula = {
    type: 'signal.formula',
    params: { name: 'bent', formula: 'tanh(y1 / 4)', role: 'output' },
    inputs: { data: 'data.data' },
  };
  const other = { type: 'signal.generator', params: { samples: 10_000 } };
  const spectrum = { type: 'signal.spectrum', inputs: { data: 'other.data' } };
  return {
    blocks: { input, plant, data, formula, ...fit, other, spectrum },
  };
}

/** From the next event of this type to the frame in which `isDone` holds. */
const timeUntil = (event: string, isDone: string): string => `new Promise((resolve) =>
  addEventListener('${event}', function look(first) {
    requestAnimationFrame(() => (${isDone} ? setTimeout(() => resolve(performance.now() - first.timeStamp)) : look(first)));
  }, { once: true, capture: true }))`;

const SHOWS_NEW_VIEW = `document.querySelector('[data-testid=view]:not([data-seen])[data-stale=false] [data-testid=plot]')`;
const FIT_HAS_ENDED = `document.querySelector('[data-testid=health][data-busy=false]')`;

/** The times of an edit beside the fit, of opening a view, the longest stall meanwhile, and the time of a stop. */
async function besideLongFit(page: Page, keepsBest: boolean): Promise<number[][]> {
  const [edits, views]: number[][] = [[], []];
  page.setDefaultTimeout(300_000);
  const running = block(page, 'fit').and(page.locator('[data-status=running]'));
  await running.waitFor();
  await selectBlock(page, 'fit');
  if (keepsBest) await page.getByRole('tab', { name: 'Best so far' }).waitFor();
  else await page.waitForTimeout(3000);
  await page.evaluate(WATCH_STALLS);
  for (let run = 0; run < RUNS; run++) {
    await selectBlock(page, 'other');
    await page.locator('[data-testid=view][data-stale=false]').waitFor();
    await field(page, 'seed').fill(String(run + 2));
    edits.push(await timeOfKey(page, 'Enter', TIME_REPAINT));
    await page.evaluate(`document.querySelector('[data-testid=view]').dataset.seen = true`);
    const timing = await page.evaluateHandle(`[${timeUntil('pointerdown', SHOWS_NEW_VIEW)}]`);
    await selectBlock(page, 'spectrum');
    views.push(await timing.evaluate((held) => (held as Promise<number>[])[0]));
  }
  const stall = await page.evaluate<number>('longestStall');
  if ((await running.count()) === 0)
    throw new Error(`The fit ended too soon. ${await block(page, 'fit').locator('header').getAttribute('title')}`);
  const stop = await timeOfKey(page, 'Control+.', timeUntil('keydown', FIT_HAS_ENDED));
  if (keepsBest && !/done|warning/.test((await block(page, 'fit').getAttribute('data-status')) ?? ''))
    throw new Error('The stop kept no model.');
  return [edits, views, [stall], [stop]];
}

async function longWorkRows(): Promise<string[][]> {
  const inputs = { data: 'formula.data' };
  const refinement = {
    start: { type: 'subspace.moesp', params: { order: 40, horizon: 20 }, inputs },
    fit: { type: 'analysis.refine', inputs: { ...inputs, model: 'start.model' } },
  };
  const search = { fit: { type: 'nonlinear.identify', params: { effort: 'thorough' }, inputs } };
  const fits: [string, Graph['blocks'], number, boolean][] = [
    ['a refinement of order 40', refinement, 500_000, false],
    ['a nonlinear search', search, 5000, true],
  ];
  const rows: string[][] = [];
  for (const [name, fit, samples, keepsBest] of fits) {
    const times = await withWindow(longWork(fit, samples), (page) => besideLongFit(page, keepsBest));
    rows.push(
      rowOf(`During ${name}: an edit on another branch, key to repainted view`, times[0], '200 ms'),
      rowOf('  Another view, click to drawn plot', times[1], '200 ms'),
      rowOf('  Longest stall of the page', times[2], '100 ms'),
      rowOf(keepsBest ? '  Stop, key to the finished best model' : '  Stop, key to idle', times[3], '1 s'),
    );
  }
  return rows;
}

const rowOf = (name: string, times: readonly number[], target: string): string[] => [
  name,
  formatTime(median(times)),
  formatTime(Math.max(...times)),
  target,
];

function manyBlocks(count: number): Graph {
  const entry = (k: number): BlockEntry => {
    if (k % 20 === 0) return { type: 'signal.generator', params: { samples: 200, seed: k } };
    return k % 2
      ? { type: 'signal.scale', inputs: { data: `b${k - 1}.data` } }
      : { type: 'signal.merge', inputs: { data: [`b${k - 1}.data`, `b${k - (k % 20)}.data`] } };
  };
  return { blocks: Object.fromEntries(Array.from({ length: count }, (_, k) => [`b${k}`, entry(k)])) };
}

/** From the start of the page's load to the frame that shows every block and wire. */
async function opening(page: Page): Promise<number[]> {
  const times: number[] = [];
  await page.addInitScript(`window.opened = new Promise(function look(resolve) {
    const drawn = document.querySelectorAll('[data-testid=node]').length === 300 && document.querySelector('[data-testid=connection]');
    requestAnimationFrame(() => (drawn ? setTimeout(() => resolve(performance.now())) : look(resolve)));
  })`);
  for (let run = 0; run < 3; run++) {
    await settled(page);
    await page.reload();
    times.push(await page.evaluate<number>('opened'));
  }
  return times;
}

export async function run(): Promise<void> {
  const large = manyBlocks(300);
  const cases: [string, string, Graph, (page: Page) => Promise<number[]>][] = [
    ['Order 6 to 8 on 100,000 samples, key to repainted fit', '100 ms', chain(100_000), orderChange],
    ['Longest stall of the page with 1,000,000 samples', '100 ms', chain(1_000_000), longestStall],
    [
      'Start the page and open 300 blocks',
      '2 s',
      { ...large, ...placeMissing(large, portNamesOf(large, library)) },
      opening,
    ],
    ['The same, laying them out first', '', large, opening],
  ];
  const rows: string[][] = [];
  for (const [name, target, graph, measure] of process.argv.includes('--long-work') ? [] : cases)
    rows.push(rowOf(name, await withWindow(graph, measure), target));
  rows.push(...(await longWorkRows()));
  await closeBrowser();
  printTable(['Case', 'Median', 'Worst', 'Target'], rows);
}
