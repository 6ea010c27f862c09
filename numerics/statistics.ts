export { mean, standardDeviation, variance } from './vector.ts';

export function rootMeanSquare(values: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k] * values[k];
  return Math.sqrt(sum / values.length);
}

/** Interpolates linearly between the order statistics. */
export function quantile(values: ArrayLike<number>, probability: number): number {
  if (values.length === 0) throw new RangeError('A quantile needs at least one value.');
  const sorted = new Float64Array(values).sort();
  const place = Math.min(1, Math.max(0, probability)) * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below === above ? below : below + (place % 1) * (above - below);
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

export function medianAbsoluteDeviation(values: ArrayLike<number>): number {
  const centre = median(values);
  return median(new Float64Array(values).map((value) => Math.abs(value - centre)));
}

/** The standard deviation that normal data with this median absolute deviation would have. */
export const robustDeviation = (values: ArrayLike<number>): number =>
  1.482602218505602 * medianAbsoluteDeviation(values);

/** Stirling's series, after Γ(x) = Γ(x + 1) / x has moved the argument to where it is accurate. For x > 0. */
export function logGamma(x: number): number {
  if (x < 15) return logGamma(x + 1) - Math.log(x);
  const r = 1 / (x * x);
  const series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series;
}

const MAX_TERMS = 100_000;

/** The regularised incomplete gamma functions P and Q = 1 − P, the smaller one to full relative accuracy. */
function incompleteGamma(a: number, x: number): { lower: number; upper: number } {
  if (x <= 0) return { lower: 0, upper: 1 };
  if (x === Infinity) return { lower: 1, upper: 0 };
  const front = Math.exp(a * Math.log(x) - x - logGamma(a));
  if (x < a + 1) {
    let [term, sum] = [1 / a, 1 / a];
    for (let k = 1; k < MAX_TERMS && term > sum * Number.EPSILON; k++) sum += term *= x / (a + k);
    return { lower: front * sum, upper: 1 - front * sum };
  }
  // Legendre's continued fraction, by Lentz's recurrence.
  let [c, d] = [Infinity, 1 / (x + 1 - a)];
  let fraction = d;
  for (let k = 1; k < MAX_TERMS; k++) {
    const [numerator, denominator] = [k * (a - k), x + 2 * k + 1 - a];
    d = 1 / (denominator + numerator * d);
    c = denominator + numerator / c;
    fraction *= c * d;
    if (Math.abs(c * d - 1) <= 2 * Number.EPSILON) break;
  }
  return { lower: 1 - front * fraction, upper: front * fraction };
}

export const normalDensity = (x: number): number => Math.exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);

export function normalCdf(x: number): number {
  const tail = incompleteGamma(0.5, 0.5 * x * x).upper / 2;
  return x < 0 ? tail : 1 - tail;
}

export function normalQuantile(probability: number): number {
  requireProbability(probability);
  if (probability === 0.5) return 0;
  if (probability > 0.5) return -normalQuantile(1 - probability);
  return probability === 0 ? -Infinity : bisect((x) => normalCdf(x) < probability, -40, 0);
}

export const chiSquaredCdf = (x: number, degrees: number): number => incompleteGamma(degrees / 2, x / 2).lower;

/** 1 − cdf, accurate far into the tail: the p-value of a χ² statistic. */
export const chiSquaredTail = (x: number, degrees: number): number => incompleteGamma(degrees / 2, x / 2).upper;

export function chiSquaredQuantile(probability: number, degrees: number): number {
  requireProbability(probability);
  if (!(degrees > 0)) throw new RangeError(`A χ² distribution needs degrees of freedom above 0, not ${degrees}.`);
  if (probability === 0 || probability === 1) return probability === 0 ? 0 : Infinity;
  const isBelow = (x: number): boolean =>
    probability < 0.5 ? chiSquaredCdf(x, degrees) < probability : chiSquaredTail(x, degrees) > 1 - probability;
  return bisect(isBelow, 0, 2 * degrees + 200);
}

function requireProbability(probability: number): void {
  if (!(probability >= 0 && probability <= 1))
    throw new RangeError(`A probability lies in [0, 1], not ${probability}.`);
}

function bisect(isBelow: (x: number) => boolean, low: number, high: number): number {
  for (let step = 0; step < 200; step++) {
    const middle = (low + high) / 2;
    if (middle === low || middle === high) break;
    if (isBelow(middle)) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}
