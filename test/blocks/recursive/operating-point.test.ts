import { describe, expect, it } from 'vitest';
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { trackedModelAt } from '../../../blocks/recursive/history.ts';
import { cDistance, complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { createRandom } from '../../../numerics/random.ts';
import { dcGain } from '../../../numerics/systems/index.ts';
import { outputsOf } from '../../support/diagram.ts';

/** Poles 0.7 ± 0.5j and a gain of 0.6 / 0.34, not at rest, about a valve of 45 and a temperature of 320. */
function oven({ unit = 1, level = 320, load = () => 0 } = {}) {
  const random = createRandom(8);
  const [u, y] = [random.normals(3000), random.normals(3000, 0.03)];
  for (let k = 0, x = 2, before = 1; k < u.length; k++) {
    y[k] = unit * (y[k] + x + level + load(k));
    [x, before] = [1.4 * x - 0.74 * before + 0.6 * u[k], x];
  }
  const valve = u.map((value) => value + 45);
  return timeSeries([
    { name: 'valve', role: 'input', values: valve },
    { name: 'heat', values: y },
    { name: 'command', role: 'reference', values: valve },
  ]);
}

function expectTheOven(model, unit = 1) {
  expect(cDistance(eigenvalues(model.A)[0], complex(0.7, 0.5))).toBeLessThan(0.01);
  expect(dcGain(model).data[0] / unit / (0.6 / 0.34)).toBeCloseTo(1, 1);
}

describe.each([
  ['moesp', { order: 2, forgetting: 0.995 }],
  ['moesp', { order: 2, forgetting: 0.995, solver: 'po' }],
  ['propagator', { order: 2, estimateBd: true, forgetting: 0.995 }],
  ['past', { order: 2, estimateBd: true }],
  ['closed-loop', { order: 2, window: 600 }],
  ['bd', {}],
])('recursive.%s with %j', (type, params) => {
  const track = (change = {}, more = {}) => {
    const known = stateSpace({
      A: fromRows([
        [1.4, -0.74],
        [1, 0],
      ]),
      C: fromRows([[change.unit ?? 1, 0]]),
    });
    const inputs = { data: oven(change), ...(type === 'bd' && { model: known }) };
    return outputsOf(`recursive.${type}`, inputs, { ...params, reportEvery: 500, ...more });
  };

  it('finds the same plant about any level and in any unit, also as saved before', async () => {
    const { model } = await track();
    expectTheOven(model);
    for (const unit of [1e-6, 1e6]) {
      const other = (await track({ unit, level: -5000 }, { standardize: 'if-needed' })).model;
      expect(dcGain(other).data[0] / unit).toBeCloseTo(dcGain(model).data[0], 4);
    }
  });

  it('follows a level that moves', async () => {
    const { model, history } = await track({ load: (k) => (k < 1000 ? 0 : 8) });
    expectTheOven(model);
    expect(trackedModelAt(history, 999).outputs[0].offset).toBeCloseTo(320, 0);
    expect(model.outputs[0].offset).toBeCloseTo(328, 0);
  });
});
