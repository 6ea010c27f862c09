// A historian keeps only the corners of a signal, and draws straight lines between them when it is read back.
import { formatNumber } from '../../../engine/index.ts';
import { differences } from '../../../numerics/arrays.ts';
import { largestMagnitude, sum } from '../../../numerics/vector.ts';
import { movesOf } from '../../core/index.ts';
import { indicesWithRole, type TimeSeries } from '../../kinds/index.ts';
import { timeText } from '../summary/plant-summary.ts';
import type { Finding } from './finding.ts';

/** Of the samples in which the signal moves, this share lies on straight lines. */
const STRAIGHT = 0.75;
/** A clean integrator has a corner for each move of an input, so there must be more than that. */
const LEAST_CORNERS = { more: 2, perMove: 1.1 };
/** In steps of the last digit: what counts as a slope, as no bend, and as a corner. */
const [SLOPE, ROUNDING, CORNER] = [5, 2.5, 10];

function linesIn(values: Float64Array): { moving: number; straight: number; corners: number } {
  const [slopes, tiny] = [differences(values), 1e-12 * largestMagnitude(values)];
  const bends = differences(slopes).map(Math.abs);
  const digit = bends.reduce((least, bend) => (bend > tiny ? Math.min(least, bend) : least), Infinity);
  // Unrounded lines bend at their corners alone, so the least bend is then no digit.
  const step = Math.min(digit, 1e-3 * largestMagnitude(slopes));
  const isStraight = (k: number): boolean => bends[k] <= Math.max(ROUNDING * step, 1e-4 * Math.abs(slopes[k]));
  const counts = { moving: 0, straight: 0, corners: 0 };
  for (let k = 1; k < bends.length - 1; k++) {
    if (Math.abs(slopes[k]) <= SLOPE * step) continue;
    counts.moving++;
    if (isStraight(k)) counts.straight++;
    else if (bends[k] > CORNER * step && isStraight(k - 1) && isStraight(k + 1)) counts.corners++;
  }
  return counts;
}

export function compressionFindings(data: TimeSeries): Finding[] {
  const { experiments, channels, sampleTime, timeUnit } = data;
  return indicesWithRole(data, 'output').flatMap((j): Finding[] => {
    const counts = experiments.map(({ raw }) => linesIn(raw[j]));
    const [moving, straight, corners] = (['moving', 'straight', 'corners'] as const).map((key) =>
      sum(counts.map((count) => count[key])),
    );
    if (!(straight > STRAIGHT * moving)) return [];
    const moves = sum(
      indicesWithRole(data, 'input').flatMap((i) => experiments.map(({ raw }) => movesOf(raw[i]).length)),
    );
    if (corners < LEAST_CORNERS.more + LEAST_CORNERS.perMove * moves) return [];
    const length = timeText(Number(((moving / (moving - straight)) * sampleTime).toPrecision(2)), timeUnit);
    return [
      {
        topic: 'compression',
        evidence: `${formatNumber((100 * straight) / moving, 2)} % of "${channels[j].name}" lies on straight lines of about ${length} each, as a historian draws them between the points it kept.`,
        remedy: 'Dead times and time constants shorter than that are blurred. Log the test again with compression off.',
      },
    ];
  });
}
