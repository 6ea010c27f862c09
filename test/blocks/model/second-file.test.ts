import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { added, binary, delay, lag } from '../../../bench/accuracy/plants.ts';
import { createRandom } from '../../../numerics/random.ts';
import { evaluate } from '../../support/diagram.ts';

const folder = mkdtempSync(join(tmpdir(), 'hankel-'));
afterAll(() => rmSync(folder, { recursive: true }));

function fileOf(seed) {
  const [random, path] = [createRandom(seed), join(folder, `day${seed}.csv`)];
  const u = binary(random, 200, 10);
  const y = added(delay(1, lag(5, u)), random.normals(200, 0.02));
  writeFileSync(path, ['u,y', ...Array.from(u, (value, k) => `${value},${y[k]}`)].join('\n'));
  return { type: 'data.file', params: { path, inputs: ['u'], outputs: ['y'], sampleTime: 1 } };
}

it('takes a file that the model was not made from for validation data', async () => {
  const first = fileOf(1);
  const compare = (data) => ({ type: 'model.compare', version: 2, inputs: { model: ['fit.model'], data } });
  const evaluation = await evaluate({
    first,
    again: first,
    second: fileOf(2),
    fit: { type: 'subspace.moesp', params: { order: 1 }, inputs: { data: 'first.data' } },
    own: compare('first.data'),
    same: compare('again.data'),
    other: compare('second.data'),
  });
  expect(['own', 'same', 'other'].map((id) => evaluation.value(`${id}.fit`).entries[0])).toMatchObject([
    { on: 'estimation' },
    { on: 'estimation' },
    { on: 'validation', start: 'warm-up' },
  ]);
});
