// Refine for prediction beside SciPy's least_squares, from the same start.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { refineModel } from '../../blocks/analysis/index.ts';
import { stateSpace, timeSeries, type StateSpace, type TimeSeries } from '../../blocks/kinds/index.ts';
import { addScaled, blockDiagonal, fromRows, hstack, identity, scale, toRows, zeros } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';
import { steadyKalmanGain } from '../../numerics/riccati.ts';
import { simulateSystem } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import { formatRatio, formatTime, printTable } from '../measure.ts';
import { processorTime } from '../processor-time.ts';

const [SAMPLES, ORDER, CHANNELS] = [20_000, 8, 2];
/** The start is the plant with its matrices off by about this share. */
const ROUGHNESS = 0.1;

export function refinementProblem(seed: number): { start: StateSpace; data: TimeSeries } {
  const random = createRandom(seed);
  const modes = range(ORDER / 2).map((k) => {
    const [re, im] = [Math.cos, Math.sin].map((part) => (0.95 - 0.04 * k) * part(0.2 + 0.55 * k));
    return fromRows([
      [re, im],
      [-im, re],
    ]);
  });
  const [A, B, C] = [
    blockDiagonal(...modes),
    random.normalMatrix(ORDER, CHANNELS),
    random.normalMatrix(CHANNELS, ORDER),
  ];
  const { K } = steadyKalmanGain(A, C, scale(identity(ORDER), 0.05), identity(CHANNELS));
  const [u, e] = [0, 1].map(() => range(CHANNELS).map(() => random.normals(SAMPLES)));
  const D = zeros(CHANNELS, CHANNELS);
  const y = simulateSystem({ A, B: hstack(B, K), C, D: hstack(D, identity(CHANNELS)) }, [...u, ...e]).outputs;
  const data = timeSeries(
    [...u, ...y].map((values, j) =>
      j < CHANNELS
        ? { name: `u${j + 1}`, role: 'input', values }
        : { name: `y${j - CHANNELS + 1}`, role: 'output', values },
    ),
    { sampleTime: 1 },
  );
  const rough = (M: typeof A, size: number): typeof A =>
    addScaled(M, ROUGHNESS * size, random.normalMatrix(M.rows, M.cols));
  return {
    start: stateSpace({ A: rough(A, 0.1), B: rough(B, 1), C: rough(C, 1), D, K: rough(K, 0.1), sampleTime: 1 }),
    data,
  };
}

interface Outcome {
  readonly milliseconds: number;
  readonly cost: number;
  readonly steps: number;
}

function bySciPy({ A, B, C, K }: StateSpace, data: TimeSeries, options: object): Outcome | undefined {
  const signals = data.experiments[0].raw.map((values) => Array.from(values));
  const [a, b, c, k] = [A, B, C, K].map((M) => M && toRows(M));
  const input = JSON.stringify({
    A: a,
    B: b,
    C: c,
    K: k,
    u: signals.slice(0, CHANNELS),
    y: signals.slice(CHANNELS),
    options,
  });
  const script = fileURLToPath(new URL('../refine/least_squares.py', import.meta.url));
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1' };
  const { status, stdout } = spawnSync(process.env.PYTHON ?? 'python3', [script], { input, env, encoding: 'utf8' });
  return status === 0 ? (JSON.parse(stdout) as Outcome) : undefined;
}

export function run(): void {
  const { start, data } = refinementProblem(1);
  const ours = (uncertainty: boolean): Outcome => {
    const { costs } = refineModel(start, data, { uncertainty });
    const milliseconds = processorTime(() => refineModel(start, data, { uncertainty }));
    return { milliseconds, cost: costs[costs.length - 1], steps: costs.length - 1 };
  };
  const outcomes = {
    Refine: ours(false),
    'Refine, with confidence bands': ours(true),
    'SciPy, default tolerances': bySciPy(start, data, {}),
    'SciPy, stopping at a gain of 10⁻⁴': bySciPy(start, data, { ftol: 1e-4 }),
  };
  const rows = Object.entries(outcomes).map(([name, outcome]) => [
    name,
    formatTime(outcome?.milliseconds),
    formatRatio(outcome && outcome.milliseconds / outcomes.Refine.milliseconds),
    outcome?.steps ?? '–',
    outcome?.cost.toPrecision(7) ?? 'needs python3 (or PYTHON) with SciPy',
  ]);
  printTable([`${SAMPLES} samples, 2 × 2, order ${ORDER}`, 'Processor time', 'Against Refine', 'Steps', 'Cost'], rows);
}
