/** How time stamps are spaced: evenly, or with jitter, gaps and repeats. */
import { countOf, formatNumber } from '../../engine/index.ts';
import { tidyStep } from '../signal/index.ts';
import { info, Places, type ReadingNotice, warning } from './table.ts';

export interface Spacing {
  /** The step of even stamps, or the typical step of uneven ones. */
  readonly step: number;
  readonly uniform: boolean;
  /** What makes the stamps uneven, in words. */
  readonly irregularities: readonly string[];
  readonly notices: readonly ReadingNotice[];
}

type RowOf = (index: number) => number;

/** Stamps within this share of a step from an even grid are on it. */
const GRID_TOLERANCE = 0.01;
const GAP_FACTOR = 1.5;

function typicalStep(times: Float64Array): number {
  const stride = Math.ceil(times.length / 20_000);
  const steps = Float64Array.from(
    { length: Math.floor((times.length - 2) / stride) + 1 },
    (_, k) => times[k * stride + 1] - times[k * stride],
  );
  return steps.sort()[(steps.length - 1) >> 1];
}

function largestDeparture(times: Float64Array, step: number): number {
  let largest = 0;
  for (let k = 0; k < times.length; k++) largest = Math.max(largest, Math.abs(times[k] - times[0] - k * step));
  return largest;
}

/** Whether printing with few decimals, or single precision, explains how far the stamps are from even. */
function isRounding(times: Float64Array, step: number, departure: number): boolean {
  const resolution = 10 ** Math.ceil(Math.log10(departure) - 1e-6);
  const onDecimals = (time: number): boolean => Math.abs(time / resolution - Math.round(time / resolution)) < 1e-3;
  const largest = Math.max(Math.abs(times[0]), Math.abs(times[times.length - 1]));
  // With a fixed number of significant digits, only the largest stamps are rounded that coarsely.
  const topDecade = 10 ** Math.floor(Math.log10(largest - 10 * step));
  if (resolution < 0.7 * step && times.every((time) => Math.abs(time) < topDecade || onDecimals(time))) return true;
  return departure <= 2 ** -22 * largest && departure < step / 2 && times.every((time) => Math.fround(time) === time);
}

/** `times` must rise strictly, and have two entries or more. */
export function spacingOf(times: Float64Array, rowOf: RowOf): Spacing {
  const intervals = times.length - 1;
  const mean = (times[intervals] - times[0]) / intervals;
  const departure = largestDeparture(times, mean);
  const exact = departure <= GRID_TOLERANCE * mean;
  if (exact || (intervals >= 20 && isRounding(times, mean, departure))) {
    const noise = Number.EPSILON * Math.max(Math.abs(times[0]), Math.abs(times[intervals]));
    const step = tidyStep(mean, (2 * (departure + noise)) / intervals);
    const rounded = info(`The time stamps are rounded. They were taken as even steps of ${formatNumber(step, 6)} s.`);
    return { step, uniform: true, irregularities: [], notices: exact ? [] : [rounded] };
  }

  const typical = typicalStep(times);
  const [gaps, jitter] = [new Places(), new Places()];
  let [longest, least, most, sum] = [0, Infinity, 0, 0];
  for (let k = 1; k <= intervals; k++) {
    const step = times[k] - times[k - 1];
    longest = Math.max(longest, step);
    if (step > GAP_FACTOR * typical) gaps.add(rowOf(k));
    else {
      if (Math.abs(step - typical) > GRID_TOLERANCE * typical) jitter.add(rowOf(k));
      least = Math.min(least, step);
      most = Math.max(most, step);
      sum += step;
    }
  }
  const regular = intervals - gaps.count;
  const range = `steps from ${formatNumber(least, 6)} s to ${formatNumber(most, 6)} s`;
  const irregularities = [
    gaps.count > 0
      ? `${countOf(gaps.count, 'gap')} of up to ${formatNumber(longest)} s (before ${gaps.toString()})`
      : '',
    jitter.count > 0 ? `jitter, with ${range} (${jitter.toString()})` : '',
  ].filter(Boolean);
  if (irregularities.length === 0) {
    const drift = info(`The time stamps drift a little, with ${range}. They were taken as even.`);
    return { step: tidyStep(mean, (most - least) / 2), uniform: true, irregularities, notices: [drift] };
  }
  return {
    step: tidyStep(sum / regular, (most - least) / regular + 1e-9 * most),
    uniform: false,
    irregularities,
    notices: [],
  };
}

/** Gives missing and repeated stamps times between their neighbours', in place. False if there is too little to go on. */
export function mendStamps(times: Float64Array, rowOf: RowOf, notices: ReadingNotice[]): boolean {
  const [missing, repeated] = [new Places(), new Places()];
  let [first, last] = [-1, -1];
  for (let k = 0; k < times.length; k++) {
    if (Number.isNaN(times[k])) missing.add(rowOf(k));
    else if (times[k] === times[last]) repeated.add(rowOf(k));
    else {
      if (last < 0) first = k;
      else
        for (let i = last + 1; i < k; i++)
          times[i] = times[last] + ((i - last) / (k - last)) * (times[k] - times[last]);
      last = k;
    }
  }
  if (last === first) return false;
  const step = (times[last] - times[first]) / (last - first);
  for (let k = 0; k < first; k++) times[k] = times[first] + (k - first) * step;
  for (let k = last + 1; k < times.length; k++) times[k] = times[last] + (k - last) * step;
  const mended = 'Times were placed evenly from the neighbouring rows.';
  if (missing.count > 0) notices.push(warning(`The time is missing in ${missing.toString()}. ${mended}`));
  if (repeated.count > 0) notices.push(warning(`The time stamp is repeated in ${repeated.toString()}. ${mended}`));
  return true;
}
