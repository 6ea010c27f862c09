/**
 * The plant in velocity form, ξ = [Δx; y], and its Kalman filter. Every constant input and output is a rest of this
 * model, so a load step or a wrong gain leaves no steady error in the estimate, and no offset in the loop.
 */
import { BlockError } from '../../../engine/index.ts';
import { inverse } from '../../../numerics/lu.ts';
import {
  addScaled,
  hstack,
  identity,
  scale,
  scaleColumns,
  scaleRows,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../../numerics/product.ts';
import { RiccatiError, steadyKalmanGain } from '../../../numerics/riccati.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import type { Sizes } from './scales.ts';

/** For a plant without feedthrough. Its input is Δu. */
export function velocityForm({ A, B, C, D }: LinearSystem): LinearSystem {
  const [n, l] = [A.rows, C.rows];
  return {
    A: vstack(hstack(A, zeros(n, l)), hstack(multiply(C, A), identity(l))),
    B: vstack(B, multiply(C, B)),
    C: hstack(zeros(l, n), identity(l)),
    D,
  };
}

/** How large a drift of the outputs is expected, beside the loads at the inputs. */
const OUTPUT_DRIFT = 0.7;

/** The gain that corrects ξ with the present measurement, for loads that wander by `load` sizes in `time` samples. */
export function observerGain(plant: LinearSystem, sizes: Sizes, time: number, load: number): Mat {
  const perSize = sizes.outputs.map((size) => 1 / size);
  const { A, B, C } = velocityForm({
    ...plant,
    B: scale(scaleColumns(plant.B, sizes.inputs), load),
    C: scaleRows(plant.C, perSize),
  });
  const Q = scale(addScaled(multiplyTransposed(B, B), OUTPUT_DRIFT ** 2, transposeMultiply(C, C)), time ** -2);
  try {
    const { P, innovationCovariance } = steadyKalmanGain(A, C, Q, identity(C.rows));
    const gain = multiply(P, transpose(C), inverse(innovationCovariance));
    return scaleRows(scaleColumns(gain, perSize), [...range(plant.A.rows).map(() => 1), ...sizes.outputs]);
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    throw new BlockError(
      'The model has an unstable or integrating mode that the outputs do not show or the inputs cannot reach, so no controller can hold it. Reduce the model, or add a sensor or an input.',
    );
  }
}
