// Plant and controller can be told apart only if each input has a part of its own, which neither the past nor the
// present outputs explain: that of a reference or a dither.
import { BlockError } from '../../engine/index.ts';
import { diagonalOf, rowOf, sliceRows, submatrix, subtract, vstack, type Mat } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { lq } from '../../numerics/qr.ts';
import { norm, range } from '../../numerics/vector.ts';
import { frameOf, type DataFrame, type TimeSeries } from '../kinds/index.ts';
import { factorOfStretches, NOISE_FREE } from './regression.ts';

/** An input whose news is this nearly all in the outputs is set by them, up to the digits it was logged with. */
const LEAST_OWN_SHARE = 1e-4;
const REMEDY = 'Record again with a varying reference or a dither.';

function requireOwnPart(L: Mat, { inputs, outputs }: DataFrame, feedthrough: boolean): void {
  const [m, l] = [inputs.length, outputs.length];
  const now = L.rows - m - l;
  // Clean outputs that outnumber the inputs can give the inputs away through a direct term. Noisy feedback is never so clean.
  const isExplained = (i: number): boolean =>
    norm(rowOf(L, i).subarray(now + m)) <= LEAST_OWN_SHARE * norm(rowOf(L, i).subarray(now));
  if (feedthrough && l > m && range(now + m, L.rows).every(isExplained)) return;
  const change = subtract(sliceRows(L, now), sliceRows(L, now - m - l, now));
  // A clean plant with feedthrough also ties u to y given the past, so then only a static law counts.
  const news = feedthrough ? change : submatrix(L, now, now, m + l, m + l);
  const U = sliceRows(news, 0, m);
  const own = diagonalOf(lq(vstack(sliceRows(news, m), U))).subarray(l);
  const lawful = inputs.find((_, i) => own[i] <= LEAST_OWN_SHARE * norm(rowOf(U, i)));
  if (lawful)
    throw new BlockError(
      `Input "${lawful.name}" is an exact function of the outputs, so plant and controller cannot be told apart. ${REMEDY}${feedthrough ? '' : ' If these are clean data of a plant with a direct term, turn feedthrough on.'}`,
    );
}

/** The factor of [u; y] over `lags` past samples and the present one. Refuses inputs that have no part of their own. */
export function screenedFactor(data: TimeSeries, lags: number, feedthrough: boolean, monitor: Monitor): Mat {
  const frame = frameOf(data);
  const [m, l] = [frame.inputs.length, frame.outputs.length];
  const L = factorOfStretches(data, [['uy', 0, lags + 1]], monitor);
  const now = L.rows - m - l;
  [...frame.inputs, ...frame.outputs].forEach(({ name }, i) => {
    const [present, previous] = [rowOf(L, now + i), rowOf(L, now + i - m - l)];
    if (norm(present.map((value, j) => value - previous[j])) <= 1e-13 * norm(present))
      throw new BlockError(
        `${i < m ? 'Input' : 'Output'} "${name}" is constant, so it tells nothing. Leave it out${i < m ? ', or vary it' : ''}.`,
      );
    if (i < m && present[now + i] <= NOISE_FREE * norm(present))
      throw new BlockError(
        `Input "${name}" follows exactly from the last ${lags} samples and the other inputs, as a few sines, a copy or pure feedback do, so its effect cannot be told. ${REMEDY}`,
      );
  });
  if (feedthrough)
    monitor.warn(
      'Feedthrough is on. Under feedback the present input holds the present noise, which biases D unless the controller has a delay of a sample or more.',
    );
  requireOwnPart(L, frame, feedthrough);
  return L;
}
