// A loop that has seen many kinds of array runs ten times slower on all. So in `dot` and `sum` doubles have their own.

export function dot(x: ArrayLike<number>, y: ArrayLike<number>): number {
  let total = 0;
  if (x instanceof Float64Array && y instanceof Float64Array) for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  else for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  return total;
}

export function largestMagnitude(x: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i]));
  return largest;
}

/** The Euclidean norm, safe where the squares would overflow or vanish. */
export function norm(x: ArrayLike<number>): number {
  const squares = dot(x, x);
  if (squares > 1e-280 && squares < 1e280) return Math.sqrt(squares);
  const largest = largestMagnitude(x);
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  let scaled = 0;
  for (let i = 0; i < x.length; i++) scaled += (x[i] / largest) ** 2;
  return largest * Math.sqrt(scaled);
}

export function sum(x: ArrayLike<number>): number {
  let total = 0;
  if (x instanceof Float64Array) for (let i = 0; i < x.length; i++) total += x[i];
  else for (let i = 0; i < x.length; i++) total += x[i];
  return total;
}

export const mean = (x: ArrayLike<number>): number => sum(x) / x.length;

/** The mean squared distance from the mean: the divisor is the length. */
export function variance(x: ArrayLike<number>): number {
  const centre = mean(x);
  let squares = 0;
  for (let i = 0; i < x.length; i++) squares += (x[i] - centre) * (x[i] - centre);
  return squares / x.length;
}

export const standardDeviation = (x: ArrayLike<number>): number => Math.sqrt(variance(x));

/** y += factor · x, in place. */
export function axpy(factor: number, x: ArrayLike<number>, y: Float64Array): void {
  for (let i = 0; i < x.length; i++) y[i] += factor * x[i];
}

/** `count` evenly spaced values, both ends included. */
export function linspace(from: number, to: number, count: number): Float64Array {
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) values[i] = i === 0 ? from : from + ((to - from) * i) / (count - 1);
  if (count > 1) values[count - 1] = to;
  return values;
}

/** `count` values in constant ratio. `from` and `to` are the end values themselves, not their exponents. */
export function logspace(from: number, to: number, count: number): Float64Array {
  const values = linspace(Math.log10(from), Math.log10(to), count).map((exponent) => 10 ** exponent);
  if (count > 0) values[0] = from;
  if (count > 1) values[count - 1] = to;
  return values;
}

/** `range(3)` is 0, 1, 2 and `range(2, 5)` is 2, 3, 4. */
export function range(first: number, end?: number): number[] {
  const [from, to] = end === undefined ? [0, first] : [first, end];
  const values: number[] = [];
  for (let value = from; value + 1 <= to; value++) values.push(value);
  return values;
}
