/** How the power in a stretch of lines runs in time. That of a mode under random forces comes and goes; a tone's does not. */
import { complexZeros, inverseFft, type ComplexArray } from '../../../numerics/fft.ts';
import { dot, mean } from '../../../numerics/vector.ts';
import { powerOf } from './lines.ts';

/** The share at each end of a record that is faded, or rings from the cut. */
const ENDS = 0.08;
const MOST_LINES = 1024;

function envelopePower({ re, im }: ComplexArray): Float64Array {
  const padded = complexZeros(2 ** Math.ceil(Math.log2(Math.max(64, 2 * re.length))));
  padded.re.set(re);
  padded.im.set(im);
  return powerOf([inverseFft(padded)]);
}

const meanSquareRatio = (power: Float64Array): number => dot(power, power) / power.length / (mean(power) ** 2 || 1);

/** The variance of the power in time, over its squared mean: 1 for random vibration and 0 for a tone. */
export function fluctuationOf(lines: ComplexArray): number {
  const power = envelopePower(lines);
  const end = Math.round(ENDS * power.length);
  return meanSquareRatio(power.subarray(end, -end)) - 1;
}

/**
 * How many neighbouring lines are worth one independent line: 1 in steady vibration, and more in gusts or bursts.
 * The phases alone are used, so that no peak counts. They keep about 0.8 of the lines' squared correlation.
 */
export function unevennessOf({ re, im }: ComplexArray): number {
  const from = Math.max(0, (re.length - MOST_LINES) >> 1);
  const phases = (part: Float64Array): Float64Array =>
    part.slice(from, from + MOST_LINES).map((value, k) => value / (Math.hypot(re[from + k], im[from + k]) || 1));
  return 1 + (meanSquareRatio(envelopePower({ re: phases(re), im: phases(im) })) / 2 - 1) / 0.8;
}
