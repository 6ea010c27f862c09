import { describe, expect, it } from 'vitest';
import {
  ClosedLoopTracker,
  estimateSubspace,
  factorHankel,
  identifySubspace,
  projectOntoReferences,
  solveBd,
  solveShift,
} from '../../../blocks/index.ts';
import { createRandom, fromColumns, lq, maxAbs, mean, sliceColumns } from '../../../numerics/index.ts';
import { feed, firstOrderLoop, largestGap, markovError, poleError, recordOf, seeds, SISO } from './systems.ts';

const create = (options) => new ClosedLoopTracker({ ...SISO, references: 2, window: 500, ...options });
const poleOf = ({ A }) => A.data[0];
const gainOf = ({ B, C }) => B.data[0] * C.data[0];

describe.each([
  [0.8, 0.02, 0.06],
  [1, 0.02, 0.06],
  [1.3, 0.04, 0.25],
])('the closed-loop tracker on the pole %f', (pole, poleTolerance, gainTolerance) => {
  it.each(['propagator', 'svd'])(
    'is exact without noise, and slides to the factor of the last window (%s)',
    (basis) => {
      const samples = firstOrderLoop(pole, 900);
      const tracker = feed(create({ basis }), samples.slice(0, 514));
      expect(tracker.estimate()).toBeUndefined();
      for (const [k, sample] of samples.slice(514).entries()) {
        feed(tracker, [sample]);
        if (k % 8 > 0) continue;
        const model = tracker.estimate();
        expect(Math.hypot(poleOf(model) - pole, gainOf(model) - 1, model.D.data[0])).toBeLessThan(1e-8);
      }
      const columns = seeds(500).map((j) =>
        ['r', 'u', 'y'].flatMap((letter) => samples.slice(384 + j, 400 + j).flatMap((sample) => sample[letter])),
      );
      const fresh = sliceColumns(lq(fromColumns(columns)), 0, 32);
      expect(largestGap(tracker.windowFactor(), fresh)).toBeLessThan(1e-9 * maxAbs(fresh));
      expect(tracker.warnings()).toEqual([]);
    },
  );

  it('is free of the bias that feedback gives MOESP', () => {
    // Only the last window and the propagator's 300 samples of smoothing bear on the last model.
    const runs = seeds(10).map((seed) => firstOrderLoop(pole, 4000, { seed, variance: 0.1 }));
    const ours = runs.map((samples) => feed(create({ window: 2000 }), samples.slice(-2315)).estimate());
    const theirs = runs.map(
      (samples) => identifySubspace(recordOf(samples.map(({ u, y }) => ({ u, y }))), { order: 1, horizon: 8 }).model,
    );
    expect(Math.abs(mean(ours.map(poleOf)) - pole)).toBeLessThan(poleTolerance);
    expect(Math.abs(mean(ours.map(gainOf)) - 1)).toBeLessThan(gainTolerance);
    expect(mean(theirs.map(gainOf))).toBeLessThan(0.85);
    if (pole > 1) expect(mean(theirs.map(poleOf))).toBeLessThan(0.9);
  });
});

describe('the closed-loop tracker', () => {
  it('is exact for an unstable plant of two inputs and outputs', () => {
    const plant = {
      A: [
        [1.1, 0.3, 0],
        [0, 0.6, 0.4],
        [0, -0.4, 0.6],
      ],
      B: [
        [1, 0],
        [0, 1],
        [0.5, 0.5],
      ],
      C: [
        [1, 0, 0],
        [0, 1, 1],
      ],
      D: [
        [0, 0],
        [0, 0],
      ],
    };
    const random = createRandom(1);
    let x = [0, 0, 0];
    const samples = seeds(600).map(() => {
      const [r, y] = [[...random.normals(4)], [x[0], x[1] + x[2]]];
      const u = [r[2] + 0.6 * (r[0] - y[0]), r[3] + 0.2 * (r[1] - y[1])];
      x = plant.A.map(
        (row, i) => row[0] * x[0] + row[1] * x[1] + row[2] * x[2] + plant.B[i][0] * u[0] + plant.B[i][1] * u[1],
      );
      return { u, y, r };
    });
    const model = feed(
      create({ inputs: 2, outputs: 2, references: 4, order: 3, horizon: 4, window: 300 }),
      samples,
    ).estimate();
    expect(poleError(model, plant)).toBeLessThan(1e-8);
    expect(markovError(model, plant)).toBeLessThan(1e-8);
  });

  it('lets old data leave the window', () => {
    const samples = firstOrderLoop((k) => (k < 2000 ? 0.8 : 0.6), 3000, { gain: 0.3 });
    const tracker = feed(create(), samples.slice(0, 2000));
    expect(Math.abs(poleOf(tracker.estimate()) - 0.8)).toBeLessThan(1e-8);
    expect(Math.abs(poleOf(feed(tracker, samples.slice(2000)).estimate()) - 0.6)).toBeLessThan(1e-4);
  });

  it('recovers once a huge transient has left the window', () => {
    const samples = firstOrderLoop(0.8, 1200, { reference: (k, white) => (k === 300 ? 1e7 : white) });
    const tracker = feed(create({ horizon: 3, window: 200, basis: 'svd' }), samples);
    expect(Math.abs(poleOf(tracker.estimate()) - 0.8)).toBeLessThan(1e-8);
    expect(tracker.warnings().join()).toMatch(/afresh|did not excite/);
  });

  it('works from a dither alone', () => {
    const samples = firstOrderLoop(1.3, 2100, {
      variance: 0.01,
      reference: (
        (calls) => (_k, white) =>
          (calls++ % 2) * white
      )(0),
    });
    const model = feed(
      create({ references: 1, horizon: 4, window: 2000 }),
      samples.map((sample) => ({ ...sample, r: [sample.r[1]] })),
    ).estimate();
    expect(Math.abs(poleOf(model) - 1.3)).toBeLessThan(0.05);
  });

  it('equals the batch projection of its window', () => {
    const samples = firstOrderLoop(1.3, 800, { variance: 0.1 });
    const factor = factorHankel(projectOntoReferences(recordOf(samples.slice(-515)), 8));
    const subspace = estimateSubspace(factor, { order: 1 });
    const tracker = feed(create({ basis: 'svd' }), samples);
    expect(markovError(tracker.estimate(), solveBd(subspace, solveShift(subspace)))).toBeLessThan(1e-8);
    expect(largestGap(tracker.factor().L, factor.L)).toBeLessThan(1e-8);
  });
});
