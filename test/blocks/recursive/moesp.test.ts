import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  estimateSubspace,
  identifySubspace,
  MoespTracker,
  solveBd,
  solveKalmanGain,
  solveShift,
} from '../../../blocks/index.ts';
import { alignBasis } from '../../../blocks/recursive/moesp-solvers.ts';
import { createRandom, eigenvalues, mean, qr, scaleColumns } from '../../../numerics/index.ts';
import { noSharedData, sharedData } from '../../support/diagram.ts';
import {
  feed,
  largestGap,
  markovError,
  poleError,
  recordOf,
  RESONANT,
  seeds,
  simulate,
  SISO,
  SWITCHED,
  TWO_BY_TWO,
} from './systems.ts';

const track = (samples, options) =>
  feed(new MoespTracker({ ...SISO, order: 2, horizon: 5, startSamples: 100, ...options }), samples);
const batch = (samples, order, horizon) => identifySubspace(recordOf(samples), { order, horizon }).model;

describe.each(['factor', 'po', 'r'])('recursive MOESP, solver %s', (solver) => {
  it.each([
    ['one channel', RESONANT, {}],
    ['two channels', TWO_BY_TWO, { inputs: 2, outputs: 2, order: 4 }],
  ])('is exact without noise: %s', (_name, system, options) => {
    const estimate = track(simulate(system, 400), { solver, ...options }).estimate();
    expect(poleError(estimate, system)).toBeLessThan(1e-8);
    expect(markovError(estimate, system)).toBeLessThan(1e-8);
  });

  it('gives the same in the 1QR and 2QR forms', () => {
    const samples = simulate(RESONANT, 300, { noise: 0.1 });
    const [one, two] = ['1qr', '2qr'].map((form) => track(samples, { solver, form }).estimate());
    expect(markovError(one, two)).toBeLessThan(1e-8);
  });

  it('is accurate in noise', () => {
    for (const seed of seeds(2)) {
      const estimate = track(simulate(RESONANT, 1000, { noise: 0.1, seed }), { solver }).estimate();
      expect(poleError(estimate, RESONANT)).toBeLessThan(0.01);
      expect(markovError(estimate, RESONANT)).toBeLessThan(solver === 'r' ? 0.07 : 0.03);
    }
  });

  it('follows a switch with forgetting, and not without', () => {
    const samples = simulate((k) => (k < 500 ? RESONANT : SWITCHED), 1000, { noise: 0.1 });
    const errorAt = (forgetting) =>
      poleError(track(samples, { solver, forgetting, regressionForgetting: forgetting }).estimate(), SWITCHED);
    expect(errorAt(0.98)).toBeLessThan(0.03);
    expect(errorAt(1)).toBeGreaterThan(0.07);
  });
});

describe('recursive MOESP', () => {
  it('equals the batch method without forgetting, and its factor carries on to the same Kalman gain', () => {
    const samples = simulate(RESONANT, 500, { noise: 0.3 });
    const [whole, tracker] = [batch(samples, 2, 5), track(samples)];
    expect(markovError(tracker.estimate(), whole)).toBeLessThan(1e-8);
    expect(poleError(track(samples, { solver: 'po' }).estimate(), whole)).toBeLessThan(1e-8);
    const subspace = estimateSubspace(tracker.factor(), { order: 2 });
    const model = solveKalmanGain(subspace, solveBd(subspace, solveShift(subspace)));
    expect(markovError({ ...model, B: model.K }, { ...whole, B: whole.K })).toBeLessThan(1e-8);
    expect(() => estimateSubspace(tracker.factor(), { weighting: 'cva' })).toThrow(/last columns/);
  });

  it('keeps its basis whatever the signs of the singular vectors', () => {
    const random = createRandom(1);
    const [U, previous] = [0, 1].map(() => qr(random.normalMatrix(6, 3)).Q);
    expect(largestGap(alignBasis(scaleColumns(U, [-1, 1, -1]), previous), alignBasis(U, previous))).toBeLessThan(1e-12);
    expect(largestGap(alignBasis(scaleColumns(U, [1, -1, 1]), U), U)).toBeLessThan(1e-12);
  });

  it('holds the last stable A for B and D, and says so', () => {
    const tracker = track(
      simulate(
        {
          ...RESONANT,
          A: [
            [0.97, 0.3],
            [-0.3, 0.97],
          ],
        },
        200,
      ),
      { solver: 'po' },
    );
    expect(tracker.warnings().join()).toMatch(/last stable/);
  });

  it.skipIf(noSharedData)('finds the poles of the hair dryer at sample 650', () => {
    const rows = readFileSync(`${sharedData}/dryer.dat`, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number));
    const [u0, y0] = [0, 1].map((j) => mean(rows.map((row) => row[j])));
    const samples = rows.slice(0, 650).map(([u, y]) => ({ u: [u - u0], y: [y - y0] }));
    const [po, r] = ['po', 'r'].map((solver) =>
      track(samples, { solver, order: 4, horizon: 15, startSamples: 200 }).estimate(),
    );
    const found = eigenvalues(po.A).flatMap(({ re, im }) => [re, im]);
    [0.93885, 0, 0.75529, 0, 0.47289, 0.21336].forEach((value, k) =>
      expect(Math.abs(found[k] - value)).toBeLessThan(1e-4),
    );
    expect(poleError(r, po)).toBeLessThan(0.06);
  });
});
