// Online estimators take a record one sample at a time. Their operating point may depend on its past alone.
import type { Monitor } from '../../numerics/monitor.ts';
import {
  indicesWithRole,
  lengthOf,
  timeAxis,
  totalSamples,
  trajectory,
  type Role,
  type TimeSeries,
  type Track,
  type Trajectory,
} from '../kinds/index.ts';
import { workingRecord, type RecordOptions } from './working-record.ts';

export interface Feed {
  /** How many samples an earlier run has taken already. */
  readonly from?: number;
  readonly samplesPerPoll: number;
  /** Called before each experiment. */
  readonly restart?: () => void;
  /** Takes a sample in working units, in arrays that are reused. `count` includes it. */
  readonly take: (u: Float64Array, y: Float64Array, r: Float64Array, count: number) => void;
}

function readerOf(data: TimeSeries, role: Role, experiment: number): (k: number) => Float64Array {
  const indices = indicesWithRole(data, role);
  const [channels, raw] = [
    indices.map((j) => data.channels[j]),
    indices.map((j) => data.experiments[experiment].raw[j]),
  ];
  const sample = new Float64Array(indices.length);
  return (k) => {
    for (let j = 0; j < sample.length; j++) sample[j] = (raw[j][k] - channels[j].offset) / channels[j].scale;
    return sample;
  };
}

export function feedRecord(
  data: TimeSeries,
  { from = 0, samplesPerPoll, restart, take }: Feed,
  monitor: Monitor,
): void {
  const total = totalSamples(data);
  let before = 0;
  data.experiments.forEach((part, e) => {
    const [u, y, r] = (['input', 'output', 'reference'] as const).map((role) => readerOf(data, role, e));
    const length = lengthOf(part);
    restart?.();
    for (let k = Math.max(0, from - before); k < length; k++) {
      const done = before + k - from;
      if (done % samplesPerPoll === 0) monitor.progress(done / (total - from));
      take(u(k), y(k), r(k), before + k + 1);
    }
    before += length;
  });
}

/** The time of the sample that makes `count`, with the experiments following each other. */
export const timeOfCount = (data: TimeSeries, count: number): number =>
  data.experiments[0].start + (count - 1) * data.sampleTime;

const USUAL_REPORTS = 5000;
const MOST_REPORTED = 2e7;

export interface RecursiveRun {
  readonly tracks: readonly Omit<Track, 'values'>[];
  readonly reportEvery?: number | 'auto';
  /** Called before each experiment. */
  readonly restart: () => void;
  /** Takes a sample in working units, and tells whether there is an estimate yet. */
  readonly update: (u: number, y: number) => boolean;
  /** One value for each track. */
  readonly report: () => ArrayLike<number>;
}

/** The history of an estimator of one input and one output. It ends on the last sample. */
export function runRecursion(data: TimeSeries, run: RecursiveRun, monitor: Monitor): Trajectory {
  const { tracks, reportEvery = 'auto', restart } = run;
  const total = totalSamples(data);
  const every = reportEvery === 'auto' ? Math.ceil(total / USUAL_REPORTS) : reportEvery;
  const room = Math.ceil(total / every);
  if (room * tracks.length > MOST_REPORTED)
    throw new RangeError(
      `The history would hold ${room * tracks.length} numbers, and the limit is ${MOST_REPORTED}. Report less often.`,
    );
  const times = new Float64Array(room);
  const values = tracks.map(() => new Float64Array(room));
  let kept = 0;
  const take: Feed['take'] = (u, y, _r, count) => {
    if (!run.update(u[0], y[0]) || (total - count) % every !== 0) return;
    const estimate = run.report();
    for (let i = 0; i < values.length; i++) values[i][kept] = estimate[i];
    times[kept++] = timeOfCount(data, count);
  };
  feedRecord(data, { samplesPerPoll: 256, restart, take }, monitor);
  return trajectory(
    timeAxis(data.timeUnit),
    times.slice(0, kept),
    tracks.map((track, i) => ({ ...track, values: values[i].slice(0, kept) })),
  );
}

const LEAD_SAMPLES = 200;

/** As `workingRecord`, but judged from the first samples in which every input moves, so that it holds as the record grows. */
export function workingFromStart(data: TimeSeries, options: RecordOptions): TimeSeries {
  const { raw, start } = data.experiments[0];
  const moves = indicesWithRole(data, 'input').map((j) => raw[j].findIndex((value) => value !== raw[j][0]));
  const end = Math.max(0, ...moves) + LEAD_SAMPLES;
  const lead = { ...data, experiments: [{ start, raw: raw.map((values) => values.subarray(0, end)) }] };
  const working = workingRecord(lead, options);
  return working === lead ? data : { ...data, channels: working.channels };
}

/** Follows the level of some channels. The same linear filter on inputs and outputs leaves the plant between them as it is. */
export class RunningLevel {
  readonly level: Float64Array;
  private readonly deviation: Float64Array;

  constructor(
    channels: number,
    private readonly memory: number,
  ) {
    [this.level, this.deviation] = [new Float64Array(channels), new Float64Array(channels)];
  }

  /** The sample less the level so far, in an array that is reused. */
  remove(sample: ArrayLike<number>): Float64Array {
    const { level, deviation, memory } = this;
    for (let j = 0; j < level.length; j++) {
      deviation[j] = sample[j] - level[j];
      level[j] += deviation[j] / memory;
    }
    return deviation;
  }
}
