/** Runs a trained monitor over a suspect record, and gives the verdict on the record's own rows. */
import { BlockError, formatNumber, quotedList, suggest } from '../../../engine/index.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { mean, sum } from '../../../numerics/vector.ts';
import { lengthOf, sliceExperiment, timesOf, type Experiment, type TimeSeries } from '../../kinds/index.ts';
import { alarmEpisodes, verdictOf, type FaultFinding, type FaultVerdict } from '../verdict.ts';
import { warnOfDoubts, warnOfWokenChannels, withSlightness } from './doubts.ts';
import { eventsOf, lastingEpisodes } from './events.ts';
import { FROZEN_TEST, runMonitor, type FaultMonitor } from './monitor.ts';
import { findingOf, scoreAgainst } from './report.ts';
import { BREAK, isLoggedOnChange, rowsOfSamples, standardSamples } from './samples.ts';
import { percent } from './screen.ts';

export const ANY_FAULT = 'any fault';

export interface JudgeSettings {
  /** The channels that may be named. Default: all. */
  readonly candidates?: readonly string[];
  /** By how many samples alarms must outnumber quiet before they are a finding. Default: 10. */
  readonly persistence?: number;
  /** A channel of the record that is 0 in health. */
  readonly truth?: string;
  /** The times in the first experiment that the monitor was trained on. They are not scored against the truth. */
  readonly trainedOn?: { readonly from: number; readonly to: number };
}

const SAMPLE_TIME_TOLERANCE = 0.05;

function placeOf(names: readonly string[], name: string, owner: string, param?: string): number {
  if (names.includes(name)) return names.indexOf(name);
  throw new BlockError(
    `${owner} has no channel "${name}". ${suggest(name, names)}`,
    param ? { param } : { port: 'suspect' },
  );
}

function requireLikeRecord(
  trained: FaultMonitor,
  suspect: TimeSeries,
  places: readonly number[],
  monitor: Monitor,
): void {
  const isTimed = trained.timeUnit === 's' && suspect.timeUnit === 's';
  if (
    isTimed &&
    Math.abs(suspect.sampleTime / trained.sampleTime - 1) > SAMPLE_TIME_TOLERANCE &&
    !trained.pacing.isHeld
  )
    throw new BlockError(
      `The healthy samples are ${formatNumber(trained.sampleTime)} s apart, and the suspect ones ${formatNumber(suspect.sampleTime)} s. Resample one record, or correct its sample time.`,
    );
  trained.channels.forEach(({ name, unit }, j) => {
    const other = suspect.channels[places[j]].unit;
    if (unit && other && unit !== other)
      monitor.warn(
        `"${name}" is in ${unit} in the healthy record and in ${other} in the suspect one. Scale one of them.`,
      );
  });
}

function warnOfUnjudged(
  trained: FaultMonitor,
  suspect: TimeSeries,
  places: readonly number[],
  any: readonly Float64Array[],
  monitor: Monitor,
): void {
  const [rows, judged] = [
    sum(any.map(({ length }) => length)),
    sum(any.map((values) => values.filter(Number.isFinite).length)),
  ];
  const gappy = places.filter((j) => suspect.experiments.some(({ raw }) => !raw[j].every(Number.isFinite)));
  const cause =
    gappy.length > 0
      ? ` Values are missing in ${quotedList(gappy.slice(0, 6).map((j) => suspect.channels[j].name))}.`
      : '';
  if (judged === 0)
    throw new BlockError(
      `The monitor needs ${trained.span} complete samples in a row, and the suspect record has no such run.${cause} Give a longer record, or leave out the channels with gaps.`,
    );
  if (rows - judged > trained.span * any.length + 0.05 * rows)
    monitor.warn(
      `${percent(1 - judged / rows)} of the suspect rows could not be judged, and a fault there is not seen.${cause}`,
    );
}

/** A row gets the value of its first sample. One that was overtaken within its step gets that of the row before. */
function byRow(values: Float64Array, rows: Int32Array, count: number): Float64Array {
  const result = new Float64Array(count).fill(NaN);
  for (let k = 0, next = 0; k < rows.length; k++) {
    if (rows[k] < next) continue;
    result.fill(result[next - 1] ?? NaN, next, rows[k]);
    result[rows[k]] = values[k];
    next = rows[k] + 1;
  }
  return result;
}

const alarmsOf = (ratios: Float64Array): Float64Array =>
  ratios.map((ratio) => (Number.isNaN(ratio) ? NaN : Number(ratio > 1)));

/** A record of results beside the suspect one. */
export function recordBeside(
  suspect: TimeSeries,
  names: readonly string[],
  experiments: readonly Experiment[],
): TimeSeries {
  const channels = names.map((name) => ({ name, unit: '', role: 'output' as const, offset: 0, scale: 1 }));
  return { kind: 'TimeSeries', channels, experiments, sampleTime: suspect.sampleTime, timeUnit: suspect.timeUnit };
}

/** The statistics and alarms start at the first row that ends a full window. */
export function judgeRecord(
  trained: FaultMonitor,
  suspect: TimeSeries,
  { candidates = [], persistence = 10, truth, trainedOn }: JudgeSettings = {},
  monitor: Monitor = silent,
): FaultVerdict {
  const [watched, present] = [trained.channels, suspect.channels].map((list) => list.map(({ name }) => name));
  const places = watched.map((name) => placeOf(present, name, 'The suspect record'));
  const named = (candidates.length > 0 ? candidates : watched).map((name) =>
    placeOf(watched, name, 'The monitor', 'candidates'),
  );
  const labelPlace = truth ? placeOf(present, truth, 'The suspect record', 'truth') : undefined;
  requireLikeRecord(trained, suspect, places, monitor);
  warnOfWokenChannels(trained, suspect, monitor);
  const step = trained.timeUnit === suspect.timeUnit ? trained.sampleTime : suspect.sampleTime;
  const isHeld = trained.pacing.isHeld || isLoggedOnChange(suspect.experiments, step);
  const parts = watched.map(
    (name, j) => `${j < trained.inputs ? `actuator ${j + 1}` : `sensor ${j - trained.inputs + 1}`} (${name})`,
  );

  const runs = suspect.experiments.map((part, experiment, all) => {
    const stage = stageOf(monitor, experiment / all.length, (experiment + 1) / all.length);
    const times = timesOf(suspect, experiment);
    const rows = rowsOfSamples(isHeld ? { ...part, times } : part, step, { ...trained.pacing, isHeld });
    const z = standardSamples(
      places.map((j) => part.raw[j]),
      rows,
      trained.channels,
    );
    const ratios = runMonitor(trained, z, stageOf(stage, 0, 0.5));
    const any = ratios.reduce((most, values) => most.map((value, k) => Math.max(value, values[k])));
    const episodes = lastingEpisodes(trained, ratios, alarmsOf(any), persistence);
    const timeOf = (k: number): number => times[rows[k] === BREAK ? rows[k - 1] : rows[k]];
    const events = eventsOf(trained, z, episodes, named, stageOf(stage, 0.5, 1).progress).map((event) =>
      withSlightness(trained, { single: ratios[0], any }, event),
    );
    warnOfDoubts(trained, { z, any, events, timeOf }, monitor);
    const findings = events.map((event): FaultFinding =>
      findingOf(trained, { z, experiment, timeOf, epoch: suspect.epoch, parts }, event, monitor),
    );
    return { times, findings, raw: [...ratios, any].map((values) => byRow(values, rows, lengthOf(part))) };
  });
  const any = runs.map(({ raw }) => raw[raw.length - 1]);
  warnOfUnjudged(trained, suspect, places, any, monitor);

  const names = [...trained.tests.map(({ name }) => name), FROZEN_TEST, ANY_FAULT];
  const judged = suspect.experiments.map((part, e) =>
    sliceExperiment({ ...part, raw: runs[e].raw }, suspect.sampleTime, Math.max(0, any[e].findIndex(Number.isFinite))),
  );
  const statistics = recordBeside(suspect, names, judged);
  const alarms = recordBeside(
    suspect,
    names,
    judged.map((part) => ({ ...part, raw: part.raw.map(alarmsOf) })),
  );
  const findings = runs.flatMap((run) => run.findings);
  const isTrainedOn = (e: number, time: number): boolean =>
    e === 0 && !!trainedOn && time >= trainedOn.from && time <= trainedOn.to;
  const scored = (j: number): Parameters<typeof scoreAgainst>[0] =>
    runs.map(({ times }, e) => ({
      times,
      alarms: alarmsOf(any[e]),
      labels: suspect.experiments[e].raw[j].map((label, k) => (isTrainedOn(e, times[k]) ? NaN : label)),
    }));
  return {
    kind: 'FaultVerdict',
    verdict: verdictOf(findings, statistics),
    findings,
    channels: names.map((name, t) => ({
      name,
      threshold: 1,
      alarmShare: mean(alarms.experiments.flatMap(({ raw }) => Array.from(raw[t].filter(Number.isFinite)))),
      episodes: alarms.experiments.map(({ raw }) => alarmEpisodes(raw[t], persistence)),
    })),
    statistics,
    alarms,
    falseAlarms: trained.falseAlarms,
    ...(labelPlace !== undefined && { score: scoreAgainst(scored(labelPlace)) }),
  };
}
