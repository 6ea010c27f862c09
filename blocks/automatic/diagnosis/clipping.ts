import { formatNumber } from '../../../engine/index.ts';
import { extentOf } from '../../../numerics/arrays.ts';
import { totalSamples, type TimeSeries } from '../../kinds/index.ts';
import type { Finding } from './finding.ts';

const [LEAST_SHARE, LEAST_COUNT] = [0.005, 6];
/** A binary or stepped signal rests at its extremes by design. */
const LEAST_LEVELS = 20;
/** A limit holds this many times more samples than any level between the limits. */
const PILE_UP = 3;

/** The distinct values in rising order, each with its count. */
function levelsOf(sorted: Float64Array): { value: number; count: number }[] {
  const levels: { value: number; count: number }[] = [];
  for (let from = 0, to = 0; from < sorted.length; from = to) {
    while (sorted[to] === sorted[from]) to++;
    levels.push({ value: sorted[from], count: to - from });
  }
  return levels;
}

/** The samples at `limit` that the signal ran into. Resting there from the start, or creeping up to it, does not count. */
function hitsOf(stretches: readonly Float64Array[], limit: number, leastStep: number): number {
  let hits = 0;
  for (const values of stretches) {
    for (let k = 1, arrived = false; k < values.length; k++) {
      arrived = values[k] === limit && (arrived || Math.abs(values[k - 1] - limit) > leastStep);
      if (arrived) hits++;
    }
  }
  return hits;
}

function limitsOf(stretches: readonly Float64Array[], samples: number): { value: number; count: number }[] {
  const [low, high] = extentOf(stretches);
  const limits = [low, high]
    .map((value) => ({ value, count: hitsOf(stretches, value, 1e-4 * (high - low)) }))
    .filter(({ count }) => count >= Math.max(LEAST_COUNT, LEAST_SHARE * samples));
  if (limits.length === 0) return [];
  const inner = levelsOf(Float64Array.from(stretches.flatMap((values) => [...values])).sort()).slice(1, -1);
  if (inner.length < LEAST_LEVELS) return [];
  // A quantised signal repeats its middle levels too, so only the levels near a limit are compared with it.
  const near = (value: number): typeof inner =>
    value === low ? inner.slice(0, LEAST_LEVELS) : inner.slice(-LEAST_LEVELS);
  return limits.filter(({ value, count }) => near(value).every((level) => count >= PILE_UP * level.count));
}

export function clippingFindings(data: TimeSeries): Finding[] {
  const samples = totalSamples(data);
  return data.channels.flatMap(({ name, unit, role }, j): Finding[] => {
    const limits = limitsOf(
      data.experiments.map(({ raw }) => raw[j]),
      samples,
    );
    if (limits.length === 0) return [];
    const percent = formatNumber((100 * limits.reduce((total, { count }) => total + count, 0)) / samples, 2);
    const values = limits.map(({ value }) => `${formatNumber(value)} ${unit}`.trim()).join(' or ');
    const remedy =
      role === 'output'
        ? 'A linear model cannot follow a saturated sensor or plant. Crop those stretches, or test with a smaller signal.'
        : 'That is harmless if the plant got the clipped signal. If only its recording saturated, crop those stretches.';
    return [{ topic: 'clipping', evidence: `"${name}" sticks at ${values} for ${percent} % of the samples.`, remedy }];
  });
}
