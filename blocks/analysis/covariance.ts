/**
 * The covariance of least-squares parameters is H⁻¹ S H⁻¹, where H = JᵀJ and S is the covariance of Jᵀe (Ljung, 1999).
 * A simulation's errors e are seldom white, and taking them for white makes the bands far too narrow.
 * With e = N(q) w for a white w, S comes from J filtered backwards in time through N.
 */
import { solveCholesky, tryCholesky } from '../../numerics/cholesky.ts';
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
import type { Autoregression } from './autoregression.ts';
import { sumOfProducts } from './refine/sensitivities.ts';

/** J is filtered in pieces of at most so many numbers, whose noises count as independent. */
const MOST_NUMBERS = 2 ** 21;
/** The noise of so many samples before a piece still counts in it. */
const LEAD = 256;

/** Lᵀ V(k), where V(k) = J(k) + Σ Φᵢᵀ V(k + i). J has a row for each sample and output. */
function filteredBackwards(J: Mat, { coefficients, noiseFactor }: Autoregression): Mat {
  const [l, depth, width] = [coefficients.rows, coefficients.cols, J.cols];
  const lead = depth > 0 ? LEAD : 0;
  const [samples, stride] = [lead + J.rows / l, l * width];
  const stacked = matrixOf(depth, l, (i, j) => entry(coefficients, i % l, i - (i % l) + j));
  return withWorkspace((space) => {
    const [V, result] = [space.zeros(samples * stride + depth * width), space.zeros(samples * stride)];
    const [filter, factor] = [space.upload(stacked.data), space.upload(noiseFactor.data)];
    space.heap.set(J.data, V / 8 + lead * stride);
    for (let k = samples - 1; k >= 0; k--) {
      space.kernels.addMatrixProduct(
        at(V, k * stride),
        width,
        l,
        width,
        depth,
        1,
        filter,
        1,
        l,
        at(V, (k + 1) * stride),
        width,
        1,
      );
      space.kernels.addMatrixProduct(
        at(result, k * stride),
        width,
        l,
        width,
        l,
        1,
        factor,
        1,
        l,
        at(V, k * stride),
        width,
        1,
      );
    }
    return space.download(result, samples * l, width);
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
        add(filteredBackwards({ rows: filled / width, cols: width, data: piece.subarray(0, filled) }, noise));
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
