/**
 * The data matrices of frequency-domain subspace identification (McKelvey, 1997), in real form. Block row r holds
 * zʳ U or zʳ Y, with a column for each line, so that Y = O X + Γ U. The instruments carry on the powers of the input.
 */
import { cholesky } from '../../../numerics/cholesky.ts';
import type { ComplexMat } from '../../../numerics/complex-matrix.ts';
import { matrixOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import { median } from '../../../numerics/statistics.ts';
import { range } from '../../../numerics/vector.ts';
import type { FrequencyResponse } from '../../kinds/index.ts';
import { columnSizes, magnitudesOf } from './weights.ts';

/**
 * `complex-span` gives each input row a twin turned by 90°, so that a real projection acts as the complex one.
 * `split` does without, needs half as many lines, and ruins the instruments.
 */
export type RealForm = 'complex-span' | 'split';

/** Lines on the unit circle, weighted, and with every output at unit size. */
export interface CircleLines {
  readonly angles: Float64Array;
  readonly U: ComplexMat;
  readonly Y: ComplexMat;
  readonly lineScales: Float64Array;
  readonly outputScales: readonly number[];
}

/** The step of the bilinear map that sends the middle line to z = j, and so spreads the lines over the half circle. */
export function bilinearStep(frequencies: Float64Array): number {
  const positive = frequencies.filter((frequency) => frequency > 0);
  return 1 / (Math.PI * (positive.length > 0 ? median(positive) : 1));
}

export const circleAngles = (frequencies: Float64Array, step: number, bilinear: boolean): Float64Array =>
  frequencies.map((f) => (bilinear ? 2 * Math.atan(Math.PI * f * step) : 2 * Math.PI * f * step));

/** A column can only be scaled as a whole, so the outputs' weights at a line merge into their harmonic mean. */
export function circleLines(response: FrequencyResponse, angles: Float64Array, weights?: Mat): CircleLines {
  const { U, Y } = response;
  const outputScales = weights ? columnSizes(magnitudesOf(response)) : range(Y.cols).map(() => 1);
  const lineScales = angles.map((_, k) => {
    if (!weights) return 1;
    const counted = outputScales.map((size, i) => size * weights.data[k * Y.cols + i]).filter((weight) => weight > 0);
    return counted.length && 1 / Math.sqrt(counted.reduce((sum, weight) => sum + weight ** -2, 0) / counted.length);
  });
  const scaled = (M: ComplexMat, sizes?: readonly number[]): ComplexMat => {
    const part = (values: Float64Array): Float64Array =>
      values.map((value, at) => (value * lineScales[Math.floor(at / M.cols)]) / (sizes?.[at % M.cols] ?? 1));
    return { ...M, re: part(M.re), im: part(M.im) };
  };
  return { angles, U: scaled(U), Y: scaled(Y, outputScales), lineScales, outputScales };
}

/** Block rows `from` up to `to`. A complex row v becomes [Re v, Im v] and, with `twins`, also [−Im v, Re v]. */
export function powerRows(angles: Float64Array, signal: ComplexMat, from: number, to: number, twins: boolean): Mat {
  const { rows: lines, cols: channels } = signal;
  const rows = zeros((to - from) * channels * (twins ? 2 : 1), 2 * lines);
  for (let r = from; r < to; r++) {
    for (let k = 0; k < lines; k++) {
      const cos = Math.cos(r * angles[k]);
      const sin = Math.sin(r * angles[k]);
      for (let j = 0; j < channels; j++) {
        const re = cos * signal.re[k * channels + j] - sin * signal.im[k * channels + j];
        const im = cos * signal.im[k * channels + j] + sin * signal.re[k * channels + j];
        const at = ((r - from) * channels + j) * (twins ? 2 : 1) * rows.cols + k;
        rows.data[at] = re;
        rows.data[at + lines] = im;
        if (!twins) continue;
        rows.data[at + rows.cols] = -im;
        rows.data[at + rows.cols + lines] = re;
      }
    }
  }
  return rows;
}

/** Lines in a narrow band leave the Toeplitz matrix singular but for rounding. */
const RIDGE = 1e-13;

/** K with K Kᵀ = Re Σ (W Wᴴ ⊗ R) / N, where W = [1, z, …] and R is each line's noise covariance before scaling. */
export function noiseFactor(lines: CircleLines, covariances: readonly ComplexMat[], horizon: number): Mat {
  const { angles, lineScales, outputScales } = lines;
  const p = outputScales.length;
  const lagged = range(horizon).map((lag) =>
    matrixOf(p, p, (i, j) => {
      let sum = 0;
      covariances.forEach(({ re, im }, k) => {
        const turned = re[i * p + j] * Math.cos(lag * angles[k]) - im[i * p + j] * Math.sin(lag * angles[k]);
        sum += lineScales[k] ** 2 * turned;
      });
      return sum / (angles.length * outputScales[i] * outputScales[j]);
    }),
  );
  const toeplitz = matrixOf(horizon * p, horizon * p, (a, b) => {
    const [lower, upper] = [Math.max(a, b), Math.min(a, b)];
    const lag = Math.floor(lower / p) - Math.floor(upper / p);
    return lagged[lag].data[(lower % p) * p + (upper % p)] * (a === b ? 1 + RIDGE * horizon : 1);
  });
  return cholesky(toeplitz, 'The covariance of the noise');
}
