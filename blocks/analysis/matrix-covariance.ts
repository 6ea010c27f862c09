import { entry, fromRows } from '../../numerics/matrix.ts';
import { transposeMultiply } from '../../numerics/product.ts';
import { range } from '../../numerics/vector.ts';
import { deviationsOf, matrixValue, type MatrixValue, type StateSpace } from '../kinds/index.ts';

const MOST_ENTRIES = 1000;

/** The covariance of the entries of A, B, C, D and K, each row by row. Undefined if unknown, or past 1000 entries. */
export function modelCovariance(model: StateSpace): MatrixValue | undefined {
  const [n, m] = [model.A.rows, model.inputs.length];
  const corners = [
    ['A', 0, 0],
    ['B', 0, n],
    ['C', n, 0],
    ['D', n, n],
    ['K', 0, n + m],
  ] as const;
  const entries = corners.flatMap(([name, top, left]) => {
    const { rows = 0, cols = 0 } = model[name] ?? {};
    return range(rows).flatMap((i) =>
      range(cols).map((j) => ({ label: `${name}(${i + 1},${j + 1})`, row: top + i, column: left + j })),
    );
  });
  const deviations = deviationsOf(model);
  if (deviations.length === 0 || entries.length > MOST_ENTRIES) return undefined;
  const root = fromRows(deviations.map((M) => entries.map(({ row, column }) => entry(M, row, column))));
  const labels = entries.map(({ label }) => label);
  return matrixValue(transposeMultiply(root, root), { rowLabels: labels, columnLabels: labels });
}
