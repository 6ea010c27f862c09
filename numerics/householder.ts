// Orthogonal reductions by Householder reflections.
import { type Pointer } from './kernels/exports.ts';
import { type Workspace, at, withWorkspace } from './kernels/workspace.ts';
import { type Mat, zeros } from './matrix.ts';

/** The orthogonal matrix Q = H₀ H₁ …, where Hₖ = I − τₖ uₖ uₖᵀ and uₖ is row k of `vectors` from column k + `skip` on. */
export interface Reflectors {
  readonly vectors: Mat;
  readonly taus: Float64Array;
  readonly skip: number;
}

/** A symmetric tridiagonal or an upper bidiagonal matrix: `beside[k]` is its entry (k, k + 1). */
export interface TwoBands {
  readonly diagonal: Float64Array;
  readonly beside: Float64Array;
}

export interface Sides {
  readonly left: boolean;
  readonly right: boolean;
}

/** Turns the vector at `u` into its reflector's. Stores τ in `taus[k]` and returns the one entry the vector keeps. */
function reflectInPlace(space: Workspace, u: Pointer, length: number, taus: Float64Array, k: number): number {
  taus[k] = space.kernels.makeReflector(u, at(u, 1), length - 1);
  const kept = space.heap[u / 8];
  space.heap[u / 8] = 1;
  return kept;
}

/** X Qᵀ: each row of X, taken as a vector, multiplied by Q. */
export function applyReflectors({ vectors, taus, skip }: Reflectors, X: Mat): Mat {
  return withWorkspace((space) => {
    const u = space.upload(vectors.data);
    const x = space.upload(X.data);
    for (let k = taus.length - 1; k >= 0; k--) {
      const first = k + skip;
      space.kernels.reflectRows(at(x, first), X.cols, X.rows, X.cols - first, at(u, k * X.cols + first), taus[k]);
    }
    return space.download(x, X.rows, X.cols);
  });
}

/**
 * Reflects the block at G so that only the first row has an entry in its first column.
 * `work` has room for a column and a row.
 */
export function gatherInFirstRow(
  { heap, kernels }: Workspace,
  G: Pointer,
  rows: number,
  stride: number,
  cols: number,
  work: Pointer,
): void {
  for (let i = 0; i < rows; i++) heap[work / 8 + i] = heap[G / 8 + i * stride];
  const tau = kernels.makeReflector(work, at(work, 1), rows - 1);
  heap[work / 8] = 1;
  kernels.reflectColumns(G, stride, rows, cols, work, tau, at(work, rows));
}

/** A = [L 0] Qᵀ, with L lower triangular of min(rows, cols) columns. */
export function reduceToTriangle(A: Mat): { L: Mat; Q: Reflectors } {
  const { rows, cols } = A;
  const L = zeros(rows, Math.min(rows, cols));
  const taus = new Float64Array(L.cols);
  return withWorkspace((space) => {
    const a = space.upload(A.data);
    for (let k = 0; k < L.cols; k++) {
      const u = at(a, k * cols + k);
      L.data[k * L.cols + k] = reflectInPlace(space, u, cols - k, taus, k);
      space.kernels.reflectRows(at(u, cols), cols, rows - k - 1, cols - k, u, taus[k]);
      for (let i = k + 1; i < rows; i++) L.data[i * L.cols + k] = space.heap[a / 8 + i * cols + k];
    }
    return { L, Q: { vectors: space.download(a, L.cols, cols), taus, skip: 0 } };
  });
}

/** A = left [Bᵀ 0] rightᵀ, with B upper bidiagonal, for an A with no more rows than columns. A side not wanted is left empty. */
export function reduceToBidiagonal(A: Mat, wanted: Sides): { B: TwoBands; left: Reflectors; right: Reflectors } {
  const { rows, cols } = A;
  const B = { diagonal: new Float64Array(rows), beside: new Float64Array(rows) };
  const leftTaus = new Float64Array(Math.max(0, rows - 1));
  const rightTaus = new Float64Array(rows);
  return withWorkspace((space) => {
    const a = space.upload(A.data);
    const columns = space.reserve(rows * rows);
    const work = space.reserve(cols);
    const { heap, kernels } = space;
    for (let k = 0; k < rows; k++) {
      const row = at(a, k * cols + k);
      const below = rows - k - 1;
      B.diagonal[k] = reflectInPlace(space, row, cols - k, rightTaus, k);
      if (below === 0) break;
      kernels.reflectRows(at(row, cols), cols, below, cols - k, row, rightTaus[k]);
      const column = at(columns, k * rows + k + 1);
      for (let i = 0; i < below; i++) heap[column / 8 + i] = heap[row / 8 + (i + 1) * cols];
      B.beside[k] = reflectInPlace(space, column, below, leftTaus, k);
      kernels.reflectColumns(at(row, cols + 1), cols, below, cols - k - 1, column, leftTaus[k], work);
    }
    const left = { vectors: space.download(columns, wanted.left ? rows : 0, rows), taus: leftTaus, skip: 1 };
    const right = { vectors: space.download(a, wanted.right ? rows : 0, cols), taus: rightTaus, skip: 0 };
    return { B, left, right };
  });
}

/** A = Q T Qᵀ, with T tridiagonal, for a symmetric A. */
export function reduceToTridiagonal(A: Mat): { T: TwoBands; Q: Reflectors } {
  const n = A.rows;
  const T = { diagonal: new Float64Array(n), beside: new Float64Array(n) };
  const taus = new Float64Array(Math.max(0, n - 1));
  return withWorkspace((space) => {
    const a = space.upload(A.data);
    const work = space.reserve(n);
    for (let k = 0; k < n; k++) {
      const u = at(a, k * n + k + 1);
      const rest = n - k - 1;
      T.diagonal[k] = space.heap[u / 8 - 1];
      if (rest === 0) break;
      T.beside[k] = reflectInPlace(space, u, rest, taus, k);
      space.kernels.reflectRows(at(u, n), n, rest, rest, u, taus[k]);
      space.kernels.reflectColumns(at(u, n), n, rest, rest, u, taus[k], work);
    }
    return { T, Q: { vectors: space.download(a, n, n), taus, skip: 1 } };
  });
}
