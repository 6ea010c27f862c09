/** Digital Butterworth and notch filters, as second-order sections from the prewarped bilinear transform. */
import { type Complex, cAbs, cAdd, cDiv, cMul, cScale, cSqrt, cSub, complex, polar } from '../../numerics/complex.ts';
import { evaluatePolynomialAt, polynomialFromRoots, polynomialRoots } from '../../numerics/polynomial.ts';

/** (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²). */
export interface FilterSection {
  readonly b: readonly number[];
  readonly a: readonly number[];
}

/** Frequencies are in cycles per sample, between 0 and ½. */
export type FilterBand =
  | { readonly type: 'lowpass' | 'highpass'; readonly cutoff: number }
  | { readonly type: 'bandpass' | 'bandstop'; readonly low: number; readonly high: number };

const ONE = complex(1);
const warp = (frequency: number): number => Math.tan(Math.PI * frequency);
const bilinear = (s: Complex): Complex => cDiv(cAdd(ONE, s), cSub(ONE, s));
const withConjugate = (s: Complex): Complex[] => [s, complex(s.re, -s.im)];

/** The gain is −3 dB at each edge. A band filter has twice `order` poles. */
export function butterworthSections(order: number, band: FilterBand): FilterSection[] {
  const prototype = Array.from({ length: Math.ceil(order / 2) }, (_, k) =>
    2 * k + 1 === order ? complex(-1) : polar(1, Math.PI / 2 + (Math.PI * (2 * k + 1)) / (2 * order)),
  );
  if ('cutoff' in band) {
    const passes = band.type === 'lowpass' ? 1 : -1;
    return prototype.map((pole) => {
      const s = cScale(pole, warp(band.cutoff));
      const poles = pole.im === 0 ? [s] : withConjugate(s);
      return sectionOf(
        poles.map(() => complex(-passes)),
        poles,
        complex(passes),
      );
    });
  }
  const [width, centre] = [warp(band.high) - warp(band.low), Math.sqrt(warp(band.high) * warp(band.low))];
  const middle = bilinear(complex(0, centre));
  return prototype.flatMap((pole) => {
    const half = cScale(pole, width / 2);
    const root = cSqrt(cSub(cMul(half, half), complex(centre ** 2)));
    const split = [cAdd(half, root), cSub(half, root)];
    return (pole.im === 0 ? [split] : split.map(withConjugate)).map((poles) =>
      band.type === 'bandpass'
        ? sectionOf([ONE, complex(-1)], poles, middle)
        : sectionOf(withConjugate(middle), poles, ONE),
    );
  });
}

/** Removes one frequency. `width` is the distance between its −3 dB points. */
export function notchSection(frequency: number, width: number): FilterSection {
  const gain = 1 / (1 + warp(width));
  const middle = -2 * gain * Math.cos(2 * Math.PI * frequency);
  return { b: [gain, middle, gain], a: [1, middle, 2 * gain - 1] };
}

function sectionOf(zeros: Complex[], analogPoles: Complex[], unitGainAt: Complex): FilterSection {
  const [b, a] = [zeros, analogPoles.map(bilinear)].map((roots) => [...polynomialFromRoots(roots), 0].slice(0, 3));
  const gain = sectionGain({ b, a }, unitGainAt);
  return { b: b.map((value) => value / gain), a };
}

function sectionGain({ b, a }: FilterSection, z: Complex): number {
  return cAbs(evaluatePolynomialAt(b, z)) / cAbs(evaluatePolynomialAt(a, z));
}

export function filterGain(sections: readonly FilterSection[], frequency: number): number {
  return sections.reduce((gain, section) => gain * sectionGain(section, polar(1, 2 * Math.PI * frequency)), 1);
}

/** Starts as if the first sample had always been there, so that an offset causes no transient. */
export function filterCausally(sections: readonly FilterSection[], signal: Float64Array): Float64Array {
  const result = new Float64Array(signal);
  for (const section of sections) runSection(section, result);
  return result;
}

/** Forwards and then backwards: no delay, and the square of the gain. The ends are extended by point reflection. */
export function filterZeroPhase(sections: readonly FilterSection[], signal: Float64Array): Float64Array {
  const slowest = Math.max(0.5, ...sections.map(({ a }) => cAbs(polynomialRoots(a)[0])));
  const margin = Math.min(signal.length - 1, Math.ceil(Math.abs(Math.log(1e-4) / Math.log(slowest))));
  const padded = extendByReflection(signal, margin);
  for (let pass = 0; pass < 2; pass++) {
    for (const section of sections) runSection(section, padded);
    padded.reverse();
  }
  return padded.subarray(margin, margin + signal.length);
}

/** Adds `margin` samples at each end that continue the signal's value and slope. */
export function extendByReflection(signal: Float64Array, margin: number): Float64Array {
  const last = signal.length - 1;
  const padded = new Float64Array(signal.length + 2 * margin);
  padded.set(signal, margin);
  for (let k = 1; k <= margin; k++) {
    padded[margin - k] = 2 * signal[0] - signal[Math.min(k, last)];
    padded[margin + last + k] = 2 * signal[last] - signal[Math.max(0, last - k)];
  }
  return padded;
}

function runSection({ b: [b0, b1, b2], a: [, a1, a2] }: FilterSection, signal: Float64Array): void {
  const start = signal[0];
  const steady = (start * (b0 + b1 + b2)) / (1 + a1 + a2);
  let first = 0;
  let second = 0;
  for (let k = 0; k < signal.length; k++) {
    const x = signal[k] - start;
    const y = b0 * x + first;
    first = b1 * x - a1 * y + second;
    second = b2 * x - a2 * y;
    signal[k] = y + steady;
  }
}
