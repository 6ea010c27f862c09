/** How the blocks that fit in one go choose an order, and show the choice. */
import type { Plot } from '../../engine/index.ts';
import type { TableValue } from '../kinds/index.ts';

export interface OrderError {
  readonly order: number;
  /** The weighted error, relative to the weighted data. */
  readonly error: number;
}

/** A search ends after this many orders without a better score, or at an error this small. */
export const [PATIENCE, EXACT_ERROR] = [8, 1e-9];

/**
 * The Bayesian information criterion per equation; lower is better. Measured data are never quite rational, so some
 * gain always remains, and each state must also cut the error by the share `leastGain`.
 */
export function orderScore(
  { order, error }: OrderError,
  { equations, unknowns }: { equations: number; unknowns: number },
  leastGain: number,
): number {
  const information = (unknowns * Math.log(equations)) / Math.max(1, equations - unknowns);
  return 2 * Math.log(Math.max(error, EXACT_ERROR)) + Math.max(information, 2 * leastGain * order);
}

export function orderTable(errors: readonly OrderError[]): TableValue {
  const columns = [{ label: 'Order' }, { label: 'Weighted error', unit: '%' }];
  return { kind: 'Table', columns, rows: errors.map(({ order, error }) => [order, 100 * error]) };
}

export function orderPlot({ rows }: TableValue, chosen: number): Plot {
  const points = (some: TableValue['rows']): { x: number[]; y: number[] } => ({
    x: some.map(([order]) => Number(order)),
    y: some.map(([, error]) => Math.max(Number(error), 1e-14)),
  });
  return {
    type: 'plot',
    x: { label: 'Order', integer: true },
    y: { label: 'Weighted error', unit: '%', log: true },
    series: [
      { type: 'bars', name: 'Tried', color: 'muted', ...points(rows.filter(([order]) => order !== chosen)) },
      { type: 'bars', name: 'Chosen', color: 0, ...points(rows.filter(([order]) => order === chosen)) },
    ],
    gesture: { type: 'pick', param: 'order', hint: 'Click a bar to choose the order' },
  };
}
