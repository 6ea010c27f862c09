/** A spectrum on every line from 0 to the Nyquist frequency, from one that lacks lines at either end. */
import { countOf, formatNumber } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import type { Spectrum } from '../../kinds/index.ts';

/** Files round their frequencies. This is a share of a step. */
const GRID_TOLERANCE = 1e-2;
/** Analysers leave out the first line or two, which costs a fit nothing. */
const [HARMLESS_SHARE, LARGEST_SHARE] = [0.02, 0.75];
/** Even a pole at 0 Hz makes the second line only four times the third, and a double one 16 times. */
const [MEAN_JUMP, SMOOTH_JUMP] = [10, 2];

export function linesAt(spectrum: Spectrum, lines: readonly number[]): Spectrum {
  const { cols, re, im } = spectrum.density;
  const picked = (part: Float64Array): Float64Array =>
    new Float64Array(lines.length * cols).map((_, at) => part[lines[Math.floor(at / cols)] * cols + (at % cols)]);
  const frequencies = Float64Array.from(lines, (line) => spectrum.frequencies[line]);
  return { ...spectrum, frequencies, density: { rows: lines.length, cols, re: picked(re), im: picked(im) } };
}

/** A window spreads a signal's mean over the first two lines, which then tower over a level floor. */
function holdsMean({ frequencies, density, channels }: Spectrum): boolean {
  if (frequencies[0] !== 0 || frequencies.length < 16) return false;
  return channels.some((_, i) => {
    const [first, second, third, ...next] = range(6).map(
      (k) => density.re[k * density.cols + i * (channels.length + 1)],
    );
    return first > second && second > MEAN_JUMP * third && third < SMOOTH_JUMP * Math.max(...next);
  });
}

export function withoutMeanLines(spectrum: Spectrum, warn: (message: string) => void): Spectrum {
  if (!holdsMean(spectrum)) return spectrum;
  warn(
    "The first two lines hold the signal's mean rather than its noise, and were left out. Remove the mean before estimating the spectrum.",
  );
  return linesAt(spectrum, range(2, spectrum.frequencies.length));
}

/** The lines must be among those at k / N of the Nyquist frequency. Each missing one takes the density of the nearest. */
export function withEndsFilled(spectrum: Spectrum, nyquist: number, warn: (message: string) => void): Spectrum {
  const { frequencies } = spectrum;
  const [first, last, count] = [frequencies[0], frequencies[frequencies.length - 1], frequencies.length];
  const N = Math.round(((count - 1) * nyquist) / (last - first));
  const [below, step] = [Math.round((first / nyquist) * N), nyquist / N];
  const isOff = (frequency: number, k: number): boolean => !(Math.abs(frequency / step - below - k) <= GRID_TOLERANCE);
  const span = `it runs from ${formatNumber(first)} to ${formatNumber(last)} Hz`;
  const missing = N + 1 - count;
  if (isOff(first, 0) || isOff(last, count - 1) || below + count > N + 1 || missing > LARGEST_SHARE * N) {
    throw new RangeError(
      `This method needs lines that divide 0 to the Nyquist frequency, ${formatNumber(nyquist)} Hz, evenly and cover a quarter of it, and ${span}. Check the sample time; a Welch estimate needs an even segment length.`,
    );
  }
  const uneven = frequencies.findIndex(isOff);
  if (uneven >= 0) {
    throw new RangeError(
      `This method needs evenly spaced lines, and line ${uneven + 1} is at ${formatNumber(frequencies[uneven])} Hz instead of ${formatNumber((below + uneven) * step)} Hz. Estimate the spectrum on an even grid.`,
    );
  }
  if (missing === 0) return spectrum;
  if (missing > Math.max(2, HARMLESS_SHARE * N)) {
    warn(
      `The spectrum lacks ${countOf(missing, 'line')} between 0 and ${formatNumber(nyquist)} Hz: ${span}. It was taken to stay level beyond its ends, so trust the model only between them.`,
    );
  }
  const filled = linesAt(
    spectrum,
    range(N + 1).map((k) => Math.min(count - 1, Math.max(0, k - below))),
  );
  return { ...filled, frequencies: filled.frequencies.map((_, k) => k * step) };
}
