import type { Figure } from '../../engine/index.ts';
import { type Mat, rowOf } from '../../numerics/matrix.ts';
import { multiplyTransposed } from '../../numerics/product.ts';
import { normalQuantile } from '../../numerics/statistics.ts';
import { norm } from '../../numerics/vector.ts';
import { matrixValue, type MatrixValue, type StateSpace, type TableValue } from '../kinds/index.ts';

export interface EstimatedParameter {
  /** The output, or the path, that it belongs to. */
  readonly owner: string;
  readonly name: string;
  readonly value: number;
  readonly unit: string;
  readonly deviation: number;
  /** The data allow values so far from this one that it should not be quoted. */
  readonly undetermined?: boolean;
}

export const NOT_DETERMINED = 'not determined';

/** A model whose parameters have a meaning of their own. */
export interface ParametricFit {
  readonly model: StateSpace;
  readonly parameters: readonly EstimatedParameter[];
  readonly covariance: MatrixValue;
}

/** `root` is a square root of the parameters' covariance. */
export function parametricFit(
  model: StateSpace,
  parameters: readonly Omit<EstimatedParameter, 'deviation'>[],
  root: Mat,
): ParametricFit {
  const labels = parameters.map(({ owner, name }) => `${name} (${owner})`);
  return {
    model,
    parameters: parameters.map((parameter, k) => ({ ...parameter, deviation: norm(rowOf(root, k)) })),
    covariance: matrixValue(multiplyTransposed(root, root), { rowLabels: labels, columnLabels: labels }),
  };
}

export function parameterTable({ parameters }: ParametricFit): TableValue {
  const width = normalQuantile(0.975);
  return {
    kind: 'Table',
    columns: ['Parameter', 'Of', 'Value', '± 95 %', 'Unit'].map((label) => ({ label })),
    rows: parameters.map(({ owner, name, value, deviation, unit, undetermined }) => [
      name,
      owner,
      undetermined ? NOT_DETERMINED : value,
      undetermined ? null : Number((width * deviation).toPrecision(2)),
      unit,
    ]),
  };
}

/** The parameters under the equation they belong to. */
export function parameterFigures(equation: string, { columns, rows }: TableValue): Figure[] {
  const shown = rows.some((row) => row.at(-1)) ? columns.length : columns.length - 1;
  return [
    { type: 'table', columns: columns.slice(0, shown), rows: rows.map((cells) => ({ cells: cells.slice(0, shown) })) },
    { type: 'text', format: 'tex', text: equation },
  ];
}
