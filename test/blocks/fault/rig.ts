// Two tanks with two pumps and three gauges, in mixed units and not at rest, by plain difference equations.
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { createRandom } from '../../../numerics/random.ts';

export const UNITS = { feed: [10, 40], steam: [0.01, 3], level: [1, 0], pressure: [1e4, 2e5], flow: [0.1, -7] };
export const ONSET = 120;

/** `fault(name, value, k, random)` gives what an actuator delivers or a sensor reads from the onset on. */
export function rig(seed, samples, { fault = (_name, value) => value, feedback = 0, pole = 0.85, drift = 0 } = {}) {
  const random = createRandom(seed);
  const logged = Object.fromEntries(Object.keys(UNITS).map((name) => [name, new Float64Array(samples)]));
  let [a, b, setA, setB] = [1, -1, 0, 0];
  for (let k = 0; k < samples; k++) {
    const through = (name, value) => (k >= ONSET ? fault(name, value, k - ONSET, random) : value);
    const read = (name, value) => through(name, value + 0.04 * random.normal());
    const [level, pressure, flow] = [read('level', a), read('pressure', b), read('flow', a - 0.5 * b + drift * k)];
    if (random.uniform() < 0.2) setA = random.normal();
    if (random.uniform() < 0.2) setB = random.normal();
    const [feed, steam] = [setA - feedback * level, setB - feedback * pressure];
    for (const [name, value] of Object.entries({ feed, steam, level, pressure, flow }))
      logged[name][k] = UNITS[name][0] * value + UNITS[name][1];
    [a, b] = [
      (k >= ONSET ? pole : 0.85) * a + 0.2 * through('feed', feed) + 0.1 * b,
      0.7 * b + 0.3 * through('steam', steam),
    ];
  }
  const channels = Object.entries(logged).map(([name, values], j) => ({
    name,
    values,
    role: j < 2 ? 'input' : 'output',
  }));
  return timeSeries(channels, { sampleTime: 2 });
}

export const inChannel = (part, change) => (name, value, k, random) =>
  name === part ? change(value, k, random) : value;

export function withValues(record, change) {
  const raw = record.experiments[0].raw.map((values, j) =>
    values.map((value, k) => change(value, k, record.channels[j].name)),
  );
  return { ...record, experiments: [{ ...record.experiments[0], raw }] };
}

export const withoutInputs = (record) => ({
  ...record,
  channels: record.channels.map((each) => ({ ...each, role: 'output' })),
});
