/** Levels, slopes and spreads of signals in which NaN marks a missing sample. */

export interface Level {
  readonly mean: number;
  /** About the mean; 0 for a constant signal. */
  readonly deviation: number;
}

/** Adds the powers 0, 1 and 2 of the distances. In variables, a first long run would allocate every partial sum. */
function addPowers(sums: Float64Array, values: Float64Array, pivot: number): void {
  for (let k = 0; k < values.length; k++) {
    const distance = values[k] - pivot;
    if (!Number.isFinite(distance)) continue;
    sums[0]++;
    sums[1] += distance;
    sums[2] += distance * distance;
  }
}

/** Over several stretches of one signal together. */
export function levelOf(stretches: readonly Float64Array[]): Level {
  // Summing distances from a sample keeps a small ripple on a large offset accurate, and a constant exact.
  const pivot = stretches.map(firstFinite).find((value) => value !== 0) ?? 0;
  const sums = new Float64Array(3);
  for (const values of stretches) addPowers(sums, values, pivot);
  const [count, sum, squares] = sums;
  const shift = count > 0 ? sum / count : 0;
  return { mean: pivot + shift, deviation: Math.sqrt(Math.max(0, squares / (count || 1) - shift * shift)) };
}

export const firstFinite = (values: Float64Array): number => values.find(Number.isFinite) ?? 0;

/** Takes out the least-squares slope against time, and keeps the mean. */
export function removeSlope(values: Float64Array, times: Float64Array): Float64Array {
  const known = times.map((time, k) => (Number.isFinite(values[k]) ? time : NaN));
  const [centre, level] = [levelOf([known]).mean, levelOf([values]).mean];
  let covariance = 0;
  let spread = 0;
  for (let k = 0; k < values.length; k++) {
    if (Number.isNaN(known[k])) continue;
    covariance += (times[k] - centre) * (values[k] - level);
    spread += (times[k] - centre) ** 2;
  }
  const slope = spread > 0 ? covariance / spread : 0;
  return values.map((value, k) => value - slope * (times[k] - centre));
}
