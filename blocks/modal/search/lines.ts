/** What every search for modes works on: complex spectral lines, and the bands that they are cut into. */
import { firstAtLeast } from '../../../numerics/arrays.ts';
import { complexMatrixOf, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { complex, type Complex } from '../../../numerics/complex.ts';
import { complexZeros, type ComplexArray } from '../../../numerics/fft.ts';
import { entry, identity, matrixOf, sliceColumns, type Mat } from '../../../numerics/matrix.ts';
import { median } from '../../../numerics/statistics.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import { axpy, range, sum } from '../../../numerics/vector.ts';
import { sumOfProducts } from '../../core/index.ts';

export interface Lines {
  /** Rising. The lines of several experiments are interleaved. */
  readonly frequencies: Float64Array;
  /** One array for each channel. */
  readonly Y: readonly ComplexArray[];
  /** What multiplies the modes' fractions: the forces, and a one for whatever rings freely. None if ambient. */
  readonly U: readonly ComplexArray[];
  /** One over the record's duration, or 0 for a measured response. */
  readonly resolution: number;
  /** Of a decay: the lines of its first half, on the same scale. They in turn may have those of the first quarter. */
  readonly firstHalf?: Lines;
}

/** The pole s = 2π (−width + j centre). `width` is half the peak's width at half power. */
export interface Pole {
  readonly centre: number;
  readonly width: number;
}

export interface ShapedPole extends Pole {
  /** One entry for each channel, or for each channel and each of `U` in turn. */
  readonly shape: readonly Complex[];
}

export interface EstimatedPole extends ShapedPole {
  /** Standard errors. */
  readonly centreError: number;
  readonly widthError: number;
  /** The likelihood that it adds, as a multiple of the least that is accepted. */
  readonly evidence: number;
}

export type Span = readonly [from: number, to: number];

export const MOST_DAMPING = 0.2;
export const naturalFrequency = ({ centre, width }: Pole): number => Math.hypot(centre, width);
export const dampingOf = (pole: Pole): number => pole.width / naturalFrequency(pole);
export const isWithin = (frequency: number, [from, to]: Span): boolean => frequency >= from && frequency <= to;

/** The indices of the lines within `reach` of a frequency, and of at least `fewest` on each side if there are as many. */
export function linesAround(frequencies: Float64Array, centre: number, reach: number, fewest: number): Span {
  const middle = firstAtLeast(frequencies, centre);
  return [
    Math.max(0, Math.min(middle - fewest, firstAtLeast(frequencies, centre - reach))),
    Math.min(frequencies.length, Math.max(middle + fewest, firstAtLeast(frequencies, centre + reach))),
  ];
}

export function sliceLines(lines: Lines, [from, to]: Span): Lines {
  const cut = ({ re, im }: ComplexArray): ComplexArray => ({ re: re.subarray(from, to), im: im.subarray(from, to) });
  return { ...lines, frequencies: lines.frequencies.subarray(from, to), Y: lines.Y.map(cut), U: lines.U.map(cut) };
}

export const ones = (count: number): ComplexArray => ({ ...complexZeros(count), re: new Float64Array(count).fill(1) });

export const scaledLines = ({ re, im }: ComplexArray, factor: number): ComplexArray => ({
  re: re.map((value) => factor * value),
  im: im.map((value) => factor * value),
});

/** The median of a thousand or so of the values, which is near enough for a level and spares a long sort. */
export function typicalOf(values: Float64Array): number {
  const stride = Math.ceil(values.length / 1021);
  return median(new Float64Array(Math.ceil(values.length / stride)).map((_, k) => values[k * stride]));
}

/** Σ |channel|² at each line. */
export function powerOf(channels: readonly ComplexArray[]): Float64Array {
  const power = new Float64Array(channels[0].re.length);
  for (const { re, im } of channels) for (let k = 0; k < power.length; k++) power[k] += re[k] * re[k] + im[k] * im[k];
  return power;
}

/** Σ conj(weight) · channel at each line. */
export function projected(channels: readonly ComplexArray[], weights: readonly Complex[]): ComplexArray {
  const total = complexZeros(channels[0].re.length);
  channels.forEach(({ re, im }, c) => {
    axpy(weights[c].re, re, total.re);
    axpy(weights[c].im, im, total.re);
    axpy(weights[c].re, im, total.im);
    axpy(-weights[c].im, re, total.im);
  });
  return total;
}

/** Entry (i, j) is Σ conj(column i) · column j. */
export function innerProducts(columns: readonly ComplexArray[]): ComplexMat {
  const G = sumOfProducts(2 * columns.length, (add) => add(columns.flatMap(({ re, im }) => [re, im])));
  return complexMatrixOf(columns.length, columns.length, (i, j) =>
    complex(
      entry(G, 2 * i, 2 * j) + entry(G, 2 * i + 1, 2 * j + 1),
      entry(G, 2 * i, 2 * j + 1) - entry(G, 2 * i + 1, 2 * j),
    ),
  );
}

/** At most so many real combinations of the channels, the strongest. They have the same poles. */
export function principalChannels(
  Y: readonly ComplexArray[],
  most: number,
): { Y: readonly ComplexArray[]; basis: Mat } {
  if (Y.length <= most) return { Y, basis: identity(Y.length) };
  const { values, vectors } = symmetricEigen(
    sumOfProducts(Y.length, (add) => (['re', 'im'] as const).forEach((part) => add(Y.map((y) => y[part])))),
  );
  const order = range(Y.length).sort((a, b) => values[b] - values[a]);
  const basis = sliceColumns(
    matrixOf(Y.length, Y.length, (c, j) => entry(vectors, c, order[j])),
    0,
    most,
  );
  const combination = (j: number): Complex[] => Y.map((_, c) => complex(entry(basis, c, j)));
  return { basis, Y: range(most).map((j) => projected(Y, combination(j))) };
}

/** Octaves from the top of the lines down, while one still holds `fewest` lines. The last takes what is left. */
export function octavesOf(frequencies: Float64Array, fewest: number): Span[] {
  const octaves: Span[] = [];
  for (let top = frequencies[frequencies.length - 1]; ; top /= 2) {
    if (firstAtLeast(frequencies, top / 2) < fewest) return [...octaves, [frequencies[0], top] as const].reverse();
    octaves.push([top / 2, top]);
  }
}

/** A band's lines with a margin on each side, where the fit may spend poles on what lies beyond. */
export function withMargins(lines: Lines, [from, to]: Span): Lines {
  const margin = 0.3 * (to - from);
  const [first] = linesAround(lines.frequencies, from, margin, 12);
  const [, last] = linesAround(lines.frequencies, to, margin, 12);
  return sliceLines(lines, [first, last]);
}

/** A band's lines from the shortest start of a decay that leaves only noise behind. High modes die first. */
export function ringingLines(lines: Lines, band: Span): Lines {
  const energyOf = (part: Lines): number => sum(powerOf(withMargins(part, band).Y)) * part.resolution;
  const half = lines.firstHalf;
  if (!half?.firstHalf || withMargins(half, band).frequencies.length < 256) return withMargins(lines, band);
  const [whole, inHalf, inQuarter] = [lines, half, half.firstHalf].map(energyOf);
  const [secondHalf, secondQuarter] = [whole - inHalf, inHalf - inQuarter];
  const isSteady = 2 * secondQuarter < 3 * secondHalf && secondHalf < 0.4 * whole;
  return isSteady || secondHalf < 1e-3 * whole ? ringingLines(half, band) : withMargins(lines, band);
}
