import { describe, expect, it } from 'vitest';
import { plantRecords } from '../../../bench/nonlinear/plants.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { identifyNonlinear, simulateNonlinear } from '../../../blocks/nonlinear/index.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { standardDeviation } from '../../../numerics/vector.ts';

function search(data) {
  const warnings = [];
  const monitor = { ...silent, warn: (message) => warnings.push(message) };
  return {
    ...identifyNonlinear(data, { effort: 'quick', form: 'hammerstein' }, monitor),
    warnings: warnings.join('\n'),
  };
}

describe('the nonlinear search on a record as it comes', { timeout: 60_000 }, () => {
  it.each([
    ['valve, load step', true],
    ['linear, warming up', true],
    ['linear, with a slow lag', false],
  ])('finds the plant of "%s", and tells a load from a response', (name, hasLoad) => {
    const { train, test, isLinear } = plantRecords(name, 1);
    const { model, report, warnings } = search(train);
    const [[simulated], [truth]] = [simulateNonlinear(model, test.inputs), test.truth];
    const errors = simulated.map((y, k) => y - truth[k]).subarray(300);
    expect(standardDeviation(errors) / standardDeviation(truth)).toBeLessThan(0.06);
    expect([report.isNonlinear, /changes with a load/.test(warnings)]).toEqual([!isLinear, hasLoad]);
  });

  it('says that two levels show no curve, and that spikes make the error', () => {
    const random = createRandom(1);
    let [level, flow] = [30, 0];
    const u = new Float64Array(150).map(
      (_, k) => (level = k % 5 === 0 && random.uniform() < 0.5 ? 100 - level : level),
    );
    const y = u.map((opening) => (flow = 0.7 * flow + (opening / 50) ** 3) + 0.02 * random.normal());
    const warningsOn = (values) =>
      search(
        timeSeries([
          { name: 'u', values: u, role: 'input' },
          { name: 'y', values },
        ]),
      ).warnings;
    const [clean, spiked] = [y, y.with(40, 30).with(95, -20)].map(warningsOn);
    expect([/only two levels/.test(clean), /wild samples/.test(clean), /wild samples/.test(spiked)]).toEqual([
      true,
      false,
      true,
    ]);
  });
});
