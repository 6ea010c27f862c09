/**
 * Finds where a sensor repeated its last reading. A plant at rest, a coarse sensor and a saturated one repeat values
 * too, so a run counts only if noise stops dead at its start, or if the reading leaps to catch up at its end.
 */
import { median } from '../../numerics/statistics.ts';
import type { Run } from './interpolation.ts';

const SHORTEST = 10;
/** For a channel that often repeats a value a few times. */
const SHORTEST_IF_STICKY = 50;
const NEIGHBOURS = 20;
/** More runs than this are how the channel behaves. */
const MOST_RUNS = 8;

/** Any run that is long enough holds two samples half its length apart, so most samples need no look. */
function longRuns(values: Float64Array): Run[] {
  const runs: Run[] = [];
  for (let k = 0; k + SHORTEST / 2 < values.length; k += SHORTEST / 2) {
    if (values[k] !== values[k + SHORTEST / 2]) continue;
    let [from, to] = [k, k + 1];
    while (from > 0 && values[from - 1] === values[k]) from--;
    while (to < values.length && values[to] === values[k]) to++;
    if (to - from < SHORTEST) continue;
    runs.push({ from, to });
    k = to - SHORTEST / 2;
  }
  return runs;
}

const differences = (values: readonly number[]): number[] =>
  values
    .slice(1)
    .map((next, k) => next - values[k])
    .filter(Number.isFinite);
const sizes = (values: readonly number[]): number[] => values.map(Math.abs);

/** Whether steps that lead up to a run, the nearest last, hold noise well above the resolution to their end. */
function endsInNoise(steps: readonly number[], resolution: number): boolean {
  if (steps.length < NEIGHBOURS / 2) return false;
  const bends = differences(steps);
  const turns = bends.filter((bend, k) => bend * bends[k - 1] < 0).length;
  return (
    turns >= 0.35 * bends.length &&
    median(sizes(bends)) > 2.5 * resolution &&
    Math.max(...sizes(steps.slice(-3))) > 0.2 * median(sizes(bends))
  );
}

function isFrozen(values: Float64Array, { from, to }: Run, resolution: number): boolean {
  const before = differences([...values.subarray(Math.max(0, from - NEIGHBOURS), from + 1)]);
  const after = differences([...values.subarray(to, to + NEIGHBOURS)]);
  if (endsInNoise(before, resolution)) return true;
  const isLively = (steps: readonly number[]): boolean => steps.filter(Boolean).length >= NEIGHBOURS / 4;
  const leap = Math.abs(values[to] - values[from]);
  return (
    (from === 0 || isLively(before)) && isLively(after) && leap > 4 * Math.max(...sizes(after.slice(0, 5)), resolution)
  );
}

/** The samples that only repeat a reading. The first of each run is a true one, and is not among them. */
export function findFrozenRuns(values: Float64Array): Run[] {
  const runs = longRuns(values);
  if (runs.length === 0) return [];
  let [least, most, resolution, length, shortRuns] = [Infinity, -Infinity, Infinity, 0, 0];
  for (let k = 0; k < values.length; k++) {
    const step = Math.abs(values[k] - values[Math.max(0, k - 1)]);
    if (values[k] < least) least = values[k];
    if (values[k] > most) most = values[k];
    if (step > 0 && step < resolution) resolution = step;
    if (step !== 0 && length >= 4 && length < SHORTEST) shortRuns++;
    length = step === 0 ? length + 1 : 1;
  }
  // A sensor rests at zero and saturates at its limits.
  const shortest = shortRuns > 1 ? SHORTEST_IF_STICKY : SHORTEST;
  const suspects = runs.filter(({ from, to }) => to - from >= shortest && ![0, least, most].includes(values[from]));
  const frozen = suspects.filter((run) => isFrozen(values, run, resolution));
  const isHabit = frozen.length > MOST_RUNS + values.length / 2000 || runs.length > 4 * MOST_RUNS + values.length / 500;
  return isHabit ? [] : frozen.map(({ from, to }) => ({ from: from + 1, to }));
}
