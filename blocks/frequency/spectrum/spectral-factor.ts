/**
 * The stable minimum-phase W = D + C (zI − A)⁻¹ B with W Wᴴ = Φ. P solves
 * P = A P Aᵀ + (G − A P Cᵀ)(L₀ − C P Cᵀ)⁻¹(G − A P Cᵀ)ᵀ, which is the Kalman filter's equation for −P without process noise.
 */
import { formatNumber } from '../../../engine/index.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import { zeros, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { multiply } from '../../../numerics/product.ts';
import { RiccatiError, steadyKalmanGain, type SteadyKalman } from '../../../numerics/riccati.ts';
import { symmetricSquareRoot } from '../../../numerics/symmetric-eigen.ts';
import { numberedSignals, stateSpace, type StateSpace } from '../../kinds/index.ts';
import { lowestOfSpectrum, type CovarianceMatrices, type CovarianceModel } from './covariance-model.ts';

export const CHECK_POINTS = 4096;

export function requireStationary(A: Mat): void {
  const radius = spectralRadius(A);
  if (radius < 1) return;
  throw new RangeError(
    `The model has a pole of modulus ${formatNumber(radius)}, and only a stable one has a spectrum. Lower the order, or stabilise it.`,
  );
}

/** The spectrum must be positive. */
export function innovationForm({ A, G, C, L0 }: CovarianceMatrices): SteadyKalman {
  try {
    return steadyKalmanGain(A, C, zeros(A.rows, A.rows), L0, G);
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    throw new RangeError(
      'The spectrum comes so close to zero that no stable inverse filter was found. Repair it with a larger margin.',
      { cause: error },
    );
  }
}

/** `filter` has unit white noise as its inputs. `innovation` has no inputs, and holds the same in K and Re. */
export function spectralFactor(
  model: CovarianceModel,
  form: 'filter' | 'innovation',
  monitor: Monitor = silent,
): StateSpace {
  const { A, C, outputs, sampleTime, timeUnit } = model;
  requireStationary(A);
  // On a spectrum that is not positive, the Riccati equation can give a wrong answer without failing.
  const lowest = lowestOfSpectrum(model, CHECK_POINTS, monitor);
  if (lowest <= 0) {
    throw new RangeError(
      `The spectrum falls to ${formatNumber(lowest)}, and no filter gives a power that is not positive. Pass it through Positivity repair first.`,
    );
  }
  const { K, innovationCovariance } = innovationForm(model);
  const frame = { A, C, outputs, sampleTime, timeUnit };
  if (form === 'innovation')
    return stateSpace({ ...frame, B: zeros(A.rows, 0), D: zeros(C.rows, 0), K, innovationCovariance });
  const D = symmetricSquareRoot(innovationCovariance);
  return stateSpace({ ...frame, B: multiply(K, D), D, inputs: numberedSignals('e', C.rows) });
}
