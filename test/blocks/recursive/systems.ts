// The papers' test systems, and a simulator that shares no code with the product's.
import { timeSeries } from '../../../blocks/index.ts';
import {
  createRandom,
  eigenvalues,
  filterSignal,
  fromRows,
  median,
  standardDeviation,
  toRows,
} from '../../../numerics/index.ts';
import { distanceFromPoles, markovError as impulseError } from '../../support/errors.ts';

const times = (M, v) => M.map((row) => row.reduce((sum, value, j) => sum + value * v[j], 0));
const plus = (...vectors) => vectors[0].map((_, i) => vectors.reduce((sum, v) => sum + v[i], 0));

/** Samples `{ u, y }` of `system`, or of `system(k)`. `noise` is a deviation, or a matrix that colours white noise. */
export function simulate(system, count, { seed = 1, noise = 0, input = (_k, _j, white) => white } = {}) {
  const at = typeof system === 'function' ? system : () => system;
  const random = createRandom(seed);
  let x = at(0).A.map(() => 0);
  return Array.from({ length: count }, (_, k) => {
    const { A, B, C, D, K, direct = 1 } = at(k);
    const u = B[0].map((_, j) => input(k, j, random.normal()));
    const white = C.map(() => random.normal());
    const e = Array.isArray(noise) ? times(noise, white) : white.map((value) => noise * value);
    const y = plus(
      times(C, x),
      times(D, u),
      e.map((value) => direct * value),
    );
    x = plus(times(A, x), times(B, u), K ? times(K, e) : x.map(() => 0));
    return { u, y };
  });
}

/** Adds white noise through 1 / (1 − 0.8 q⁻¹) to a single output. */
export function withColouredNoise(samples, snr, seed) {
  const v = filterSignal([1], [1, -0.8], createRandom(seed).stream('v').normals(samples.length));
  const gain = (standardDeviation(samples.map(({ y }) => y[0])) / standardDeviation(v)) * 10 ** (-snr / 20);
  return samples.map(({ u, y }, k) => ({ u, y: [y[0] + gain * v[k]] }));
}

export function feed(tracker, samples) {
  for (const { u, y, r } of samples) tracker.push(u, y, r);
  return tracker;
}

export function recordOf(samples, sampleTime = 1) {
  const channels = (letter, role) =>
    (samples[0][letter] ?? []).map((_, j) => ({
      name: `${letter}${j + 1}`,
      role,
      values: samples.map((sample) => sample[letter][j]),
    }));
  return timeSeries([...channels('u', 'input'), ...channels('y', 'output'), ...channels('r', 'reference')], {
    sampleTime,
  });
}

export const matricesOf = ({ A, B, C, D }) => ({ A: fromRows(A), B: fromRows(B), C: fromRows(C), D: fromRows(D) });
const asMatrices = (system) => (Array.isArray(system.A) ? matricesOf(system) : system);

export const poleError = (estimate, truth) => distanceFromPoles(estimate, eigenvalues(asMatrices(truth).A));

export const markovError = (estimate, truth) => impulseError(estimate, asMatrices(truth));

export const largestGap = (A, B) =>
  Math.max(
    ...toRows(A)
      .flat()
      .map((value, k) => Math.abs(value - B.data[k])),
  );
export const seeds = (count) => Array.from({ length: count }, (_, k) => k + 1);
export const medianOver = (count, measure) => median(seeds(count).map(measure));
export const SISO = { inputs: 1, outputs: 1 };

export const RESONANT = {
  A: [
    [0.8, 0.3],
    [-0.3, 0.8],
  ],
  B: [[1], [0.5]],
  C: [[1, 0]],
  D: [[0.2]],
  K: [[0.3], [0.1]],
};
export const SWITCHED = {
  ...RESONANT,
  A: [
    [0.6, 0.5],
    [-0.5, 0.6],
  ],
};

export const WING = {
  A: [
    [0.67, 0.67, 0, 0],
    [-0.67, 0.67, 0, 0],
    [0, 0, -0.67, -0.67],
    [0, 0, 0.67, -0.67],
  ],
  B: [[0.6598], [1.9698], [4.3171], [-2.6436]],
  C: [[-0.5749, 1.0751, -0.5225, 0.183]],
  D: [[-0.7139]],
  K: [[-0.1027], [0.5501], [0.3545], [-0.5133]],
  direct: 0.9706,
};

export const ARX = {
  A: [
    [1.5, -0.7],
    [1, 0],
  ],
  B: [[1], [0]],
  C: [[1, -0.5]],
  D: [[0]],
};

export const TWO_BY_TWO = {
  A: [
    [0.7, 0.7, 0, 0],
    [-0.7, 0.7, 0, 0],
    [0, 0, -0.7, -0.7],
    [0, 0, 0.7, -0.7],
  ],
  B: [
    [1.165, -0.6965],
    [0.6268, 1.6961],
    [0.0751, 0.0591],
    [0.3561, 1.7971],
  ],
  C: [
    [0.2641, -1.4462, 1.246, 0.5774],
    [0.8717, -0.7012, -0.639, -0.36],
  ],
  D: [
    [-0.1356, -1.2704],
    [-1.3493, 0.9846],
  ],
  K: [
    [0.4968, -0.358],
    [-0.3312, -0.0512],
    [0.156, -0.3872],
    [-0.09, 0.5836],
  ],
};

/** The plant 1 / (z − pole) under a gain, with a white setpoint and dither and coloured output noise. */
export function firstOrderLoop(
  pole,
  count,
  { seed = 1, variance = 0, gain = pole - 0.5, reference = (_k, white) => white } = {},
) {
  const random = createRandom(seed);
  const v = filterSignal(
    [1, -1.56, 1.045, -0.3338],
    [1, -2.35, 2.09, -0.6675],
    random.stream('v').normals(count, Math.sqrt(variance)),
  );
  let x = 0;
  return Array.from({ length: count }, (_, k) => {
    const r = [reference(k, random.normal()), reference(k, random.normal())];
    const y = x + v[k];
    const u = r[1] + gain * (r[0] - y);
    x = (typeof pole === 'function' ? pole(k) : pole) * x + u;
    return { u: [u], y: [y], r };
  });
}
