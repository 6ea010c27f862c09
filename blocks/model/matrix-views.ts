import type { Mat } from '../../numerics/matrix.ts';
import { numberedSignals, type MatrixLabels, type Signal, type StateSpace } from '../kinds/index.ts';

/** The matrices a model has, by title, with their rows and columns named. */
export function labelledMatrices(model: StateSpace): [string, Mat & MatrixLabels][] {
  const names = (signals: readonly Signal[]): string[] => signals.map(({ name }) => name);
  const [x, u, y] = [numberedSignals('x', model.A.rows), model.inputs, model.outputs].map(names);
  const all = [
    ['A', model.A, x, x],
    ['B', model.B, x, u],
    ['C', model.C, y, x],
    ['D', model.D, y, u],
    ['K', model.K, x, y],
    ['Innovation covariance', model.innovationCovariance, y, y],
  ] as const;
  return all.flatMap(([title, M, rowLabels, columnLabels]): [string, Mat & MatrixLabels][] =>
    M?.data.length ? [[title, { ...M, rowLabels, columnLabels }]] : [],
  );
}
