// Records of a known plant, made without the project's simulators, and the changes that must not alter an answer.
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { createRandom } from '../../../numerics/random.ts';

/**
 * Two lags at 0.8 and 0.4, not at rest. y1 has the steady gains 2 and 1/3, and y2 has 1 and −2/3. With `feedback` the
 * inputs follow set points; with `fault` y1 gains that bias halfway.
 */
export function twoLags({
  seed = 1,
  samples = 600,
  noise = 0.03,
  feedback = 0,
  direct = 0,
  fault = 0,
  size = 2,
  pole = 0.8,
} = {}) {
  const random = createRandom(seed);
  const signals = Object.fromEntries(['u1', 'u2', 'y1', 'y2', 'r1', 'r2'].map((name) => [name, []]));
  for (let k = 0, a = 1, b = -1; k < samples; k++) {
    const r = [random.normal(), size > 1 ? random.normal() : 0];
    const y = [a + 0.5 * b + noise * random.normal(), 0.5 * a - b + noise * random.normal()];
    const u = r.map((value, i) => (i < size ? value - feedback * (i ? -y[i] : y[i]) : 0));
    y[0] += direct * u[0] + (k >= samples / 2 ? fault : 0);
    for (const i of [0, 1])
      for (const [letter, values] of Object.entries({ u, y, r })) signals[`${letter}${i + 1}`].push(values[i]);
    [a, b] = [pole * a + 0.4 * u[0], 0.4 * b + 0.4 * u[1] + (size > 1 ? 0 : 0.6 * u[0])];
  }
  const roles = { u: 'input', y: 'output', r: 'reference' };
  const kept = Object.keys(signals).filter((name) => Number(name[1]) <= size && (feedback || name[0] !== 'r'));
  return timeSeries(
    kept.map((name) => ({ name, role: roles[name[0]], values: signals[name] })),
    { sampleTime: 1 },
  );
}

/** `units[name]` is [gain, offset in the old unit]. `reversed` turns the order of the channels round. */
export function changed(data, { units, sampleTime = 1, reversed = false }) {
  const channels = data.channels.map((channel, j) => {
    const [gain, offset] = units[channel.name] ?? [1, 0];
    return { ...channel, values: data.experiments[0].raw[j].map((value) => gain * (value + offset)) };
  });
  return timeSeries(reversed ? channels.toReversed() : channels, { sampleTime });
}
