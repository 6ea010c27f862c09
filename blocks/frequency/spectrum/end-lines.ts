/** The ends of a measured spectrum. A signal's mean is a tone at 0 Hz, which the window spreads over the first lines. */
import { countOf } from '../../../engine/index.ts';
import { complexMatrixOf, complexScale, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { mean, range } from '../../../numerics/vector.ts';

/** The main lobe of a flat-top window, the widest in use, covers this many lines. */
const WIDEST_LOBE = 5;
const NEIGHBOURS = 4;
/** A slow pole falls off smoothly, and a mean by at least the first factor into lines within the second of each other. */
const [CLIFF, LEVEL] = [8, 3];

function linesOfMean(powers: readonly number[]): number {
  const endsAt = (lines: number): boolean => {
    const after = powers.slice(lines, lines + NEIGHBOURS);
    const level = mean(after);
    const isLevel = Math.max(...after) < LEVEL * Math.min(...after);
    return isLevel && powers[lines - 1] > CLIFF * level && powers[0] >= 0.4 * Math.max(...powers.slice(0, lines));
  };
  return range(1, WIDEST_LOBE + 1).find(endsAt) ?? 0;
}

/** The samples from 0 Hz up, with any lines that hold a mean replaced by the level beside them. */
export function withoutMeanLines(samples: readonly ComplexMat[], { warn }: Pick<Monitor, 'warn'>): readonly ComplexMat[] {
  if (samples.length < 4 * (WIDEST_LOBE + NEIGHBOURS)) return samples;
  const [l, first] = [samples[0].rows, samples.slice(0, WIDEST_LOBE + NEIGHBOURS)];
  const lines = Math.max(...range(l).map((i) => linesOfMean(first.map(({ re }) => re[i * (l + 1)]))));
  if (lines === 0) return samples;
  warn(
    `The spectrum stands far above its neighbours in the first ${countOf(lines, 'line')}, as a mean or a drift makes it do, so the level beside them was fitted instead. Remove the mean before estimating the spectrum; for a slow pole, use longer segments.`,
  );
  const beside = samples.slice(lines, lines + NEIGHBOURS);
  const level = complexMatrixOf(l, l, (i, j) => complex(mean(beside.map(({ re }) => re[i * l + j]))));
  return samples.map((S, k) => (k < lines ? level : S));
}

/** Many programs double every line of a one-sided density but the last, which then stands at half of its neighbours. */
export function withFullLastLine(samples: readonly ComplexMat[]): readonly ComplexMat[] {
  const [last, l] = [samples[samples.length - 1], samples[0].rows];
  const isHalved = (i: number): boolean => {
    const [power, ...before] = samples.slice(-1 - NEIGHBOURS).reverse().map(({ re }) => re[i * (l + 1)]);
    return Math.max(...before) < 1.5 * Math.min(...before) && Math.abs(power / mean(before) - 0.5) < 0.15;
  };
  return range(l).every(isHalved) ? samples.with(-1, complexScale(last, complex(2))) : samples;
}
