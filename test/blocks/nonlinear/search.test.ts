import { beforeAll, describe, expect, it } from 'vitest';
import { plantRecords } from '../../../bench/nonlinear/plants.ts';
import { freeRunErrors } from '../../../bench/nonlinear/scoring.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { library } from '../../../blocks/library.ts';
import { identifyNonlinear, nonlinearStateSpaceFromJson, simulateNonlinear } from '../../../blocks/nonlinear/index.ts';
import { nonlinearSimulator } from '../../../blocks/nonlinear/search/simulate.ts';
import { fromRows } from '../../../numerics/matrix.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { dcGain } from '../../../numerics/systems/index.ts';
import { standardDeviation } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';

const quick = { effort: 'quick' };
const recordOf = (u, y) =>
  timeSeries(
    [
      { name: 'u', values: u, role: 'input' },
      { name: 'y', values: y },
    ],
    { sampleTime: 1 },
  );

function warningsOf(work) {
  const warnings = [];
  work({ ...silent, warn: (message) => warnings.push(message) });
  return warnings;
}

/** A valve that is dead below 20 % and then opens as a square, ahead of a lag, read with slowly wandering noise. */
const opening = (u) => Math.max(0, (u - 20) / 80) ** 2;
function valve(seed, samples = 500) {
  const random = createRandom(seed);
  let [level, flow, noise] = [50, 3, 0];
  const u = new Float64Array(samples).map((_, k) => (level = k % 6 === 0 ? random.uniform(0, 100) : level));
  const y = u.map((value) => {
    const reading = 1000 + flow + (noise = 0.8 * noise + 0.02 * random.normal());
    flow = 0.75 * flow + 0.25 * 8 * opening(value);
    return reading;
  });
  return recordOf(u, y);
}

describe('Nonlinear identification of a valve', () => {
  let found;
  beforeAll(
    async () => (found = await outputsOf('nonlinear.identify', { data: valve(1) }, { ...quick, form: 'hammerstein' })),
    120_000,
  );
  const held = (level) => simulateNonlinear(found.model, [new Float64Array(5).fill(level)])[0];

  it('finds the steady curve, and rests on it', () => {
    for (const level of [10, 40, 70, 90])
      for (const y of held(level)) expect(Math.abs(y - 1000 - 8 * opening(level))).toBeLessThan(0.06);
    expect(found.report.isNonlinear).toBe(true);
    expect(found.report.curves[0].covered[1]).toBeGreaterThan(95);
    expect(found.report.curves[0].covered[1]).toBeLessThan(100);
  });

  it('simulates down to the noise, and predicts down to its innovation', async () => {
    const errorOf = async (params) =>
      (await outputsOf('model.compare', { model: [found.model], data: valve(2) }, params)).fit.entries[0].rmsError;
    const simulated = await errorOf({ measure: 'simulation' });
    const [one, five] = [
      await errorOf({ measure: 'prediction', horizon: 1 }),
      await errorOf({ measure: 'prediction', horizon: 5 }),
    ];
    expect(simulated).toBeLessThan(1.25 * (0.02 / 0.6));
    expect(one).toBeLessThan(1.15 * 0.02);
    expect(five).toBeGreaterThan(1.25 * one);
  });

  it('lets no scored sample set the state of a prediction', () => {
    const [u, y] = valve(2, 80).experiments[0].raw;
    const spoilt = y.map((value, k) => value + (k < 10 ? 0 : 3));
    const simulator = nonlinearSimulator(found.model, silent);
    const predicted = (measured) =>
      simulator.predict({ inputs: [u], measured: [measured], samples: 80, sampleTime: 1, start: 0 }, 5, 10)[0];
    expect(predicted(spoilt).subarray(0, 15)).toEqual(predicted(y).subarray(0, 15));
    expect(predicted(spoilt)[15]).not.toBe(predicted(y)[15]);
  });

  it('gives residuals to test, which are as small as the innovation', async () => {
    const { outputs, warnings } = await tryBlock('analysis.residuals', { model: found.model, data: valve(3) });
    expect(warnings.join()).not.toMatch(/cannot predict/);
    expect(standardDeviation(outputs.residuals.experiments[0].raw[1])).toBeLessThan(1.2 * 0.02);
  });

  it('settles under control at the input that the true valve needs', async () => {
    const { controller } = await outputsOf(
      'control.pid',
      { plant: found.linear },
      { proportional: [3], integral: [1.5], sampleTime: 1 },
    );
    const { data } = await outputsOf(
      'control.closed-loop',
      { plant: found.model, controller },
      { setpoint: [1004.5], samples: 200 },
    );
    expect(data.experiments[0].raw[0].at(-1)).toBeCloseTo(80, 0);
  });

  it('comes back whole from JSON, and refuses a damaged form', () => {
    const json = JSON.parse(JSON.stringify(library.toJson(found.model)));
    expect(nonlinearStateSpaceFromJson(json)).toEqual(found.model);
    const changed = (member) => ({ ...json, members: [{ ...json.members[0], ...member }] });
    expect(() => nonlinearStateSpaceFromJson(changed({ W: [[1, 2]] }))).toThrow(/W must be/);
    expect(() => nonlinearStateSpaceFromJson(changed({ stateMean: [null] }))).toThrow(/members\.0\.stateMean\.0/);
  });

  it('warns of a run beyond the fitted range, and only of that', () => {
    const at = (level) =>
      warningsOf((monitor) => simulateNonlinear(found.model, [new Float64Array(9).fill(level)], undefined, monitor));
    expect(at(85)).toEqual([]);
    expect(at(140)).toEqual([expect.stringMatching(/leaves the range .*"u" from/)]);
  });

  it('names a divergence, unless two of three members outvote it', () => {
    const [sound] = found.model.members;
    const runaway = {
      ...{
        form: 'free',
        inputs: 1,
        states: 1,
        outputs: 1,
        units: [{ shape: 'product', factors: [1, 1] }],
        ranges: [[0, 1]],
      },
      ...{
        W: fromRows([
          [0, 0, 1, 1],
          [0, 1, 0, 0],
        ]),
        stateMean: Float64Array.of(0),
      },
    };
    const run = (members) => simulateNonlinear({ ...found.model, members }, [new Float64Array(50).fill(70)])[0];
    expect(() => run([runaway])).toThrow(/diverges: "y" runs away/);
    expect(run([sound, runaway, sound]).at(-1)).toBeCloseTo(held(70)[0], 9);
  });
});

describe('Nonlinear identification', { timeout: 120_000 }, () => {
  it.each(['friction', 'late valve'])('comes near the truth of the plant "%s" with no hints', (name) => {
    const { train, test, noise } = plantRecords(name, 4);
    const { model } = identifyNonlinear(train, quick);
    const [error] = freeRunErrors(model, test.inputs, test.measured, 30, test.truth);
    expect(error / standardDeviation(test.truth[0])).toBeLessThan(noise);
  });

  it('says when linear is as good, and returns that', () => {
    const { model, linear, report } = identifyNonlinear(plantRecords('linear, noisy', 4).train, quick);
    expect(report.verdict).toMatch(/linear model is as good/);
    expect(model.members.map(({ units }) => units)).toEqual([[]]);
    expect(Math.abs(dcGain(linear).data[0] - 1)).toBeLessThan(0.08);
  });

  it('prints a NARX equation in the units of the data, from several experiments', () => {
    const experiments = [1, 2].map((seed) => {
      const random = createRandom(seed);
      const u = new Float64Array(150).map(() => random.uniform(-10, 30));
      const y = new Float64Array(150).fill(4 * seed, 0, 1);
      for (let k = 1; k < 150; k++) y[k] = 0.5 * y[k - 1] + 0.2 * u[k - 1] - 0.01 * u[k - 1] * y[k - 1];
      return recordOf(u, y);
    });
    const data = { ...experiments[0], experiments: experiments.flatMap((record) => record.experiments) };
    const [equation] = identifyNonlinear(data, { ...quick, form: 'narx' }).report.equations;
    const terms = equation
      .split('\n')
      .slice(1)
      .map((line) => /([+−]) (\S+) ?(.*)/.exec(line));
    const large = terms
      .filter(([, , size]) => Number(size) > 1e-5)
      .map(([, sign, size, term]) => `${sign}${Number(size).toFixed(4)} ${term}`);
    expect(large.sort()).toEqual(['+0.2000 u(k−1)', '+0.5000 y(k−1)', '−0.0100 y(k−1) u(k−1)']);
  });

  it('keeps, when stopped after a round, the model that led then', () => {
    const heard = [];
    const stopped = identifyNonlinear(
      valve(5, 200),
      { ...quick, rounds: 2 },
      { ...silent, standings: (rounds, rivals) => heard.push([rounds, rivals]) },
    );
    expect(heard.map(([rounds]) => rounds)).toEqual([1, 2]);
    const chosen = stopped.report.rivals.find(({ standing }) => ['chosen', 'in the median'].includes(standing));
    expect({ ...chosen, standing: 'beaten' }).toEqual(heard[1][1][1]);
  });

  it.each([
    [
      'too few samples',
      recordOf(new Float64Array(30), new Float64Array(30)),
      /at least 60 samples, and the data have 30/,
    ],
    ['a constant input', recordOf(new Float64Array(99).fill(2), createRandom(1).normals(99)), /"u" never changes/],
  ])('refuses %s', async (_, data, message) => {
    expect((await tryBlock('nonlinear.identify', { data })).errors).toEqual([expect.stringMatching(message)]);
  });
});
