import {
  countOf,
  defineKind,
  defineView,
  plainJson,
  type Curve,
  type EvenSteps,
  type Plot,
  type Table,
} from '../../engine/index.ts';
import { summarize } from '../../numerics/summary.ts';
import {
  describeSampleTime,
  describeSizes,
  signalAxis,
  timeAxis,
  type Reporting,
  type Signal,
  type SizeFacts,
} from './signal.ts';
import { lengthOf, totalSamples, type Role, type TimeSeries } from './time-series.ts';

export interface ChannelFacts {
  readonly channels: readonly (Signal & { readonly role: Role })[];
  readonly inputs: number;
  readonly outputs: number;
  readonly references: number;
}

export interface LengthFacts {
  readonly experiments: number;
  /** In all experiments together. */
  readonly samples: number;
  /** In the shortest experiment. */
  readonly shortest: number;
}

export interface TimeSeriesFacts extends SizeFacts, ChannelFacts, LengthFacts {
  readonly sampleTime: number;
  readonly uniform: boolean;
  /** Every sample is a finite number. */
  readonly complete: boolean;
  /** Which samples are not, in words. */
  readonly gaps: string | undefined;
}

export function channelFacts(channels: ChannelFacts['channels']): ChannelFacts {
  const count = (wanted: Role): number => channels.filter(({ role }) => role === wanted).length;
  return {
    channels: channels.map(({ name, unit, role }) => ({ name, unit, role })),
    inputs: count('input'),
    outputs: count('output'),
    references: count('reference'),
  };
}

export function lengthFacts(lengths: readonly number[]): LengthFacts {
  const samples = lengths.reduce((sum, length) => sum + length, 0);
  return {
    experiments: lengths.length,
    samples,
    shortest: lengths.reduce((least, length) => Math.min(least, length), samples),
  };
}

/** Most blocks call this in `infer`: they need evenly spaced samples with none missing. */
export function requireRegular(data: Partial<TimeSeriesFacts>, check: Reporting): void {
  if (data.uniform === false) {
    check.error(
      'The samples are unevenly spaced in time, and this block needs a constant step. Make the time regular first, or give the data file a sample time.',
      { remedy: { label: 'Make the time regular', insert: { type: 'signal.regularize' } } },
    );
  }
  if (data.complete === false) {
    check.error(
      `${data.gaps ?? 'Some samples are missing'}, and this block needs every one. Fill the gaps, split at them or crop them away.`,
      data.uniform === false ? {} : { remedy: { label: 'Fill the gaps', insert: { type: 'signal.gaps' } } },
    );
  }
}

/** Requires at least one channel of a role. */
export function requireRole(data: Partial<TimeSeriesFacts>, role: Role, check: Reporting): void {
  if (data[`${role}s`] === 0)
    check.error(`This block needs at least one ${role} channel, and the data have none. Mark a channel as ${role}.`);
}

const gapCounts = new WeakMap<Float64Array, number>();

function gapsIn(values: Float64Array): number {
  let count = gapCounts.get(values);
  if (count !== undefined) return count;
  count = 0;
  if (!summarize([values]).isPlain) for (let k = 0; k < values.length; k++) if (!Number.isFinite(values[k])) count++;
  gapCounts.set(values, count);
  return count;
}

/** How many values are missing or not finite. */
export const countGaps = ({ experiments }: TimeSeries): number =>
  experiments.flatMap(({ raw }) => raw).reduce((sum, values) => sum + gapsIn(values), 0);

function describeGaps(data: TimeSeries): string | undefined {
  const { channels, experiments } = data;
  const count = countGaps(data);
  for (const [e, { raw }] of experiments.entries()) {
    const j = raw.findIndex((values) => gapsIn(values) > 0);
    if (j < 0) continue;
    const k = raw[j].findIndex((value) => !Number.isFinite(value));
    const place = `sample ${k + 1} of "${channels[j].name}"${experiments.length > 1 ? ` in experiment ${e + 1}` : ''}`;
    return count === 1
      ? `1 sample is missing or not finite (${place})`
      : `${count} samples are missing or not finite (the first is ${place})`;
  }
  return undefined;
}

export const timeSeriesKind = defineKind<TimeSeries, TimeSeriesFacts>({
  name: 'TimeSeries',
  group: 'signal',
  help: 'Sampled signals from one or more experiments, with a name, unit and role for each channel.',
  jsonForm:
    '`{ sampleTime, timeUnit, channels: [{ name, unit, role, offset, scale, derived? }], experiments: [{ start, times?, values }] }`. `values` has one list per channel, in the units measured, with null for a missing sample.',
  allowsMissing: true,
  facts: (data) => {
    const gaps = describeGaps(data);
    return {
      ...channelFacts(data.channels),
      ...lengthFacts(data.experiments.map(lengthOf)),
      sampleTime: data.sampleTime,
      timeUnit: data.timeUnit,
      uniform: data.experiments.every(({ times }) => !times),
      complete: gaps === undefined,
      gaps,
    };
  },
  describe: (facts) => {
    const step = facts.uniform === false ? ', uneven' : describeSampleTime(facts);
    return [
      ...describeSizes(facts),
      facts.references ? `${facts.references} ref` : '',
      (facts.experiments ?? 1) > 1 ? `${facts.experiments} experiments` : '',
      facts.samples === undefined ? '' : countOf(facts.samples, 'sample') + step,
    ]
      .filter(Boolean)
      .join(', ');
  },
  toJson: ({ sampleTime, timeUnit, channels, experiments }) =>
    plainJson({
      sampleTime,
      timeUnit,
      channels,
      experiments: experiments.map(({ start, times, raw }) => ({ start, times, values: raw })),
    }),
  validate: ({ channels, experiments, sampleTime }) => {
    if (!channels?.length || !experiments?.length) return 'it needs at least one channel and one experiment.';
    if (!(sampleTime > 0 && sampleTime < Infinity))
      return `its sample time is ${sampleTime}, and must be a positive number.`;
    const fits = experiments.every(
      (part) =>
        part.raw?.length === channels.length &&
        part.raw.every((values) => ArrayBuffer.isView(values) && values.length === lengthOf(part)),
    );
    return fits ? undefined : 'every channel needs the same number of samples.';
  },
});

/** The x of a curve over one experiment. */
export function timePositions(data: TimeSeries, experiment = 0): Float64Array | EvenSteps {
  const { times, start } = data.experiments[experiment];
  return times ?? { start, step: data.sampleTime };
}

/** One channel against time, in the user's units, with a curve for each experiment. */
export function channelPlot(data: TimeSeries, index: number): Plot {
  const channel = data.channels[index];
  const several = data.experiments.length > 1;
  const series = data.experiments.map(({ raw }, e): Curve => ({
    type: channel.role === 'output' ? 'line' : 'steps',
    name: several ? `Experiment ${e + 1}` : undefined,
    color: several ? e : ROLE_ORDER.indexOf(channel.role),
    x: timePositions(data, e),
    y: raw[index],
  }));
  return { type: 'plot', x: timeAxis(data.timeUnit), y: signalAxis(channel), series };
}

const ROLE_ORDER: readonly Role[] = ['output', 'input', 'reference'];

/** Every channel, outputs first. */
export function channelPlots(data: TimeSeries): Plot[] {
  return ROLE_ORDER.flatMap((role) =>
    data.channels.flatMap((channel, j) => (channel.role === role ? [channelPlot(data, j)] : [])),
  );
}

function channelTable(data: TimeSeries): Table {
  const labels = [
    'Channel',
    'Role',
    'Unit',
    'Samples',
    'Missing',
    'Least',
    'Greatest',
    'Mean',
    'Offset removed',
    'Scale removed',
  ];
  const rows = data.channels.map(({ name, role, unit, offset, scale }, j) => {
    let [count, sum, least, greatest] = [0, 0, Infinity, -Infinity];
    for (const { raw } of data.experiments) {
      for (const value of raw[j]) {
        if (!Number.isFinite(value)) continue;
        count++;
        sum += value;
        least = Math.min(least, value);
        greatest = Math.max(greatest, value);
      }
    }
    const spread = count ? [least, greatest, sum / count] : [null, null, null];
    return { cells: [name, role, unit, totalSamples(data), totalSamples(data) - count, ...spread, offset, scale] };
  });
  return { type: 'table', columns: labels.map((label) => ({ label })), rows };
}

export const timeSeriesViews = [
  defineView(timeSeriesKind, { title: 'Signals', draw: channelPlots }),
  defineView(timeSeriesKind, { title: 'Channels', draw: (data) => [channelTable(data)] }),
];

/** What an estimator of a plant needs: even samples without gaps, of at least one input and one output. */
export function requirePlantRecord(data: Partial<TimeSeriesFacts>, check: Reporting): void {
  requireRegular(data, check);
  requireRole(data, 'input', check);
  requireRole(data, 'output', check);
}
