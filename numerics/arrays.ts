// Small operations on arrays of samples. They are not part of the numerics that scripts see.
import { entry, type Mat } from './matrix.ts';
import { axpy, mean, range, sum } from './vector.ts';

/** The values less their mean. */
export function centred(values: Float64Array): Float64Array {
  const [level, result] = [mean(values), values.slice()];
  for (let k = 0; k < result.length; k++) result[k] -= level;
  return result;
}

/** The parts end to end, in a new array. */
export function joined(parts: readonly ArrayLike<number>[]): Float64Array {
  const whole = new Float64Array(sum(parts.map(({ length }) => length)));
  let from = 0;
  for (const part of parts) {
    whole.set(part, from);
    from += part.length;
  }
  return whole;
}

/** The first index below `count` from which on `holds` is true, by bisection. It is `count` if there is none. */
export function firstWhere(count: number, holds: (index: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** In rising values, the first index that reaches `value`, or else their length. */
export const firstAtLeast = (values: ArrayLike<number>, value: number): number =>
  firstWhere(values.length, (k) => values[k] >= value);

/** The least and the greatest value in all the parts, from the index `from` on. NaN is passed over. */
export function extentOf(parts: readonly ArrayLike<number>[], from = 0): [low: number, high: number] {
  let [low, high] = [Infinity, -Infinity];
  for (const values of parts) {
    for (let k = from; k < values.length; k++) {
      if (values[k] < low) low = values[k];
      if (values[k] > high) high = values[k];
    }
  }
  return [low, high];
}

/** How many values differ from the one before. */
export const changesIn = (values: Float64Array): number =>
  values.reduce((count, value, k) => count + Number(k > 0 && value !== values[k - 1]), 0);

/** One signal for each row of M: the signals weighted by that row. */
export const mixedSignals = (M: Mat, signals: readonly Float64Array[]): Float64Array[] =>
  range(M.rows).map((i) => {
    const mixed = new Float64Array(signals[0].length);
    signals.forEach((values, j) => entry(M, i, j) !== 0 && axpy(entry(M, i, j), values, mixed));
    return mixed;
  });

/** Each value less the one before. */
export const differences = (values: Float64Array): Float64Array =>
  values.subarray(1).map((value, k) => value - values[k]);

/** The means of consecutive blocks of `size` values. A shorter last one is left out. */
export const blockMeans = (values: Float64Array, size: number): number[] =>
  range(Math.floor(values.length / size)).map((b) => mean(values.subarray(b * size, (b + 1) * size)));
