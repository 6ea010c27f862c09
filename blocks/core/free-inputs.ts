// Plant and controller can be told apart only if each input has a part of its own, which neither the past nor the
// present outputs explain: that of a reference or a dither.
import { BlockError, formatNumber } from '../../engine/index.ts';
import { rowOf, sliceRows, submatrix, subtract, vstack, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { norm, range } from '../../numerics/vector.ts';
import { householderFactor, tryFastFactor } from '../../numerics/lagged-factor.ts';
import { laggedRows } from '../../numerics/lagged-matrix.ts';
import { singularValues } from '../../numerics/svd.ts';
import { excerptOf, withAtLeast } from './excerpt.ts';
import { channelLevel } from './record.ts';
import { indicesWithRole, frameOf, type DataFrame, type TimeSeries } from '../kinds/index.ts';
import { factorOfStretches, NOISE_FREE, regress, rowSizes, withoutRounding } from './regression.ts';

/** An input whose news is this nearly all in the outputs is set by them, up to the digits it was logged with. */
const LEAST_OWN_SHARE = 1e-4;
const MOST_INSTANT_SHARE = 0.5;
const REMEDY = 'Record again with a varying reference or a dither.';

/** Rows of the factor, for the inputs and the outputs. Their news is what the past does not explain. */
interface Moves {
  readonly U: Mat;
  readonly Y: Mat;
}

/** The share of each target that the regressors leave unexplained, as a ratio of sizes. */
function sharesLeft(targets: Mat, regressors: Mat): number[] {
  const sizes = rowSizes(targets);
  return rowSizes(regress(targets, regressors).residual).map((size, i) => (sizes[i] > 0 ? size / sizes[i] : 1));
}

/** For each input, the share of its news that is neither in the outputs' news nor in that of the inputs before it. */
const ownShares = ({ U, Y }: Moves): number[] =>
  range(U.rows).map((i) => sharesLeft(sliceRows(U, i, i + 1), vstack(Y, sliceRows(U, 0, i)))[0]);

/** A clean plant with a direct term also ties its inputs to its outputs' news, so only a static law counts. */
function ownSharesWithFeedthrough(news: Moves, change: Moves): number[] {
  // Clean outputs that outnumber the inputs can even give them away statically. Noisy feedback is never so clean.
  const isClean = rowSizes(regress(news.Y, news.U).residual).every(
    (size, i) => size <= LEAST_OWN_SHARE * norm(rowOf(change.Y, i)),
  );
  return news.Y.rows > news.U.rows && isClean ? [] : sharesLeft(change.U, change.Y);
}

function screenPresent(L: Mat, { inputs, outputs }: DataFrame, feedthrough: boolean, monitor: Monitor): void {
  const [m, l] = [inputs.length, outputs.length];
  const now = L.rows - m - l;
  const news = {
    U: submatrix(L, now, now, m, m + l),
    Y: withoutRounding(submatrix(L, now + m, now, l, m + l), sliceRows(L, now + m)),
  };
  const steps = subtract(sliceRows(L, now), sliceRows(L, now - m - l, now));
  const shares = feedthrough
    ? ownSharesWithFeedthrough(news, { U: sliceRows(steps, 0, m), Y: sliceRows(steps, m) })
    : ownShares(news);
  const lawful = inputs.find((_, i) => shares[i] <= LEAST_OWN_SHARE);
  if (lawful) {
    const otherwise = feedthrough ? '' : ' If these are clean data of a plant with a direct term, turn feedthrough on.';
    throw new BlockError(
      `Input "${lawful.name}" is an exact function of the outputs, so plant and controller cannot be told apart. ${REMEDY}${otherwise}`,
    );
  }
  if (feedthrough)
    return monitor.warn(
      'Feedthrough is on. Under feedback the present input holds the present noise, which biases D unless the controller has a delay of a sample or more.',
    );
  const explained = sharesLeft(news.Y, news.U).map((share) => 1 - share ** 2);
  const most = Math.max(...explained);
  if (most > MOST_INSTANT_SHARE)
    monitor.warn(
      `The inputs move with ${formatNumber(100 * most, 3)} % of the prediction error of "${outputs[explained.indexOf(most)].name}" in the same sample, and the data cannot tell which causes which. The model assumes a controller that reacts at once. If the plant does, use PBSID or DSR_e with feedthrough on (--feedthrough).`,
    );
}

/** Of the inputs and then the outputs, the first `checked` must vary. */
function screened(data: TimeSeries, lags: number, feedthrough: boolean, checked: number, monitor: Monitor): Mat {
  const frame = frameOf(data);
  const [m, l] = [frame.inputs.length, frame.outputs.length];
  const L = factorOfStretches(data, [['uy', 0, lags + 1]], monitor);
  const now = L.rows - m - l;
  [...frame.inputs, ...frame.outputs].slice(0, checked).forEach(({ name }, i) => {
    const [present, previous] = [rowOf(L, now + i), rowOf(L, now + i - m - l)];
    if (norm(present.map((value, j) => value - previous[j])) <= 1e-13 * norm(present))
      throw new BlockError(
        `${i < m ? 'Input' : 'Output'} "${name}" is constant, so it tells nothing. Leave it out${i < m ? ', or vary it' : ''}.`,
      );
    if (i < m && present[now + i] <= NOISE_FREE * norm(present))
      throw new BlockError(
        `Input "${name}" follows exactly from the last ${lags} samples and the other inputs, as a few sines, a copy or pure feedback do, so its effect cannot be told apart from theirs. ${REMEDY}`,
      );
  });
  screenPresent(L, frame, feedthrough, monitor);
  return L;
}

/** The factor of [u; y] over `lags` past samples and the present one. Refuses inputs that have no part of their own. */
export const screenedFactor = (data: TimeSeries, lags: number, feedthrough: boolean, monitor: Monitor): Mat =>
  screened(data, lags, feedthrough, Infinity, monitor);

/** The refusal alone, for a method that can do with a constant output. */
export function requireFreeInputs(data: TimeSeries, lags: number, feedthrough: boolean): void {
  screened(data, lags, feedthrough, indicesWithRole(data, 'input').length, silent);
}

/** Delayed copies of a signal of unit size are independent while their least singular value exceeds this. */
const LEAST_DIRECTION = 3e-10;

/** How many consecutive samples of every input are independent, up to `span`. A multisine has two for each line. */
export function excitedSpan(data: TimeSeries, span: number): number {
  const excerpt = withAtLeast(excerptOf(data, Math.max(1000, 10 * span), 1), 2 * span);
  if (excerpt.experiments.length === 0) return span;
  const spans = indicesWithRole(data, 'input').map((j) => {
    const { mean, deviation } = channelLevel(excerpt, j);
    if (data.channels[j].derived || deviation === 0) return span;
    const records = excerpt.experiments.map(({ raw }) => [{ values: raw[j], offset: mean, scale: deviation }]);
    const H = { records, span, rows: laggedRows([0], 0, span) };
    if (tryFastFactor(H, 'cholesky')) return span;
    const { L } = householderFactor(H);
    const isExcited = (size: number): boolean =>
      singularValues(submatrix(L, 0, 0, size, size))[size - 1] > LEAST_DIRECTION;
    const most = range(1, span + 1).findLast(isExcited) ?? 0;
    // The mean's direction is one that the estimate may not have.
    return most < span ? most - 1 : span;
  });
  return Math.min(span, ...spans);
}
