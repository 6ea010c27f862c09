import { added, binary, delay, lag, recordOf, sized } from '../../../bench/accuracy/plants.ts';
import { createRandom } from '../../../numerics/random.ts';

/** Two lags with the poles exp(−1/3) and exp(−1/8), and a gain of 1. */
export const respond = (u) => delay(1, lag(3, lag(8, u)));

/** An honest open-loop test of that plant, in parts that a test can spoil. */
export function cleanTest({ seed = 1, samples = 1200, noise = 0.05 } = {}) {
  const random = createRandom(seed);
  const u = binary(random, samples, 8);
  const measure = (input) => added(sized(1, respond(input)), random.normals(samples, noise));
  return { random, u, y: measure(u), measure };
}

/** y⁺ = a y + u + e⁺ + 0.5 e under the control u = r − gain · y. */
export function closedLoop({ a = 0.9, gain = 0.6, seed = 1, samples = 2000, noise = 1 } = {}) {
  const random = createRandom(seed);
  const [r, e] = [random.normals(samples), random.normals(samples, noise)];
  const [u, y] = [new Float64Array(samples), new Float64Array(samples)];
  for (let k = 0; k < samples; k++) {
    y[k] = e[k] + (k > 0 ? a * y[k - 1] + u[k - 1] + 0.5 * e[k - 1] : 0);
    u[k] = r[k] - gain * y[k];
  }
  return recordOf([u], [y]);
}
