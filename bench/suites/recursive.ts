/** Samples per second of each tracker, and its accuracy after a long run. HANKEL_BENCH_FULL=1 gives every tracker a million samples. */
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
  subtract,
  vstack,
  type LinearSystem,
} from '../../numerics/index.ts';
import { printTable } from '../measure.ts';

const MILLION = 1_000_000;
const CHUNK = 1000;
/** Of processor time, for each tracker. */
const SECONDS = process.env.HANKEL_BENCH_FULL ? Infinity : 2.2;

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

const SIZE = { inputs: 1, outputs: 2, order: 4, horizon: 8 };
const TRACKERS: readonly (readonly [string, () => Tracker])[] = [
  ['Propagator, RPM2', () => new PropagatorTracker({ ...SIZE, estimateBd: true })],
  ['Propagator, EIVPM', () => new PropagatorTracker({ ...SIZE, estimateBd: true, method: 'eivpm' })],
  ['EIV-PAST, A and C', () => new PastTracker({ ...SIZE, estimateBd: false })],
  ['EIV-PAST, A and C, plain form', () => new PastTracker({ ...SIZE, estimateBd: false, form: 'plain' })],
  ['EIV-PAST with B, D and SCAD', () => new PastTracker({ ...SIZE, scad: 'auto' })],
  ['Recursive B/D', () => new BdTracker(PLANT, { inputs: 1 })],
  ['MOESP, factor', () => new MoespTracker({ ...SIZE, forgetting: 0.999 })],
  ['MOESP, po', () => new MoespTracker({ ...SIZE, forgetting: 0.999, solver: 'po' })],
  ['MOESP, r', () => new MoespTracker({ ...SIZE, forgetting: 0.999, solver: 'r' })],
  ['Closed loop, propagator', () => new ClosedLoopTracker({ ...SIZE, references: 3 })],
  ['Closed loop, SVD', () => new ClosedLoopTracker({ ...SIZE, references: 3, basis: 'svd' })],
];

/** The plant's samples under three white references, with output noise of deviation 0.1. */
function sampleSource(): () => Record<'u' | 'y' | 'r', Float64Array> {
  const random = createRandom(1);
  let x: Float64Array = new Float64Array(4);
  return () => {
    const [r, y] = [random.normals(3), random.normals(2, 0.1)];
    const u = Float64Array.of(r[0] + 0.1 * (r[1] + r[2]));
    axpy(1, apply(PLANT.C, x), y);
    axpy(u[0], PLANT.D.data, y);
    x = apply(PLANT.A, x);
    axpy(u[0], PLANT.B.data, x);
    return { u, y, r };
  };
}

function measure(tracker: Tracker): string[] {
  const next = sampleSource();
  let seconds = 0;
  while (tracker.samples < MILLION && seconds < SECONDS) {
    const chunk = Array.from({ length: CHUNK }, next);
    const before = process.cpuUsage();
    for (const { u, y, r } of chunk) tracker.push(u, y, tracker.layout.references ? r : undefined);
    const { user, system } = process.cpuUsage(before);
    seconds += (user + system) / 1e6;
  }
  const estimate = tracker.estimate();
  if (!estimate) throw new Error(tracker.whyNoEstimate());
  const { A, B, C, D } = estimate;
  const truth = vstack(...markovParameters(PLANT, 20));
  const impulseError =
    B && D && frobeniusNorm(subtract(vstack(...markovParameters({ A, B, C, D }, 20)), truth)) / frobeniusNorm(truth);
  const counts = [Number((tracker.samples / seconds).toPrecision(3)), tracker.samples].map((count) =>
    count.toLocaleString('en'),
  );
  return [
    ...counts,
    rootError(eigenvalues(A), eigenvalues(PLANT.A)).toExponential(1),
    impulseError?.toExponential(1) ?? '–',
    String(tracker.warnings().length),
  ];
}

export async function run(): Promise<void> {
  const rows = TRACKERS.map(([name, create]) => [name, ...measure(create())]);
  printTable(
    [
      '1 input, 2 outputs, order 4, horizon 8',
      'Samples per second',
      'Samples',
      'Last pole error',
      'Last impulse error',
      'Warnings',
    ],
    rows,
  );
  return Promise.resolve();
}
