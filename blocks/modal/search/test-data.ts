/** From a record to the lines that hold its modes, and what kind of test it was. */
import { BlockError, countOf } from '../../../engine/index.ts';
import { centred } from '../../../numerics/arrays.ts';
import { cAdd, cExp, complex, cScale, type Complex } from '../../../numerics/complex.ts';
import { complexZeros, realFft, type ComplexArray } from '../../../numerics/fft.ts';
import { median } from '../../../numerics/statistics.ts';
import { mean, range, sum } from '../../../numerics/vector.ts';
import { isInBand, lengthOf, type Signal, type TimeSeries } from '../../kinds/index.ts';
import { decaysAfter, decaysIn, pulsesIn, shareOutside } from './blows.ts';
import { despiked, namesOf, rolesOf, type Warn } from './channels.ts';
import { bestCoherence, clippedSamples } from './flaws.ts';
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
  /** The lines of the longest experiment or the first blow alone, with their tones. */
  readonly record?: Lines;
  /** What was mended or left out, as warnings. */
  readonly notes: readonly string[];
  /** Clipped samples are among those that were used. */
  readonly isClipped?: boolean;
  /** Much of a struck record's energy lies outside its decays. */
  readonly isRestless?: boolean;
  /** For a hammer, what the first blow's residue at a pole is divided by to become that of the response. */
  readonly blowAt?: (pole: Pole) => Complex;
}

const [FEWEST_SAMPLES, FEWEST_LINES, MOST_FORCED_EXPERIMENTS, MOST_BLOWS] = [128, 20, 6, 24];
const SHORTEST_START = 2048;
/** The share of an ambient record that is faded in, and out. */
const TAPER = 0.05;

/** Below this coherence, a force has nothing to do with the response. */
const LEAST_COHERENCE = 0.1;
const MOST_OUTSIDE = 0.25;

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

export function finished(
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

interface Blow {
  readonly experiment: number;
  readonly decay: Span;
  /** Its own and the earlier ones, from which the structure may still ring. */
  readonly pulses?: readonly Span[];
}

/** `startOf` says where a decay may start at the earliest. */
function blowsOf(
  data: TimeSeries,
  outputs: number[],
  inputs: number[],
  setting: ExcitationSetting,
  startOf: (blow: Blow) => number,
): Blow[] {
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
  const all = found.flat().map((blow): Blow => ({ ...blow, decay: [startOf(blow), blow.decay[1]] }));
  const longest = Math.max(...all.map(lengthOfBlow));
  const kept = all.filter((blow) => lengthOfBlow(blow) >= Math.max(longest / 2, 2 * FEWEST_LINES + 2));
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

/** The first `skip` of each decay, a time, is left out. */
export function recordTest(record: TimeSeries, setting: ExcitationSetting, span: Span, skip = 0): TestData {
  const longest = Math.max(...record.experiments.map(lengthOf));
  if (longest < FEWEST_SAMPLES)
    throw new BlockError(
      `Modes need at least ${FEWEST_SAMPLES} samples in a row, and there are ${longest}. Record for longer.`,
    );
  const experiments = record.experiments.filter((part) => lengthOf(part) >= Math.max(FEWEST_SAMPLES, longest / 16));
  const sorted = { ...record, experiments: experiments.toSorted((a, b) => lengthOf(b) - lengthOf(a)) };
  const notes: string[] = [];
  const warn: Warn = (message) => void notes.push(message);
  const { outputs, inputs } = rolesOf(sorted, warn);
  const data = despiked(sorted, outputs, warn);
  const { sampleTime } = data;
  const clipped = data.experiments.map(({ raw }) => outputs.map((j) => clippedSamples(raw[j])));
  const saturated = outputs.filter((_, c) => clipped.some((channels) => channels[c].length > 0));
  const clipping = `The signal is clipped in ${namesOf(data, saturated)}`;
  const signals = (indices: number[]): Signal[] =>
    indices.map((j) => ({ name: data.channels[j].name, unit: data.channels[j].unit }));
  const passes = (f: number): boolean => f >= span[0] && f <= span[1] && isInBand(f, data.band);
  const timesOf = (experiment: number, [from, to]: Span): Span => {
    const { start } = data.experiments[experiment];
    return [start + from * sampleTime, start + to * sampleTime];
  };
  const parts = data.experiments.map((part, e) => timesOf(e, [0, lengthOf(part)]));
  const common = { outputs: signals(outputs), inputs: [], tones: [], parts, notes };

  const blows = blowsOf(data, outputs, inputs, setting, ({ experiment, decay }) =>
    clipped[experiment]
      .flat()
      .reduce((start, k) => (k < decay[1] ? Math.max(start, k + 2) : start), decay[0] + Math.ceil(skip / sampleTime)),
  );
  if (blows.length > 0) {
    if (saturated.length > 0)
      warn(
        `${clipping}, so each decay was taken from after that. A mode that dies sooner is missed. Strike more softly, or raise the range.`,
      );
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
      record: { ...lines, Y: lines.Y.slice(0, outputs.length) },
      lines: { ...full.lines, firstHalf: firstHalfOf(decays[0].length) },
      parts: blows.map(({ experiment, decay }) => timesOf(experiment, decay)),
    };
    if (!blows[0].pulses) {
      const { raw } = data.experiments[blows[0].experiment];
      return { ...struck, excitation: 'decay', isRestless: shareOutside(outputs.map((j) => raw[j])) > MOST_OUTSIDE };
    }
    const blowAt = blowTransform(data.experiments[blows[0].experiment].raw[inputs[0]], blows[0], sampleTime);
    return { ...struck, excitation: 'hammer', inputs: signals(inputs), blowAt };
  }

  const channelsOf = (indices: number[], e: number): Float64Array[] =>
    indices.map((j) => centred(data.experiments[e].raw[j]));
  const isClipped = saturated.length > 0;
  if (isClipped)
    warn(`${clipping}. That adds false peaks and bends the shapes. Raise the range of the sensor or the recorder.`);
  const hasForces = inputs.length > 0 && setting === 'auto';
  const first = hasForces ? linesOf(channelsOf(outputs, 0), channelsOf(inputs, 0), sampleTime) : undefined;
  if (first && bestCoherence(first) < LEAST_COHERENCE) {
    warn(
      `The response does not follow ${namesOf(data, inputs)}, so the record was taken as ambient vibration. Check which channel holds the force.`,
    );
  } else if (first) {
    const used = range(Math.min(MOST_FORCED_EXPERIMENTS, experiments.length));
    if (used.length < experiments.length)
      warn(
        `Only the ${used.length} longest of the ${experiments.length} experiments were used. To use all, estimate the frequency response first.`,
      );
    const forced = used.map((e) => {
      const lines = e === 0 ? first : linesOf(channelsOf(outputs, e), channelsOf(inputs, e), sampleTime);
      const transients = used.map((other) => (other === e ? ones : complexZeros)(lines.frequencies.length));
      return { ...lines, U: [...lines.U, ...transients] };
    });
    return {
      ...common,
      ...finished(forced, passes),
      excitation: 'forced',
      record: first,
      isClipped,
      inputs: signals(inputs),
      parts: parts.slice(0, used.length),
    };
  }

  const cleaned = experiments.map((_, e) => withoutTones(channelsOf(outputs, e)));
  const ambient = cleaned.map(({ channels }) => linesOf(channels.map(tapered), [], sampleTime));
  const tones = cleaned.flatMap((part) => part.tones.map((tone) => tone / sampleTime)).filter(passes);
  const withTones =
    cleaned[0].tones.length > 0 ? linesOf(channelsOf(outputs, 0).map(tapered), [], sampleTime) : ambient[0];
  return { ...common, ...finished(ambient, passes), excitation: 'ambient', tones, record: withTones, isClipped };
}
