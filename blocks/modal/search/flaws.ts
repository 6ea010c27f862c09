/** Faults of the measurement that a fit would turn into modes, or that would hide them. */
import { complexZeros, type ComplexArray } from '../../../numerics/fft.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import { fillMissing } from '../../signal/index.ts';
import { powerOf, typicalOf, type Lines } from './lines.ts';

/** A spike is at most so long, and so many times the size of the samples around it. */
const [LONGEST_SPIKE, SPIKE_HEIGHT, SURROUNDINGS] = [3, 8, 32];
/** A limit holds at least so many samples, and so many times more than any of the levels next to it. */
const [FEWEST_CLIPPED, PILE_UP, NEXT_LEVELS] = [3, 3, 12];
const COHERENT_LINES = 32;

/** Spikes are interpolated over. Unlike a blow, a spike leaves the signal as it found it. */
export function withoutSpikes(values: Float64Array): { values: Float64Array; spikes: number } {
  const level = typicalOf(values);
  const sizes = values.map((value) => Math.abs(value - level));
  const usual = 1.48 * typicalOf(sizes);
  const sizeOver = (from: number): number => {
    const part = sizes.subarray(from, from + SURROUNDINGS);
    return Math.sqrt(dot(part, part) / SURROUNDINGS);
  };
  const spikes: number[] = [];
  for (let k = SURROUNDINGS; usual > 0 && k < values.length - SURROUNDINGS - LONGEST_SPIKE; k++) {
    if (sizes[k] <= SPIKE_HEIGHT * usual) continue;
    const [before, after] = [sizeOver(k - SURROUNDINGS), sizeOver(k + LONGEST_SPIKE)];
    const limit = SPIKE_HEIGHT * Math.max(before, after);
    if (sizes[k] <= limit || after > 3 * Math.max(before, usual)) continue;
    spikes.push(...range(k, k + LONGEST_SPIKE).filter((at) => sizes[at] > limit / 2));
    k += LONGEST_SPIKE - 1;
  }
  if (spikes.length === 0) return { values, spikes: 0 };
  const marked = values.slice();
  for (const k of spikes) marked[k] = NaN;
  return { values: fillMissing(marked, 'linear'), spikes: spikes.length };
}

/** The samples at which a sensor or converter was at its limit, rising. Resting there from the start does not count. */
export function clippedSamples(values: Float64Array): number[] {
  const start = values.findIndex((value) => value !== values[0]);
  const limits = [Math.min, Math.max].map((pick) => values.reduce((most, value) => pick(most, value)));
  const clipped = limits.flatMap((limit, side) => {
    const hits: number[] = [];
    for (let k = values.indexOf(limit, start); k >= 0; k = values.indexOf(limit, k + 1)) hits.push(k);
    if (hits.length < FEWEST_CLIPPED) return [];
    const sorted = side === 0 ? values.toSorted() : values.toSorted().reverse();
    for (let level = 0, from = sorted.lastIndexOf(limit) + 1; level < NEXT_LEVELS; level++) {
      let to = from;
      while (to < sorted.length && sorted[to] === sorted[from]) to++;
      if (to === from || PILE_UP * (to - from) > hits.length) return [];
      from = to;
    }
    return hits;
  });
  return clipped.sort((a, b) => a - b);
}

/** The largest coherence of any output with any force, averaged where the one or the other is strong. Chance gives 0.03. */
export function bestCoherence({ frequencies, Y, U }: Lines): number {
  const cells = Math.floor(frequencies.length / COHERENT_LINES);
  if (cells < 4) return 1;
  const byCell = (values: Float64Array): Float64Array =>
    new Float64Array(cells).map((_, c) => sum(values.subarray(c * COHERENT_LINES, (c + 1) * COHERENT_LINES)));
  const coherences = (y: ComplexArray, u: ComplexArray): number[] => {
    const cross = complexZeros(frequencies.length);
    frequencies.forEach((_, k) => {
      cross.re[k] = y.re[k] * u.re[k] + y.im[k] * u.im[k];
      cross.im[k] = y.im[k] * u.re[k] - y.re[k] * u.im[k];
    });
    const [output, force] = [y, u].map((lines) => byCell(powerOf([lines])));
    const shared = powerOf([{ re: byCell(cross.re), im: byCell(cross.im) }]);
    const coherence = shared.map((power, c) => power / (output[c] * force[c] || 1));
    return [output, force].map((weights) => dot(weights, coherence) / (sum(weights) || 1));
  };
  return Math.max(...Y.flatMap((y) => U.flatMap((u) => coherences(y, u))));
}

/** Whether the phase rises through the peaks, as it does when responses are written for exp(−jωt). */
export function isConjugated(Y: readonly ComplexArray[]): boolean {
  const shares = Y.map(({ re, im }) => {
    const turns = re.subarray(1).map((_, k) => re[k] * im[k + 1] - im[k] * re[k + 1]);
    return sum(turns) / (sum(turns.map(Math.abs)) || 1);
  });
  return shares.every((share) => share >= 0) && Math.max(...shares) > 0.3;
}
