/**
 * A quick simulation from rest of a stable fractional model in sections. The response's z-transform is G(1 / H(z)) U(z)
 * for the integrator H. On a circle of radius ρ⁻¹ a little outside the unit circle, what an FFT wraps around is damped
 * by ρ^size (Lubich, Convolution quadrature, 1988).
 */
import { cDiv, complex, type Complex } from '../../../numerics/complex.ts';
import { complexZeros, inverseFft, nextPowerOfTwo, realFft, type ComplexArray } from '../../../numerics/fft.ts';
import { entry, type Mat } from '../../../numerics/matrix.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { axpy, range } from '../../../numerics/vector.ts';
import type { FractionalKernel } from '../../kinds/index.ts';
import { sectionResolvents, type Section } from '../sections.ts';
import { fractionalIntegrator } from './integrator.ts';

export interface SectionModel {
  readonly alpha: number;
  readonly sections: readonly Section[];
  readonly B: Mat;
  readonly C: Mat;
  readonly D: Mat;
}

const WRAPPED = 1e-10;

/** Σ weights[j] signals[j], on the real and the imaginary parts. */
function mixed(signals: readonly ComplexArray[], weight: (j: number) => number): ComplexArray {
  const total = complexZeros(signals[0].re.length);
  signals.forEach(({ re, im }, j) => (axpy(weight(j), re, total.re), axpy(weight(j), im, total.im)));
  return total;
}

/** The two real signals with these half spectra, from one complex transform. */
function inversePair(a: ComplexArray, b: ComplexArray, size: number): ComplexArray {
  const full = complexZeros(size);
  for (let k = 0; k <= size / 2; k++) {
    const mirror = (size - k) % size;
    full.re[mirror] = a.re[k] + b.im[k];
    full.im[mirror] = b.re[k] - a.im[k];
    full.re[k] = a.re[k] - b.im[k];
    full.im[k] = b.re[k] + a.im[k];
  }
  return inverseFft(full);
}

/** Prepares the inputs once, for the many models of a search. */
export function transformRun(
  inputs: Signals,
  sampleTime: number,
  kernel?: FractionalKernel,
): (model: SectionModel) => Float64Array[] {
  const samples = inputs[0].length;
  const size = nextPowerOfTwo(2 * samples);
  const decay = new Float64Array(size).map((_, k) => WRAPPED ** (k / size));
  const transform = (values: Float64Array): ComplexArray =>
    realFft(decay.map((factor, k) => factor * (values[k] ?? 0)));
  const U = inputs.map(transform);
  let last: { alpha: number; points: Complex[] } | undefined;
  const pointsAt = (alpha: number): Complex[] => {
    if (last?.alpha === alpha) return last.points;
    const { re, im } = transform(fractionalIntegrator(alpha, sampleTime, size, kernel));
    return (last = { alpha, points: Array.from(re, (value, k) => cDiv(complex(1), complex(value, im[k]))) }).points;
  };

  return ({ alpha, sections, B, C, D }) => {
    const [R, n] = [sectionResolvents(sections, pointsAt(alpha)), B.rows];
    const X = range(n).map((s) => mixed(U, (j) => entry(B, s, j)));
    for (const { state, paired } of sections) {
      const [a, b] = [X[state], paired ? X[state + 1] : complexZeros(size / 2 + 1)];
      for (let k = 0, e = state, f = state + Number(paired); k <= size / 2; k++, e += n, f += n) {
        // The resolvent is [e −f; f e], and a real pole has no second state.
        const ar = a.re[k],
          ai = a.im[k],
          br = b.re[k],
          bi = b.im[k];
        a.re[k] = R.re[e] * ar - R.im[e] * ai - R.re[f] * br + R.im[f] * bi;
        a.im[k] = R.re[e] * ai + R.im[e] * ar - R.re[f] * bi - R.im[f] * br;
        b.re[k] = R.re[e] * br - R.im[e] * bi + R.re[f] * ar - R.im[f] * ai;
        b.im[k] = R.re[e] * bi + R.im[e] * br + R.re[f] * ai + R.im[f] * ar;
      }
    }
    const Y = range(C.rows).map((i) => mixed(X, (s) => entry(C, i, s)));
    const pairs = range(Math.ceil(C.rows / 2)).map((k) => inversePair(Y[2 * k], Y.at(2 * k + 1) ?? Y[2 * k], size));
    return range(C.rows).map((i) => {
      const y = pairs[i >> 1][i % 2 === 0 ? 're' : 'im'].subarray(0, samples);
      for (let k = 0; k < samples; k++) y[k] /= decay[k];
      inputs.forEach((u, j) => axpy(entry(D, i, j), u, y));
      return y;
    });
  };
}
