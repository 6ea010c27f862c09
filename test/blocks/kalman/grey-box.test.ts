import { describe, expect, it } from 'vitest';
import { knownPlants } from '../../../bench/nonlinear/grey-box-plants.ts';
import { scriptedPlant } from '../../../blocks/kalman/abilities.ts';
import { outlineOf } from '../../../blocks/kalman/equations/outline.ts';
import { fitGreyBox, model } from '../../../blocks/kalman/index.ts';
import { AdaptiveIntegrator } from '../../../numerics/adaptive-integrator.ts';
import { createRandom } from '../../../numerics/random.ts';
import { record, template } from './support.ts';

function expectTruth({ parameters }, truth, share) {
  for (const { name, value, low, high } of parameters) {
    expect(Math.abs(value / truth[name] - 1), name).toBeLessThan(share);
    expect(Math.abs(value - truth[name]), name).toBeLessThan(high - low);
  }
}

/** ẋ = (gain u − x) / tau, solved exactly. */
function lagRecord(seed, { samples = 150, start = 1, memory = 0, noise = 0.02 } = {}) {
  const random = createRandom(seed);
  const u = Float64Array.from({ length: samples }, (_, k) => Math.sign(Math.sin(k / 6)));
  let [x, error] = [start, 0];
  const y = u.map((input) => {
    const measured = x + (error = memory * error + noise * random.normal());
    x = 3 * input + (x - 3 * input) * Math.exp(-0.5 / 2);
    return measured;
  });
  return record({ u, y }, 0.5, ['u']);
}
const lag = (parameters, gainOf = (p) => p.gain) =>
  model({
    ...{ states: { x: 0 }, inputs: { u: {} }, outputs: { y: {} } },
    parameters: { tau: { value: 5, min: 1e-3 }, ...parameters },
    derivative: ({ x }, { u }, p) => ({ x: (gainOf(p) * u - x) / p.tau }),
    measure: ({ x }) => ({ y: x }),
  });

describe('the grey-box fit', { timeout: 60_000 }, () => {
  it.each([
    ['motor', 'simulation', 0.15],
    ['thermal', 'simulation', 0.03],
    ['pendulum', 'simulation', 0.05],
    ['balanced', 'prediction', 0.6],
  ])('finds the %s from the template’s guesses by %s', (name, method, share) => {
    const plant = knownPlants[name];
    const { report } = fitGreyBox(template(plant.template), plant.record(1, 300), { method, starts: 2 });
    expectTruth(report, plant.truth, share);
  });

  it('fits each experiment’s start, across gaps', () => {
    const [first, second] = [lagRecord(1), lagRecord(2, { start: -4 })];
    second.experiments[0].raw[1].fill(NaN, 40, 70);
    const data = { ...first, experiments: [...first.experiments, ...second.experiments] };
    const { report } = fitGreyBox(lag({ gain: 1 }), data, { starts: 3 });
    expectTruth(report, { tau: 2, gain: 3 }, 0.01);
    expect(report.initialStates.map(([{ value }]) => value)).toEqual([expect.closeTo(1, 1), expect.closeTo(-4, 1)]);
    expect(report.doubts).toEqual([]);
  });

  it('names a sensor offset that the parameters have taken up, until the equations have one', () => {
    const data = lagRecord(3, { start: 30 });
    const [u, y] = data.experiments[0].raw;
    y.forEach((_, k) => ([u[k], y[k]] = [10 + 0.1 * u[k], 30 + 0.1 * (y[k] - 30 * Math.exp(-k / 4)) + 0.2]));
    const { report } = fitGreyBox(lag({ gain: 1 }), data, { starts: 1 });
    expect(report.parameters[1].low).toBeGreaterThan(3);
    expect(report.doubts).toEqual([expect.stringMatching(/"y" seems to read about 0\.(1[6-9]|2\d?) higher .*"gain"/)]);
    const mended = model({ ...lag({ gain: 1, offset: 0 }), measure: ({ x }, _, p) => ({ y: x + p.offset }) });
    expect(fitGreyBox(mended, data, { starts: 1 }).report.doubts).toEqual([]);
  });

  it('says when an input without a channel keeps its declared value', () => {
    const heated = model({
      ...lag({ gain: 1 }),
      inputs: { u: {}, ambient: { value: 20, unit: '°C' }, fan: { value: 0 } },
    });
    expect(fitGreyBox(heated, lagRecord(1), { starts: 1 }).report.doubts).toEqual([
      expect.stringMatching(/no channel "ambient", so the fit takes it to be 20 °C/),
    ]);
  });

  it('gives intervals that hold the truth under coloured noise', () => {
    const errors = Array.from({ length: 30 }, (_, seed) => {
      const { report } = fitGreyBox(lag({ gain: 1 }), lagRecord(seed, { memory: 0.85 }), { starts: 1 });
      return report.parameters.map(({ value, low, high }, j) => (3.92 * (value - [2, 3][j])) / (high - low));
    }).flat();
    const spread = Math.hypot(...errors) / Math.sqrt(errors.length);
    expect(spread).toBeGreaterThan(0.7);
    expect(spread).toBeLessThan(1.4);
  });

  it('names what the data cannot tell apart, and still fixes the rest', () => {
    const { report } = fitGreyBox(
      lag({ a: 1, b: 2, unused: 1 }, (p) => p.a * p.b),
      lagRecord(1),
      { starts: 2 },
    );
    expect(report.inseparable).toEqual([['a', 'b']]);
    expect(report.parameters.map(({ standing }) => standing)).toEqual([
      'determined',
      'not separable',
      'not separable',
      'no effect',
    ]);
    expect(report.parameters[1].low).toBeNull();
  });

  it('keeps to a bound, and says so', () => {
    const { report, values } = fitGreyBox(lag({ gain: { value: 1, min: 0, max: 2.5 } }), lagRecord(1), { starts: 2 });
    expect(values.gain).toBeCloseTo(2.5, 9);
    expect(report.doubts.join()).toMatch(/bound of "gain"/);
  });

  it('warns when the equations are wrong', () => {
    const wrong = { ...lag({ gain: 1 }), measure: ({ x }) => ({ y: Math.abs(x) }) };
    expect(fitGreyBox(wrong, lagRecord(1), { starts: 2 }).report.doubts[0]).toMatch(/fits its own data badly/);
  });

  it('fits stiff equations with few evaluations', () => {
    const { template: title, truth, record: recordOf } = knownPlants.stiffMotor;
    const motor = template(title, { inductance: truth.inductance });
    let calls = 0;
    const counted = { ...motor, derivative: (...args) => (calls++, motor.derivative(...args)) };
    const estimate = [{ name: 'resistance' }, { name: 'motorConstant' }, { name: 'inertia' }, { name: 'dryFriction' }];
    const { values } = fitGreyBox(counted, recordOf(1, 100), { starts: 1, estimate });
    expect(values.resistance / truth.resistance).toBeCloseTo(1, 1);
    expect(values.inertia / truth.inertia).toBeCloseTo(1, 1);
    // One explicit run alone would take 100 samples × 1,400 steps × 6.
    expect(calls).toBeLessThan(800_000);
  });

  it.each([
    [{ estimate: [{ name: 'gian' }] }, /no parameter "gian"/],
    [{ estimate: [{ name: 'tau', guess: -1 }] }, /below its min/],
    [{ knownStates: ['z'] }, /no state "z"/],
  ])('refuses %j', (settings, message) =>
    expect(() => fitGreyBox(lag({ gain: 1 }), lagRecord(1), settings)).toThrow(message),
  );

  it('points to prediction when no simulation survives', () => {
    const explosive = { ...lag({ gain: 1 }), derivative: ({ x }) => ({ x: 1 + x * x }) };
    expect(() => fitGreyBox(explosive, lagRecord(1), { starts: 1 })).toThrow(/set "method" to "prediction"/);
  });
});

describe('stiff integration', () => {
  it('follows Robertson’s reactions to the published values at t = 40', () => {
    const integrator = new AdaptiveIntegrator(3);
    const x = Float64Array.of(1, 0, 0);
    const rates = ([a, b, c], _t, out) =>
      out.set([1e4 * b * c - 0.04 * a, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]);
    for (let t = 0; t < 40; t += 4) expect(integrator.advance(rates, x, t, 4)).toBe(true);
    [0.7158271, 9.185535e-6, 0.2841637].forEach((value, i) => expect(x[i] / value).toBeCloseTo(1, 4));
    expect(integrator.attempts).toBeLessThan(500);
  });

  it('simulates a scripted model whose time constant is a millionth of a sample', () => {
    const fast = lag({ gain: 3, tau: 1e-6 });
    const { step } = scriptedPlant(fast, outlineOf(fast)).sampled(1);
    expect(step(Float64Array.of(1), Float64Array.of(2), 0)[0]).toBeCloseTo(6, 5);
  });

  it('holds a mass that dry friction has stopped', () => {
    const x = Float64Array.of(0, 1);
    const integrator = new AdaptiveIntegrator(2);
    for (let k = 0; k < 20; k++)
      expect(integrator.advance(([, v], _t, out) => out.set([v, 0.5 - 1.5 * Math.sign(v)]), x, k / 10, 0.1)).toBe(true);
    expect(x[0]).toBeCloseTo(0.5, 2);
  });
});
