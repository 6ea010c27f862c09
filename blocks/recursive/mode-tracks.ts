// Natural frequencies and damping ratios against time, and the modes that stay put.
import { cAdd, cDistance, cMul, complex, cScale, cSub, type Complex } from '../../numerics/complex.ts';
import { complexEntry } from '../../numerics/complex-matrix.ts';
import { eigen } from '../../numerics/eigen.ts';
import { entry } from '../../numerics/matrix.ts';
import { median } from '../../numerics/statistics.ts';
import { range } from '../../numerics/vector.ts';
import {
  bareSignal,
  frequencyAxis,
  modeOfPole,
  timeAxis,
  trajectory,
  type Mode,
  type Modes,
  type StateSpace,
  type Trajectory,
} from '../kinds/index.ts';
import { indexAt, trackedModelAt, type ModelHistory } from './history.ts';

/** One mode through the reports. NaN marks a report without it. */
export interface ModeTrack {
  readonly frequency: Float64Array;
  /** In per cent. */
  readonly damping: Float64Array;
}

/** A pole further than this from every track starts a new one, if there is room. */
const REACH = 0.4;
const FOLLOWING = 0.2;

/** The modes among some poles. A real pole is not a mode. */
export function modesAmong(
  poles: readonly Complex[],
  sampleTime: number | null,
  keepUnstable = true,
): (Mode & { pole: Complex })[] {
  return poles.flatMap((pole) => {
    const mode = pole.im > 0 ? modeOfPole(pole, sampleTime) : undefined;
    return mode && (keepUnstable || mode.damping >= 0) ? [{ ...mode, pole }] : [];
  });
}

/** The modes of one model, with their shapes. */
export function modesOfTrackedModel({ A, C, sampleTime, timeUnit, outputs }: StateSpace, keepUnstable = true): Modes {
  const { values, vectors } = eigen(A);
  const modes = modesAmong(values, sampleTime, keepUnstable).map(({ frequency, damping, pole }) => {
    const j = values.indexOf(pole);
    const shape = range(C.rows).map((i) =>
      range(A.rows).reduce(
        (sum, k) => cAdd(sum, cMul(complex(entry(C, i, k)), complexEntry(vectors, k, j))),
        complex(0),
      ),
    );
    return { frequency, damping, shape };
  });
  return {
    kind: 'Modes',
    modes: modes.sort((a, b) => a.frequency - b.frequency),
    outputs: outputs.map(bareSignal),
    timeUnit,
  };
}

export const present = (values: Float64Array): Float64Array => values.filter((value) => !Number.isNaN(value));

/** Joins the reports' modes into tracks by nearness of their poles, from the last report back. Lowest frequency first. */
export function trackModes({ reports, sampleTime }: ModelHistory, keepUnstable = true): ModeTrack[] {
  const gaps = (): Float64Array => new Float64Array(reports.length).fill(NaN);
  const tracks = range(reports[0].A.rows >> 1).map((): ModeTrack & { near?: Complex } => ({
    frequency: gaps(),
    damping: gaps(),
  }));
  for (let k = reports.length - 1; k >= 0; k--) {
    const pairs = modesAmong(reports[k].poles, sampleTime, keepUnstable).flatMap((mode) =>
      tracks.map((track) => ({ mode, track, distance: track.near ? cDistance(mode.pole, track.near) : REACH })),
    );
    const taken = new Set<object>();
    for (const { mode, track } of pairs.sort((a, b) => a.distance - b.distance)) {
      if (taken.has(mode) || taken.has(track)) continue;
      taken.add(mode).add(track);
      track.frequency[k] = mode.frequency;
      track.damping[k] = 100 * mode.damping;
      track.near = track.near ? cAdd(track.near, cScale(cSub(mode.pole, track.near), FOLLOWING)) : mode.pole;
    }
  }
  return tracks
    .filter(({ near }) => near)
    .map(({ frequency, damping }) => ({ frequency, damping, middle: median(present(frequency)) }))
    .sort((a, b) => a.middle - b.middle)
    .map(({ frequency, damping }) => ({ frequency, damping }));
}

export function modeTrajectory({ times, timeUnit }: ModelHistory, tracks: readonly ModeTrack[]): Trajectory {
  const unit = frequencyAxis(timeUnit).unit ?? '';
  return trajectory(timeAxis(timeUnit), times, [
    ...tracks.map(({ frequency: values }, j) => ({
      name: `frequency ${j + 1}`,
      unit,
      group: 'Frequency',
      frequency: true,
      hasGaps: true,
      values,
    })),
    ...tracks.map(({ damping: values }, j) => ({
      name: `damping ${j + 1}`,
      unit: '%',
      group: 'Damping',
      hasGaps: true,
      values,
    })),
  ]);
}

export interface DampingAlarm {
  readonly time: number;
  /** The index of its track. */
  readonly mode: number;
}

/** The first moment after `from` by which a mode's damping has been below `level` per cent for `dwell`. */
export function firstDampingAlarm(
  times: Float64Array,
  tracks: readonly ModeTrack[],
  level: number,
  dwell = 0,
  from = -Infinity,
): DampingAlarm | undefined {
  const since = tracks.map(() => Infinity);
  for (const [k, time] of times.entries()) {
    if (time < from) continue;
    for (const [mode, { damping }] of tracks.entries()) {
      since[mode] = damping[k] < level ? Math.min(since[mode], time) : Infinity;
      if (time - since[mode] >= dwell) return { time, mode };
    }
  }
  return undefined;
}

export interface SteadinessOptions {
  /** The last part of the history that is judged, in per cent. */
  readonly span: number;
  /** In per cent of the frequency. */
  readonly tolerance: number;
  /** The share of those reports that must hold the mode, in per cent. */
  readonly presence: number;
}

export function judgedFrom({ times }: ModelHistory, span: number): number {
  const end = times[times.length - 1];
  return indexAt(times, end - (span / 100) * (end - times[0]));
}

export const isNear = (frequency: number, target: number, tolerance: number): boolean =>
  Math.abs(frequency - target) <= (tolerance / 100) * target;

/** The last model's modes, each with the per cent of the judged reports that hold a mode near it. */
export function modePresence(
  history: ModelHistory,
  { span, tolerance }: Omit<SteadinessOptions, 'presence'>,
): { mode: Mode; presence: number }[] {
  const judged = history.reports
    .slice(judgedFrom(history, span))
    .map(({ poles }) => modesAmong(poles, history.sampleTime));
  return modesOfTrackedModel(trackedModelAt(history)).modes.map((mode) => {
    const holding = judged.filter((modes) =>
      modes.some(({ frequency }) => isNear(frequency, mode.frequency, tolerance)),
    );
    return { mode, presence: (100 * holding.length) / judged.length };
  });
}
