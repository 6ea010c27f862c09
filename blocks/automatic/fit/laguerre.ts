// Starting poles that need no Hankel matrix, for steps, ramps and short or oversampled records: the outputs are
// regressed on Laguerre filters of the inputs (Wahlberg, 1991), and that model is reduced in its balanced basis.
import { cholesky, solveCholesky } from '../../../numerics/cholesky.ts';
import {
  blockDiagonal,
  entry,
  matrixOf,
  rowOf,
  sliceColumns,
  sliceRows,
  submatrix,
  transpose,
  zeros,
  add,
  type Mat,
} from '../../../numerics/matrix.ts';
import { gramOfRows } from '../../../numerics/product.ts';
import { balancedRealization, type LinearSystem } from '../../../numerics/systems/index.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import type { FitRun } from './response-problem.ts';

const [MOST_FILTERS, MOST_STATES] = [10, 60];
/** Two free responses take up each run's unknown start, and a ramp may take up its drift. */
const TRANSIENTS = 3;
const TIME_CONSTANT_RATIO = 2.5;
/** The ridge on the first filter as a share of its energy, and its growth from one filter to the next. */
const [RIDGE, RIDGE_GROWTH] = [1e-5, 2];

/** Fills `rows` with the outputs of a low-pass filter and a chain of all-pass filters, all with the pole `a`. */
function runFilters(a: number, input: Float64Array, rows: readonly Float64Array[]): void {
  rows.forEach((row, i) => {
    const source = i === 0 ? input : rows[i - 1];
    const [now, before] = i === 0 ? [0, Math.sqrt(1 - a * a)] : [-a, 1];
    for (let k = 1, z = 0; k < row.length; k++) {
      z = a * z + now * source[k] + before * source[k - 1];
      row[k] = z = Math.abs(z) < 1e-40 ? 0 : z;
    }
  });
}

/** The Gram matrix of [filtered inputs; constant; outputs], with the run's own transient projected out. */
function gramOf({ u, y, constant }: FitRun, a: number, filters: number, drift: boolean): Mat {
  const length = y[0].length;
  const size = u.length * filters + 1 + y.length;
  const signals = zeros(TRANSIENTS + size, length);
  const rows = range(signals.rows).map((i) => rowOf(signals, i));
  for (let k = 0, decay = 1; k < length && decay > 1e-40; k++, decay *= a)
    [rows[0][k], rows[1][k]] = [decay, k * decay];
  if (drift) rows[2].set(constant.map((_, k) => k / length));
  u.forEach((input, j) => runFilters(a, input, rows.slice(TRANSIENTS + j * filters, TRANSIENTS + (j + 1) * filters)));
  rows[signals.rows - y.length - 1].set(constant);
  y.forEach((output, i) => rows[signals.rows - y.length + i].set(output));
  const gram = gramOfRows(signals.rows, length, ({ data }) => data.set(signals.data));
  for (let t = 0; t < TRANSIENTS; t++) {
    const pivot = rowOf(gram, t).slice();
    for (let i = t + 1; i < gram.rows && pivot[t] > 0; i++) {
      for (let j = t + 1; j < gram.cols; j++) gram.data[i * gram.cols + j] -= (pivot[i] * pivot[j]) / pivot[t];
    }
  }
  return submatrix(gram, TRANSIENTS, TRANSIENTS, size, size);
}

function regress(
  runs: readonly FitRun[],
  a: number,
  filters: number,
  drift: boolean,
): { a: number; C: Mat; loss: number } {
  const [first, ...others] = runs.map((run) => gramOf(run, a, filters, drift));
  const gram = add(first, ...others);
  const size = runs[0].u.length * filters + 1;
  const ridge = (i: number): number =>
    RIDGE * RIDGE_GROWTH ** (i % filters) * (1 + Math.abs(entry(gram, i - (i % filters), i - (i % filters))));
  const regressors = matrixOf(size, size, (i, j) => entry(gram, i, j) + (i === j ? ridge(i) : 0));
  const cross = sliceColumns(sliceRows(gram, size), 0, size);
  const weights = transpose(solveCholesky(cholesky(regressors), transpose(cross)));
  const unexplained = range(cross.rows).map(
    (i) => entry(gram, size + i, size + i) - dot(rowOf(cross, i), rowOf(weights, i)),
  );
  return {
    a,
    C: sliceColumns(weights, 0, size - 1),
    loss: sum(unexplained.map((squares) => Math.sqrt(Math.max(0, squares)))),
  };
}

/** The regression with the best of several time constants, in its balanced basis. */
export function laguerreModel(runs: readonly FitRun[], drift: boolean): LinearSystem {
  const [inputs, lengths] = [runs[0].u.length, runs.map(({ y }) => y[0].length)];
  const filters = Math.max(2, Math.min(MOST_FILTERS, Math.floor(Math.min(MOST_STATES, sum(lengths) / 6) / inputs)));
  let best = regress(runs, Math.exp(-1), filters, drift);
  for (let tau = TIME_CONSTANT_RATIO; tau < Math.max(...lengths) / (drift ? 50 : 2); tau *= TIME_CONSTANT_RATIO) {
    const fit = regress(runs, Math.exp(-1 / tau), filters, drift);
    if (fit.loss < best.loss) best = fit;
  }
  const { a, C } = best;
  const A = matrixOf(filters, filters, (i, j) => (i === j ? a : i > j ? (-a) ** (i - j - 1) * (1 - a * a) : 0));
  const B = matrixOf(filters, 1, (i) => (-a) ** i * Math.sqrt(1 - a * a));
  const forEachInput = (M: Mat): Mat => blockDiagonal(...range(inputs).map(() => M));
  return balancedRealization({ A: forEachInput(A), B: forEachInput(B), C, D: zeros(C.rows, inputs) }).system;
}

/** A and C of the given order, from the result of `laguerreModel`. */
export function laguerreStart({ A, C }: LinearSystem, order: number): { A: Mat; C: Mat } {
  if (order > A.rows) {
    throw new Error(
      `Without a starting model these data give at most order ${A.rows}, and ${order} was asked for. Lower the order, or start from a subspace model.`,
    );
  }
  return { A: submatrix(A, 0, 0, order, order), C: sliceColumns(C, 0, order) };
}
