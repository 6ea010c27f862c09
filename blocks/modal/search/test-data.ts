/** From a record or a measured response to the lines that hold its modes, and what kind of test it was. */
import { BlockError, countOf, listOf } from '../../../engine/index.ts';
import { centred } from '../../../numerics/arrays.ts';
import { cAdd, cExp, complex, cScale, type Complex } from '../../../numerics/complex.ts';
import { complexZeros, realFft, type ComplexArray } from '../../../numerics/fft.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { median } from '../../../numerics/statistics.ts';
import { mean, range, sum } from '../../../numerics/vector.ts';
import { isConstant } from '../../core/index.ts';
import {
  indicesWithRole,
  isInBand,
  lengthOf,
  responseSamples,
  type FrequencyResponse,
  type Signal,
  type TimeSeries,
} from '../../kinds/index.ts';
import { decaysAfter, decaysIn, pulsesIn, pushesOneWay } from './blows.ts';
import { ones, powerOf, scaledLines, type Lines, type Pole, type Span } from './lines.ts';
import { undisturbedPart } from './rebounds.ts';
import { withoutTones } from './tones.ts';

export type Excitation = 'ambient' | 'decay' | 'hammer' | 'forced' | 'response';
export type ExcitationSetting = 'auto' | 'ambient' | 'decay';

export interface TestData {
  readonly excitation: Excitation;
  /** Each channel is divided by its entry of `scales`. Decays: the outputs of each blow in turn. Responses: by rows. */
  readonly lines: Lines;
  readonly scales: readonly number[];
  readonly outputs: readonly Signal[];
  readonly inputs: readonly Signal[];
  /** The times that were used, of each experiment or blow. */
  readonly parts: readonly Span[];
  /** Those already taken out of the lines. */
  readonly tones: readonly number[];
  /** The power at all frequencies, those that filters have spoilt included. */
  readonly whole: { readonly frequencies: Float64Array; readonly power: Float64Array };
  /** For a hammer, what the first blow's residue at a pole is divided by to become that of the response. */
  readonly blowAt?: (pole: Pole) => Complex;
}

const [FEWEST_SAMPLES, FEWEST_LINES, MOST_FORCED_EXPERIMENTS, MOST_BLOWS] = [128, 20, 6, 24];
const SHORTEST_START = 2048;
/** The share of an ambient record that is faded in, and out. */
const TAPER = 0.05;

function tapered(values: Float64Array): Float64Array {
  const ramp = TAPER * values.length;
  const gain = (k: number): number => (k < ramp ? Math.sin((Math.PI * k) / (2 * ramp)) ** 2 : 1);
  return values.map((value, k) => value * gain(Math.min(k, values.length - 1 - k)));
}

function linesOf(outputs: readonly Float64Array[], inputs: readonly Float64Array[], sampleTime: number): Lines {
  const count = outputs[0].length;
  const resolution = 1 / (count * sampleTime);
  const transform = (values: Float64Array): ComplexArray => scaledLines(realFft(values), 1 / Math.sqrt(count));
  const frequencies = new Float64Array((count >> 1) + 1).map((_, k) => k * resolution);
  return { frequencies, resolution, Y: outputs.map(transform), U: inputs.map(transform) };
}

/** The lines of all the parts whose frequencies pass, in rising order. */
function merged(parts: readonly Lines[], passes: (frequency: number) => boolean): Lines {
  const joined = (arrayOf: (part: Lines) => Float64Array): Float64Array => {
    const all = new Float64Array(sum(parts.map(({ frequencies }) => frequencies.length)));
    parts.reduce((at, part) => (all.set(arrayOf(part), at), at + part.frequencies.length), 0);
    return all;
  };
  const all = joined(({ frequencies }) => frequencies);
  const order = range(all.length).filter((k) => all[k] > 0 && passes(all[k]));
  if (parts.length > 1) order.sort((a, b) => all[a] - all[b]);
  const picked = (values: Float64Array): Float64Array => new Float64Array(order.length).map((_, k) => values[order[k]]);
  const columns = (key: 'Y' | 'U'): ComplexArray[] =>
    parts[0][key].map((_, c) => ({
      re: picked(joined((part) => part[key][c].re)),
      im: picked(joined((part) => part[key][c].im)),
    }));
  const resolution = Math.min(...parts.map((part) => part.resolution));
  return { frequencies: picked(all), Y: columns('Y'), U: columns('U'), resolution };
}

function finished(
  parts: readonly Lines[],
  passes: (frequency: number) => boolean,
): Pick<TestData, 'lines' | 'scales' | 'whole'> {
  const scales = parts[0].Y.map((y) => Math.sqrt(mean(powerOf([y]))) || 1);
  const scaled = parts.map((part) => ({ ...part, Y: part.Y.map((y, c) => scaledLines(y, 1 / scales[c])) }));
  const lines = merged(scaled, passes);
  if (lines.frequencies.length < FEWEST_LINES * Math.max(1, lines.U.length)) {
    throw new BlockError(
      `The band holds ${countOf(lines.frequencies.length, 'spectral line')}, too few to show a mode. Record for longer, measure more lines or widen the band.`,
    );
  }
  const all = merged(scaled, () => true);
  return { lines, scales, whole: { frequencies: all.frequencies, power: powerOf(all.Y) } };
}

/** The live channels. A hammer that was left among the outputs becomes the input. */
function rolesOf(data: TimeSeries, warn: Monitor['warn']): { outputs: number[]; inputs: number[] } {
  const dead = range(data.channels.length).filter((j) => data.channels[j].role !== 'reference' && isConstant(data, j));
  const [outputs, inputs] = (['output', 'input'] as const).map((role) =>
    indicesWithRole(data, role).filter((j) => !dead.includes(j)),
  );
  if (outputs.length === 0)
    throw new BlockError('Every output is constant, so nothing vibrates. Choose the columns that hold the response.');
  if (dead.length > 0)
    warn(`Left out as constant, as a dead sensor is: ${listOf(dead.map((j) => `"${data.channels[j].name}"`))}.`);
  if (inputs.length > 0 || outputs.length === 1) return { outputs, inputs };
  const hammers = outputs.filter((j) => data.experiments.every(({ raw }) => pushesOneWay(raw[j], pulsesIn(raw[j]))));
  if (hammers.length !== 1) return { outputs, inputs };
  return { outputs: outputs.filter((j) => j !== hammers[0]), inputs: hammers };
}

interface Blow {
  readonly experiment: number;
  readonly decay: Span;
  /** Its own and the earlier ones, from which the structure may still ring. */
  readonly pulses?: readonly Span[];
}

function blowsOf(data: TimeSeries, outputs: number[], inputs: number[], setting: ExcitationSetting): Blow[] {
  if (setting === 'ambient' || (inputs.length > 1 && setting === 'auto')) return [];
  const found = data.experiments.map(({ raw }, experiment): Blow[] => {
    const channels = outputs.map((j) => raw[j]);
    if (inputs.length === 0 || setting === 'decay')
      return decaysIn(channels, setting === 'decay').map((decay) => ({
        experiment,
        decay: undisturbedPart(channels, decay),
      }));
    const pulses = pulsesIn(raw[inputs[0]]);
    return decaysAfter(pulses, channels).map((decay, k) => ({ experiment, decay, pulses: pulses.slice(0, k + 1) }));
  });
  if (2 * found.filter((blows) => blows.length > 0).length <= found.length) return [];
  const lengthOfBlow = ({ decay }: Blow): number => decay[1] - decay[0];
  const longest = Math.max(...found.flat().map(lengthOfBlow));
  const kept = found.flat().filter((blow) => lengthOfBlow(blow) >= Math.max(longest / 2, 2 * FEWEST_LINES + 2));
  const count = Math.min(...kept.map(lengthOfBlow));
  return kept.slice(0, MOST_BLOWS).map((blow) => ({ ...blow, decay: [blow.decay[0], blow.decay[0] + count] }));
}

/** Σ force · exp(λ · time to the start of the decay), times what the cut and the transform's scale do to a residue. */
function blowTransform(force: Float64Array, { decay, pulses = [] }: Blow, sampleTime: number): (pole: Pole) => Complex {
  const level = median(force);
  const count = decay[1] - decay[0];
  return ({ centre, width }) => {
    const after = (samples: number): Complex =>
      cExp(cScale(complex(-width, centre), 2 * Math.PI * sampleTime * samples));
    return pulses
      .flatMap(([from, to]) => range(from, to))
      .map((k) => {
        const [start, end] = [after(decay[0] - k), after(decay[1] - k)];
        return cScale(cAdd(start, cScale(end, -1)), (force[k] - level) / Math.sqrt(count));
      })
      .reduce(cAdd);
  };
}

export function recordTest(record: TimeSeries, setting: ExcitationSetting, span: Span, { warn }: Monitor): TestData {
  const longest = Math.max(...record.experiments.map(lengthOf));
  if (longest < FEWEST_SAMPLES)
    throw new BlockError(
      `Modes need at least ${FEWEST_SAMPLES} samples in a row, and there are ${longest}. Record for longer.`,
    );
  const experiments = record.experiments.filter((part) => lengthOf(part) >= Math.max(FEWEST_SAMPLES, longest / 16));
  const data = { ...record, experiments: experiments.toSorted((a, b) => lengthOf(b) - lengthOf(a)) };
  const { sampleTime } = data;
  const { outputs, inputs } = rolesOf(data, warn);
  const signals = (indices: number[]): Signal[] =>
    indices.map((j) => ({ name: data.channels[j].name, unit: data.channels[j].unit }));
  const passes = (f: number): boolean => f >= span[0] && f <= span[1] && isInBand(f, data.band);
  const timesOf = (experiment: number, [from, to]: Span): Span => {
    const { start } = data.experiments[experiment];
    return [start + from * sampleTime, start + to * sampleTime];
  };
  const parts = data.experiments.map((part, e) => timesOf(e, [0, lengthOf(part)]));
  const common = { outputs: signals(outputs), inputs: [], tones: [], parts };

  const blows = blowsOf(data, outputs, inputs, setting);
  if (blows.length > 0) {
    const decays = blows.flatMap(({ experiment, decay }) =>
      outputs.map((j) => centred(data.experiments[experiment].raw[j].subarray(...decay))),
    );
    const lines = linesOf(decays, [], sampleTime);
    const full = finished([{ ...lines, U: [ones(lines.frequencies.length)] }], passes);
    const firstHalfOf = (length: number): Lines | undefined => {
      if (length < SHORTEST_START) return undefined;
      const gain = Math.sqrt((length >> 1) / decays[0].length);
      const half = linesOf(
        decays.map((values) => values.subarray(0, length >> 1)),
        [],
        sampleTime,
      );
      const Y = half.Y.map((y, c) => scaledLines(y, gain / full.scales[c]));
      return {
        ...merged([{ ...half, Y, U: [ones(half.frequencies.length)] }], passes),
        firstHalf: firstHalfOf(length >> 1),
      };
    };
    const struck = {
      ...common,
      ...full,
      lines: { ...full.lines, firstHalf: firstHalfOf(decays[0].length) },
      parts: blows.map(({ experiment, decay }) => timesOf(experiment, decay)),
    };
    if (!blows[0].pulses) return { ...struck, excitation: 'decay' };
    const blowAt = blowTransform(data.experiments[blows[0].experiment].raw[inputs[0]], blows[0], sampleTime);
    return { ...struck, excitation: 'hammer', inputs: signals(inputs), blowAt };
  }

  const channelsOf = (indices: number[], e: number): Float64Array[] =>
    indices.map((j) => centred(data.experiments[e].raw[j]));
  if (inputs.length > 0 && setting === 'auto') {
    const used = range(Math.min(MOST_FORCED_EXPERIMENTS, experiments.length));
    if (used.length < experiments.length)
      warn(
        `Only the ${used.length} longest of the ${experiments.length} experiments were used. To use all, estimate the frequency response first.`,
      );
    const forced = used.map((e) => {
      const lines = linesOf(channelsOf(outputs, e), channelsOf(inputs, e), sampleTime);
      const transients = used.map((other) => (other === e ? ones : complexZeros)(lines.frequencies.length));
      return { ...lines, U: [...lines.U, ...transients] };
    });
    return {
      ...common,
      ...finished(forced, passes),
      excitation: 'forced',
      inputs: signals(inputs),
      parts: parts.slice(0, used.length),
    };
  }

  const cleaned = experiments.map((_, e) => withoutTones(channelsOf(outputs, e)));
  const ambient = cleaned.map(({ channels }) => linesOf(channels.map(tapered), [], sampleTime));
  const tones = cleaned.flatMap((part) => part.tones.map((tone) => tone / sampleTime)).filter(passes);
  return { ...common, ...finished(ambient, passes), excitation: 'ambient', tones };
}

export function responseLines(response: FrequencyResponse): Lines {
  const { frequencies, G } = responseSamples(response);
  const Y = range(G.cols).map((c) => ({
    re: frequencies.map((_, k) => G.re[k * G.cols + c]),
    im: frequencies.map((_, k) => G.im[k * G.cols + c]),
  }));
  return { frequencies, Y, U: [ones(frequencies.length)], resolution: 0 };
}

export function responseTest(response: FrequencyResponse, span: Span): TestData {
  const { inputs, outputs } = response;
  const data = finished([responseLines(response)], (frequency) => frequency >= span[0] && frequency <= span[1]);
  return { ...data, excitation: 'response', inputs, outputs, parts: [], tones: [] };
}
