import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  identifySubspace,
  MoespTracker,
  PropagatorTracker,
  shiftMatrices,
  solveBd,
  solveShift,
} from '../../../blocks/index.ts';
import {
  eigenvalues,
  fromColumns,
  lq,
  median,
  multiply,
  multiplyTransposed,
  pseudoInverse,
  sliceRows,
  submatrix,
} from '../../../numerics/index.ts';
import { noSharedData, sharedData } from '../../support/diagram.ts';
import { recordOf, feed, largestGap, markovError, poleError, seeds, simulate, SISO, WING } from './systems.ts';

const RATE = 32;
const NOISE = Math.sqrt(10);

function modeOf({ re, im }) {
  const [decay, turn] = [Math.log(Math.hypot(re, im)), Math.atan2(im, re)];
  return { f: (RATE * Math.hypot(decay, turn)) / (2 * Math.PI), zeta: (-100 * decay) / Math.hypot(decay, turn) };
}

const TRUE = [modeOf({ re: 0.67, im: 0.67 }), modeOf({ re: -0.67, im: 0.67 })];

function modesOf({ A }) {
  const modes = eigenvalues(A)
    .filter(({ im }) => im > 0)
    .map(modeOf);
  return TRUE.map(
    ({ f }) => modes.toSorted((a, b) => Math.abs(a.f - f) - Math.abs(b.f - f))[0] ?? { f: Infinity, zeta: Infinity },
  );
}

function wingAt(share) {
  const zeta = (TRUE[1].zeta + Math.min(1, Math.max(0, share)) * (0.2 - TRUE[1].zeta)) / 100;
  const omega = (2 * Math.PI * TRUE[1].f) / RATE;
  const [re, im] = [Math.cos, Math.sin].map(
    (part) => Math.exp(-zeta * omega) * part(omega * Math.sqrt(1 - zeta * zeta)),
  );
  return { ...WING, A: [WING.A[0], WING.A[1], [0, 0, re, -im], [0, 0, im, re]] };
}

const ramp = (k) => wingAt((k / RATE - 30) / 60);
const step = (k) => wingAt(k / RATE < 30 ? 0 : 1);

/** Hankel columns [uf; up; yp; yf], with all after the 32nd faded. */
function fadedHankel(samples, lambda) {
  const count = samples.length - 15;
  return Array.from({ length: count }, (_, j) => {
    const part = (letter, from) => samples.slice(j + from, j + from + 8).map((sample) => sample[letter][0]);
    const weight = lambda ** ((count - 1 - Math.max(j, 31)) / 2);
    return [...part('u', 8), ...part('u', 0), ...part('y', 0), ...part('y', 8)].map((value) => weight * value);
  });
}

/** The matrix that each method's propagator is defined by, computed without the recursion. */
function spanningMatrix(method, samples, lambda) {
  if (method === 'rpm2') return submatrix(lq(fromColumns(fadedHankel(samples, lambda))), 24, 8, 8, 16);
  const columns = fadedHankel(samples, 1);
  const start = lq(fromColumns(columns.slice(0, 32)));
  const R = multiplyTransposed(submatrix(start, 24, 8, 8, 16), submatrix(start, 8, 8, 16, 16));
  const L = Array.from({ length: 8 }, (_, k) => [
    ...submatrix(start, 0, k, 8, 1).data,
    ...submatrix(start, 24, k, 8, 1).data,
  ]);
  for (const column of columns.slice(32)) {
    let v = [...column.slice(0, 8), ...column.slice(24)];
    for (let k = 0; k < 8; k++) {
      const faded = L[k].map((value) => Math.sqrt(lambda) * value);
      const [c, s] = [faded[k], v[k]].map((value) => value / Math.hypot(faded[k], v[k]));
      [L[k], v] = [faded.map((value, i) => c * value + s * v[i]), faded.map((value, i) => c * v[i] - s * value)];
    }
    R.data.forEach((value, k) => (R.data[k] = lambda * value + v[8 + (k >> 4)] * column[8 + (k % 16)]));
  }
  return R;
}

describe.each(['rpm2', 'eivpm'])('the propagator tracker %s', (method) => {
  const create = (options) => new PropagatorTracker({ ...SISO, method, ...options });
  const lastModes = (samples, options) => modesOf(feed(create(options), samples).estimate());

  it.each([0.999, 0.9])('gives the exact modes at every sample without noise, at forgetting %f', (forgetting) => {
    const samples = simulate(WING, 400);
    const tracker = feed(create({ forgetting }), samples.slice(0, 46));
    expect(tracker.estimate()).toBeUndefined();
    const errors = samples
      .slice(46)
      .flatMap((sample) =>
        modesOf(feed(tracker, [sample]).estimate()).flatMap(({ f, zeta }, j) => [f - TRUE[j].f, zeta - TRUE[j].zeta]),
      );
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-8);
    const printed = modesOf(tracker.estimate()).flatMap(({ f, zeta }) => [f, zeta]);
    [4.0094, 6.8472, 12.0031, 2.2872].forEach((value, k) => expect(Math.abs(printed[k] - value)).toBeLessThan(1e-4));
  });

  it.each([1, 0.99, 0.9])('equals its direct definition at forgetting %f', (forgetting) => {
    const samples = simulate(WING, 1500, { noise: NOISE });
    const X = spanningMatrix(method, samples, forgetting);
    const tracker = feed(create({ forgetting }), samples);
    expect(
      largestGap(tracker.estimate().A, shiftMatrices(multiply(X, pseudoInverse(sliceRows(X, 0, 4))), 1).A),
    ).toBeLessThan(1e-8);
    expect(tracker.warnings()).toEqual([]);
  });

  it.each([
    ['step', step, 35, 0.9, 0.199, 0.201],
    ['step', step, 35, 0.999, 0.3, 2],
    ['ramp', ramp, 60, 0.9, 1.22, 1.33],
    ['ramp', ramp, 60, 0.999, 1.55, 2],
  ])('lags a %s by its memory', (_name, system, seconds, forgetting, low, high) => {
    const { zeta } = lastModes(simulate(system, seconds * RATE), { forgetting })[1];
    expect(zeta).toBeGreaterThan(low);
    expect(zeta).toBeLessThan(high);
  });

  it('trades speed for scatter in noise', () => {
    const samples = simulate(ramp, 180 * RATE, { noise: NOISE });
    const errorsAt = (forgetting) => {
      const tracker = feed(create({ forgetting }), samples.slice(0, 120 * RATE));
      const modes = seeds(120).map((k) =>
        modesOf(feed(tracker, samples.slice(120 * RATE + 16 * (k - 1), 120 * RATE + 16 * k)).estimate()),
      );
      const error = (j, part, truth) => median(modes.map((both) => Math.min(1e9, Math.abs(both[j][part] - truth))));
      return [
        error(0, 'f', TRUE[0].f),
        error(1, 'f', TRUE[1].f),
        error(0, 'zeta', TRUE[0].zeta),
        error(1, 'zeta', 0.2),
      ];
    };
    errorsAt(0.999).forEach((error, k) => expect(error).toBeLessThan([0.15, 0.02, 1.5, 0.12][k]));
    expect(errorsAt(0.9)[2]).toBeGreaterThan(2);
  });

  it('finds the modes at too high an order', () => {
    const modes = lastModes(simulate(WING, 5760, { noise: NOISE }), { order: 6, horizon: 12, forgetting: 1 });
    modes.forEach(({ f, zeta }, j) => {
      expect(Math.abs(f - TRUE[j].f)).toBeLessThan([0.1, 0.06][j]);
      expect(Math.abs(zeta - TRUE[j].zeta)).toBeLessThan([2.5, 0.5][j]);
    });
  });

  it.each(['past', 'past-inputs'])(
    'gives B and D, itself or through its subspace, with %s as instruments',
    (instruments) => {
      const tracker = feed(create({ instruments, estimateBd: true }), simulate(WING, 300));
      const subspace = tracker.subspace();
      expect(markovError(tracker.estimate(), WING)).toBeLessThan(1e-8);
      expect(markovError(solveBd(subspace, solveShift(subspace)), WING)).toBeLessThan(1e-8);
    },
  );

  it('copes with twin sensors, and with one that dies', () => {
    const twins = simulate({ ...WING, C: [WING.C[0], WING.C[0]], D: [[0], [0]], K: undefined }, 300);
    expect(poleError(feed(create({ outputs: 2 }), twins).estimate(), WING)).toBeLessThan(1e-8);
    const healthy = simulate({ ...WING, C: [[1, 0, 0, 1], WING.C[0]], D: [[0], [0]], K: undefined }, 2000, {
      noise: 0.01,
    });
    const tracker = feed(
      create({ outputs: 2, forgetting: 0.98 }),
      healthy.map(({ u, y }, k) => ({ u, y: [k < 500 ? y[0] : 0, y[1]] })),
    );
    expect(poleError(tracker.estimate(), WING)).toBeLessThan(0.005);
    expect(tracker.warnings().join()).toMatch(/sensor fails/);
  });

  it('says to lower an order that noise-free data do not hold', () => {
    const tracker = feed(create({ order: 6 }), simulate(WING, 200));
    expect(tracker.estimate()).toBeUndefined();
    expect(tracker.whyNoEstimate()).toMatch(/Lower the order/);
  });
});

it('EIVPM with projected instruments keeps L32 L22ᵀ of all the data, and still gives B and D', () => {
  const samples = simulate(WING, 600, { noise: 0.1 });
  const L = lq(fromColumns(fadedHankel(samples, 1)));
  const X = multiplyTransposed(submatrix(L, 24, 8, 8, 16), submatrix(L, 8, 8, 16, 16));
  const estimate = feed(
    new PropagatorTracker({ ...SISO, method: 'eivpm', forgetting: 1, projectInstruments: true, estimateBd: true }),
    samples,
  ).estimate();
  expect(largestGap(estimate.A, shiftMatrices(multiply(X, pseudoInverse(sliceRows(X, 0, 4))), 1).A)).toBeLessThan(1e-8);
  expect(markovError(estimate, WING)).toBeLessThan(0.02);
});

it.skipIf(noSharedData)('ends on the batch modes of a measured flutter test', () => {
  const rows = readFileSync(`${sharedData}/flutter.dat`, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const samples = rows.map(([u, y]) => ({ u: [u], y: [y] }));
  const { model } = identifySubspace(recordOf(samples), { order: 6, horizon: 20 });
  const options = { ...SISO, order: 6, horizon: 20, forgetting: 1 };
  expect(poleError(feed(new MoespTracker(options), samples).estimate(), model)).toBeLessThan(1e-6);
  expect(poleError(feed(new PropagatorTracker(options), samples).estimate(), model)).toBeLessThan(0.02);
});
