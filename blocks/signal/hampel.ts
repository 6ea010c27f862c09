/** Hampel's identifier (Pearson et al., Generalized Hampel Filters, 2016), with a floor under the local spread. */
import { differences } from '../../numerics/arrays.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { robustDeviation } from '../../numerics/statistics.ts';
import { fillMissing } from './interpolation.ts';

const NORMAL_SPREAD = 1.4826;
const FEW_MOVES = 10;

/** The samples that lie more than `threshold` robust deviations from the median of `neighbours` on either side. */
export function findOutliers(signal: Float64Array, neighbours: number, threshold: number, monitor?: Monitor): number[] {
  const filled = fillMissing(signal, 'linear');
  if (filled.length < 3 || Number.isNaN(filled[0])) return [];
  const floor = typicalChange(filled);
  const size = Math.min(2 * neighbours + 1, filled.length - 1 + (filled.length % 2));
  const middle = (size - 1) / 2;
  const nearby = new Float64Array(size);
  const outliers: number[] = [];
  for (let k = 0; k < filled.length; k++) {
    if (k % 4096 === 0) monitor?.progress(k / filled.length);
    const from = Math.max(0, Math.min(k - middle, filled.length - size));
    for (let i = 0; i < size; i++) nearby[i] = filled[from + i];
    const centre = nearby.sort()[middle];
    const distance = Math.abs(signal[k] - centre);
    if (!(distance > threshold * floor)) continue;
    for (let i = 0; i < size; i++) nearby[i] = Math.abs(nearby[i] - centre);
    if (distance > threshold * NORMAL_SPREAD * nearby.sort()[middle]) outliers.push(k);
  }
  return outliers;
}

/**
 * A short window often has almost no spread by chance. The usual change between samples is a steadier yardstick. Where
 * the signal mostly rests, as a binary or coarsely quantised one does, so is its smallest change, if it is a habit.
 */
function typicalChange(signal: Float64Array): number {
  const changes = differences(signal);
  const spread = robustDeviation(changes) / Math.SQRT2;
  if (spread > 0) return spread;
  const moves = changes.filter(Boolean).map(Math.abs);
  return moves.length > FEW_MOVES ? moves.reduce((least, move) => Math.min(least, move)) : 0;
}
