import { suggest } from '../../engine/index.ts';
import { columnOf, zeros, type Mat } from '../../numerics/matrix.ts';
import type { PassBand } from './band.ts';
import type { Signal, TimeUnit } from './signal.ts';

export type Role = 'input' | 'output' | 'reference';

/**
 * Samples are kept in the user's units. Methods work on (raw − offset) / scale, so removing a mean or scaling a
 * channel changes these two numbers and copies nothing.
 */
export interface Channel extends Signal {
  readonly role: Role;
  readonly offset: number;
  readonly scale: number;
  /** An input computed from the outputs. It is as smooth as they are, so it is not asked to be persistently exciting. */
  readonly derived?: boolean;
}

export interface Experiment {
  /** One array per channel, in the user's units, all of one length. NaN marks a missing sample. Never write to them. */
  readonly raw: readonly Float64Array[];
  /** The time of the first sample. */
  readonly start: number;
  /** Present only when the samples are unevenly spaced. */
  readonly times?: Float64Array;
}

export interface TimeSeries {
  readonly kind: 'TimeSeries';
  readonly channels: readonly Channel[];
  readonly experiments: readonly Experiment[];
  /** For uneven samples, the typical step. */
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
  /** The calendar time at t = 0, in seconds from 1970 on the file's own clock, where the file has dates. */
  readonly epoch?: number;
  /** The time of each row of the file, in its order, where the samples were put on a grid or reversed. */
  readonly rowTimes?: Float64Array;
  /** Set by Resample and Prefilter. */
  readonly band?: PassBand;
  /** Set by the split, so that a fit can say what it was measured on. */
  readonly part?: 'estimation' | 'validation';
  /**
   * On a validation part: both parts as the split made them, so that a simulation can run on from one into the other.
   * Later blocks may have changed the record itself, so check it against `validation` before use.
   */
  readonly split?: { readonly estimation: TimeSeries; readonly validation: readonly Experiment[] };
}

export interface ChannelSamples {
  readonly name: string;
  readonly values: ArrayLike<number>;
  readonly unit?: string;
  /** Default: output. */
  readonly role?: Role;
}

export interface Clock {
  /** Without it, time is counted in samples. */
  readonly sampleTime?: number;
  readonly timeUnit?: TimeUnit;
  readonly start?: number;
}

/** Room for samples, in memory that workers can share where the platform allows it. */
export function allocateSamples(count: number): Float64Array {
  return typeof SharedArrayBuffer === 'undefined'
    ? new Float64Array(count)
    : new Float64Array(new SharedArrayBuffer(8 * count));
}

/** A record of one experiment. A Float64Array is taken over, not copied. */
export function timeSeries(
  channels: readonly ChannelSamples[],
  { sampleTime, timeUnit, start = 0 }: Clock = {},
): TimeSeries {
  return {
    kind: 'TimeSeries',
    channels: channels.map(({ name, unit = '', role = 'output' }) => ({ name, unit, role, offset: 0, scale: 1 })),
    experiments: [
      {
        raw: channels.map(({ values }) => (values instanceof Float64Array ? values : Float64Array.from(values))),
        start,
      },
    ],
    sampleTime: sampleTime ?? 1,
    timeUnit: timeUnit ?? (sampleTime === undefined ? 'sample' : 's'),
  };
}

/** The columns of a samples × signals matrix, as channels for `timeSeries`. */
export function channelsFromMatrix(samples: Mat, signals: readonly Signal[], role: Role): ChannelSamples[] {
  return signals.map(({ name, unit }, j) => ({ name, unit, role, values: columnOf(samples, j) }));
}

/** The clock of one experiment, for a new record that runs beside it. */
export function clockOf({ sampleTime, timeUnit, experiments }: TimeSeries, experiment = 0): Clock {
  return { sampleTime, timeUnit, start: experiments[experiment].start };
}

export const lengthOf = (experiment: Experiment): number => experiment.raw[0]?.length ?? 0;
export const totalSamples = (data: TimeSeries): number =>
  data.experiments.reduce((sum, part) => sum + lengthOf(part), 0);
/** A channel whose working units are the user's. */
export const plainChannel = ({ name, unit }: Signal, role: Role = 'output'): Channel => ({
  name,
  unit,
  role,
  offset: 0,
  scale: 1,
});

/** The indices of the inputs, and then of the outputs. */
export const plantChannels = (data: TimeSeries): number[] => [
  ...indicesWithRole(data, 'input'),
  ...indicesWithRole(data, 'output'),
];

export const channelsWithRole = (data: TimeSeries, role: Role): Channel[] =>
  data.channels.filter((channel) => channel.role === role);

export function indicesWithRole(data: TimeSeries, role: Role): number[] {
  return data.channels.flatMap((channel, index) => (channel.role === role ? [index] : []));
}

export function channelIndex({ channels }: { readonly channels: readonly Signal[] }, name: string): number {
  const names = channels.map((channel) => channel.name);
  if (!names.includes(name)) throw new Error(`There is no channel "${name}". ${suggest(name, names)}`);
  return names.indexOf(name);
}

/** `working`: offsets and scales removed, as estimators want. `user`: as measured, as models take and give. */
export type Units = 'working' | 'user';

/** The samples of one channel, by index or name. They may be the record's own storage: do not write to them. */
export function channelValues(
  data: TimeSeries,
  channel: number | string,
  units: Units = 'working',
  experiment = 0,
): Float64Array {
  const index = typeof channel === 'string' ? channelIndex(data, channel) : channel;
  const { offset, scale } = data.channels[index];
  const raw = data.experiments[experiment].raw[index];
  if (units === 'user' || (offset === 0 && scale === 1)) return raw;
  const values = new Float64Array(raw.length);
  for (let k = 0; k < raw.length; k++) values[k] = (raw[k] - offset) / scale;
  return values;
}

/** The channels of a role, or with the listed indices, as a samples × channels matrix. */
export function sampleMatrix(
  data: TimeSeries,
  which: Role | readonly number[],
  units: Units = 'working',
  experiment = 0,
): Mat {
  const indices = typeof which === 'string' ? indicesWithRole(data, which) : which;
  const samples = zeros(lengthOf(data.experiments[experiment]), indices.length);
  const { rows, cols, data: entries } = samples;
  indices.forEach((index, j) => {
    const { offset, scale } = units === 'user' ? { offset: 0, scale: 1 } : data.channels[index];
    const raw = data.experiments[experiment].raw[index];
    for (let k = 0; k < rows; k++) entries[k * cols + j] = (raw[k] - offset) / scale;
  });
  return samples;
}

export function timesOf(data: TimeSeries, experiment = 0): Float64Array {
  const part = data.experiments[experiment];
  return part.times ?? new Float64Array(lengthOf(part)).map((_, k) => part.start + k * data.sampleTime);
}

/** A view of the samples from `from` up to but not including `to`. */
export function sliceExperiment(
  experiment: Experiment,
  sampleTime: number,
  from: number,
  to = lengthOf(experiment),
): Experiment {
  const raw = experiment.raw.map((values) => values.subarray(from, to));
  const times = experiment.times?.subarray(from, to);
  return times
    ? { raw, times, start: times[0] ?? experiment.start }
    : { raw, start: experiment.start + from * sampleTime };
}

/** A view of some channels, in the order given. */
export function pickChannels(data: TimeSeries, indices: readonly number[]): TimeSeries {
  return {
    ...data,
    channels: indices.map((index) => data.channels[index]),
    experiments: data.experiments.map((part) => ({ ...part, raw: indices.map((index) => part.raw[index]) })),
  };
}
