/** Samples per second of each tracker, and its accuracy after a million. HANKEL_BENCH_FULL=1 includes the slow ones in that. */
import {
  BdTracker,
  ClosedLoopTracker,
  MoespTracker,
  PastTracker,
  PropagatorTracker,
  type Tracker,
} from '../../blocks/index.ts';
import { rootError } from '../../blocks/check/model-distance.ts';
import {
  apply,
  axpy,
  createRandom,
  eigenvalues,
  frobeniusNorm,
  fromRows,
  markovParameters,
  mean,
  type Mat,
  subtract,
  vstack,
  type LinearSystem,
} from '../../numerics/index.ts';
import { printTable } from '../measure.ts';

const MILLION = 1_000_000;
const CHUNK = 1000;
const SPEED_SECONDS = 0.6;

const PLANT: LinearSystem = {
  A: fromRows([
    [0.67, 0.67, 0, 0],
    [-0.67, 0.67, 0, 0],
    [0, 0, -0.67, -0.67],
    [0, 0, 0.67, -0.67],
  ]),
  B: fromRows([[0.66], [1.97], [4.32], [-2.64]]),
  C: fromRows([
    [-0.57, 1.08, -0.52, 0.18],
    [0.87, -0.7, -0.64, -0.36],
  ]),
  D: fromRows([[-0.71], [0.3]]),
};

const SMALL_PLANT: LinearSystem = {
  A: fromRows([
    [0.8, 0.3],
    [-0.3, 0.8],
  ]),
  B: fromRows([[1], [0.5]]),
  C: fromRows([[1, 0]]),
  D: fromRows([[0.2]]),
};

type Size = Record<'inputs' | 'outputs' | 'order' | 'horizon', number>;

const TRACKERS: readonly (readonly [
  name: string,
  create: (size: Size, plant: LinearSystem) => Tracker,
  slow?: true,
])[] = [
  ['Propagator, RPM2', (size) => new PropagatorTracker({ ...size, estimateBd: true })],
  ['Propagator, EIVPM', (size) => new PropagatorTracker({ ...size, estimateBd: true, method: 'eivpm' })],
  ['EIV-PAST, A and C, plain form', (size) => new PastTracker({ ...size, estimateBd: false, form: 'plain' })],
  ['EIV-PAST with B, D and SCAD', (size) => new PastTracker({ ...size, scad: 'auto' })],
  ['Recursive B/D', ({ inputs }, plant) => new BdTracker(plant, { inputs })],
  ['MOESP, factor', (size) => new MoespTracker({ ...size, forgetting: 0.999 })],
  ['MOESP, po', (size) => new MoespTracker({ ...size, forgetting: 0.999, solver: 'po' }), true],
  ['MOESP, r', (size) => new MoespTracker({ ...size, forgetting: 0.999, solver: 'r' }), true],
  ['Closed loop, propagator', (size) => new ClosedLoopTracker({ ...size, references: 1 + size.outputs }), true],
  ['Closed loop, SVD', (size) => new ClosedLoopTracker({ ...size, references: 1 + size.outputs, basis: 'svd' })],
];

/** Feeds a plant's samples until `isDone`, with white references and output noise of deviation 0.1. Gives the tracker's processor time. */
function feed(tracker: Tracker, { A, B, C, D }: LinearSystem, isDone: (seconds: number) => boolean): number {
  const random = createRandom(1);
  const chunk = Array.from({ length: CHUNK }, () =>
    [1, C.rows, tracker.layout.references ?? 0].map((length) => new Float64Array(length)),
  );
  let [x, next] = [new Float64Array(A.rows), new Float64Array(A.rows)];
  let seconds = 0;
  while (!isDone(seconds)) {
    for (const [u, y, r] of chunk) {
      for (let j = 0; j < r.length; j++) r[j] = random.normal();
      u[0] = r.length > 0 ? mean(r) * Math.sqrt(r.length) : random.normal();
      apply(C, x, y);
      for (let i = 0; i < y.length; i++) y[i] += D.data[i] * u[0] + 0.1 * random.normal();
      axpy(u[0], B.data, apply(A, x, next));
      [x, next] = [next, x];
    }
    const before = process.cpuUsage();
    for (const [u, y, r] of chunk) tracker.push(u, y, r);
    const { user, system } = process.cpuUsage(before);
    seconds += (user + system) / 1e6;
  }
  return seconds;
}

function samplesPerSecond(tracker: Tracker): string {
  feed(tracker, PLANT, () => tracker.samples > tracker.layout.startSamples + 2 * CHUNK);
  const warm = tracker.samples;
  const seconds = feed(tracker, PLANT, (spent) => spent > SPEED_SECONDS);
  return Number(((tracker.samples - warm) / seconds).toPrecision(3)).toLocaleString('en');
}

function errorsAfterAMillion(tracker: Tracker): string[] {
  feed(tracker, SMALL_PLANT, () => tracker.samples >= MILLION);
  const estimate = tracker.estimate();
  if (!estimate) throw new Error(tracker.whyNoEstimate());
  const { A, B, C, D } = estimate;
  const impulse = (system: LinearSystem): Mat => vstack(...markovParameters(system, 20));
  const impulseError =
    B &&
    D &&
    frobeniusNorm(subtract(impulse({ A, B, C, D }), impulse(SMALL_PLANT))) / frobeniusNorm(impulse(SMALL_PLANT));
  return [
    rootError(eigenvalues(A), eigenvalues(SMALL_PLANT.A)).toExponential(1),
    impulseError?.toExponential(1) ?? '–',
    String(tracker.warnings().length),
  ];
}

export function run(): Promise<void> {
  printTable(
    ['1 input, 2 outputs, order 4, horizon 8', 'Samples per second of processor time'],
    TRACKERS.map(([name, create]) => [
      name,
      samplesPerSecond(create({ inputs: 1, outputs: 2, order: 4, horizon: 8 }, PLANT)),
    ]),
  );
  printTable(
    ['After a million samples, order 2, horizon 4', 'Pole error', 'Impulse response error', 'Warnings'],
    TRACKERS.filter(([, , slow]) => !slow || process.env.HANKEL_BENCH_FULL).map(([name, create]) => [
      name,
      ...errorsAfterAMillion(create({ inputs: 1, outputs: 1, order: 2, horizon: 4 }, SMALL_PLANT)),
    ]),
  );
  return Promise.resolve();
}
