import {
  type Mat,
  hstack,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  transpose,
  vstack,
  zeros,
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
  const O = zeros(blocks * C.rows, A.cols);
  for (let k = 0, row = C; k < blocks; k++, row = multiply(row, A)) O.data.set(row.data, k * C.data.length);
  return O;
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
