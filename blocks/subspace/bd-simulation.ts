// B and D that minimise the simulation error: y(k) = C Aᵏ x₀ + Σ C Aᵏ⁻¹⁻ᵗ B u(t) + D u(k) is linear in x₀, B and D.
import { formatNumber } from '../../engine/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { at, withWorkspace } from '../../numerics/kernels/workspace.ts';
import { solveTriangularized } from '../../numerics/least-squares.ts';
import { hstack, submatrix, zeros, type Mat } from '../../numerics/matrix.ts';
import { stageOf, type Monitor } from '../../numerics/monitor.ts';
import { Triangularizer } from '../../numerics/qr.ts';
import { RANK_TOLERANCE } from '../core/index.ts';
import {
  lengthOf,
  sampleMatrix,
  sliceExperiment,
  timeSeriesKind,
  type ModelMatrices,
  type TimeSeries,
} from '../kinds/index.ts';
import type { BdFit } from './bd-factor.ts';

type Dynamics = Pick<ModelMatrices, 'A' | 'C'>;

const CHUNK_ROWS = 2000;
/** Growth beyond this leaves the stable modes no digits. */
const MOST_GROWTH = 1e12;

/**
 * For each sample and output, the output's sensitivity to the initial state and to each column of B: inputs + 1 rows
 * of one entry per state. All follow w⁺ = w A + u C, so a sample is one product. `start` moves on to the next sample.
 */
function sensitivities({ A, C }: Dynamics, u: Mat, start: Float64Array): Float64Array {
  const [n, l, m, size] = [A.rows, C.rows, u.cols, start.length];
  return withWorkspace((space) => {
    const a = space.upload(A.data);
    const w = space.zeros((u.rows + 1) * size);
    const W = space.view(w, (u.rows + 1) * size);
    W.set(start);
    for (let k = 0; k < u.rows; k++) {
      for (let i = 0; i < l; i++) {
        for (let j = 0; j < m; j++) {
          const row = (k + 1) * size + (i * (m + 1) + j + 1) * n;
          for (let state = 0; state < n; state++) W[row + state] = u.data[k * m + j] * C.data[i * n + state];
        }
      }
      space.kernels.addMatrixProduct(at(w, (k + 1) * size), n, size / n, n, n, 1, at(w, k * size), n, 1, a, n, 1);
    }
    // Arithmetic on subnormal numbers is slow, and a faded response would stay among them.
    start.set(W.subarray(u.rows * size).map((value) => (Math.abs(value) < 1e-100 ? 0 : value)));
    return W.slice(0, u.rows * size);
  });
}

/** The regressors of D, row by row of it. */
function feedthroughRegressors(u: Mat, outputs: number): Mat {
  const m = u.cols;
  const regressors = zeros(u.rows * outputs, outputs * m);
  for (let row = 0; row < regressors.rows; row++) {
    const [k, i] = [Math.floor(row / outputs), row % outputs];
    for (let j = 0; j < m; j++) regressors.data[row * regressors.cols + i * m + j] = u.data[k * m + j];
  }
  return regressors;
}

/** The triangular factor of [regressors of B and D, outputs], with the experiment's own initial state eliminated. */
function factorExperiment(
  model: Dynamics,
  data: TimeSeries,
  e: number,
  inputs: number,
  feedthrough: boolean,
  monitor: Monitor,
): Mat {
  const [n, l] = [model.A.rows, model.C.rows];
  const width = (inputs + 1) * n;
  const stream = new Triangularizer(width + (feedthrough ? l * inputs : 0) + 1);
  const start = hstack(model.C, zeros(l, inputs * n)).data;
  const length = lengthOf(data.experiments[e]);
  const step = Math.ceil(CHUNK_ROWS / l);
  for (let from = 0; from < length; from += step) {
    monitor.progress(from / length);
    const part = { ...data, experiments: [sliceExperiment(data.experiments[e], data.sampleTime, from, from + step)] };
    const [u, y] = [sampleMatrix(part, 'input'), sampleMatrix(part, 'output')];
    const rows = y.data.length;
    const direct = feedthrough ? feedthroughRegressors(u, l) : zeros(rows, 0);
    stream.absorb(
      hstack({ rows, cols: width, data: sensitivities(model, u, start) }, direct, { rows, cols: 1, data: y.data }),
    );
  }
  return submatrix(stream.factor(), n, n, stream.cols - n, stream.cols - n);
}

export function fitBdBySimulation(model: Dynamics, data: TimeSeries, feedthrough: boolean, monitor: Monitor): BdFit {
  const radius = spectralRadius(model.A);
  const longest = data.experiments.reduce((most, part) => Math.max(most, lengthOf(part)), 0);
  if (radius ** longest > MOST_GROWTH) {
    throw new Error(
      `The model is unstable (pole radius ${formatNumber(radius, 6)}), so its simulation over ${longest} samples overflows. ` +
        'Reflect the unstable poles in the shift solver, or use the kronecker method.',
    );
  }
  const { inputs: m, experiments } = timeSeriesKind.facts(data);
  const [n, directRows] = [model.A.rows, feedthrough ? model.C.rows : 0];
  const all = new Triangularizer((n + directRows) * m + 1);
  for (let e = 0; e < experiments; e++) {
    all.absorb(
      factorExperiment(model, data, e, m, feedthrough, stageOf(monitor, e / experiments, (e + 1) / experiments)),
    );
  }
  const fit = solveTriangularized(all.factor(), all.cols - 1, RANK_TOLERANCE);
  const X = zeros(directRows + n, m);
  X.data.set(fit.X.data.subarray(n * m));
  for (let i = 0; i < n; i++) for (let j = 0; j < m; j++) X.data[(directRows + i) * m + j] = fit.X.data[j * n + i];
  return { ...fit, X, rank: Math.floor(fit.rank / m) };
}
