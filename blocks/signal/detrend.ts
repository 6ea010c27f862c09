/** Levels, slopes and spreads of signals in which NaN marks a missing sample. */

import { levelOf } from '../core/index.ts';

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
