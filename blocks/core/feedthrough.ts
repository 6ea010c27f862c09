// Whether a direct term D is real or only noise: judged from a record before an estimate, or from a model after it.
import { param } from '../../engine/index.ts';
import { vstack, type Mat, addScaled, sliceRows } from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import { indicesWithRole, type TimeSeries } from '../kinds/index.ts';
import { standardized } from './record.ts';
import { NOISE_FREE, referenceVarx, regress, rowSizes } from './regression.ts';

export type Feedthrough = boolean | 'auto';

export const feedthroughParam = param.or(
  'auto',
  param.boolean(true, 'Estimates D. "auto" does so unless the record shows that D is only noise.'),
);

/** A χ² with m degrees of freedom passes (√m + this)² about once in five thousand times. */
const MARGIN = 2.7;
const LEAST_NEWS = 1e-3;

/**
 * Whether the present inputs explain more of some output than chance would, beyond what the past does. Inputs that
 * follow from their own past cannot tell, and count as a yes. So does a controller that reacts within the sample.
 * The arguments are rows of one factor.
 */
export function explainsPresent(past: Mat, U: Mat, Y: Mat, samples: number): boolean {
  const news = regress(vstack(U, Y), past).residual;
  const [inputNews, outputNews] = [sliceRows(news, 0, U.rows), sliceRows(news, U.rows)];
  const [inputSizes, outputSizes, before] = [U, Y, outputNews].map(rowSizes);
  if (rowSizes(inputNews).some((size, j) => size < LEAST_NEWS * inputSizes[j])) return true;
  const chance = (Math.sqrt(U.rows) + MARGIN) ** 2 / Math.max(1, samples - past.rows - U.rows);
  return rowSizes(regress(outputNews, inputNews).residual).some(
    (noise, i) => before[i] ** 2 - noise ** 2 > (NOISE_FREE * outputSizes[i]) ** 2 + chance * noise ** 2,
  );
}

/** That test on a record. One too short to tell counts as a yes. */
export function showsFeedthrough(data: TimeSeries): boolean {
  const m = indicesWithRole(data, 'input').length;
  const varx = m > 0 && referenceVarx(standardized(data));
  if (!varx) return m > 0;
  const { L, residual, freedom } = varx;
  const past = L.rows - residual.rows - m;
  return explainsPresent(
    sliceRows(L, 0, past),
    sliceRows(L, past, past + m),
    sliceRows(L, past + m),
    freedom + past + m,
  );
}

const [NEGLIGIBLE_SHARE, STEP_SAMPLES] = [0.03, 200];

/** Where the record is not at hand: whether each entry of a discrete D is tiny beside its own step response. */
export function isNegligibleFeedthrough({ A, B, C, D }: LinearSystem): boolean {
  const peaks = new Float64Array(D.data.length);
  for (let k = 0, reach = B, step = D; k < STEP_SAMPLES; k++, reach = multiply(A, reach)) {
    step = addScaled(step, 1, multiply(C, reach));
    step.data.forEach((value, at) => (peaks[at] = Math.max(peaks[at], Math.abs(value))));
  }
  return D.data.every((value, at) => Math.abs(value) <= NEGLIGIBLE_SHARE * peaks[at]);
}
