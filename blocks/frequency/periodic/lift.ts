/**
 * Frequency lifting (Uyanık, Saranlı, Ankaralı, Cowan and Morgül). The harmonic transfer functions
 * Gₘ(b) = Y[b + mP] / U[b] are the responses of one time-invariant system. Its realisation is real in the channels
 * G₀, (Gₘ + G₋ₘ) / 2 and (Gₘ − G₋ₘ) / 2j, whose samples stay complex.
 */
import { formatNumber } from '../../../engine/index.ts';
import { complexEntry, complexMatrixOf, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { cAbs, cAdd, cDiv, cMul, complex, cScale, cSub, polar, type Complex } from '../../../numerics/complex.ts';
import { fft, type ComplexArray } from '../../../numerics/fft.ts';
import { rowVector } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { norm, range } from '../../../numerics/vector.ts';
import {
  channelValues,
  indicesWithRole,
  lengthOf,
  type FrequencyResponse,
  type Signal,
  type TimeSeries,
} from '../../kinds/index.ts';
import { answerBins, meetsItsMirror, periodicGrid, wrappedBin, type PeriodicGrid } from './harmonic-lines.ts';
import { trimmed } from './periodic-matrix.ts';
import type { PeriodicRest } from './periodic-model.ts';

export interface LiftSettings {
  readonly period: number;
  readonly harmonics: number;
  /** In hertz. None: the bins where the input has energy. */
  readonly frequencies: readonly number[];
  /** The share of the input's strongest line that counts as energy. */
  readonly threshold: number;
}

/** Columns G₋ₕ … Gₕ to the channels with a real realisation. */
export function toRealChannels(G: ComplexMat): ComplexMat {
  const H = (G.cols - 1) / 2;
  return complexMatrixOf(G.rows, G.cols, (k, channel) => {
    const m = Math.ceil(channel / 2);
    const [up, down] = [complexEntry(G, k, H + m), complexEntry(G, k, H - m)];
    return channel === 0 || channel % 2 === 1 ? cScale(cAdd(up, down), 0.5) : cMul(cSub(up, down), complex(0, -0.5));
  });
}

/** The reverse: G±ₘ = first channel ± j second channel. */
export function toHarmonics(channels: ComplexMat): ComplexMat {
  const H = (channels.cols - 1) / 2;
  return complexMatrixOf(channels.rows, channels.cols, (k, column) => {
    const m = Math.abs(column - H);
    if (m === 0) return complexEntry(channels, k, 0);
    const second = cMul(complexEntry(channels, k, 2 * m), complex(0, Math.sign(column - H)));
    return cAdd(complexEntry(channels, k, 2 * m - 1), second);
  });
}

export function liftedSignals({ name, unit }: Signal, harmonics: number): Signal[] {
  const suffixes = range(1, harmonics + 1).flatMap((m) => [` cos ${m}`, ` sin ${m}`]);
  return ['', ...suffixes].map((suffix) => ({ name: name + suffix, unit }));
}

function excitedBins({ re, im }: ComplexArray, spacing: number, { frequencies, threshold }: LiftSettings): number[] {
  const sizes = re.map((value, bin) => Math.hypot(value, im[bin]));
  const candidates = range(1, Math.ceil(re.length / 2));
  const strongest = candidates.reduce((most, bin) => Math.max(most, sizes[bin]), 0);
  if (!(strongest > 1e-12 * sizes[0]))
    throw new RangeError('The input is constant. Excite the plant with a periodic multisine.');
  if (frequencies.length === 0) return candidates.filter((bin) => sizes[bin] >= threshold * strongest);
  return frequencies.map((frequency) => {
    const bin = Math.round(frequency / spacing);
    if (Math.abs(frequency / spacing - bin) < 1e-3 && 2 * bin < re.length && sizes[bin] > 1e-6 * strongest) return bin;
    throw new RangeError(
      `The input has no line at ${formatNumber(frequency, 6)} Hz; lines lie at multiples of ${formatNumber(spacing, 6)} Hz. Correct the frequencies, or leave them empty.`,
    );
  });
}

function requireSeparable(bins: readonly number[], grid: PeriodicGrid, spacing: number): void {
  const hertz = (bin: number): string => `${formatNumber(bin * spacing, 6)} Hz`;
  const remedy = 'Design the input with Periodic multisine, and record whole repetitions of it.';
  const owners = new Map<number, number>();
  for (const bin of bins) {
    if (meetsItsMirror(bin, grid))
      throw new RangeError(
        `The line at ${hertz(bin)} is a multiple of half the plant's frequency, so its harmonics meet their own mirror images. ${remedy}`,
      );
    for (const at of answerBins(bin, grid)) {
      const owner = owners.get(at);
      if (owner !== undefined)
        throw new RangeError(
          `The lines at ${hertz(owner)} and ${hertz(bin)} both answer at ${hertz(at)}, so they cannot be separated. ${remedy}`,
        );
      owners.set(at, bin);
    }
  }
}

/** The share of the output's variance that may lie between the answers before it is worth a warning. */
const STRAY_SHARE = 0.25;

function strayShare({ re, im }: ComplexArray, bins: readonly number[], grid: PeriodicGrid): number {
  const power = (some: readonly number[]): number => some.reduce((sum, bin) => sum + re[bin] ** 2 + im[bin] ** 2, 0);
  const resting = range(1, grid.harmonics + 1).map((m) => m * grid.periods);
  return (
    1 - power([...resting, ...bins.flatMap((bin) => answerBins(bin, grid))]) / power(range(1, Math.ceil(re.length / 2)))
  );
}

export interface LiftedResponse extends FrequencyResponse {
  readonly rest?: PeriodicRest;
}

/** A line whose power is this many times that of the noise is not chance. */
const SIGNIFICANT = 16;

/** The input's mean, and the output's lines at 0 Hz and the plant's own harmonics where they stand out of the noise. */
function restOf(
  U: ComplexArray,
  Y: ComplexArray,
  grid: PeriodicGrid,
  turn: (m: number) => Complex,
): PeriodicRest | undefined {
  const samples = U.re.length;
  const powers = Y.re.map((re, bin) => re ** 2 + Y.im[bin] ** 2);
  const floor = 1e-20 * powers.reduce((most, power) => Math.max(most, power));
  // The weakest tenth of the lines holds noise alone, whose powers are exponentially distributed.
  const noise = powers.toSorted()[Math.floor(samples / 10)] / -Math.log(0.9);
  const terms = range(grid.harmonics + 1).map((m) => {
    const bin = wrappedBin(m * grid.periods, samples);
    if (powers[bin] <= floor + SIGNIFICANT * noise) return complex(0);
    return cScale(cMul(turn(m), complex(Y.re[bin], Y.im[bin])), (m === 0 ? 1 : 2) / samples);
  });
  const input = Math.abs(U.re[0]) > 1e-10 * norm(U.re) ? U.re[0] / samples : 0;
  if (input === 0 && terms.every((term) => cAbs(term) === 0)) return undefined;
  const [[mean, ...cos], [, ...sin]] = [
    terms.map(({ re }) => rowVector([re])),
    terms.map(({ im }) => rowVector([-im])),
  ];
  return { input, output: trimmed({ mean, cos, sin }, 0) };
}

/** One input and one output, in steady state. Each experiment adds its own lines. */
export function liftPeriodicData(data: TimeSeries, settings: LiftSettings, monitor: Monitor = silent): LiftedResponse {
  const { period, harmonics } = settings;
  const { sampleTime, timeUnit, channels, experiments } = data;
  const [[input], [output]] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  let rest: PeriodicRest | undefined;
  const lines = experiments.flatMap((experiment, e) => {
    monitor.progress(e / experiments.length);
    const samples = lengthOf(experiment);
    const grid = periodicGrid({ samples, sampleTime, period, harmonics });
    const [U, Y] = [input, output].map((channel) => fft(channelValues(data, channel, 'user', e)));
    const spacing = 1 / (samples * sampleTime);
    const bins = excitedBins(U, spacing, settings);
    requireSeparable(bins, grid, spacing);
    const stray = strayShare(Y, bins, grid);
    if (stray > STRAY_SHARE) {
      monitor.warn(
        `${formatNumber(100 * stray, 2)} % of the output's variance lies outside the lines that were read. Check the period, raise the harmonics, or let the plant settle first.`,
      );
    }
    // The coefficients are phased to the time 0 of the record's clock, wherever the record starts.
    const turn = (m: number): Complex => polar(1, (-2 * Math.PI * m * (experiment.start % period)) / period);
    if (e === 0) rest = restOf(U, Y, grid, turn);
    const gain = (bin: number, m: number): Complex => {
      const at = wrappedBin(bin + m * grid.periods, samples);
      return cMul(turn(m), cDiv(complex(Y.re[at], Y.im[at]), complex(U.re[bin], U.im[bin])));
    };
    return bins.map((bin) => ({
      frequency: bin * spacing,
      G: range(-harmonics, harmonics + 1).map((m) => gain(bin, m)),
    }));
  });
  return {
    kind: 'FrequencyResponse',
    frequencies: Float64Array.from(lines, ({ frequency }) => frequency),
    U: complexMatrixOf(lines.length, 1, () => complex(1)),
    Y: toRealChannels(complexMatrixOf(lines.length, 2 * harmonics + 1, (k, column) => lines[k].G[column])),
    inputs: [{ name: channels[input].name, unit: channels[input].unit }],
    outputs: liftedSignals(channels[output], harmonics),
    sampleTime,
    timeUnit,
    period,
    ...(rest && { rest }),
  };
}
