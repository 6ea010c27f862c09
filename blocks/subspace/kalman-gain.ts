// The noise model: [Q S; Sᵀ R] is the covariance of the state regression's residual, and K the steady Kalman gain.
import { frobeniusNorm, submatrix, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiplyTransposed } from '../../numerics/product.ts';
import { RiccatiError, steadyKalmanGain } from '../../numerics/riccati.ts';
import { RANK_TOLERANCE } from '../core/index.ts';
import {
  refusing,
  stateSpaceKind,
  subspaceKind,
  type ModelMatrices,
  type Reporting,
  type StateSpace,
  type StateSpaceFacts,
  type Subspace,
  type SubspaceFacts,
} from '../kinds/index.ts';
import { hasStates, modelOf, requireMatchingModel, whyNoStates, workingMatrices } from './stage.ts';
import { regressStates } from './state-regression.ts';

type Noise = NonNullable<ModelMatrices['noise']>;

/** The model's facts, as far as they are known. Reports what does not fit. */
export function planKalmanGain(
  subspace: Partial<SubspaceFacts>,
  model: Partial<StateSpaceFacts>,
  check: Reporting,
): Partial<StateSpaceFacts> {
  if (hasStates(subspace) === false) {
    check.error(
      `The Kalman gain needs past output samples, and ${whyNoStates(subspace)}. Use the model without this block.`,
      { port: 'subspace' },
    );
  }
  requireMatchingModel(subspace, model, check);
  return { ...model, hasK: true };
}

function noiseOf(residual: Mat, n: number): Noise {
  const covariance = multiplyTransposed(residual, residual);
  const l = residual.rows - n;
  return {
    Q: submatrix(covariance, 0, 0, n, n),
    S: submatrix(covariance, 0, n, n, l),
    R: submatrix(covariance, n, n, l, l),
  };
}

/** The model with K, the innovation covariance and the noise covariances added. */
export function solveKalmanGain(subspace: Subspace, model: StateSpace, monitor: Monitor = silent): StateSpace {
  planKalmanGain(subspaceKind.facts(subspace), stateSpaceKind.facts(model), refusing);
  const working = workingMatrices(subspace, model, monitor);
  const { A, C } = working;
  const { residual, targets } = regressStates(subspace);
  const noise = noiseOf(residual, A.rows);
  const withoutGain = (reason: string): StateSpace => {
    monitor.warn(`${reason} K is set to 0, so the model's prediction is its simulation.`);
    return modelOf(subspace, { ...working, K: zeros(A.rows, C.rows), innovationCovariance: noise.R, noise });
  };
  if (frobeniusNorm(residual) <= RANK_TOLERANCE * frobeniusNorm(targets))
    return withoutGain('The data hold no noise to estimate a Kalman gain from.');
  try {
    const { K, innovationCovariance } = steadyKalmanGain(A, C, noise.Q, noise.R, noise.S);
    return modelOf(subspace, { ...working, K, innovationCovariance, noise });
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    return withoutGain('No stable predictor fits the estimated noise; another order may give one.');
  }
}
