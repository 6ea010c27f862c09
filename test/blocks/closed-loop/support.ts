import { timeSeries } from '../../../blocks/kinds/index.ts';
import { fromRows, zeros } from '../../../numerics/matrix.ts';
import { apply, multiply } from '../../../numerics/product.ts';
import { createRandom } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';

export function record(u, y, r = [], clock = { sampleTime: 1 }) {
  const named = (signals, letter, role) => signals.map((values, i) => ({ name: `${letter}${i + 1}`, role, values }));
  return timeSeries([...named(u, 'u', 'input'), ...named(y, 'y', 'output'), ...named(r, 'r', 'reference')], clock);
}

/** x⁺ = a x + b u + k e, y = x + e, u = r − 0.6 y. All runs share the reference. */
export function firstOrderLoop({ a, b, k, noise, reference, samples }, seed) {
  const r = createRandom(0).stream('reference').normals(samples, reference);
  const e = createRandom(seed).normals(samples, noise);
  const [u, y] = [new Float64Array(samples), new Float64Array(samples)];
  for (let t = 0, x = 0; t < samples; t++) {
    y[t] = x + e[t];
    u[t] = r[t] - 0.6 * y[t];
    x = a * x + b * u[t] + k * e[t];
  }
  return record([u], [y], [r]);
}

export const CASE_1 = { a: 0.9, b: 0.5, k: 0.6, noise: 0.1, reference: 1, samples: 1000 };
export const CASE_2 = { a: 0.9, b: 1, k: 0.5, noise: 1, reference: Math.SQRT2, samples: 4000 };

export const TWO_BY_TWO = {
  A: fromRows([
    [1.5, 1, 0.1],
    [-0.7, 0, 0.1],
    [0, 0, 0.85],
  ]),
  B: fromRows([
    [0, 0],
    [0, 1],
    [1, 0],
  ]),
  C: fromRows([
    [3, 0, -0.6],
    [0, 1, 1],
  ]),
  D: zeros(2, 2),
};

/** u = 0.2 (r − y), with a binary reference. */
export function twoByTwoLoop({ samples = 4000, hold = 20, noise = 1 }, seed) {
  const { A, B, C } = TWO_BY_TWO;
  const random = createRandom(seed);
  const [u, y] = [0, 1].map(() => [new Float64Array(samples), new Float64Array(samples)]);
  let [x, r] = [new Float64Array(3), [0, 0]];
  for (let t = 0; t < samples; t++) {
    if (t % hold === 0) r = r.map(() => 2 * random.integer(2) - 1);
    apply(C, x).forEach((value, i) => {
      y[i][t] = value + 0.1 * noise * random.normal();
      u[i][t] = 0.2 * (r[i] - y[i][t]);
    });
    const driven = apply(B, [u[0][t], u[1][t]]);
    x = apply(A, x).map((value, i) => value + driven[i] + 0.05 * noise * random.normal());
  }
  return record(u, y);
}

/** (A, C B, C K) of a first-order model, which no change of basis alters. */
export const invariantsOf = ({ A, B, C, K }) => [A.data[0], multiply(C, B).data[0], K && multiply(C, K).data[0]];
export const overSeeds = (count, run) => range(1, count + 1).map(run);
