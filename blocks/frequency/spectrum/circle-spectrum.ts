/** Between a one-sided density per hertz and the samples Φ(πk / N), k = 0 … N, in which unit white noise is 1. */
import { formatNumber } from '../../../engine/index.ts';
import {
  adjoint,
  complexNorm,
  complexScale,
  complexSubtract,
  type ComplexMat,
} from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import { inverseFft } from '../../../numerics/fft.ts';
import { matrixOf, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { range } from '../../../numerics/vector.ts';
import { matricesAsRows, type Spectrum } from '../../kinds/index.ts';
import { lowestEigenvalue, spectrumEvaluator, type CovarianceModel, type SpectrumFrame } from './covariance-model.ts';
import { withEndsFilled, withoutMeanLines } from './filled-lines.ts';

export interface CircleSpectrum extends SpectrumFrame {
  readonly samples: readonly ComplexMat[];
}

/** Files round their values. These are shares of a sample's size. */
const [SYMMETRY_TOLERANCE, NEGATIVE_TOLERANCE] = [1e-5, 1e-5];

/** The matrix at line k. It shares the spectrum's storage. */
export function densityAt({ density, channels: { length: l } }: Spectrum, k: number): ComplexMat {
  const [re, im] = [density.re, density.im].map((part) => part.subarray(k * l * l, (k + 1) * l * l));
  return { rows: l, cols: l, re, im };
}

function sampleFault(S: ComplexMat, peak: number): string | undefined {
  const size = complexNorm(S);
  if (!Number.isFinite(size)) return 'is not finite';
  if (complexNorm(complexSubtract(S, adjoint(S))) > SYMMETRY_TOLERANCE * size) return 'is not Hermitian';
  const lowest = lowestEigenvalue(S);
  return lowest < -NEGATIVE_TOLERANCE * size - 1e-12 * peak
    ? `has the negative power ${formatNumber(lowest)}`
    : undefined;
}

export function circleSpectrum(given: Spectrum, { warn }: Pick<Monitor, 'warn'>): CircleSpectrum {
  const count = given.frequencies.length;
  if (count < 3)
    throw new RangeError(`A spectrum needs at least 3 lines, and this one has ${count}. Use longer segments.`);
  const sampleTime = given.sampleTime ?? 0.5 / given.frequencies[count - 1];
  const spectrum = withEndsFilled(withoutMeanLines(given, warn), 0.5 / sampleTime, warn);
  const { frequencies, channels, timeUnit, density } = spectrum;
  const N = frequencies.length - 1;
  if (spectrum.sampleTime === null) {
    warn(
      `The spectrum has no sample time and the model is discrete, so the last line is taken as the Nyquist frequency: the sample time is ${formatNumber(sampleTime)} s.`,
    );
  }
  const peak = density.re.reduce((most, value) => (Number.isFinite(value) ? Math.max(most, value) : most), 0);
  const samples = range(N + 1).map((k) => {
    const fault = sampleFault(densityAt(spectrum, k), peak);
    if (!fault) return complexScale(densityAt(spectrum, k), complex(0.5 / sampleTime));
    throw new RangeError(
      `The spectrum at ${formatNumber(frequencies[k])} Hz ${fault}. Give power densities, not decibels or a frequency response.`,
    );
  });
  if (peak === 0) throw new RangeError('The spectrum is zero everywhere, so there is nothing to fit.');
  return { samples, outputs: channels, sampleTime, timeUnit };
}

/** The one-sided density of a model at frequencies in hertz. */
export function spectrumOfCovariances(model: CovarianceModel, frequencies: Float64Array): Spectrum {
  const { sampleTime, timeUnit, outputs } = model;
  const at = spectrumEvaluator(model);
  const samples = Array.from(frequencies, (frequency) => at(2 * Math.PI * frequency * sampleTime));
  const density = complexScale(matricesAsRows(samples), complex(2 * sampleTime));
  return { kind: 'Spectrum', frequencies, density, channels: outputs, sampleTime, timeUnit };
}

/** s₀ … s₂ₙ₋₁: the inverse transform of the samples, extended round the circle by Φ(−ω) = conj Φ(ω), not transposed. */
export function circularCovariances(samples: readonly ComplexMat[]): Mat[] {
  const [N, l] = [samples.length - 1, samples[0].rows];
  const sequences = range(l * l).map((at) => {
    const re = new Float64Array(2 * N).map((_, k) => samples[Math.min(k, 2 * N - k)].re[at]);
    const im = new Float64Array(2 * N).map((_, k) => (k <= N ? samples[k].im[at] : -samples[2 * N - k].im[at]));
    return inverseFft({ re, im }).re;
  });
  return range(2 * N).map((lag) => matrixOf(l, l, (i, j) => sequences[i * l + j][lag]));
}

/** Block (a, b) is s₍a+b+1₎. */
export function covarianceHankel(terms: readonly Mat[], blocks: number): Mat {
  const l = terms[0].rows;
  return matrixOf(
    blocks * l,
    blocks * l,
    (a, b) => terms[Math.floor(a / l) + Math.floor(b / l) + 1].data[(a % l) * l + (b % l)],
  );
}

/** √(Σ |Ŝ − S|² / Σ |S|²) round the whole circle, where the lines at 0 and at the Nyquist frequency occur only once. */
export function relativeSpectrumError(estimate: Spectrum, reference: Spectrum): number {
  const nyquist = 0.5 / (reference.sampleTime ?? estimate.sampleTime ?? 0);
  let [error, energy] = [0, 0];
  reference.frequencies.forEach((frequency, k) => {
    const count = frequency === 0 || Math.abs(frequency / nyquist - 1) < 1e-6 ? 1 : 2;
    error += count * complexNorm(complexSubtract(densityAt(estimate, k), densityAt(reference, k))) ** 2;
    energy += count * complexNorm(densityAt(reference, k)) ** 2;
  });
  if (energy === 0) throw new RangeError('The reference spectrum is zero everywhere, so no relative error exists.');
  return Math.sqrt(error / energy);
}
