// Each remedy is taken from the problem that a faulty record really raises, and applied as its button applies it.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { usualDiagram } from '../../blocks/jobs/index.ts';
import { library } from '../../blocks/library.ts';
import { newProject, slashed } from '../../engine/index.ts';
import { blockBox, overlaps, placeOf, portNamesOf, wiresOf } from '../../figures/diagram-geometry.ts';
import { arrange } from '../../figures/diagram-layout.ts';
import { createRandom } from '../../numerics/random.ts';
import { currentGraph, openDocument, undo } from '../../renderer/document/document-store.ts';
import { applyRemedy, canApply } from '../../renderer/document/guided-edits.ts';
import { newEngine } from '../support/diagram.ts';

const folder = slashed(mkdtempSync(join(tmpdir(), 'hankel-')));
afterAll(() => rmSync(folder, { recursive: true }));

/** A lag with a gain of 2. */
function log({
  heading = 'time (s),u,y',
  samples = 500,
  pole = 0.8,
  hold = 5,
  noise = 0.02,
  feedback = 0,
  bend = (u) => u,
  row = (k, u, y) => [k, u, y],
}) {
  const random = createRandom(4);
  let [r, u, y] = [0, 0, 0];
  const rows = Array.from({ length: samples }, (_, k) => {
    const seen = y;
    y = pole * y + 2 * (1 - pole) * bend(u) + (feedback && 0.8 * random.normal());
    if (k % hold === 0) r = random.normal();
    u = r - feedback * seen;
    return row(k, u, y + noise * random.normal()).join();
  });
  return `${heading}\n${rows.join('\n')}\n`;
}

const file = { path: 'log.csv', inputs: ['u'], outputs: ['y'] };
const data = { type: 'data.file', params: file };
const job = usualDiagram({ file, method: 'moesp', order: 1, horizon: 6 }).blocks;
const unrepaired = { ...job, data };
const reading = { data: { type: 'data.file', params: { path: 'log.csv' } } };
const stages = {
  data,
  hankel: { type: 'subspace.hankel', params: { horizon: 5 }, inputs: { data: 'data.data' } },
  lq: { type: 'subspace.lq', inputs: { hankel: 'hankel.hankel' } },
};
const uneven = { row: (k, u, y) => [k + (k > 200 ? 2.4 : 0), u, y] };
const flattered = {
  data,
  model: {
    type: 'model.state-space',
    params: { A: [[0.999]], B: [[0]], C: [[1]], sampleTime: 1, inputs: ['u'], outputs: ['y'] },
  },
  compare: {
    type: 'model.compare',
    version: 2,
    params: { initialState: 'estimate' },
    inputs: { model: ['model.model'], data: 'data.data' },
  },
};
const published = {
  data,
  monitor: {
    type: 'fault.isolator',
    version: library.blocks.get('fault.isolator').version,
    params: { method: 'robust' },
    inputs: { healthy: 'data.data', suspect: 'data.data' },
  },
};

it.each([
  ['Make the time regular', unrepaired, uneven],
  ['Put them on an even grid', unrepaired, uneven],
  ['Fill the gaps', job, { row: (k, u, y) => [k, u, k === 100 ? '' : y] }],
  ['Yes, in seconds', reading, { heading: 'time,u,y', row: (k, u, y) => [250 * k, u, y] }],
  ['Unwrap it', reading, { heading: 'time (s),u,angle (deg)', row: (k, u, y) => [k, u, (900 + 5 * k + y) % 360] }],
  ['Remove the means', stages, { row: (k, u, y) => [k, u, y + 100] }],
  ['Remove the spikes', job, { row: (k, u, y) => [k, u, y + (k % 90 === 50 ? 9 : 0)] }],
  ['Remove the trend', job, { row: (k, u, y) => [k, u, y + k / 30] }],
  ['Resample by', job, { samples: 9000, pole: 0.995, hold: 300, noise: 0.002 }],
  ['Try PBSID', job, { feedback: 0.6, hold: 1 }],
  ['Try a nonlinear model', job, { bend: (u) => Math.tanh(3 * u) }],
  ['Score it as validation', flattered, { row: (k, u, y) => [k, u, 0.01 * y + 50 * 0.999 ** k] }],
  ['Use the calibrated method', published, {}],
])('"%s" gives a tidy diagram that runs, as one undo step', async (label, blocks, faults) => {
  writeFileSync(join(folder, 'log.csv'), log(faults));
  const project = newProject({ blocks, ...arrange({ blocks }, portNamesOf({ blocks }, library)) });
  openDocument(project, { folder });
  const engine = newEngine();
  const asking = ({ problems }) => problems.find(({ remedy }) => remedy?.label.startsWith(label));
  const before = await engine.evaluate(project, { folder });
  expect(asking(before), JSON.stringify(before.problems)).toBeDefined();
  const { block, remedy } = asking(before);
  expect(canApply(project, block, remedy)).toBe(true);

  const added = applyRemedy([block], remedy);
  const graph = currentGraph();
  // A nonlinear search takes too long to run here.
  const after = await (label.includes('nonlinear')
    ? engine.check(graph, { folder })
    : engine.evaluate(graph, { folder }));
  expect(after.problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  if ('add' in remedy) expect(graph.blocks.compare.inputs.model).toContain(`${added}.model`);
  else expect(asking(after)).toBeUndefined();

  const boxes = [...portNamesOf(graph, library)].map(([id, names]) => blockBox(graph, id, names));
  expect(boxes.filter((box) => boxes.some((other) => other !== box && overlaps(box, other)))).toEqual([]);
  const leftOf = (address) => placeOf(graph, address.split('.')[0])[0];
  expect(wiresOf(graph).filter(({ from, to }) => leftOf(to) <= leftOf(from))).toEqual([]);
  undo();
  expect(currentGraph()).toBe(project);
});
