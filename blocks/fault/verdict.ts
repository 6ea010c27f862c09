/** From alarms to a verdict. Single alarms are expected at the false-alarm rate, so only lasting ones accuse. */
import { capitalized, countOf, defineKind, formatNumber, plainJson } from '../../engine/index.ts';
import { sum } from '../../numerics/vector.ts';
import { totalSamples, type TimeSeries, type TimeUnit } from '../kinds/index.ts';

export type FaultForm = 'bias' | 'drift' | 'gain' | 'stuck' | 'noise';

export interface FaultFinding {
  /** Null unless one channel alone is to blame. */
  readonly channel: string | null;
  /** "actuator 2 (valve)". */
  readonly subject: string;
  readonly experiment: number;
  readonly from: number;
  /** Null if it lasts to the end of the record. */
  readonly to: number | null;
  /** The same two moments on the file's calendar, where it has one. */
  readonly clock?: { readonly from: string; readonly to: string | null };
  /** The channels whose faults fit the alarm. */
  readonly suspects?: readonly string[];
  readonly form?: FaultForm;
  /** The bias, the drift in each unit of time, the factor on the gain, the value it is stuck at, or the noise's deviation. */
  readonly size?: number;
  /** Half the 95 % range of a bias. */
  readonly sizeError?: number;
  readonly unit?: string;
  /** The share of the alarm that each channel's best signature explains, the largest first. */
  readonly ranking?: readonly { readonly channel: string; readonly form: FaultForm; readonly share: number }[];
  /** The outputs whose errors rose most, with their shares of the rise. */
  readonly contributions?: readonly { readonly channel: string; readonly share: number }[];
}

export interface FalseAlarms {
  readonly asked: number;
  /** On healthy samples, each judged by models and limits from the other parts of the healthy data. */
  readonly measured: number;
  readonly samples: number;
}

export interface TruthScore {
  /** The shares of the faulty and of the healthy rows that are in alarm. Null without such rows. */
  readonly detection: number | null;
  readonly falseAlarms: number | null;
  /** From the start of a labelled fault to its first alarm, on average. Null if none was caught. */
  readonly delay: number | null;
  readonly faults: number;
  readonly missed: number;
}

export interface WatchedChannel {
  readonly name: string;
  readonly threshold: number;
  /** The share of samples in alarm. */
  readonly alarmShare: number;
  /** Stretches of lasting alarm, in samples of the statistics, for each experiment. */
  readonly episodes: readonly (readonly AlarmEpisode[])[];
}

export interface FaultVerdict {
  readonly kind: 'FaultVerdict';
  readonly verdict: string;
  readonly findings: readonly FaultFinding[];
  /** The tests, the last being that of any fault. */
  readonly channels: readonly WatchedChannel[];
  readonly statistics: TimeSeries;
  readonly alarms: TimeSeries;
  readonly falseAlarms?: FalseAlarms;
  readonly score?: TruthScore;
}

export interface AlarmEpisode {
  readonly first: number;
  readonly last: number;
  /** It had not died away when the record ended. */
  readonly open: boolean;
}

/** A counter rises with each alarm and falls without one. An episode is an excursion from 0 that reaches `persistence`. */
export function alarmEpisodes(alarms: ArrayLike<number>, persistence: number): AlarmEpisode[] {
  const episodes: AlarmEpisode[] = [];
  let [count, first, last] = [0, 0, -1];
  for (let k = 0; k < alarms.length; k++) {
    if (count === 0) first = k;
    count = alarms[k] ? Math.min(persistence, count + 1) : Math.max(0, count - 1);
    if (count === persistence) last = k;
    if (count === 0 && last >= first) episodes.push({ first, last, open: false });
  }
  if (count > 0 && last >= first) episodes.push({ first, last, open: true });
  return episodes;
}

const MOST_IN_VERDICT = 6;

export function describeSpan(
  { from, to, clock }: Pick<FaultFinding, 'from' | 'to' | 'clock'>,
  timeUnit: TimeUnit,
): string {
  if (clock) {
    const day = clock.from.slice(0, 11);
    return `${describeSpan({ from, to }, timeUnit)} (${clock.from}${clock.to === null ? '' : ` to ${clock.to.replace(day, '')}`})`;
  }
  const [start, end] = [from, to ?? 0].map((time) => formatNumber(time, 6));
  if (timeUnit === 'sample') return `from sample ${start}${to === null ? '' : ` to ${end}`}`;
  return `from t = ${start} s${to === null ? '' : ` to ${end} s`}`;
}

export function verdictOf(findings: readonly FaultFinding[], { timeUnit, experiments }: TimeSeries): string {
  if (findings.length === 0) return 'No fault found';
  const parts = findings.slice(0, MOST_IN_VERDICT).map((finding) => {
    const where = experiments.length > 1 ? ` in experiment ${finding.experiment + 1}` : '';
    return `${finding.subject}, ${describeSpan(finding, timeUnit)}${where}`;
  });
  if (findings.length > MOST_IN_VERDICT) parts.push(`and ${findings.length - MOST_IN_VERDICT} more`);
  return capitalized(parts.join('; '));
}

/** `statistics` holds a channel for each of the `subjects`, then the detector's. */
export function diagnoseFaults(
  statistics: TimeSeries,
  subjects: readonly string[],
  thresholds: readonly number[],
  persistence: number,
): FaultVerdict {
  const alarms: TimeSeries = {
    ...statistics,
    experiments: statistics.experiments.map(({ raw, start }) => ({
      start,
      raw: raw.map((values, i) => values.map((value) => Number(value > thresholds[i]))),
    })),
  };
  const channels = statistics.channels.map(({ name }, i): WatchedChannel => ({
    name,
    threshold: thresholds[i],
    alarmShare: sum(alarms.experiments.map(({ raw }) => sum(raw[i]))) / totalSamples(alarms),
    episodes: alarms.experiments.map(({ raw }) => alarmEpisodes(raw[i], persistence)),
  }));
  const findings = statistics.experiments.flatMap(({ start }, experiment) => {
    const timeOf = (k: number): number => start + k * statistics.sampleTime;
    const finding = (channel: string | null, subject: string, { first, last, open }: AlarmEpisode): FaultFinding => ({
      channel,
      subject,
      experiment,
      from: timeOf(first),
      to: open ? null : timeOf(last),
    });
    const claimed = subjects.map((_, i) => channels[i].episodes[experiment]);
    const unclaimed = channels[subjects.length].episodes[experiment].filter(({ first, last }) =>
      claimed.flat().every((other) => other.last < first || other.first > last),
    );
    return [
      ...claimed.flatMap((episodes, i) => episodes.map((episode) => finding(channels[i].name, subjects[i], episode))),
      ...unclaimed.map((episode) => finding(null, subjects.length > 0 ? 'a fault not isolated' : 'a fault', episode)),
    ].sort((a, b) => a.from - b.from);
  });
  return { kind: 'FaultVerdict', verdict: verdictOf(findings, statistics), findings, channels, statistics, alarms };
}

export const faultVerdictKind = defineKind<FaultVerdict, { findings: number }>({
  name: 'FaultVerdict',
  group: 'result',
  help: 'Which actuators and sensors are faulty and since when, with the tests behind that verdict.',
  jsonForm:
    '`{ verdict, findings: [{ channel, subject, experiment, from, to }], channels: [{ name, threshold, alarmShare }], timeUnit }`. `channel` is null for a fault that was not isolated, and `to` for one that lasts to the end. The Fault isolator adds `falseAlarms: { asked, measured, samples }`, with a truth label `score: { detection, falseAlarms, delay, faults, missed }`, and to each finding `suspects`, `ranking`, `contributions` and, where known, `form`, `size`, `sizeError`, `unit` and `clock`.',
  allowsMissing: true,
  facts: ({ findings }) => ({ findings: findings.length }),
  describe: ({ findings }) => (findings === undefined ? '' : countOf(findings, 'finding')),
  toJson: ({ verdict, findings, channels, statistics, falseAlarms, score }) =>
    plainJson({
      verdict,
      findings,
      channels: channels.map(({ episodes, ...figures }) => figures),
      timeUnit: statistics.timeUnit,
      ...(falseAlarms && { falseAlarms }),
      ...(score && { score }),
    }),
});
