// The loop that a tracking block is: it feeds a record to a tracker and collects the reports. When the record has
// only grown since the block last ran, it goes on from where it stopped.
import { BlockError, hashOf, type RunContext } from '../../engine/index.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import {
  feedRecord,
  timeOfCount,
  warnIfUnstable,
  workingFromStart,
  type Feed,
  type RecordOptions,
} from '../core/index.ts';
import {
  channelsWithRole,
  frameOf,
  matricesInUserUnits,
  refusing,
  requirePlantRecord,
  timeSeriesKind,
  totalSamples,
  type DataFrame,
  type Reporting,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { aboutPointOf, type ModelHistory, type ModelReport } from './history.ts';
import type { Tracker } from './tracker.ts';

/** Enough for any plot. */
const USUAL_REPORTS = 2000;
const MOST_REPORTS = 100_000;
const MOST_ENTRIES = 3e7;
/** A sample costs about the square of the tracker's rows. Progress is polled after this much. */
const WORK_PER_POLL = 2e5;
const USUAL_MEMORY = 200;
/** In samples. A shorter one would hide the plant's slow dynamics, and a longer one lag behind a drift. */
const LEVEL_MEMORY = { least: 50, most: 200 };

export interface TrackingJob<T extends Tracker> extends RecordOptions {
  readonly create: () => T;
  /** The tracker's own memory in samples, which sets how quickly the operating point is followed. */
  readonly memory?: number;
  /** Auto reports every sample, or every 2nd, 4th, … so that there are at most 2000. */
  readonly reportEvery?: number | 'auto';
  readonly steadyBasis?: boolean;
  /** It was given more states than the plant has, whose poles fall anywhere, so an unstable one is no news. */
  readonly hasSpareStates?: boolean;
  /** Called before each sample, with its time. */
  readonly before?: (tracker: T, time: number) => void;
  /** Whether whatever else the job reads up to this time is as it was for the `earlier` run. */
  readonly continues?: (earlier: unknown, time: number) => boolean;
  /** What `continues` is given at the next run. */
  readonly source?: unknown;
}

/** A tracker part of the way through a record. */
interface Progress<T> {
  readonly data: TimeSeries;
  readonly source: unknown;
  readonly tracker: T;
  /** By the count of samples known. */
  readonly reports: [samples: number, report: ModelReport][];
  readonly stride: number;
}

export function requireTrackable(data: Partial<TimeSeriesFacts>, check: Reporting): void {
  requirePlantRecord(data, check);
  if ((data.experiments ?? 1) > 1)
    check.error(
      `A tracker follows one record in time, and these data hold ${data.experiments} experiments. Select one.`,
    );
}

export function requireRoomForReports(
  { samples, inputs = 1, outputs = 1 }: Partial<TimeSeriesFacts>,
  order: number,
  reportEvery: number | 'auto',
  check: Reporting,
): void {
  if (reportEvery === 'auto' || samples === undefined) return;
  const most = Math.min(MOST_REPORTS, Math.floor(MOST_ENTRIES / ((order + inputs) * (order + outputs))));
  if (samples / reportEvery <= most) return;
  check.error(
    `This would keep ${Math.floor(samples / reportEvery)} models, and the limit at this size is ${most}. Report every ${Math.ceil(samples / most)} samples or more.`,
    { param: 'reportEvery' },
  );
}

function isPrefix(earlier: TimeSeries, count: number, data: TimeSeries): boolean {
  const description = ({ channels, sampleTime, timeUnit, experiments }: TimeSeries): string =>
    hashOf([channels, sampleTime, timeUnit, experiments[0].start]);
  if (count > totalSamples(data) || description(earlier) !== description(data)) return false;
  return data.experiments[0].raw.every((values, j) => {
    const old = earlier.experiments[0].raw[j];
    for (let k = 0; k < count; k++) if (values[k] !== old[k]) return false;
    return true;
  });
}

function resumeOrBegin<T extends Tracker>(
  data: TimeSeries,
  job: TrackingJob<T>,
  saved: Progress<T> | undefined,
  followsLevel: boolean,
): Progress<T> {
  const { reportEvery = 'auto', source, continues, memory = USUAL_MEMORY } = job;
  // Each doubling drops every other report, so a resumed run keeps exactly those of a whole one.
  const stride =
    reportEvery === 'auto' ? 2 ** Math.max(0, Math.ceil(Math.log2(totalSamples(data) / USUAL_REPORTS))) : reportEvery;
  if (
    saved &&
    stride % saved.stride === 0 &&
    isPrefix(saved.data, saved.tracker.samples, data) &&
    (continues?.(saved.source, timeOfCount(data, saved.tracker.samples)) ?? true)
  ) {
    return {
      data,
      source,
      stride,
      tracker: saved.tracker,
      reports: saved.reports.filter(([samples]) => samples % stride === 0),
    };
  }
  const tracker = job.create();
  if (followsLevel) tracker.followLevel(Math.min(Math.max(memory / 4, LEVEL_MEMORY.least), LEVEL_MEMORY.most));
  tracker.names = channelsWithRole(data, tracker.layout.references ? 'reference' : 'input').map(({ name }) => name);
  return { data, source, stride, tracker, reports: [] };
}

function reportOf(tracker: Tracker, frame: DataFrame): [number, ModelReport][] {
  const estimate = tracker.estimate();
  if (!estimate) return [];
  const { A, B, C, D } = matricesInUserUnits(
    { A: estimate.A, B: estimate.B, C: estimate.C, D: estimate.D, K: null },
    frame,
  );
  const [inputOffset, outputOffset] =
    tracker.operatingPoint()?.map((levels, side) => {
      const channels = side === 0 ? frame.inputs : frame.outputs;
      return channels.map(({ offset, scale }, j) => offset + scale * levels[j]);
    }) ?? [];
  const point = inputOffset && { inputOffset, outputOffset };
  return [[tracker.samples, { ...estimate, A, B, C, D, poles: eigenvalues(A), ...point }]];
}

/** Runs a tracker over a record. `frame` has the tracker's units and its last operating point. */
export function trackRecord<T extends Tracker>(
  record: TimeSeries,
  job: TrackingJob<T>,
  monitor: Monitor & Partial<Pick<RunContext, 'checkpoint'>> = silent,
): { tracker: T; history: ModelHistory; frame: DataFrame } {
  requireTrackable(timeSeriesKind.facts(record), refusing);
  const data = workingFromStart(record, { standardize: job.standardize ?? 'if-needed' });
  const { checkpoint } = monitor;
  // Only this function writes the checkpoint, and the engine keeps one for each block and setting.
  const progress = resumeOrBegin(data, job, checkpoint?.load() as Progress<T> | undefined, data !== record);
  const { tracker, reports, stride } = progress;
  const { inputs, outputs, references = 0, span } = tracker.layout;
  const [frame, total] = [frameOf(data), totalSamples(data)];
  const samplesPerPoll = Math.ceil(WORK_PER_POLL / (span * (inputs + outputs + references)) ** 2);
  let isBetweenSamples = true;
  const take: Feed['take'] = (u, y, r, count) => {
    isBetweenSamples = false;
    job.before?.(tracker, timeOfCount(data, count));
    tracker.push(u, y, references ? r : undefined);
    if (count % stride === 0) reports.push(...reportOf(tracker, frame));
    isBetweenSamples = true;
  };
  try {
    feedRecord(data, { from: tracker.samples, samplesPerPoll, take }, monitor);
  } finally {
    // A cancelled run is kept too, or a file that grows quickly would never be caught up with.
    checkpoint?.save(isBetweenSamples ? progress : undefined);
  }

  const all = total % stride === 0 ? reports : [...reports, ...reportOf(tracker, frame)];
  if (all.length === 0) throw new BlockError(tracker.whyNoEstimate());
  for (const warning of tracker.warnings()) monitor.warn(warning);
  const [last, latest] = all[all.length - 1];
  const final = { ...frame, ...aboutPointOf(latest, frame) };
  if (last < total) monitor.warn(`The last model is that of sample ${last} of ${total}. ${tracker.whyNoEstimate()}`);
  if (!job.hasSpareStates)
    warnIfUnstable(latest, 'If the system is stable, lengthen the memory or try another order.', monitor);
  const signals = (side: DataFrame['inputs']): ModelHistory['inputs'] =>
    side.map(({ name, unit, offset }) => ({ name, unit, offset }));
  const history: ModelHistory = {
    kind: 'ModelHistory',
    times: Float64Array.from(all, ([samples]) => timeOfCount(data, samples)),
    reports: all.map(([, report]) => report),
    inputs: signals(final.inputs),
    outputs: signals(final.outputs),
    sampleTime: data.sampleTime,
    timeUnit: data.timeUnit,
    steadyBasis: job.steadyBasis ?? false,
  };
  return { tracker, history, frame: final };
}
