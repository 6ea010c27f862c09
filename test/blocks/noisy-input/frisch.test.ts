import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solveFrischMoments } from '../../../blocks/noisy-input/frisch-moments.ts';
import { identifyFrisch, RecursiveFrisch, trackFrisch } from '../../../blocks/noisy-input/index.ts';
import { sliceExperiment } from '../../../blocks/kinds/index.ts';
import { fromRows, rowVector } from '../../../numerics/matrix.ts';
import { filterSignal } from '../../../numerics/polynomial.ts';
import { createRandom } from '../../../numerics/random.ts';
import { median } from '../../../numerics/statistics.ts';
import { fromTransferFunction, toTransferFunction } from '../../../numerics/systems/index.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { markovError, relativeError } from '../../support/errors.ts';
import { listening } from '../../support/monitor.ts';
import { overSeeds, record } from '../closed-loop/support.ts';

const THETA = [-1.5, 0.7, 1, 0.5];
const PLANT = fromTransferFunction([1, 0.5], [1, -1.5, 0.7]);
const METHODS = {
  offline: identifyFrisch,
  rfs: trackFrisch,
  frfs: (data, options, monitor) => trackFrisch(data, { ...options, method: 'frfs' }, monitor),
};

function measured({ samples = 1000, noise = 1, gainFrom = Infinity }, seed) {
  const random = createRandom(seed);
  const u = random.normals(samples);
  const y = filterSignal(
    [0, 1, 0.5],
    [1, -1.5, 0.7],
    u.map((value, k) => (k >= gainFrom ? 1.5 * value : value)),
  );
  const logged = (values, variance) => [values.map((value) => value + noise * Math.sqrt(variance) * random.normal())];
  return record(logged(u, 0.1), logged(y, 2.1));
}

const largestGap = (found, truth) => Math.max(...truth.map((value, i) => Math.abs(found[i] - value)));

describe('the Frisch scheme', () => {
  it.each(Object.entries(METHODS))('%s is exact and silent without noise', (_name, identify) => {
    const monitor = listening();
    const { estimate, model } = identify(measured({ noise: 0 }, 1), {}, monitor);
    expect(largestGap(estimate.data, [...THETA, 0, 0])).toBeLessThan(1e-8);
    expect(markovError(model, PLANT)).toBeLessThan(1e-8);
    expect(monitor.warnings).toEqual([]);
  });

  it('solves the exact covariances', () => {
    const [r0, r1, r2] = [20.980208, 16.953125, 12.213542];
    const S = fromRows([
      [r0, r1, r2, -1, -2],
      [r1, r0, r1, 0, -1],
      [r2, r1, r0, 0, 0],
      [-1, 0, 0, 1.1, 0],
      [-2, -1, 0, 0, 1.1],
    ]);
    const h = [-1, -2, -2.3, -2.05, -1.465, -0.7625, -0.11825];
    const Z = fromRows(overSeeds(5, (i) => [h[i + 1], h[i], h[i - 1], 0, 0]));
    const { theta, outputVariance, inputVariance, bound, locus, leastSquares } = solveFrischMoments({ S, Z, order: 2 });
    expect(largestGap([...theta, outputVariance, inputVariance], [...THETA, 2.1, 0.1])).toBeLessThan(1e-4);
    expect(
      largestGap(
        [bound, locus.data[locus.cols], ...leastSquares],
        [0.719969, 2.129228, -0.826377, 0.085611, 0.909091, 1.06693],
      ),
    ).toBeLessThan(1e-5);
  });

  it.each([identifyFrisch, trackFrisch])('removes the bias of least squares (%#)', (identify) => {
    const { estimate, baseline } = identify(measured({ samples: 20_000 }, 1));
    const errorOf = (theta) => relativeError(rowVector(theta), rowVector(THETA));
    expect(errorOf(estimate.data.subarray(0, 4))).toBeLessThan(0.07);
    expect(Math.abs(estimate.data[4] - 2.1)).toBeLessThan(0.15);
    expect(Math.abs(estimate.data[5] - 0.1)).toBeLessThan(0.05);
    const { numerator, denominator } = toTransferFunction(baseline);
    expect(errorOf([...denominator.slice(1), ...numerator.slice(1)])).toBeGreaterThan(0.5);
  });

  it('ends where the offline scheme does, in both recursions', () => {
    for (const data of overSeeds(5, (seed) => measured({ samples: 5000 }, seed))) {
      const [offline, ...recursive] = Object.values(METHODS).map((identify) =>
        [...identify(data).estimate.data].toSpliced(4, 1),
      );
      for (const found of recursive) expect(largestGap(found, offline)).toBeLessThan(0.015);
    }
  });

  it('survives its start on a coloured input with much noise', () => {
    for (const random of overSeeds(5, createRandom)) {
      const u = filterSignal([1], [1, -0.8], random.normals(3000));
      const logged = (values, deviation) => [values.map((value) => value + deviation * random.normal())];
      const data = record(logged(u, 0.5), logged(filterSignal([0, 1, 0.5], [1, -1.5, 0.7], u), 4));
      expect(relativeError(trackFrisch(data).estimate, identifyFrisch(data).estimate)).toBeLessThan(0.1);
    }
  });

  it('agrees in the median under the published rule for the bounds', () => {
    const paper = { projection: 'hold', maxInputVariance: 0.2, maxOutputVariance: 4.2, reportEvery: 1000 };
    const pairs = overSeeds(51, (seed) =>
      [METHODS.rfs, METHODS.frfs].map((identify) => identify(measured({}, seed), paper)),
    );
    expect(median(pairs.map(([exact, fast]) => Math.abs(exact.estimate.data[5] - fast.estimate.data[5])))).toBeLessThan(
      0.04,
    );
    expect(median(pairs.map(([exact, fast]) => fast.projected - exact.projected))).toBeGreaterThan(0);
  });

  it.each(['rfs', 'frfs'])('%s tracks a change of gain', (method) => {
    const last = overSeeds(11, (seed) =>
      trackFrisch(measured({ samples: 8000, gainFrom: 4000 }, seed), { method, forgetting: 0.999, reportEvery: 1000 }),
    );
    expect(Math.abs(median(last.map(({ estimate }) => estimate.data[2])) - 1.5)).toBeLessThan(0.12);
  });

  it('is the same as an object and as a block, whose history ends on the estimate', async () => {
    const data = measured({}, 1);
    const [u, y] = data.experiments[0].raw;
    const estimator = new RecursiveFrisch();
    expect(Array.from(u, (input, k) => estimator.update(input, y[k])).indexOf(true)).toBe(56);
    const { history } = await outputsOf('closed-loop.recursive-frisch', { data }, { reportEvery: 7 });
    expect(history.tracks.map(({ values }) => values.at(-1))).toEqual([
      ...estimator.theta,
      estimator.outputVariance,
      estimator.inputVariance,
    ]);
    expect(history.positions.at(-1)).toBe(999);
  });

  it('does not depend on the working units, and keeps experiments apart', () => {
    const data = measured({}, 3);
    const size = fc.double({ min: 1e-3, max: 1e3, noNaN: true });
    const property = fc.property(size, size, fc.constantFrom(...Object.values(METHODS)), (u, y, identify) => {
      const scaled = { ...data, channels: data.channels.map((channel, j) => ({ ...channel, scale: [u, y][j] })) };
      expect(relativeError(identify(scaled).estimate, identify(data).estimate)).toBeLessThan(1e-3);
    });
    fc.assert(property, { seed: 18, numRuns: 15 });
    const clean = measured({ noise: 0 }, 1);
    const experiments = [
      [600, 1000],
      [0, 400],
    ].map(([from, to]) => sliceExperiment(clean.experiments[0], 1, from, to));
    for (const identify of Object.values(METHODS))
      expect(markovError(identify({ ...clean, experiments }).model, PLANT)).toBeLessThan(1e-8);
  });

  it('finds the order when asked', async () => {
    const { model } = await outputsOf(
      'closed-loop.frisch',
      { data: measured({ samples: 5000 }, 1) },
      { order: 'auto' },
    );
    expect(model.A.rows).toBe(2);
  });

  it('refuses and warns', async () => {
    const data = measured({}, 1);
    const [u, y] = data.experiments[0].raw;
    for (const identify of Object.values(METHODS)) {
      expect(() => identify(record([u, u], [y]))).toThrow(/2 inputs and 1 output/);
      expect(() => identify(record([u], [y.with(0, NaN)]))).toThrow(/not finite/);
      expect(() => identify(data, { order: 0 })).toThrow(/whole number/);
      expect(() => identify(data, { inputLags: 3 })).toThrow(/at most the order/);
      expect(() => identify(data, { instruments: 4 })).toThrow(/at least 5 instruments/);
      expect(() => identify(record([u.slice(0, 20)], [y.slice(0, 20)]))).toThrow(/the data have 20/);
      expect(() => identify(record([u.map(() => 1)], [y]))).toThrow(/depend on each other/);
      expect(() => identify(measured({ noise: 0 }, 1), { order: 3 })).toThrow(/order is too high/);
    }
    expect(() => trackFrisch(data, { forgetting: 1.1 })).toThrow(/at most 1/);
    expect(() => trackFrisch(data, { maxInputVariance: 0 })).toThrow(/above 0/);
    expect(() => trackFrisch(data, { warmUp: 10 })).toThrow(/at least 20/);
    const warningsOf = async (input, output) =>
      (await tryBlock('closed-loop.frisch', { data: record([input], [output]) })).warnings.join();
    expect(
      await warningsOf(
        u,
        y.map((value) => value + 9),
      ),
    ).toBe(await warningsOf(u, y));
    expect(await warningsOf(u, filterSignal([0, 1, 0.5], [1, -1.51, 0.505], u))).toContain('unstable');
    const ends = await Promise.all(
      overSeeds(4, (seed) =>
        warningsOf(
          u,
          filterSignal([0, 1, 0.5], [1, -1.5, 0.7], u).map((value, k) => value + createRandom(seed * 1e4 + k).normal()),
        ),
      ),
    );
    expect(ends.join()).toContain('no noise on the input');
  });
});
