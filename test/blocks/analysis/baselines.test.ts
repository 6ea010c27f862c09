import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { fitPolynomialModel, fitProcessModel } from '../../../blocks/analysis/index.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { uncertainPoles } from '../../../blocks/model/index.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { createRandom } from '../../../numerics/random.ts';
import { mean, norm, range } from '../../../numerics/vector.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { responseAt } from './plants.ts';

const record = (inputs, outputs, sampleTime = 1) =>
  timeSeries(
    [
      ...inputs.map((values, j) => ({ name: `u${j}`, role: 'input', values })),
      ...outputs.map((values, i) => ({ name: `y${i}`, values })),
    ],
    { sampleTime },
  );
const plus = (a, ...others) => a.map((value, k) => others.reduce((total, other) => total + other[k], value));
const valuesOf = ({ parameters }) => parameters.map(({ value }) => value);
const covers = ({ value, deviation }, truth, width = 1.96) => Math.abs(value - truth) <= width * deviation;
const [A, B] = [
  [1, -1.5, 0.7],
  [0, 0, 100, 50],
];

function noisy(seed, numerator, denominator, samples = 1500) {
  const random = createRandom(seed);
  const [u, e] = [random.normals(samples), random.normals(samples).map((value) => 100 * value)];
  return [u, plus(filterSignal(B, A, u), filterSignal(numerator, denominator, e))];
}

describe('difference equations', () => {
  it('ARX is ordinary least squares, with its covariance', () => {
    const [u, y] = noisy(1, [1], A);
    const rows = range(3, y.length);
    const X = new Matrix(rows.map((k) => [-y[k - 1], -y[k - 2], u[k - 2], u[k - 3]]));
    const Y = Matrix.columnVector(rows.map((k) => y[k]));
    const theta = solve(X, Y);
    const variance = Matrix.sub(Y, X.mmul(theta)).norm() ** 2 / (rows.length - 4);
    const spread = solve(X.transpose().mmul(X), Matrix.eye(4))
      .diag()
      .map((value) => Math.sqrt(value * variance));
    fitPolynomialModel(record([u], [y]), { delay: [2] }).parameters.forEach(({ value, deviation }, k) => {
      expect(value).toBeCloseTo(theta.get(k, 0), 8);
      expect(deviation / spread[k]).toBeCloseTo(1, 2);
    });
  });

  it.each([
    ['armax', [1, -1, 0.2], [-1, 0.2]],
    ['oe', A, []],
  ])('%s finds the truth where ARX is biased', (structure, C, noise) => {
    const [u, y] = noisy(2, C, A);
    const truth = [-1.5, 0.7, 100, 50, ...noise];
    const { parameters } = fitPolynomialModel(record([u], [y]), { structure, delay: [2] });
    expect(parameters.map((parameter, k) => covers(parameter, truth[k], 3.5))).toEqual(truth.map(() => true));
    expect(parameters[0].deviation).toBeLessThan(0.02);
    expect(covers(fitPolynomialModel(record([u], [y]), { delay: [2] }).parameters[0], -1.5, 3.5)).toBe(false);
  });

  it('fits several inputs and outputs, each input with its own delay', async () => {
    const [u, v] = [1, 2].map((seed) => createRandom(seed).normals(200));
    const outputs = [0.5, 0.9].map((pole) =>
      plus(filterSignal([2], [1, -pole], u), filterSignal([0, 0, 0, -1], [1, -pole], v)),
    );
    const { model, parameters } = await outputsOf(
      'analysis.polynomial',
      { data: record([u, v], outputs) },
      { structure: 'oe', order: 1, delay: [0, 3] },
    );
    [-0.5, 2, -1, -0.9, 2, -1].forEach((truth, k) => expect(parameters.rows[k][2]).toBeCloseTo(truth, 8));
    expect(responseAt(model, 0, 1, 1).re).toBeCloseTo(-10, 6);
  });

  it('fits ARMA without inputs, and refuses or warns of what cannot be fitted', async () => {
    const y = filterSignal([1, 0.5], [1, -0.8], createRandom(3).normals(4000));
    const [a, c] = valuesOf(fitPolynomialModel(record([], [y]), { structure: 'armax', order: 1, noiseOrder: 1 }));
    expect(Math.hypot(a + 0.8, c - 0.5)).toBeLessThan(0.04);
    const attempt = (inputs, params) => tryBlock('analysis.polynomial', { data: record(inputs, [y]) }, params);
    expect((await attempt([], { structure: 'oe' })).errors.join()).toMatch(/needs an input/);
    expect((await attempt([y], { delay: [1.5] })).errors.join()).toMatch(/whole numbers/);
    expect((await attempt([y.map(() => 1)], {})).warnings.join()).toMatch(/only 2 of the 4/);
  });
});

/** The textbook step responses. */
const firstOrder = (tau) => (t) => (t > 0 ? 1 - Math.exp(-t / tau) : 0);
const twoLags = (a, b) => (t) => (t > 0 ? 1 - (a * Math.exp(-t / a) - b * Math.exp(-t / b)) / (a - b) : 0);
function ringing(tau, zeta) {
  const root = Math.sqrt(1 - zeta ** 2);
  return (t) => (t > 0 ? 1 - (Math.exp((-zeta * t) / tau) * Math.sin((root * t) / tau + Math.acos(zeta))) / root : 0);
}

/** The sum of the responses to each change of the input. */
function respond(u, step, gain, deadTime, sampleTime = 1) {
  const changes = range(1, u.length).filter((k) => u[k] !== u[k - 1]);
  return u.map((_, k) =>
    changes.reduce((y, at) => y + gain * (u[at] - u[at - 1]) * step((k - at) * sampleTime - deadTime), 20),
  );
}
const stepAt = (at, samples) => Float64Array.from(range(samples), (k) => (k < at ? 30 : 40));
const held = (seed, samples, hold) => {
  const levels = createRandom(seed).normals(samples);
  return levels.map((_, k) => levels[Math.floor(k / hold)]);
};

describe('process models', () => {
  it('finds any gain, time constant and fractional dead time of a step test', () => {
    const property = fc.property(
      fc.integer({ min: 8, max: 400 }),
      fc.integer({ min: 0, max: 400 }),
      fc.constantFrom(-3e4, 0.002),
      (lag, delay, gain) => {
        const u = stepAt(10, 300);
        const found = valuesOf(
          fitProcessModel(record([u], [respond(u, firstOrder(lag / 10), gain, delay / 10.3, 0.5)], 0.5)),
        );
        [gain, lag / 10].forEach((truth, k) => expect(found[k] / truth).toBeCloseTo(1, 3));
        expect(found[2]).toBeCloseTo(delay / 10.3, 2);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 5 });
  });

  it.each([
    [twoLags(20, 5), [2, 10, 7.4, 1.25, 20, 5]],
    [ringing(6, 0.15), [2, 6, 7.4, 0.15]],
  ])('finds a second-order plant, and gives a model that reproduces it (%#)', async (step, truth) => {
    const u = held(1, 400, 15);
    const data = record([u], [respond(u, step, 2, 7.4)]);
    for (const [domain, least] of [
      ['discrete', 99.99],
      ['continuous', 99],
    ]) {
      const { model, parameters } = await outputsOf('analysis.process', { data }, { order: 2, domain });
      truth.forEach((value, k) => expect(parameters.rows[k][2]).toBeCloseTo(value, 3));
      expect((await outputsOf('model.compare', { model: [model], data })).fit.entries[0].percent).toBeGreaterThan(
        least,
      );
    }
  });

  it('tells two inputs apart in a record that starts on the move', () => {
    const [u, v] = [held(2, 700, 12), held(3, 700, 17)];
    const y = plus(respond(u, firstOrder(9), 1, 0), respond(v, firstOrder(25), -3, 11.5));
    const found = valuesOf(
      fitProcessModel(
        record(
          [u, v].map((values) => values.slice(105)),
          [y.slice(105)],
        ),
      ),
    );
    [1, 9, 0, -3, 25, 11.5].forEach((truth, k) => expect(found[k]).toBeCloseTo(truth, 3));
  });

  it('gives intervals that cover the truth under drift, from a start on the move', () => {
    const u = Float64Array.from(range(230), (k) => (k >= 20 && k < 70 ? 1 : k >= 150 ? 2 : 0) + Number(k >= 110));
    const clean = respond(u, firstOrder(12), 2, 5.5).slice(80);
    const fits = range(12).map((seed) => {
      const random = createRandom(seed);
      const noise = plus(filterSignal([0.015], [1, -1], random.normals(150)), random.normals(150, 0.03));
      return fitProcessModel(record([u.slice(80)], [plus(clean, noise)])).parameters;
    });
    const hits = fits.flatMap((parameters) =>
      parameters.map((parameter, k) => Number(covers(parameter, [2, 12, 5.5][k]))),
    );
    expect(mean(hits)).toBeGreaterThanOrEqual(0.85);
    expect(mean(fits.map(([gain]) => gain.deviation))).toBeLessThan(0.15);
  }, 60_000);

  it('finds an integrator, and the input at which it stands still', () => {
    const u = held(5, 200, 20).map((value) => 50 + value);
    const y = respond(u, (t) => Math.max(0, t), 0.02, 2.5).map((value, k) => value + 0.02 * (u[0] - 51) * k);
    const { model, parameters } = fitProcessModel(record([u], [plus(y, createRandom(1).normals(200, 0.002))]));
    expect(parameters).toMatchObject([
      { name: 'Slope', value: expect.closeTo(0.02, 3) },
      { name: 'Dead time', value: expect.closeTo(2.5, 0) },
    ]);
    expect(model.inputs[0].offset).toBeCloseTo(51, 1);
  });

  it('keeps the gain of a plant with more lags than the model', () => {
    const u = stepAt(20, 150);
    const y = plus(respond(u, twoLags(12, 10), 2, 3), createRandom(2).normals(150, 0.02));
    expect(fitProcessModel(record([u], [y])).parameters[0].value).toBeCloseTo(2, 1);
  });

  it('calls a gain that is lost in the noise not determined', async () => {
    const data = record([stepAt(50, 100)], [createRandom(3).normals(100)]);
    const { outputs, warnings } = await tryBlock('analysis.process', { data });
    expect(outputs.parameters.rows[0].slice(2, 4)).toEqual(['not determined', null]);
    expect(warnings.join()).toMatch(/do not tell/);
  });

  it('carries the time constant’s uncertainty to the pole, past a long delay', () => {
    const u = stepAt(20, 400);
    const { model, parameters } = fitProcessModel(
      record(
        [u],
        [
          plus(
            respond(u, firstOrder(4), 1, 60.5),
            createRandom(1)
              .normals(400)
              .map((value) => value / 10),
          ),
        ],
      ),
    );
    const [{ pole, shifts }] = uncertainPoles(model);
    const { value, deviation } = parameters[1];
    expect(norm(shifts.map(({ re }) => re)) / ((pole.re * deviation) / value ** 2)).toBeCloseTo(1, 3);
  });

  it('explains a constant input, a very long dead time and a gain that the data do not tell', async () => {
    const attempt = (u, y, params) => tryBlock('analysis.process', { data: record([u], [y]) }, params);
    const [on, rise] = [stepAt(0, 100), Float64Array.from(range(100), (k) => 80 * firstOrder(10)(k - 3))];
    expect((await attempt(on, rise)).errors.join()).toMatch(/never changes/);
    expect((await attempt(on, rise, { initialState: 'zero' })).outputs.parameters.rows[0][2]).toBeCloseTo(2, 4);
    const u = stepAt(10, 900);
    const late = await attempt(u, respond(u, firstOrder(80), 1, 300));
    expect(late.warnings.join()).toMatch(/Padé/);
    expect(responseAt(late.outputs.model, 0.01).re).toBeCloseTo((Math.cos(3) - 0.8 * Math.sin(3)) / 1.64, 2);
    const ramp = plus(
      respond(u, (t) => Math.max(0, t), 0.01, 0),
      createRandom(1).normals(900),
    );
    expect((await attempt(u, ramp)).warnings.join()).toMatch(/do not tell/);
  });
});
