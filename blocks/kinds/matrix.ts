import { defineKind, defineView, type HeatMap, type Table } from '../../engine/index.ts';
import { toRows, type Mat } from '../../numerics/matrix.ts';

export interface MatrixLabels {
  readonly rowLabels?: readonly string[];
  readonly columnLabels?: readonly string[];
}

/** A matrix on a wire. */
export interface MatrixValue extends Mat, MatrixLabels {
  readonly kind: 'Matrix';
}

export function matrixValue({ rows, cols, data }: Mat, labels: MatrixLabels = {}): MatrixValue {
  return { kind: 'Matrix', rows, cols, data, ...labels };
}

export const matrixKind = defineKind<MatrixValue, { rows: number; cols: number }>({
  name: 'Matrix',
  group: 'result',
  help: 'A real matrix, whose rows and columns may have labels.',
  jsonForm: 'A list of rows.',
  facts: ({ rows, cols }) => ({ rows, cols }),
  describe: ({ rows, cols }) => (rows === undefined || cols === undefined ? '' : `${rows} × ${cols}`),
  validate: ({ rows, cols, data }) =>
    data?.length === rows * cols ? undefined : 'its data must hold rows × cols numbers.',
});

export function matrixTable(A: Mat & MatrixLabels, title?: string): Table {
  const columns = Array.from({ length: A.cols }, (_, j) => ({ label: A.columnLabels?.[j] ?? String(j + 1) }));
  const rows = toRows(A).map((row, i) => ({ cells: [A.rowLabels?.[i] ?? String(i + 1), ...row] }));
  return { type: 'table', title, columns: [{ label: '' }, ...columns], rows };
}

export function matrixHeatMap(
  { rows, cols, data, rowLabels, columnLabels }: Mat & MatrixLabels,
  title?: string,
): HeatMap {
  return { type: 'heatmap', title, rows, cols, data, rowLabels, columnLabels };
}

export const matrixViews = [
  defineView(matrixKind, { title: 'Table', draw: (A) => [matrixTable(A)] }),
  defineView(matrixKind, { title: 'Heat map', when: (A) => A.data.length > 1, draw: (A) => [matrixHeatMap(A)] }),
];
