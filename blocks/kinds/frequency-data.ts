import { countOf, defineKind, plainJson, type Json } from '../../engine/index.ts';
import {
  complexEntry,
  complexMatrixOf,
  imaginaryPart,
  realPart,
  type ComplexMat,
} from '../../numerics/complex-matrix.ts';
import { complex } from '../../numerics/complex.ts';
import type { Mat } from '../../numerics/matrix.ts';
import {
  describeSampleTime,
  describeSizes,
  numberedSignals,
  type Signal,
  type SizeFacts,
  type TimeUnit,
} from './signal.ts';

/**
 * Frequency data as lines: at `frequencies[k]`, the input U (row k) gave the output Y (row k).
 * A p × m response sample G is m lines at one frequency, with U = eⱼ and Y = column j of G.
 */
export interface FrequencyResponse {
  readonly kind: 'FrequencyResponse';
  /** In Hz, or cycles/sample. One entry per line. */
  readonly frequencies: Float64Array;
  readonly U: ComplexMat;
  readonly Y: ComplexMat;
  /** Lines × outputs, from 0 to 1. */
  readonly coherence?: Mat;
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** Null when the data come with none, as from an analyser. */
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
  /** For a lifted periodic system, its period. */
  readonly period?: number;
}

export type ResponseDetails = Partial<Omit<FrequencyResponse, 'kind' | 'frequencies' | 'U' | 'Y'>>;

/** Lines from one outputs × inputs matrix per frequency. */
export function responseFromSamples(
  frequencies: ArrayLike<number>,
  G: readonly ComplexMat[],
  details: ResponseDetails = {},
): FrequencyResponse {
  const { rows: p, cols: m } = G[0];
  const lines = G.length * m;
  return {
    kind: 'FrequencyResponse',
    frequencies: Float64Array.from({ length: lines }, (_, line) => frequencies[Math.floor(line / m)]),
    U: complexMatrixOf(lines, m, (line, j) => complex(line % m === j ? 1 : 0)),
    Y: complexMatrixOf(lines, p, (line, i) => complexEntry(G[Math.floor(line / m)], i, line % m)),
    inputs: numberedSignals('u', m),
    outputs: numberedSignals('y', p),
    sampleTime: null,
    timeUnit: 's',
    ...details,
  };
}

const complexJson = (A: ComplexMat): Json => plainJson({ re: realPart(A), im: imaginaryPart(A) });

export interface FrequencyFacts extends SizeFacts {
  readonly lines: number;
}

export interface ResponseFacts extends FrequencyFacts {
  readonly hasCoherence: boolean;
  /** Null unless the data are those of a lifted periodic system. */
  readonly period: number | null;
}

function describeLines(facts: Partial<FrequencyFacts>): string {
  const lines = facts.lines === undefined ? [] : [countOf(facts.lines, 'line')];
  return [...describeSizes(facts), ...lines].join(', ') + describeSampleTime(facts);
}

export const frequencyResponseKind = defineKind<FrequencyResponse, ResponseFacts>({
  name: 'FrequencyResponse',
  group: 'frequency',
  help: 'Frequency data: at each line, the complex input and the output it gave. A response matrix is one line per input.',
  jsonForm:
    '`{ frequencies, U: { re, im }, Y: { re, im }, inputs, outputs, sampleTime, timeUnit, coherence?, period? }`, with frequencies in Hz and one row per line.',
  facts: ({ inputs, outputs, frequencies, sampleTime, timeUnit, coherence, period = null }) => ({
    hasCoherence: coherence !== undefined,
    period,
    inputs: inputs.length,
    outputs: outputs.length,
    lines: frequencies.length,
    sampleTime,
    timeUnit,
  }),
  describe: describeLines,
  toJson: (response) => plainJson({ ...response, U: complexJson(response.U), Y: complexJson(response.Y) }),
  validate: ({ frequencies, U, Y }) =>
    frequencies && U?.rows === frequencies.length && Y?.rows === frequencies.length
      ? undefined
      : 'U and Y need one row for each frequency.',
});

/**
 * A power spectral density matrix, one-sided, in units² per Hz (or per cycle/sample).
 * For sampled signals it is 2 T Φ(ω), where Φ(ω) = Σ R(k) exp(−jωk), at every line, the two ends included.
 */
export interface Spectrum {
  readonly kind: 'Spectrum';
  readonly frequencies: Float64Array;
  /** One row per frequency, holding the Hermitian channels × channels matrix by rows. */
  readonly density: ComplexMat;
  readonly channels: readonly Signal[];
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
}

export const spectrumKind = defineKind<Spectrum, FrequencyFacts>({
  name: 'Spectrum',
  group: 'frequency',
  help: 'One-sided power and cross spectral densities, in squared units per hertz.',
  jsonForm:
    '`{ frequencies, density: { re, im }, channels, sampleTime, timeUnit }`. Each row of `density` is the channels × channels matrix at one frequency, by rows.',
  facts: ({ channels, frequencies, sampleTime, timeUnit }) => ({
    inputs: 0,
    outputs: channels.length,
    lines: frequencies.length,
    sampleTime,
    timeUnit,
  }),
  describe: describeLines,
  toJson: (spectrum) => plainJson({ ...spectrum, density: complexJson(spectrum.density) }),
  validate: ({ frequencies, density, channels }) =>
    frequencies && channels && density?.rows === frequencies.length && density.cols === channels.length ** 2
      ? undefined
      : 'its density needs one row for each frequency and one column for each pair of channels.',
});
