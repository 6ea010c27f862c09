/** How much each line of each output counts in a fit: the factor on its error. */
import { entry, matrixOf, rowOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import { median } from '../../../numerics/statistics.ts';
import { norm, range } from '../../../numerics/vector.ts';
import { linesByFrequency, type FrequencyResponse } from '../../kinds/index.ts';

export type LineWeighting = 'none' | 'balanced' | 'relative' | 'coherence';

/** A line counts as no smaller than these shares of its output's peak, overall and at its own frequency. */
const [OVERALL_FLOOR, LOCAL_FLOOR] = [1e-9, 1e-2];
/** A coherence of exactly 1, as from a single average, must not give one line all the weight. */
const HIGHEST_COHERENCE = 0.999;
const NEIGHBOURS = range(-4, 5);

export const magnitudesOf = ({ Y }: FrequencyResponse): Mat =>
  matrixOf(Y.rows, Y.cols, (k, i) => Math.hypot(Y.re[k * Y.cols + i], Y.im[k * Y.cols + i]));

/** The root mean square of each column, or 1 for a column of zeros. */
export function columnSizes(A: Mat): number[] {
  const column = (j: number): Float64Array => new Float64Array(A.rows).map((_, k) => entry(A, k, j));
  return range(A.cols).map((j) => norm(column(j)) / Math.sqrt(A.rows) || 1);
}

/** 1 / |Y|. A frequency at which an output is exactly zero was not measured, and gets no weight. */
function relativeWeights(response: FrequencyResponse): Mat {
  const sizes = magnitudesOf(response);
  const weights = zeros(sizes.rows, sizes.cols);
  const groups = linesByFrequency(response.frequencies);
  for (let i = 0; i < sizes.cols; i++) {
    const peaks = groups.map((lines) => lines.reduce((peak, k) => Math.max(peak, entry(sizes, k, i)), 0));
    const floor = OVERALL_FLOOR * peaks.reduce((a, b) => Math.max(a, b), 0);
    groups.forEach((lines, g) => {
      if (peaks[g] === 0) return;
      for (const k of lines) rowOf(weights, k)[i] = 1 / Math.max(entry(sizes, k, i), LOCAL_FLOOR * peaks[g], floor);
    });
  }
  return weights;
}

/** The inverse deviation of an H1 estimate, whose variance goes as |G|² (1 − γ²) / γ² (Bendat and Piersol). */
function coherenceWeights(response: FrequencyResponse): Mat {
  const { coherence } = response;
  if (!coherence) throw new RangeError('These data come without a coherence. Choose another weighting.');
  const relative = relativeWeights(response);
  // A coherence is itself a noisy estimate, so a line is trusted no more than its neighbours of the same input.
  const stride = response.U.cols;
  return matrixOf(relative.rows, relative.cols, (k, i) => {
    const near = NEIGHBOURS.map((step) => k + step * stride).filter((line) => line >= 0 && line < relative.rows);
    const typical = median(near.map((line) => entry(coherence, line, i)));
    const squared = Math.max(0, Math.min(entry(coherence, k, i), typical, HIGHEST_COHERENCE));
    return entry(relative, k, i) * Math.sqrt(squared / (1 - squared));
  });
}

/** Lines × outputs. */
export function lineWeights(response: FrequencyResponse, weighting: LineWeighting): Mat {
  if (weighting === 'relative') return relativeWeights(response);
  if (weighting === 'coherence') return coherenceWeights(response);
  const sizes = weighting === 'balanced' ? columnSizes(magnitudesOf(response)) : undefined;
  return matrixOf(response.Y.rows, response.Y.cols, (_, i) => 1 / (sizes?.[i] ?? 1));
}

/** A sweep has about the same relative error everywhere; the lines of an FFT share a noise floor instead. */
export function suitedWeighting({ coherence, frequencies }: FrequencyResponse): LineWeighting {
  if (coherence?.data.some((value) => value < HIGHEST_COHERENCE)) return 'coherence';
  const distinct = linesByFrequency(frequencies).map(([line]) => frequencies[line]);
  const steps = distinct.slice(1).map((frequency, k) => frequency - distinct[k]);
  if (steps.length < 2) return 'balanced';
  const half = Math.floor(steps.length / 2);
  return median(steps.slice(half)) > 1.5 * median(steps.slice(0, half)) ? 'relative' : 'balanced';
}
