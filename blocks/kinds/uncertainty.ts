/** How certain a model's matrices are. */
import { type Mat, hstack, identity, submatrix, vstack, zeros } from '../../numerics/matrix.ts';
import type { StateSpace } from './state-space.ts';

export interface ModelUncertainty {
  /** The `modelMatrix` that this belongs to. Once a model's matrices differ from it, the rest is void. */
  readonly estimate: Mat;
  /** Independent errors of that matrix, each of one standard deviation: a square root of its covariance. */
  readonly deviations: readonly Mat[];
}

type Matrices = Pick<StateSpace, 'A' | 'B' | 'C' | 'D' | 'K'>;

/** [A B K; C D I], or [A B; C D] without a K. */
export function modelMatrix({ A, B, C, D, K }: Matrices): Mat {
  const inputs = B ?? zeros(A.rows, 0);
  const plant = vstack(hstack(A, inputs), hstack(C, D ?? zeros(C.rows, inputs.cols)));
  return K ? hstack(plant, vstack(K, identity(C.rows))) : plant;
}

/** The model with its matrices read from one laid out as its `modelMatrix`. */
export function withModelMatrix(model: StateSpace, M: Mat): StateSpace {
  const [n, m, l] = [model.A.rows, model.inputs.length, model.C.rows];
  return {
    ...withoutUncertainty(model),
    A: submatrix(M, 0, 0, n, n),
    B: submatrix(M, 0, n, n, m),
    C: submatrix(M, n, 0, l, n),
    D: submatrix(M, n, n, l, m),
    K: model.K && submatrix(M, 0, n + m, n, l),
  };
}

export function withUncertainty(model: StateSpace, deviations: readonly Mat[]): StateSpace {
  return { ...model, uncertainty: { estimate: modelMatrix(model), deviations } };
}

export const withoutUncertainty = ({ uncertainty: _dropped, ...model }: StateSpace): StateSpace => model;

/** Empty if the uncertainty is unknown, or if a block or a script has changed the model since it was estimated. */
export function deviationsOf(model: StateSpace): readonly Mat[] {
  if (!model.uncertainty) return [];
  const [{ estimate, deviations }, now] = [model.uncertainty, modelMatrix(model)];
  const isSame =
    now.rows === estimate.rows &&
    now.cols === estimate.cols &&
    now.data.every((value, k) => value === estimate.data[k]);
  return isSame ? deviations : [];
}
