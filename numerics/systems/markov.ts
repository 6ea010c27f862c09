import { at, withWorkspace } from '../kernels/workspace.ts';
import {
  type Mat,
  shapeOf,
  hstack,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  transpose,
  vstack,
} from '../matrix.ts';
import { multiply } from '../product.ts';
import { svd } from '../svd.ts';
import type { LinearSystem } from './system.ts';

/** D, CB, CAB, …: the first `count` samples of the impulse response. */
export function markovParameters({ A, B, C, D }: LinearSystem, count: number): Mat[] {
  const parameters = count > 0 ? [D] : [];
  for (let reach = B; parameters.length < count; reach = multiply(A, reach)) parameters.push(multiply(C, reach));
  return parameters;
}

/** [C; CA; CA²; …] with `blocks` block rows. */
export function observabilityMatrix(A: Mat, C: Mat, blocks = A.rows): Mat {
  if (A.rows !== C.cols) throw new RangeError(`Cannot multiply ${shapeOf(C)} by ${shapeOf(A)}.`);
  const [n, size] = [A.cols, C.data.length];
  return withWorkspace((space) => {
    const a = space.upload(A.data);
    const O = space.zeros(Math.max(blocks, 1) * size);
    space.heap.set(C.data, O / 8);
    for (let k = 1; k < blocks; k++) {
      space.kernels.addMatrixProduct(at(O, k * size), n, C.rows, n, n, 1, at(O, (k - 1) * size), n, 1, a, n, 1);
    }
    return space.download(O, blocks * C.rows, n);
  });
}

/** [B, AB, A²B, …] with `blocks` block columns. */
export function controllabilityMatrix(A: Mat, B: Mat, blocks = A.rows): Mat {
  return transpose(observabilityMatrix(transpose(A), transpose(B), blocks));
}

/** A system with the Markov parameters D, CB, CAB, …, from the SVD of their Hankel matrix (Ho and Kalman, 1966). */
export function realizeMarkov(
  markov: readonly Mat[],
  order: number,
  blockRows = Math.floor((markov.length - 1) / 2),
): { system: LinearSystem; singularValues: Float64Array } {
  const [D] = markov;
  const blockColumns = markov.length - 1 - blockRows;
  const most = Math.max(0, Math.min(blockRows * D.rows, blockColumns * D.cols));
  if (order > most || most === 0) {
    throw new RangeError(
      `${markov.length} Markov parameters fix an order of at most ${most}, not ${order}. Give more.`,
    );
  }
  const hankelFrom = (first: number): Mat =>
    vstack(
      ...Array.from({ length: blockRows }, (_, i) => hstack(...markov.slice(first + i, first + i + blockColumns))),
    );
  const { U, S, V } = svd(hankelFrom(1));
  const roots = S.slice(0, order).map(Math.sqrt);
  const inverseRoots = roots.map((root) => (root > 1e-8 * roots[0] ? 1 / root : 0));
  const [left, right] = [sliceColumns(U, 0, order), sliceColumns(V, 0, order)];
  const A = scaleRows(scaleColumns(multiply(transpose(left), hankelFrom(2), right), inverseRoots), inverseRoots);
  const B = transpose(scaleColumns(sliceRows(right, 0, D.cols), roots));
  const C = scaleColumns(sliceRows(left, 0, D.rows), roots);
  return { system: { A, B, C, D }, singularValues: S };
}
