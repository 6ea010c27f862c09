/** A model's frequency response, in whichever domain it lives. */
import { formatNumber } from '../../../engine/index.ts';
import { complexZeroMatrix, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { transferEvaluator, type LinearSystem } from '../../../numerics/systems/index.ts';
import {
  linearSystemOf,
  matricesAsRows,
  type FrequencyResponse,
  type ResponseSamples,
  type StateSpace,
} from '../../kinds/index.ts';
import { pointAt, type Plane } from '../plane.ts';

/** The response matrix at each frequency in hertz. */
export function responsesAt(
  system: LinearSystem,
  plane: Plane,
  frequencies: ArrayLike<number>,
  monitor: Monitor = silent,
): ComplexMat[] {
  const at = transferEvaluator(system);
  let latest: ComplexMat | null = null;
  return Array.from(frequencies, (frequency, k) => {
    if (k % 256 === 0) monitor.progress(k / frequencies.length);
    if (frequency !== frequencies[k - 1]) latest = at(pointAt(plane, frequency));
    if (latest) return latest;
    throw new RangeError(
      `The model has a pole at ${formatNumber(frequency)} Hz, so its response there is infinite. Leave that frequency out.`,
    );
  });
}

export function modelSamples(model: StateSpace, frequencies: Float64Array): ResponseSamples {
  return { frequencies, G: matricesAsRows(responsesAt(linearSystemOf(model), model, frequencies)) };
}

/** Row k is G[k] times row k of U. */
export function applyByLine(G: readonly ComplexMat[], U: ComplexMat): ComplexMat {
  const [p, m] = [G[0].rows, U.cols];
  const Y = complexZeroMatrix(U.rows, p);
  G.forEach(({ re, im }, k) => {
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < m; j++) {
        Y.re[k * p + i] += re[i * m + j] * U.re[k * m + j] - im[i * m + j] * U.im[k * m + j];
        Y.im[k * p + i] += re[i * m + j] * U.im[k * m + j] + im[i * m + j] * U.re[k * m + j];
      }
    }
  });
  return Y;
}

/** The outputs that the model gives for the inputs of these lines. */
export function predictLines(
  model: StateSpace,
  { frequencies, U }: Pick<FrequencyResponse, 'frequencies' | 'U'>,
  monitor?: Monitor,
): ComplexMat {
  return applyByLine(responsesAt(linearSystemOf(model), model, frequencies, monitor), U);
}
