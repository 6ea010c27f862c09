/** Averaged periodograms of overlapping, windowed segments (Welch, 1967). */
import { complexZeroMatrix, type ComplexMat } from '../../numerics/complex-matrix.ts';
import { realFft, type ComplexArray } from '../../numerics/fft.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { dot, mean, sum } from '../../numerics/vector.ts';
import { bareSignal, lengthOf, requireRoom, type Spectrum, type TimeSeries } from '../kinds/index.ts';
import { sampled } from './waveforms.ts';

/** Each is a sum of cosines with these weights. */
const WINDOWS = {
  hann: [0.5, -0.5],
  hamming: [0.54, -0.46],
  blackman: [0.42, -0.5, 0.08],
  rectangular: [1],
};
export const WINDOW_NAMES = Object.keys(WINDOWS) as (keyof typeof WINDOWS)[];

export interface WelchOptions {
  /** In samples. */
  readonly segment?: number | 'auto';
  readonly overlap?: number;
  readonly window?: keyof typeof WINDOWS;
}

const [SHORTEST_AUTO, LONGEST_AUTO] = [16, 16_384];

/** A power of two that fits eight times into the data, and once into the longest experiment. */
function autoSegment(lengths: readonly number[]): number {
  const wanted = 2 ** Math.floor(Math.log2(sum(lengths) / 8));
  return Math.min(Math.max(SHORTEST_AUTO, Math.min(LONGEST_AUTO, wanted)), Math.max(...lengths));
}

/** Adds Xᵢ X̄ⱼ to the entries with j ≤ i, at every frequency. */
function accumulate({ rows, cols, re, im }: ComplexMat, transforms: readonly ComplexArray[]): void {
  const count = transforms.length;
  for (let k = 0; k < rows; k++) {
    for (let i = 0; i < count; i++) {
      const [aRe, aIm] = [transforms[i].re[k], transforms[i].im[k]];
      for (let j = 0, at = k * cols + i * count; j <= i; j++, at++) {
        re[at] += aRe * transforms[j].re[k] + aIm * transforms[j].im[k];
        im[at] += aIm * transforms[j].re[k] - aRe * transforms[j].im[k];
      }
    }
  }
}

function scaleAndMirror({ rows, cols, re, im }: ComplexMat, count: number, factor: number): void {
  for (let k = 0; k < rows; k++) {
    for (let i = 0; i < count; i++) {
      for (let j = 0; j <= i; j++) {
        const [below, above] = [k * cols + i * count + j, k * cols + j * count + i];
        re[above] = re[below] *= factor;
        im[below] *= factor;
        im[above] = 0 - im[below];
      }
    }
  }
}

/** The one-sided spectral density matrix of all the channels, in the user's units. Each segment's mean is removed. */
export function welchSpectrum(
  data: TimeSeries,
  { segment = 'auto', overlap = 0.5, window = 'hann' }: WelchOptions = {},
  monitor: Monitor = silent,
): { spectrum: Spectrum; segments: number } {
  const { sampleTime, timeUnit, channels } = data;
  const lengths = data.experiments.map(lengthOf);
  const length = segment === 'auto' ? autoSegment(lengths) : segment;
  if (length < 4 || length > Math.max(...lengths)) {
    throw new RangeError(
      `A segment needs ${Math.max(4, length)} samples, and the longest experiment has ${Math.max(...lengths)}. Shorten the segment, or record more.`,
    );
  }
  const tooShort = lengths.filter((samples) => samples < length).length;
  if (tooShort > 0)
    monitor.warn(
      `${tooShort} of ${lengths.length} experiments are shorter than a segment of ${length} samples, and were left out.`,
    );

  const lines = Math.floor(length / 2) + 1;
  requireRoom(lines, 2 * channels.length ** 2);
  const taper = sampled(length, (k) =>
    sum(WINDOWS[window].map((weight, order) => weight * Math.cos((2 * Math.PI * order * k) / length))),
  );
  const hop = Math.max(1, Math.round(length * (1 - overlap)));
  const segments = sum(lengths.map((samples) => Math.max(0, Math.floor((samples - length) / hop) + 1)));
  const density = complexZeroMatrix(lines, channels.length ** 2);
  const tapered = new Float64Array(length);
  const transform = (values: Float64Array): ComplexArray => {
    const level = mean(values);
    for (let k = 0; k < length; k++) tapered[k] = taper[k] * (values[k] - level);
    return realFft(tapered);
  };
  let done = 0;
  for (const { raw } of data.experiments) {
    for (let from = 0; from + length <= raw[0].length; from += hop) {
      monitor.progress(done++ / segments);
      accumulate(
        density,
        raw.map((values) => transform(values.subarray(from, from + length))),
      );
    }
  }
  scaleAndMirror(density, channels.length, (2 * sampleTime) / (segments * dot(taper, taper)));
  const frequencies = sampled(lines, (k) => k / (length * sampleTime));
  return {
    spectrum: {
      kind: 'Spectrum',
      frequencies,
      density,
      channels: channels.map(bareSignal),
      sampleTime,
      timeUnit,
    },
    segments,
  };
}
