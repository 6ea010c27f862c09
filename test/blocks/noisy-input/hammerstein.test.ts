import { describe, expect, it } from 'vitest';
import { mixedNormWeight } from '../../../blocks/noisy-input/hammerstein-recursion.ts';
import {
  applyStaticPolynomial,
  correctedMonomials,
  RobustHammerstein,
  trackRobustHammerstein,
} from '../../../blocks/noisy-input/index.ts';
import { sliceExperiment } from '../../../blocks/kinds/index.ts';
import { whiteNoise } from '../../../blocks/signal/colour.ts';
import { rowVector } from '../../../numerics/matrix.ts';
import { evaluatePolynomial, filterSignal } from '../../../numerics/polynomial.ts';
import { createRandom } from '../../../numerics/random.ts';
import { median } from '../../../numerics/statistics.ts';
import { mean } from '../../../numerics/vector.ts';
import { outputsOf } from '../../support/diagram.ts';
import { relativeError } from '../../support/errors.ts';
import { listening } from '../../support/monitor.ts';
import { overSeeds, record } from '../closed-loop/support.ts';

const FIRST = { a: [-1.6, 1], b: [2.1, 2.4], c: [0.45, 0.1] };
const SECOND = { a: [-1.3, 0.9], b: [0.75, 0.4, 1.8], c: [0.9, 0.2, 0.1] };
const sizesOf = ({ a, b, c }) => ({ order: a.length, inputLags: b.length, degree: c.length });

function respond({ a, b, c }, x, v) {
  const f = x.map((value) => value * evaluatePolynomial(c.toReversed(), value));
  return filterSignal(
    [1],
    [1, ...a],
    filterSignal([1, ...b], [1], f).map((value, k) => value + v[k]),
  );
}

function measured(plant, { tailIndex = 1.6, inputNoise = 0.1, noise = 0.3 }, seed) {
  const random = createRandom(seed);
  const x = random.normals(4000);
  const [w, v] = [0, 1].map(() => whiteNoise(random, 4000, { distribution: 'stable', tailIndex }));
  return [
    x.map((value, k) => value + inputNoise * w[k]),
    respond(
      plant,
      x,
      v.map((value) => noise * value),
    ),
  ];
}

function finalCoefficients([u, y], options) {
  const estimator = new RobustHammerstein(options);
  u.forEach((input, k) => estimator.update(input, y[k]));
  return estimator.coefficients;
}

/** The median relative error, in percent. */
function typicalError(plant, runs, conditions, options) {
  const settings = { ...sizesOf(plant), inputVariance: (conditions.inputNoise ?? 0.1) ** 2, ...options };
  const truth = rowVector([...plant.a, ...plant.b, ...plant.c]);
  return (
    100 *
    median(
      overSeeds(runs, (seed) =>
        relativeError(rowVector(finalCoefficients(measured(plant, conditions, seed), settings)), truth),
      ),
    )
  );
}

describe('the robust Hammerstein estimator', () => {
  it('has the right weight and monomials', () => {
    const cases = [
      [0, 1e-6, 208.538291],
      [0.5, 1e-6, 1.517911],
      [10, 1e-6, 0.013892],
      [0, 1, 0.721348],
      [1, 1, 0.452154],
    ];
    for (const [error, smoothing, weight] of cases)
      expect(Math.abs(mixedNormWeight(error, smoothing) - weight)).toBeLessThan(1e-6);
    correctedMonomials(2, 0.09, new Float64Array(4)).forEach((value, i) =>
      expect(value).toBeCloseTo([2, 3.91, 7.46, 13.8643][i], 9),
    );
  });

  it.each([FIRST, SECOND])('converges without noise (%#)', (plant) => {
    const clean = { inputNoise: 0, noise: 0 };
    expect(typicalError(plant, 5, clean, {})).toBeLessThan(0.05);
    expect(typicalError(plant, 5, clean, { method: 'hierarchical' })).toBeLessThan(0.3);
  });

  it.each([
    [{}, [-1.299944, 0.899945, 0.749824, 0.399938, 1.797442, 0.905799, 0.201144, 0.099388]],
    [{ method: 'hierarchical' }, [-1.299792, 0.900762, 0.731641, 0.39391, 1.757721, 0.927561, 0.203428, 0.098094]],
    [{ weighting: 'none' }, [-1.297324, 0.889966, 0.803707, 0.36496, 1.603612, 1.391277, 0.203179, -0.00825]],
  ])('matches an independent run on three sines with spikes: %j', async (options, expected) => {
    const u = Float64Array.from(overSeeds(300, (k) => Math.sin(0.3 * k) + Math.sin(1.1 * k) + Math.sin(2.3 * k)));
    const data = record(
      [u],
      [
        respond(
          SECOND,
          u,
          overSeeds(300, (k) => (k % 50 === 25 ? 20 : 0)),
        ),
      ],
    );
    const { history, diagnostics } = await outputsOf(
      'closed-loop.robust-hammerstein',
      { data },
      { ...sizesOf(SECOND), inputVariance: 0.01, ...options },
    );
    history.tracks.forEach(({ values }, i) => expect(Math.abs(values.at(-1) - expected[i])).toBeLessThan(1e-5));
    expect(diagnostics.experiments[0].raw[0][274]).toBeGreaterThan(18);
  });

  it('beats the unweighted estimator under impulsive noise, but not from the published start', () => {
    expect(typicalError(SECOND, 21, {}, {})).toBeLessThan(2);
    expect(typicalError(SECOND, 21, {}, { method: 'hierarchical' })).toBeLessThan(2);
    expect(typicalError(SECOND, 21, {}, { weighting: 'none' })).toBeGreaterThan(5);
    expect(typicalError(SECOND, 21, {}, { method: 'hierarchical', preset: 'paper' })).toBeGreaterThan(20);
  });

  it('errs less as the tails get lighter', () => {
    const [heavy, middling, normal] = [1.2, 1.6, 2].map((tailIndex) => typicalError(SECOND, 51, { tailIndex }, {}));
    expect(heavy).toBeGreaterThan(middling);
    expect(middling).toBeGreaterThan(normal);
    expect(normal).toBeLessThan(1.3);
  });

  it('gives a model that runs on the measurements, whatever their offsets and scales', async () => {
    const [u, y] = measured(SECOND, { inputNoise: 0, noise: 0 }, 1);
    const whole = record([u.map((value) => 50 + 20 * value)], [y.map((value) => 7 + 300 * value)]);
    const data = {
      ...whole,
      channels: whole.channels.map((channel, j) => ({ ...channel, offset: [53, 800][j], scale: [25, 600][j] })),
      experiments: [
        [1000, 4000],
        [100, 1000],
      ].map(([from, to]) => sliceExperiment(whole.experiments[0], 1, from, to)),
    };
    const { model, coefficients } = trackRobustHammerstein(data, { ...sizesOf(SECOND), constant: true });
    const passed = await outputsOf('closed-loop.static-polynomial', { data, coefficients });
    const { response } = await outputsOf('model.compare', { model: [model], data: passed.data });
    expect(
      relativeError(rowVector(response.experiments[1].raw.at(-1)), rowVector(data.experiments[1].raw[1])),
    ).toBeLessThan(0.005);
  });

  it('corrects the polynomial for input noise', () => {
    const data = record(
      [
        createRandom(1)
          .normals(100_000, 0.5)
          .map((noise) => 2 + noise),
      ],
      [],
    );
    expect(
      Math.abs(mean(applyStaticPolynomial(data, [1, 1, 1], { inputVariance: 0.25 }).experiments[0].raw[0]) - 14),
    ).toBeLessThan(0.1);
  });

  it('refuses and warns', () => {
    const [u, y] = measured(SECOND, {}, 1);
    const run = (input, options, output = y) => {
      const monitor = listening();
      trackRobustHammerstein(record([input], [output]), options, monitor);
      return monitor.warnings.join();
    };
    for (const bad of [
      { degree: 0 },
      { order: -1 },
      { inputVariance: -1 },
      { smoothing: 0 },
      { initialCovariance: 0 },
      { startForgetting: 1.1 },
    ])
      expect(() => run(u, bad)).toThrow(Object.keys(bad)[0]);
    expect(() => run(u.with(2, NaN), {})).toThrow(/sample 3/);
    expect(() => run(u.slice(0, 6), {}, y.slice(0, 6))).toThrow(/the data have 6/);
    expect(() => run(u.map(Math.sign), { degree: 3 })).toThrow(/only 2 levels/);
    expect(() => run(u.with(9, 1e200), {})).toThrow(/broke down at sample 10/);
    expect(run(u.map(Math.sign), { degree: 2 })).toContain('only 2 levels');
    expect(run(u, { inputVariance: 50 })).toContain('noise alone');
    expect(
      run(
        u,
        sizesOf(SECOND),
        y.map((value) => value / 1e4),
      ),
    ).toBe('');
    expect(run(u, {})).toContain('fits its own data badly');
    expect(run(u, sizesOf(SECOND))).toBe('');
  });
});

describe('alpha-stable noise', () => {
  it.each([0.8, 1, 1.6, 2])('has the characteristic function of alpha = %f', async (tailIndex) => {
    const silence = record([], [new Float64Array(40_000)]);
    const { data } = await outputsOf(
      'signal.noise',
      { data: silence },
      { distribution: 'stable', tailIndex, deviation: [0.3] },
    );
    for (const t of [1, 4, 8]) {
      const expected = Math.exp(-(((0.3 * t) / Math.SQRT2) ** tailIndex));
      expect(Math.abs(mean(data.experiments[0].raw[0].map((x) => Math.cos(t * x))) - expected)).toBeLessThan(0.015);
    }
  });
});
