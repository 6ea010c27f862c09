/** The spectrum as an engineer would look at it, and the peaks that stand out of it. */
import { median } from '../../../numerics/statistics.ts';
import { mean } from '../../../numerics/vector.ts';

export interface PowerCurve {
  readonly frequencies: Float64Array;
  readonly power: Float64Array;
}

export interface Peak {
  readonly frequency: number;
  /** A mode this near explains it. */
  readonly reach: number;
  readonly power: number;
}

const CELL_SHARE = 0.001;
/** How many cells on each side a peak is compared with: a narrow, a middling and a broad one. */
const SCALES = [8, 24, 72];

/** Means over a thousandth of the frequency, and over at least `fewest` lines. */
export function smoothed({ frequencies, power }: PowerCurve, fewest: number): PowerCurve {
  const cells: [number, number][] = [];
  for (let from = 0, to = fewest; to <= frequencies.length; from = to, to += fewest) {
    while (to < frequencies.length && frequencies[to] < (1 + CELL_SHARE) * frequencies[from]) to++;
    cells.push([from, to]);
  }
  const means = (values: Float64Array): Float64Array =>
    Float64Array.from(cells, (cell) => mean(values.subarray(...cell)));
  return { frequencies: means(frequencies), power: means(power) };
}

/** The peaks that stand `height` times above the spectrum on both sides. */
export function prominentPeaks({ frequencies, power }: PowerCurve, height: number): Peak[] {
  const peaks: Peak[] = [];
  for (let k = 4; k < power.length - 4; k++) {
    if (power[k] <= power[k - 1] || power[k] < power[k + 1]) continue;
    const scale = SCALES.find((cells) => {
      const sides = [power.subarray(Math.max(0, k - cells), k), power.subarray(k + 1, k + 1 + cells)];
      return sides.every((side) => side.every((value) => value <= power[k]) && height * median(side) < power[k]);
    });
    if (scale === undefined) continue;
    const reach = (scale / 8) * (frequencies[k + 1] - frequencies[k - 1]);
    peaks.push({ frequency: frequencies[k], reach, power: power[k] });
  }
  return peaks;
}
