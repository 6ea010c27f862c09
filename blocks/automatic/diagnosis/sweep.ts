import { quantile } from '../../../numerics/statistics.ts';
import { mean, standardDeviation } from '../../../numerics/vector.ts';
import { indicesWithRole, type TimeSeries } from '../../kinds/index.ts';

const LEAST_CYCLES = 10;
/** A cycle of a sweep is within this ratio of the one before it, give or take a sample. */
const STEADY = 1.25;

/** The places at which the signal rises through its mean, with some hysteresis against noise. */
function risesOf(values: Float64Array): number[] {
  const [centre, band] = [mean(values), 0.1 * standardDeviation(values)];
  const rises: number[] = [];
  for (let k = 0, isLow = false; k < values.length; k++) {
    if (isLow && values[k] > centre + band) rises.push(k);
    if (Math.abs(values[k] - centre) > band) isLow = values[k] < centre;
  }
  return rises;
}

function isOneSweep(values: Float64Array): boolean {
  const rises = risesOf(values);
  const periods = rises.slice(1).map((place, k) => place - rises[k]);
  const jumps = periods
    .slice(1)
    .filter((period, k) => Math.max(period, periods[k]) > STEADY * Math.min(period, periods[k]) + 1);
  if (periods.length < LEAST_CYCLES || jumps.length > 0.2 * periods.length) return false;
  const third = Math.floor(periods.length / 3);
  const [early, late] = [periods.slice(0, third), periods.slice(-third)];
  return quantile(early, 0.1) > quantile(late, 0.9) || quantile(late, 0.1) > quantile(early, 0.9);
}

/** Whether the record is a single frequency sweep, so that each stretch of it holds a band of its own. */
export function isSweep(data: TimeSeries): boolean {
  const inputs = indicesWithRole(data, 'input');
  return (
    data.experiments.length === 1 && inputs.length > 0 && inputs.every((j) => isOneSweep(data.experiments[0].raw[j]))
  );
}
