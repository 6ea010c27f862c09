/** Lines up two values number by number, so that a norm can be taken of their difference. */
import { BlockError, isRecord, kindNameOf, quotedList, suggest, type RunContext } from '../../engine/index.ts';
import { joined } from '../../numerics/arrays.ts';
import { complexEntry, complexMatrixOf, complexMultiply, type ComplexMat } from '../../numerics/complex-matrix.ts';
import { linspace, logspace, range } from '../../numerics/vector.ts';
import { truthAt } from '../core/index.ts';
import {
  frequencyResponseAbility,
  timesOf,
  unlessAuto,
  type FrequencyModel,
  type FrequencyResponse,
  type Spectrum,
  type TimeSeries,
  type Trajectory,
} from '../kinds/index.ts';

/** The sizes of the differences, and of the true values, entry by entry. */
export interface Pairs {
  readonly errors: Float64Array;
  readonly sizes: Float64Array;
}

function requireAsMany(estimated: number, wanted: number, what: string): void {
  if (estimated !== wanted)
    throw new BlockError(`The estimate has ${estimated} ${what} and the truth ${wanted}. They must have as many.`);
}

export function pairNumbers(estimate: ArrayLike<number>, truth: ArrayLike<number>): Pairs {
  requireAsMany(estimate.length, truth.length, 'numbers');
  const wanted = new Float64Array(truth);
  return { errors: wanted.map((value, k) => Math.abs(estimate[k] - value)), sizes: wanted.map(Math.abs) };
}

const joinedPairs = (parts: readonly Pairs[]): Pairs => ({
  errors: joined(parts.map(({ errors }) => errors)),
  sizes: joined(parts.map(({ sizes }) => sizes)),
});

function pairComplex(estimate: ComplexMat, truth: ComplexMat): Pairs {
  requireAsMany(estimate.re.length, truth.re.length, 'entries');
  return {
    errors: truth.re.map((re, k) => Math.hypot(estimate.re[k] - re, estimate.im[k] - truth.im[k])),
    sizes: truth.re.map((re, k) => Math.hypot(re, truth.im[k])),
  };
}

type Sampled = TimeSeries | Trajectory;
export const isSampled = (value: unknown): value is Sampled =>
  ['TimeSeries', 'Trajectory'].includes(kindNameOf(value) ?? '');

interface Track {
  readonly name: string;
  readonly isResult: boolean;
  readonly stretches: readonly { readonly times: () => Float64Array; readonly values: Float64Array }[];
}

function tracksOf(value: Sampled, names: readonly string[], param: string): Track[] {
  const all: Track[] =
    value.kind === 'Trajectory'
      ? value.tracks.map(({ name, values }) => ({
          name,
          isResult: true,
          stretches: [{ times: () => value.positions, values }],
        }))
      : value.channels.map(({ name, role }, j) => ({
          name,
          isResult: role === 'output',
          stretches: value.experiments.map(({ raw }, e) => ({ times: () => timesOf(value, e), values: raw[j] })),
        }));
  // Inputs are the same on both sides, and would only dilute the error.
  if (names.length === 0) return all.some(({ isResult }) => isResult) ? all.filter(({ isResult }) => isResult) : all;
  return names.map((name) => {
    const track = all.find((each) => each.name === name);
    if (track) return track;
    throw new BlockError(
      `There is no channel "${name}". ${suggest(
        name,
        all.map((each) => each.name),
      )}`,
      { param },
    );
  });
}

export interface SignalChoice {
  readonly channels: readonly string[];
  readonly truthChannels: readonly string[];
  readonly skip: number;
}

function matchTracks(estimate: Sampled, truth: Sampled, { channels, truthChannels }: SignalChoice): [Track, Track][] {
  const ours = tracksOf(estimate, channels, 'channels');
  const known = (truth.kind === 'Trajectory' ? truth.tracks : truth.channels).map(({ name }) => name);
  const shared = ours.filter(({ name }) => known.includes(name));
  const byName =
    truthChannels.length === 0 && shared.length > 0 && (channels.length === 0 || shared.length === ours.length);
  const theirs = tracksOf(truth, byName ? shared.map(({ name }) => name) : truthChannels, 'truthChannels');
  if (byName || ours.length === theirs.length) return (byName ? shared : ours).map((track, k) => [track, theirs[k]]);
  const [these, those] = [ours, theirs].map((tracks) => quotedList(tracks));
  throw new BlockError(`Cannot pair ${these} with ${those}. Name as many channels on each side.`, {
    param: 'channels',
  });
}

/** Sample by sample where the lengths agree, and else at the estimate's times. */
export function pairSignals(estimate: Sampled, truth: Sampled, choice: SignalChoice): Pairs {
  const parts = matchTracks(estimate, truth, choice).flatMap(([ours, theirs]) => {
    requireAsMany(ours.stretches.length, theirs.stretches.length, 'experiments');
    return ours.stretches.map(({ times, values }, e) => {
      const other = theirs.stretches[e];
      const wanted =
        other.values.length === values.length ? other.values : truthAt(other.times(), other.values, times());
      return pairNumbers(values.subarray(choice.skip), wanted.subarray(choice.skip));
    });
  });
  return joinedPairs(parts);
}

export interface Band {
  readonly lowFrequency: number | 'auto';
  readonly highFrequency: number | 'auto';
}

const POINTS = 512;
type Lines = FrequencyResponse | Spectrum;
export const isLines = (value: unknown): value is Lines =>
  isRecord(value) && ['FrequencyResponse', 'Spectrum'].includes(kindNameOf(value) ?? '');
const rowOf = (M: ComplexMat, k: number): ComplexMat => complexMatrixOf(M.cols, 1, (i) => complexEntry(M, k, i));

function gridOf(models: readonly FrequencyModel[], { lowFrequency, highFrequency }: Band): Float64Array {
  const sampled = models.filter(({ sampleTime }) => sampleTime !== null);
  const high =
    highFrequency === 'auto'
      ? Math.min(...(sampled.length > 0 ? sampled : models.slice(1)).map(({ band }) => band[1]))
      : highFrequency;
  if (sampled.length > 0) return linspace(lowFrequency === 'auto' ? high / (2 * POINTS) : lowFrequency, high, POINTS);
  return logspace(lowFrequency === 'auto' || lowFrequency === 0 ? models[1].band[0] : lowFrequency, high, POINTS);
}

/** Models are compared on a grid, or on the lines of the frequency data that one side holds. */
export function pairResponses(estimate: unknown, truth: unknown, band: Band, context: RunContext): Pairs {
  const modelOf = (value: unknown): FrequencyModel => {
    const model = context.library.bind(frequencyResponseAbility, value, context);
    if (model) return model;
    throw new BlockError(`A ${kindNameOf(value)} has no frequency response to compare here. Choose another measure.`, {
      param: 'measure',
    });
  };
  const pairAt = (a: ComplexMat | null, b: ComplexMat | null): Pairs[] => (a && b ? [pairComplex(a, b)] : []);
  const lines = [truth, estimate].find(isLines);
  if (!lines) {
    const models = [estimate, truth].map(modelOf);
    return joinedPairs(
      Array.from(gridOf(models, band)).flatMap((f) => pairAt(models[0].responseAt(f), models[1].responseAt(f))),
    );
  }
  const sideOf = (value: unknown): ((k: number) => ComplexMat | null) => {
    if (isLines(value) && value.kind === lines.kind) {
      const isSame = (f: number, k: number): boolean => Math.abs(f - lines.frequencies[k]) <= 1e-6 * Math.abs(f);
      requireAsMany(value.frequencies.length, lines.frequencies.length, 'lines');
      if (!value.frequencies.every(isSame))
        throw new BlockError('The two have different frequencies. Compute both on one grid.');
      return (k) => rowOf(value.kind === 'Spectrum' ? value.density : value.Y, k);
    }
    if (lines.kind === 'Spectrum')
      throw new BlockError(`A spectrum can only be held against another spectrum, not a ${kindNameOf(value)}.`);
    const model = modelOf(value);
    requireAsMany(model.inputs.length, lines.inputs.length, 'inputs');
    return (k) => {
      const G = model.responseAt(lines.frequencies[k]);
      return G && complexMultiply(G, rowOf(lines.U, k));
    };
  };
  const [ours, theirs] = [estimate, truth].map(sideOf);
  const [low, high] = [unlessAuto(band.lowFrequency) ?? -Infinity, unlessAuto(band.highFrequency) ?? Infinity];
  const inside = range(lines.frequencies.length).filter(
    (k) => lines.frequencies[k] >= low && lines.frequencies[k] <= high,
  );
  return joinedPairs(inside.flatMap((k) => pairAt(ours(k), theirs(k))));
}
