import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../../../numerics/random.ts';
import type { Studio } from './studio.ts';

/** A record of y(k) = 1.5 y(k−1) − 0.7 y(k−2) + u(k−1), measured with a little noise. */
export function plantCsv(samples = 600, seed = 1): string {
  const random = createRandom(seed);
  let [u, y, earlier] = [0, 0, 0];
  const rows = Array.from({ length: samples }, (_, k) => {
    [y, earlier, u] = [1.5 * y - 0.7 * earlier + u, y, random.normal()];
    return `${(k / 10).toFixed(1)},${u.toFixed(6)},${(y + 0.05 * random.normal()).toFixed(6)}`;
  });
  return `time (s),heater (V),temperature (K)\n${rows.join('\n')}\n`;
}

export const project = (blocks: object, more: object = {}): object => ({
  format: 'hankel-studio',
  version: 1,
  blocks,
  ...more,
});

export const dataBlock = {
  type: 'data.file',
  params: { path: 'plant.csv', inputs: ['heater'], outputs: ['temperature'] },
};

/** The subspace chain on `plant.csv`. Block `svd` has four wires. */
export const chainBlocks = {
  data: dataBlock,
  hankel: { type: 'subspace.hankel', params: { horizon: 8 }, inputs: { data: 'data.data' } },
  lq: { type: 'subspace.lq', inputs: { hankel: 'hankel.hankel' } },
  svd: { type: 'subspace.svd', params: { order: 2 }, inputs: { factor: 'lq.factor' } },
  shift: { type: 'subspace.shift', inputs: { subspace: 'svd.subspace' } },
  bd: { type: 'subspace.bd', inputs: { subspace: 'svd.subspace', model: 'shift.model' } },
  gain: { type: 'subspace.kalman-gain', inputs: { subspace: 'svd.subspace', model: 'bd.model' } },
  compare: { type: 'model.compare', inputs: { model: ['gain.model'], data: 'data.data' } },
};

export const chainFiles = { 'plant.csv': plantCsv(), 'chain.json': project(chainBlocks) };

export const savedText = ({ folder }: Studio, name = 'chain.json'): string => readFileSync(join(folder, name), 'utf8');
export const savedProject = (studio: Studio, name?: string) => JSON.parse(savedText(studio, name));
