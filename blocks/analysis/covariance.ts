/**
 * The covariance of least-squares parameters is H⁻¹ S H⁻¹, where H = JᵀJ and S is the covariance of Jᵀe (Ljung, 1999).
 * A simulation's errors e are seldom white, and taking them for white makes the bands far too narrow.
 * With e = N(q) w for a white w, S comes from J filtered backwards in time through N.
 */
import { solveCholesky, tryCholesky } from '../../numerics/cholesky.ts';
import type { Pointer } from '../../numerics/kernels/exports.ts';
import { at, withWorkspace } from '../../numerics/kernels/workspace.ts';
import {
  type Mat,
  addScaled,
  diagonalOf,
  entry,
  fromRows,
  identity,
  matrixOf,
  rowOf,
  scale,
  scaleColumns,
  scaleRows,
  trace,
  zeros,
} from '../../numerics/matrix.ts';
import { transposeMultiply } from '../../numerics/product.ts';
import { range } from '../../numerics/vector.ts';
import { sumOfProducts } from '../core/index.ts';
import type { Autoregression } from './autoregression.ts';

/** J is filtered in pieces of at most so many numbers, whose noises count as independent. */
const MOST_NUMBERS = 2 ** 21;
/** The noise of so many samples before a piece still counts in it. */
const LEAD = 256;
/** The filtered samples are handed on this many at a time. */
const HANDED = 256;

/** Hands `add` the rows Lᵀ V(k), where V(k) = J(k) + Σ Φᵢᵀ V(k + i). J has a row for each sample and output. */
function filterBackwards(J: Mat, { coefficients, noiseFactor }: Autoregression, add: (rows: Mat) => void): void {
  const [l, depth, width] = [coefficients.rows, coefficients.cols, J.cols];
  const lead = depth > 0 ? LEAD : 0;
  const [samples, stride] = [lead + J.rows / l, l * width];
  const stacked = matrixOf(depth, l, (i, j) => entry(coefficients, i % l, i - (i % l) + j));
  const handed = new Float64Array(Math.min(samples, HANDED) * stride);
  withWorkspace((space) => {
    const [V, result] = [space.zeros(samples * stride + depth * width), space.reserve(handed.length)];
    const [filter, factor] = [space.upload(stacked.data), space.upload(noiseFactor.data)];
    const addTimes = (target: Pointer, transposed: Pointer, rows: number, k: number): void =>
      space.kernels.addMatrixProduct(target, width, l, width, rows, 1, transposed, 1, l, at(V, k * stride), width, 1);
    space.heap.set(J.data, V / 8 + lead * stride);
    for (let k = samples - 1; k >= 0; k--) addTimes(at(V, k * stride), filter, depth, k + 1);
    for (let first = 0; first < samples; first += HANDED) {
      const count = Math.min(HANDED, samples - first);
      const rows = space.view(result, count * stride).fill(0);
      for (let k = 0; k < count; k++) addTimes(at(result, k * stride), factor, l, first + k);
      handed.set(rows);
      add({ rows: count * l, cols: width, data: handed.subarray(0, rows.length) });
    }
  });
}

/** S for one experiment of so many rows, whose Jacobian `feed` hands over in chunks of whole samples. */
export function gradientCovariance(
  rows: number,
  width: number,
  noise: Autoregression,
  feed: (take: (chunk: Mat) => void) => void,
): Mat {
  const l = noise.noiseFactor.rows;
  const piece = new Float64Array(width * Math.min(rows, l * Math.max(LEAD, Math.floor(MOST_NUMBERS / (l * width)))));
  return sumOfProducts(width, (add) => {
    let filled = 0;
    const flush = (): void => {
      if (filled > 0)
        filterBackwards({ rows: filled / width, cols: width, data: piece.subarray(0, filled) }, noise, add);
      filled = 0;
    };
    feed(({ data }) => {
      for (let from = 0; from < data.length;) {
        const part = data.subarray(from, from + piece.length - filled);
        piece.set(part, filled);
        [from, filled] = [from + part.length, filled + part.length];
        if (filled === piece.length) flush();
      }
    });
    flush();
  });
}

/** The factors that give a positive semidefinite matrix a unit diagonal. */
export function unitsOf(H: Mat): Float64Array {
  const squares = diagonalOf(H);
  const floor = 1e-20 * Math.max(...squares);
  return squares.map((square) => (floor > 0 ? 1 / Math.sqrt(Math.max(square, floor)) : 1));
}

/**
 * A square root of H⁻¹ S H⁻¹, for `equations` errors and `unknowns` numbers fitted to them. H and S get the same slight
 * ridge, so that what the data do not determine comes out as hugely uncertain rather than as certain.
 */
export function covarianceRoot(H: Mat, S: Mat, equations: number, unknowns: number): Mat {
  const units = unitsOf(H);
  const [curvature, scatter] = [H, S].map((M) => scaleRows(scaleColumns(M, units), units));
  const variance = trace(scatter) / H.rows;
  for (let ridge = 1e-13; variance > 0 && ridge < 1; ridge *= 10) {
    const L = tryCholesky(addScaled(curvature, ridge, identity(H.rows)));
    const root = tryCholesky(addScaled(scatter, ridge * variance, identity(H.rows)));
    if (L && root)
      return scale(scaleRows(solveCholesky(L, root), units), Math.sqrt(equations / Math.max(1, equations - unknowns)));
  }
  return zeros(H.rows, H.rows);
}

/** The independent errors of a matrix, from its slope along each parameter and a root of their covariance. */
export function deviationsFrom(slopes: readonly Mat[], root: Mat): Mat[] {
  const { rows, cols } = slopes[0];
  const all = transposeMultiply(root, fromRows(slopes.map(({ data }) => data)));
  return range(all.rows).map((k) => ({ rows, cols, data: rowOf(all, k).slice() }));
}
