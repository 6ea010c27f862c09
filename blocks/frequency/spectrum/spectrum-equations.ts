/**
 * For given A and C, a spectrum L Z Lᴴ with L = [C (zI − A)⁻¹, I] is linear in the symmetric matrix Z.
 * Its squared distance from the samples is therefore a quadratic, which one triangular factor holds.
 */
import { complexMatrixOf, complexEntry, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import { solveTriangularized } from '../../../numerics/least-squares.ts';
import {
  columnOf,
  entry,
  identity,
  rowOf,
  submatrix,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { Triangularizer } from '../../../numerics/qr.ts';
import { frequencyResponse } from '../../../numerics/systems/index.ts';
import { linspace, mean, norm, range } from '../../../numerics/vector.ts';
import { requireMemory } from '../limits.ts';
import type { CovarianceMatrices } from './covariance-model.ts';

export type SpectrumWeighting = 'none' | 'relative';
type Place = readonly [row: number, column: number];

export interface SpectrumEquations {
  /** The entries of Z on or above the diagonal that are unknown. Off it, an unknown is √2 times its entry. */
  readonly places: readonly Place[];
  /** Z is solved for with L's columns divided by these. */
  readonly sizes: readonly number[];
  /** The cost is |factor · [x; −1]|². */
  readonly factor: Mat;
}

export const upperPlaces = (size: number): Place[] =>
  range(size).flatMap((a) => range(a, size).map((b): Place => [a, b]));

const SMOOTHING = 4;
const POWER_FLOOR = 1e-12;

/** 1 / √power of each channel at each line. Weights from single noisy lines would favour the ones that fell low. */
function channelWeights(samples: readonly ComplexMat[], weighting: SpectrumWeighting): number[][] {
  const l = samples[0].rows;
  if (weighting === 'none') return samples.map(() => range(l).map(() => 1));
  const powers = range(l).map((i) => Float64Array.from(samples, ({ re }) => Math.max(0, re[i * (l + 1)])));
  const floors = powers.map((power) => POWER_FLOOR * mean(power) || 1);
  const near = (power: Float64Array, k: number): number =>
    mean(power.subarray(Math.max(0, k - SMOOTHING), k + SMOOTHING + 1));
  return samples.map((_, k) => powers.map((power, i) => 1 / Math.sqrt(near(power, k) + floors[i])));
}

/** One row for each real number in the Hermitian matrix at one line. */
function lineEquations(
  L: ComplexMat,
  S: ComplexMat,
  places: readonly Place[],
  weights: readonly number[],
  count: number,
): Mat {
  const { rows: l, cols, re, im } = L;
  const rows = zeros(l * l, places.length + 1);
  for (const [i, j] of upperPlaces(l)) {
    const weight = weights[i] * weights[j] * Math.sqrt(i === j ? count : 2 * count);
    const [real, imaginary] = [rowOf(rows, i * l + j), i === j ? undefined : rowOf(rows, j * l + i)];
    places.forEach(([a, b], x) => {
      const [ia, ib, ja, jb] = [i * cols + a, i * cols + b, j * cols + a, j * cols + b];
      const share = weight * (a === b ? 0.5 : Math.SQRT1_2);
      real[x] = share * (re[ia] * re[jb] + im[ia] * im[jb] + re[ib] * re[ja] + im[ib] * im[ja]);
      if (imaginary) imaginary[x] = share * (im[ia] * re[jb] - re[ia] * im[jb] + im[ib] * re[ja] - re[ib] * im[ja]);
    });
    real[places.length] = weight * S.re[i * l + j];
    if (imaginary) imaginary[places.length] = weight * S.im[i * l + j];
  }
  return rows;
}

export function spectrumEquations(
  { A, C }: Pick<CovarianceMatrices, 'A' | 'C'>,
  samples: readonly ComplexMat[],
  places: readonly Place[],
  weighting: SpectrumWeighting,
  monitor: Monitor,
): SpectrumEquations {
  const [n, l, N] = [A.rows, C.rows, samples.length - 1];
  requireMemory(16 * places.length ** 2, 'Fitting this spectrum', 'Lower the order, or fit fewer channels.');
  const dual = { A: transpose(A), B: transpose(C), C: identity(n), D: zeros(n, l) };
  const resolvents = frequencyResponse(dual, linspace(0, Math.PI, N + 1), 1);
  const weights = channelWeights(samples, weighting);
  const unscaled = (k: number, i: number, a: number): { re: number; im: number } =>
    a < n ? complexEntry(resolvents[k], a, i) : complex(a - n === i ? 1 : 0);
  const sizes = range(n + l).map((a) => {
    let sum = 0;
    for (let k = 0; k <= N; k++)
      for (let i = 0; i < l; i++) sum += weights[k][i] ** 2 * (unscaled(k, i, a).re ** 2 + unscaled(k, i, a).im ** 2);
    return Math.sqrt(sum) || 1;
  });

  const equations = new Triangularizer(places.length + 1);
  const linesAtOnce = Math.ceil(256 / (l * l));
  for (let first = 0; first <= N; first += linesAtOnce) {
    monitor.progress(first / N);
    const chunk = range(first, Math.min(N + 1, first + linesAtOnce)).map((k) => {
      const L = complexMatrixOf(l, n + l, (i, a) =>
        complex(unscaled(k, i, a).re / sizes[a], unscaled(k, i, a).im / sizes[a]),
      );
      return lineEquations(L, samples[k], places, weights[k], k === 0 || k === N ? 1 : 2);
    });
    equations.absorb(vstack(...chunk));
  }
  return { places, sizes, factor: equations.factor() };
}

export function packSymmetric(Z: Mat, places: readonly Place[]): Float64Array {
  return Float64Array.from(places, ([a, b]) => entry(Z, a, b) * (a === b ? 1 : Math.SQRT2));
}

/** The symmetric matrix of the unknowns; with `sizes`, in the model's own units. */
export function unpackSymmetric(
  x: Float64Array,
  places: readonly Place[],
  size: number,
  sizes?: readonly number[],
): Mat {
  const Z = zeros(size, size);
  places.forEach(([a, b], k) => {
    const value = (x[k] * (a === b ? 1 : Math.SQRT1_2)) / (sizes ? sizes[a] * sizes[b] : 1);
    Z.data[a * size + b] = Z.data[b * size + a] = value;
  });
  return Z;
}

/** G and L₀ by least squares, as the spectrum is L Z Lᴴ with Z = [0 G; Gᵀ L₀]. `error` is the weighted relative one. */
export function fitCovarianceGains(
  { A, C }: Pick<CovarianceMatrices, 'A' | 'C'>,
  samples: readonly ComplexMat[],
  weighting: SpectrumWeighting,
  monitor: Monitor,
): CovarianceMatrices & { readonly error: number } {
  const [n, l] = [A.rows, C.rows];
  const places = upperPlaces(n + l).filter(([, b]) => b >= n);
  const { factor, sizes } = spectrumEquations({ A, C }, samples, places, weighting, monitor);
  const Z = unpackSymmetric(solveTriangularized(factor, places.length).X.data, places, n + l, sizes);
  const targets = columnOf(factor, places.length);
  return {
    A,
    C,
    G: submatrix(Z, 0, n, n, l),
    L0: submatrix(Z, n, n, l, l),
    error: targets[places.length] / norm(targets),
  };
}
