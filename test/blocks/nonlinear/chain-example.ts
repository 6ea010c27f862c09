/** The two-channel example of Katayama and Ase (2016), simulated by difference equations that share no code with the library. */
import { stateSpace, timeSeries } from '../../../blocks/kinds/index.ts';
import { createRandom } from '../../../numerics/random.ts';
import { blockDiagonal, fromRows, hstack, vstack, zeros } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { fromTransferFunction, seriesSystems } from '../../../numerics/systems/index.ts';

const FIRST = [
  { i: 0, j: 0, b: [0.81], a: [1, -0.69] },
  { i: 1, j: 1, b: [-0.76, 0.8], a: [1, -1.8, 0.85] },
];
const SECOND = [
  { i: 0, j: 0, b: [-0.36, 0.72], a: [1, -0.8, 0.7225] },
  { i: 0, j: 1, b: [0.48], a: [1, -0.8] },
  { i: 1, j: 0, b: [-0.35, 0.7], a: [1, -0.2, 0.7325] },
  { i: 1, j: 1, b: [-0.24, 0.8], a: [1, -1.4, 0.7925] },
];
const GAINS = [0.6011, 1.1302];
const pair = (re, im) => [
  { re, im },
  { re, im: -im },
];
export const inputPoles = [{ re: 0.69, im: 0 }, ...pair(0.9, 0.2)];
export const allPoles = [...inputPoles, { re: 0.8, im: 0 }, ...pair(0.7, 0.55), ...pair(0.4, 0.75), ...pair(0.1, 0.85)];

/** b(z) / a(z), in falling powers of z. */
export function filter(b, a, u) {
  const y = new Float64Array(u.length);
  const lag = a.length - b.length;
  for (let k = 0; k < u.length; k++) {
    for (let t = 0; t < b.length && t + lag <= k; t++) y[k] += b[t] * u[k - t - lag];
    for (let t = 1; t < a.length && t <= k; t++) y[k] -= a[t] * y[k - t];
  }
  return y;
}

function filterAll(entries, signals) {
  const outputs = signals.map(({ length }) => new Float64Array(length));
  for (const { i, j, b, a } of entries) filter(b, a, signals[j]).forEach((value, k) => (outputs[i][k] += value));
  return outputs;
}

export const record = (u, y) =>
  timeSeries(
    [
      ...u.map((values, j) => ({ name: `u${j + 1}`, role: 'input', values })),
      ...y.map((values, i) => ({ name: `y${i + 1}`, values })),
    ],
    { sampleTime: 1 },
  );

const cubics = ([a, b]) => [a.map((v) => 0.4444 * v ** 3), b.map((v) => 1.5 * v - 0.3 * v ** 3)];
export const equivalentGains = (v) => v.map((values, j) => values.map((value) => GAINS[j] * value));

export function chainRecord({ samples, noise = 0, seed = 1, curves = cubics }) {
  const random = createRandom(seed);
  const u = [0.6, 0.42].map((deviation) => random.normals(samples, deviation));
  const v = filterAll(FIRST, u);
  const y = filterAll(SECOND, curves(v)).map((values) => values.map((value) => value + noise * random.normal()));
  return { u, v, y, data: record(u, y) };
}

function realise(entries) {
  const parts = entries.map(({ b, a }) => fromTransferFunction(b, a));
  const unit = (place) => [Number(place === 0), Number(place === 1)];
  return {
    A: blockDiagonal(...parts.map(({ A }) => A)),
    B: vstack(...parts.map(({ B }, k) => multiply(B, fromRows([unit(entries[k].j)])))),
    C: hstack(...parts.map(({ C }, k) => multiply(fromRows(unit(entries[k].i).map((value) => [value])), C))),
    D: zeros(2, 2),
  };
}

export const [inputFilter, outputFilter] = [FIRST, SECOND].map((entries) => stateSpace(realise(entries)));
export const bestLinear = stateSpace(
  seriesSystems(
    realise(FIRST.map((entry) => ({ ...entry, b: entry.b.map((value) => value * GAINS[entry.i]) }))),
    realise(SECOND),
  ),
);
