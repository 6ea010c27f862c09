import { describe, expect, it } from 'vitest';
import { analyseResiduals } from '../../../blocks/analysis/index.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { fromRows, scale } from '../../../numerics/matrix.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean, range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { recordOf, resonant, twoByTwo } from './plants.ts';

const pair = (u, e) =>
  timeSeries([
    { name: 'u', role: 'input', values: u },
    { name: 'e', values: e },
  ]);
async function failures(model, data, params = {}) {
  const { analysis } = await outputsOf('analysis.residuals', { model, data }, params);
  return analysis.tests.filter(({ passed }) => !passed).map(({ test }) => test);
}

describe('residual tests', () => {
  it('pass the true model, and name what is wrong with another', async () => {
    const data = recordOf(resonant, 2000, 1);
    expect(await failures(resonant, data)).toEqual([]);
    expect(await failures(resonant, data, { measure: 'simulation' })).toEqual([]);
    expect(await failures(twoByTwo, recordOf(twoByTwo, 1000, 2))).toEqual([]);
    expect(await failures(resonant, recordOf(resonant, 500, 1, 0))).toEqual([]);
    expect(await failures({ ...resonant, K: scale(resonant.K, 0) }, data)).toEqual(['whiteness']);
    expect(await failures({ ...resonant, B: scale(resonant.B, 0.9) }, data)).toContain('past input');
    expect(await failures({ ...resonant, D: fromRows([[0.1]]) }, data)).toContain('present input');
  });

  it('put an input’s echo at its lag, whatever the units', () => {
    const u = createRandom(1).normals(1000);
    const { firstLag, values } = analyseResiduals(pair(u, filterSignal([0, 0, 0, -1e-15], [1], u))).correlations[1];
    expect(values[3 - firstLag]).toBeCloseTo(-1, 1);
  });

  it.each([
    ['white', [1]],
    ['coloured', [1, -0.9]],
  ])('raise false alarms no more often than asked, for %s residuals and a slow input', (name, colour) => {
    const analyses = range(300).map((seed) => {
      const random = createRandom(seed);
      const data = pair(
        filterSignal([1], [1, -0.9], random.normals(600)),
        filterSignal([1], colour, random.normals(600)),
      );
      return analyseResiduals(data, { confidence: 0.9, whiteness: name === 'white' });
    });
    const alarms = mean(analyses.map(({ passed }) => Number(!passed)));
    expect(alarms).toBeGreaterThan(0.04);
    expect(alarms).toBeLessThan(0.14);
    const outside = mean(
      analyses.flatMap(({ correlations: [, { values, bound }] }) =>
        Array.from(values, (value) => Number(Math.abs(value) > bound)),
      ),
    );
    expect(outside).toBeCloseTo(0.1, 1);
  });

  it('refuse more lags than the record can bear', async () => {
    expect(
      (await tryBlock('analysis.residuals', { model: resonant, data: recordOf(resonant, 60, 1) })).errors.join(),
    ).toMatch(/25 lags need 100 samples/);
  });
});
