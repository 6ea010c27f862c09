/**
 * A sensor that has let go of its quantity: it shows noise about a fixed value, or much more noise than it did. No
 * signature of a few parameters fits that. Its readings are instead set free, sample by sample, and it is blamed if the
 * other outputs are then healthy.
 */
import { cholesky, solveCholesky } from '../../../numerics/cholesky.ts';
import { columnVector, entry, matrixOf } from '../../../numerics/matrix.ts';
import { dot, mean, range, standardDeviation } from '../../../numerics/vector.ts';
import type { FaultMonitor } from './monitor.ts';
import { costOfCorrection, pulseResponse, type Evidence } from './signatures.ts';

export interface LooseSensor {
  readonly channel: number;
  readonly form: 'stuck' | 'noise';
  /** The value that it is stuck at, or the deviation of the added noise, in the channel's healthy deviations. */
  readonly size: number;
}

/** How long before the alarm the readings are set free. */
const LEAD = 15;
const LEAST_SAMPLES = 40;
/** A stuck reading moves less than this share of its healthy deviation. */
const STILL = 0.3;
/** Noise has less correlation than this from one sample to the next. */
const WHITE = 0.35;
const RIDGE = 1e-6;

function isWhite(values: readonly number[]): boolean {
  const level = mean(values);
  const centred = values.map((value) => value - level);
  return dot(centred.slice(1), centred.slice(0, -1)) < WHITE * dot(centred, centred);
}

function setFree(
  trained: FaultMonitor,
  evidence: Evidence,
  channel: number,
  alarm: number,
): (LooseSensor & { excess: number }) | undefined {
  const { z, ends, errors } = evidence;
  const first = ends[0] - trained.span + 1;
  const { band, g } = costOfCorrection(pulseResponse(trained.tests[0].rows, trained, channel), evidence, first);
  const from = Math.max(0, alarm - LEAD - first);
  const H = matrixOf(g.length - from, g.length - from, (a, b) => {
    const overlap = band[from + Math.min(a, b)].at(Math.abs(a - b)) ?? 0;
    return a === b ? overlap * (1 + RIDGE) + RIDGE : overlap;
  });
  const { data: fault } = solveCholesky(cholesky(H), columnVector(g.subarray(from)));
  const freed = ends.filter((k) => k >= first + from).length;
  const excess = dot(errors.data, errors.data) - dot(fault, g.subarray(from)) - (errors.data.length - freed);
  const after = ends.filter((k) => k >= alarm);
  const [readings, added] = [after.map((k) => entry(z, k, channel)), after.map((k) => fault[k - first - from])];
  if (standardDeviation(readings) < STILL && isWhite(readings) && !isWhite(added))
    return { channel, form: 'stuck', size: mean(readings), excess };
  const isNoise = isWhite(added) && Math.abs(mean(added)) < standardDeviation(added) / 2;
  return isNoise ? { channel, form: 'noise', size: standardDeviation(added), excess } : undefined;
}

const MOST_OUTPUTS = 12;

/** The one sensor whose freeing leaves no more than `allowed` above the healthy energy. It takes a second output to tell. */
export function looseSensor(
  trained: FaultMonitor,
  evidence: Evidence,
  alarm: number,
  allowed: number,
): LooseSensor | undefined {
  const sensors = range(trained.inputs, trained.channels.length);
  if (trained.inputs === 0 || sensors.length < 2 || sensors.length > MOST_OUTPUTS) return undefined;
  if (evidence.ends.filter((k) => k >= alarm).length < LEAST_SAMPLES) return undefined;
  const fitting = sensors
    .flatMap((channel) => setFree(trained, evidence, channel, alarm) ?? [])
    .filter(({ excess }) => excess < allowed);
  return fitting.length === 1 ? fitting[0] : undefined;
}
