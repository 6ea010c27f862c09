// Which samples of a record are scored, and which may set a model's initial state.
import { BlockError, countOf } from '../../engine/index.ts';
import { joined } from '../../numerics/arrays.ts';
import { lengthOf, sampleTimesAgree, type Experiment, type FitEntry, type TimeSeries } from '../kinds/index.ts';

/** `unseen`: no scored output sets the state. `fitted`: all do. `rest`: none is used. */
export type StartRule = 'unseen' | 'fitted' | 'rest';

/** An experiment to run a model through, with the estimation part that leads up to it, if any, joined on. */
export interface Stretch extends Experiment {
  /** The samples joined on in front. */
  readonly lead: number;
  /** The first so many samples may set the state. */
  readonly settling: number;
  /** The first sample that is scored. */
  readonly scoredFrom: number;
}

export interface Stretches extends Required<Pick<FitEntry, 'start'>>, Pick<FitEntry, 'warmUp'> {
  readonly data: TimeSeries;
  readonly parts: readonly Stretch[];
  /** For a warm-up: the estimation data, in the channels of `data`. */
  readonly prior?: readonly Experiment[];
}

const LONGEST_WARM_UP = 50;

/** The experiments of `other` with the channels of `data`, if it has them all, complete and at the same step. */
function inChannelsOf(data: TimeSeries, other: TimeSeries, experiments = other.experiments): Experiment[] | undefined {
  const indices = data.channels.map(({ name }) => other.channels.findIndex((channel) => channel.name === name));
  if (indices.includes(-1) || !sampleTimesAgree(data.sampleTime, other.sampleTime)) return undefined;
  const picked = experiments.map((part) => ({ ...part, raw: indices.map((j) => part.raw[j]) }));
  return picked.every(({ raw, times }) => !times && raw.every((values) => values.every(Number.isFinite)))
    ? picked
    : undefined;
}

const startsAlike = (part: Experiment, original: Experiment): boolean =>
  part.raw.every((values, j) => values === original.raw[j] || values.every((value, k) => value === original.raw[j][k]));

/** The estimation part of the split that made `data`, unless the samples have been changed since. */
function splitEstimation(data: TimeSeries): Experiment[] | undefined {
  if (!data.split) return undefined;
  const original = inChannelsOf(data, data.split.estimation, data.split.validation);
  const isUnchanged =
    original?.length === data.experiments.length && data.experiments.every((part, e) => startsAlike(part, original[e]));
  return isUnchanged ? inChannelsOf(data, data.split.estimation) : undefined;
}

function leadsUpTo(earlier: readonly Experiment[], { experiments, sampleTime }: TimeSeries): boolean {
  const gapTo = (part: Experiment, e: number): number =>
    Math.abs(part.start - earlier[e].start - lengthOf(earlier[e]) * sampleTime);
  return earlier.length === experiments.length && experiments.every((part, e) => gapTo(part, e) < sampleTime / 2);
}

function withLeadIn(before: Experiment, part: Experiment): Stretch {
  const lead = lengthOf(before);
  const raw = part.raw.map((values, j) => joined([before.raw[j], values]));
  return { raw, start: before.start, lead, settling: lead, scoredFrom: lead };
}

export function stretchesToScore(
  data: TimeSeries,
  rule: StartRule,
  options: { readonly warmUp: number | 'auto'; readonly estimation?: TimeSeries },
  warn: (message: string) => void,
): Stretches {
  const each = (settling: (part: Experiment) => number, scoredFrom = 0): Stretch[] =>
    data.experiments.map((part) => ({ ...part, lead: 0, settling: settling(part), scoredFrom }));
  if (rule === 'rest') return { data, start: 'rest', parts: each(() => 0) };
  if (rule === 'fitted') return { data, start: 'fitted', parts: each(lengthOf) };

  const wired = options.estimation && inChannelsOf(data, options.estimation);
  if (options.estimation && !wired) {
    warn(
      'The record at "estimation" was not used: it needs the channels and sample time of the data, evenly spaced and complete.',
    );
  }
  const earlier = wired ?? splitEstimation(data);
  if (earlier && leadsUpTo(earlier, data))
    return { data, start: 'carried', parts: data.experiments.map((part, e) => withLeadIn(earlier[e], part)) };

  const shortest = data.experiments.reduce((least, part) => Math.min(least, lengthOf(part)), Infinity);
  const warmUp = options.warmUp === 'auto' ? Math.min(LONGEST_WARM_UP, Math.floor(shortest / 10)) : options.warmUp;
  if (warmUp >= shortest) {
    throw new BlockError(
      `A warm-up of ${countOf(warmUp, 'sample')} leaves nothing to score of an experiment of ${shortest}. Shorten it.`,
      { param: 'warmUp' },
    );
  }
  if (warmUp === 0) return { data, start: 'rest', parts: each(() => 0) };
  return { data, start: 'warm-up', warmUp, parts: each(() => warmUp, warmUp), prior: earlier ?? [] };
}
