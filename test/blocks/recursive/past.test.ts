import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BdTracker, onlineOrder, PastTracker } from '../../../blocks/index.ts';
import { scadWeight } from '../../../blocks/recursive/scad-regression.ts';
import { StabilityTest } from '../../../blocks/recursive/stability.ts';
import { optimalForgetting } from '../../../blocks/recursive/variable-forgetting.ts';
import {
  cholesky,
  createRandom,
  scale,
  spectralRadius,
  determinant,
  fromRows,
  mean,
  median,
  toRows,
  trace,
} from '../../../numerics/index.ts';
import {
  ARX,
  feed,
  largestGap,
  markovError,
  matricesOf,
  medianOver,
  poleError,
  seeds,
  simulate,
  SISO,
  TWO_BY_TWO,
  withColouredNoise,
} from './systems.ts';

const create = (options) => new PastTracker({ ...SISO, ...options });
const noisy = (seed, count = 1000, snr = 17, system = ARX) =>
  withColouredNoise(simulate(system, count, { seed }), snr, seed);
const denominatorOf = ({ A }) => [-trace(A), determinant(A)];
const denominatorError = (estimate, first = -1.5) =>
  Math.max(...denominatorOf(estimate).map((value, k) => Math.abs(value - [first, 0.7][k])));

const COLOUR = toRows(
  cholesky(
    fromRows([
      [0.0176, -0.0267],
      [-0.0267, 0.0497],
    ]),
  ),
);
const MIMO = { inputs: 2, outputs: 2, instruments: 'past', forgetting: 0.99, estimateBd: false };

describe('the EIV-PAST tracker', () => {
  it.each(['square-root', 'plain'])('is exact without noise in the %s form', (form) => {
    const estimate = feed(create({ form, forgetting: 0.99 }), simulate(ARX, 3000)).estimate();
    expect(denominatorError(estimate)).toBeLessThan(1e-8);
    expect(markovError(estimate, ARX)).toBeLessThan(1e-8);
  });

  it('is exact with projected instruments', () => {
    expect(
      markovError(feed(create({ projectInstruments: true, forgetting: 0.98 }), simulate(ARX, 2000)).estimate(), ARX),
    ).toBeLessThan(1e-8);
  });

  it('tells growth as the eigenvalues do', () => {
    const agrees = fc.property(fc.nat(), fc.double({ min: 0.5, max: 1.5, noNaN: true }), (seed, radius) => {
      const A = createRandom(seed).normalMatrix(4, 4);
      expect(new StabilityTest(4).growthOf(scale(A, radius / spectralRadius(A)))).toBeCloseTo(Math.max(1, radius), 8);
    });
    fc.assert(agrees, { seed: 1, numRuns: 60 });
  });

  it('is exact for two inputs and outputs', () => {
    const tracker = feed(create({ ...MIMO, order: 4, estimateBd: true, forgetting: 0.98 }), simulate(TWO_BY_TWO, 4000));
    expect(markovError(tracker.estimate(), TWO_BY_TWO)).toBeLessThan(1e-8);
  });

  it.each([0.99, 'variable'])('keeps the same basis in both forms, at forgetting %s', (forgetting) => {
    const trackers = ['square-root', 'plain'].map((form) => create({ form, forgetting }));
    const gaps = noisy(1).map((sample) => largestGap(...trackers.map((tracker) => feed(tracker, [sample]).basis())));
    expect(Math.max(...gaps.slice(100))).toBeLessThan(1e-7);
  });

  it('gives the forgetting factor and SCAD weights worked by hand', () => {
    expect(optimalForgetting(1, 4, 1e-6)).toBeCloseTo(199 / 201, 12);
    [2, 0.314815, 0].forEach((kappa, k) => expect(scadWeight([0.05, 0.2, 0.5][k], 0.1, 3.7)).toBeCloseTo(kappa, 6));
  });

  it('converges sooner with a variable memory, which then lengthens', () => {
    const runs = seeds(100).map((seed) => {
      const samples = noisy(seed);
      const [constant, variable] = [0.99, 'variable'].map((forgetting) =>
        feed(create({ observation: 'model', forgetting }), samples.slice(0, 100)),
      );
      return {
        constant: denominatorError(constant.estimate()),
        early: denominatorError(variable.estimate()),
        last: feed(variable, samples.slice(100)).estimate(),
      };
    });
    expect(median(runs.map(({ early }) => early))).toBeLessThan(0.85 * median(runs.map(({ constant }) => constant)));
    expect(median(runs.map(({ last }) => denominatorError(last)))).toBeLessThan(0.02);
    expect(median(runs.map(({ last }) => last.forgetting))).toBeGreaterThan(0.985);
  });

  it('stays at its shortest memory under the printed drift rule', () => {
    expect(
      medianOver(
        5,
        (seed) => feed(create({ observation: 'model', drift: 'printed' }), noisy(seed)).estimate().forgetting,
      ),
    ).toBe(0.97);
  });

  it('recovers from a jump sooner with a variable memory', () => {
    const jumping = ((after) => (k) => (k < 1000 ? ARX : after))({
      ...ARX,
      A: [
        [1, -0.7],
        [1, 0],
      ],
    });
    const records = seeds(50).map((seed) => noisy(seed, 1200, 25, jumping));
    const errorAt = (forgetting) =>
      median(
        records.map((samples) =>
          denominatorError(feed(create({ forgetting, estimateBd: false }), samples).estimate(), -1),
        ),
      );
    expect(errorAt('variable')).toBeLessThan(errorAt(0.99) / 2);
  });

  it('is unbiased in coloured noise with past inputs as instruments, and not with past outputs', () => {
    const records = seeds(20).map((seed) => noisy(seed, 5000, 0));
    const biasWith = (instruments, runs) => {
      const found = runs.map((samples) =>
        denominatorOf(feed(create({ instruments, forgetting: 1, estimateBd: false }), samples).estimate()),
      );
      return Math.max(...[-1.5, 0.7].map((truth, k) => Math.abs(mean(found.map((both) => both[k])) - truth)));
    };
    expect(biasWith('past-inputs', records)).toBeLessThan(0.03);
    expect(biasWith('past', records.slice(0, 4))).toBeGreaterThan(0.1);
  });

  it('finds four poles from 300 samples of two channels', () => {
    const errors = seeds(20).map((seed) =>
      poleError(
        feed(create({ ...MIMO, order: 4 }), simulate(TWO_BY_TWO, 300, { seed, noise: COLOUR })).estimate(),
        TWO_BY_TWO,
      ),
    );
    expect(Math.max(...errors)).toBeLessThan(0.012);
  });

  it('does not depend on the units', () => {
    const samples = noisy(1, 400);
    const scaled = samples.map(({ u, y }) => ({ u: [1e4 * u[0]], y: [1e-9 * y[0]] }));
    expect(poleError(feed(create(), scaled).estimate(), feed(create(), samples).estimate())).toBeLessThan(1e-8);
  });
});

describe('SCAD', () => {
  const records = seeds(100).map((seed) => noisy(seed));
  const lastOf = (options, runs = records) =>
    runs.map((samples) =>
      feed(new BdTracker(matricesOf(ARX), { inputs: 1, forgetting: 0.99, ...options }), samples).estimate(),
    );
  const spurious = (estimates) => [
    median(estimates.map(({ B }) => Math.abs(B.data[1]))),
    median(estimates.map(({ D }) => Math.abs(D.data[0]))),
  ];

  it('removes the entries that are zero, and does not shrink the other', () => {
    const estimates = lastOf({ scad: 'fixed', threshold: 0.1 });
    expect(Math.max(...spurious(estimates))).toBeLessThan(1e-3);
    expect(Math.abs(mean(estimates.map(({ B }) => B.data[0])) - 1)).toBeLessThan(0.012);
    expect(Math.min(...spurious(lastOf({}, records.slice(0, 20))))).toBeGreaterThan(3e-3);
  });

  it('caps its automatic threshold', () => {
    const [free, capped] = [10, 0.001].map(
      (threshold) => lastOf({ scad: 'auto', threshold }, records.slice(0, 1))[0].threshold,
    );
    expect(free).toBeGreaterThan(0.001);
    expect(free).toBeLessThan(1);
    expect(capped).toBe(0.001);
  });
});

describe('the online order', () => {
  const explained = { rule: 'explained', level: 0.95, margin: 1.96 };
  const orderOf = (tracker) => onlineOrder(tracker.estimate().singularValues, 100, explained);

  it('is mostly right by explained variance', () => {
    const single = seeds(50).filter(
      (seed) => orderOf(feed(create({ order: 4, forgetting: 0.99, estimateBd: false }), noisy(seed))) === 2,
    );
    const double = seeds(50).filter(
      (seed) => orderOf(feed(create({ ...MIMO, order: 6 }), simulate(TWO_BY_TWO, 1000, { seed, noise: COLOUR }))) === 4,
    );
    expect(single.length).toBeGreaterThanOrEqual(45);
    expect(double.length).toBeGreaterThanOrEqual(38);
  });

  it('prices a state higher by MDL than by AIC', () => {
    // Leaving out [1.7, 1, 1] costs 9.9, and keeping a second value 5 by AIC and 11.5 by MDL.
    expect(['aic', 'mdl'].map((rule) => onlineOrder([50, 1.7, 1, 1], 100, { ...explained, rule }))).toEqual([2, 1]);
  });
});
