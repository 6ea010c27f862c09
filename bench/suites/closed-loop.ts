/** The methods for feedback and noisy inputs on long records, beside MOESP. Time and memory should grow in proportion. */
import {
  identifyCsiv,
  identifyDsr,
  identifyFrisch,
  identifyParsim,
  identifyPbsid,
  identifySubspace,
  pickChannels,
  timeSeries,
  trackFrisch,
  trackRobustHammerstein,
  type TimeSeries,
} from '../../blocks/index.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { createRandom } from '../../numerics/random.ts';
import { formatTime, printTable } from '../measure.ts';

/** Two coupled loops, each a resonance under proportional control. */
function closedLoopRecord(samples: number): TimeSeries {
  const random = createRandom(1);
  const [r, y, u] = [1, 0.3, 0].map((deviation) => [
    random.normals(samples, deviation),
    random.normals(samples, deviation),
  ]);
  for (let k = 2; k < samples; k++) {
    for (let i = 0; i < 2; i++) {
      y[i][k] += (1.5 - 0.4 * i) * y[i][k - 1] - 0.7 * y[i][k - 2] + u[i][k - 1] + 0.1 * u[1 - i][k - 1];
      u[i][k] = r[i][k] - 0.2 * y[i][k];
    }
  }
  const roles = [
    ['u', 'input', u],
    ['y', 'output', y],
    ['r', 'reference', r],
  ] as const;
  return timeSeries(
    roles.flatMap(([letter, role, signals]) =>
      signals.map((values, i) => ({ name: `${letter}${i + 1}`, role, values })),
    ),
  );
}

type Method = (data: TimeSeries, monitor: Monitor) => unknown;

const firstLoop = (data: TimeSeries): TimeSeries => pickChannels(data, [0, 2]);
const METHODS: Readonly<Record<string, Method>> = {
  'MOESP, for comparison': (data, monitor) => identifySubspace(data, { order: 4 }, monitor),
  PBSID: (data, monitor) => identifyPbsid(data, { order: 4 }, monitor),
  DSR_e: (data, monitor) => identifyDsr(data, { order: 4 }, monitor),
  'PARSIM-E': (data, monitor) => identifyParsim(data, { order: 4 }, monitor),
  CSIV: (data, monitor) => identifyCsiv(data, { order: 4 }, monitor),
  'Frisch, one loop': (data, monitor) => identifyFrisch(firstLoop(data), {}, monitor),
  'Recursive Frisch, one loop': (data, monitor) => trackFrisch(firstLoop(data), {}, monitor),
  'Fast recursive Frisch, one loop': (data, monitor) => trackFrisch(firstLoop(data), { method: 'frfs' }, monitor),
  'Robust Hammerstein, one loop': (data, monitor) => trackRobustHammerstein(firstLoop(data), {}, monitor),
};

const POLL_MILLISECONDS = 10;

/** Processor time, and how far the memory of typed arrays rose above its lowest, garbage included. */
function cost(method: Method, data: TimeSeries): string[] {
  let [lowest, rise, polled] = [Infinity, 0, 0];
  const poll = (): void => {
    const { arrayBuffers } = process.memoryUsage();
    lowest = Math.min(lowest, arrayBuffers);
    rise = Math.max(rise, arrayBuffers - lowest);
    polled = performance.now();
  };
  poll();
  const before = process.cpuUsage();
  method(data, { progress: () => performance.now() > polled + POLL_MILLISECONDS && poll(), warn: () => undefined });
  const { user, system } = process.cpuUsage(before);
  poll();
  return [formatTime((user + system) / 1000), `${Math.round(rise / 1e6)} MB`];
}

export function run(): Promise<void> {
  const [warmUp, ...records] = [5000, 100_000, 1_000_000].map(closedLoopRecord);
  const rows = Object.entries(METHODS).map(([title, method]) => {
    cost(method, warmUp);
    return [title, ...records.flatMap((data) => cost(method, data))];
  });
  printTable(['2 inputs, 2 outputs, order 4', '100,000 samples', 'Memory', '1,000,000 samples', 'Memory'], rows);
  return Promise.resolve();
}
