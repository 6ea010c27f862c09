/** Frequency responses and coherence from spectral densities (Bendat and Piersol, Random Data, chapters 6 and 7). */
import { cScale } from '../../numerics/complex.ts';
import {
  adjoint,
  complexEntry,
  complexMatrixOf,
  complexMultiply,
  tryComplexSolve,
  type ComplexMat,
} from '../../numerics/complex-matrix.ts';
import { hermitianEigenvalues } from '../../numerics/eigen.ts';
import { fromRows } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { range } from '../../numerics/vector.ts';
import { levelOf } from '../core/index.ts';
import {
  indicesWithRole,
  responseFromSamples,
  type FrequencyResponse,
  type Signal,
  type Spectrum,
  type TimeSeries,
} from '../kinds/index.ts';
import { stretchesOf } from './channels.ts';
import { welchSpectrum, type WelchOptions } from './welch.ts';

export interface ResponseEstimateOptions extends WelchOptions {
  readonly method?: 'h1' | 'h2' | 'reference';
  /** Lines where an input has less than this share of its largest power are left out. */
  readonly threshold?: number;
}

const COLLINEAR = 1e-10;
const FEW_AVERAGES = 4;

/** The block of the density matrix at one line. */
function densityAt(
  { density, channels }: Spectrum,
  line: number,
  rows: readonly number[],
  cols: readonly number[],
): ComplexMat {
  return complexMatrixOf(rows.length, cols.length, (i, j) =>
    complexEntry(density, line, rows[i] * channels.length + cols[j]),
  );
}

const powerAt = ({ density, channels }: Spectrum, line: number, channel: number): number =>
  density.re[line * density.cols + channel * (channels.length + 1)];

/** The lines above zero at which every driver has power, and no two move together. */
function excitedLines(spectrum: Spectrum, drivers: readonly number[], threshold: number): number[] {
  const lines = range(1, spectrum.frequencies.length);
  const peaks = drivers.map((j) => lines.reduce((peak, line) => Math.max(peak, powerAt(spectrum, line, j)), 0));
  return lines.filter((line) => {
    const powers = drivers.map((j) => powerAt(spectrum, line, j));
    if (!powers.every((power, j) => power > threshold * peaks[j])) return false;
    if (drivers.length === 1) return true;
    const S = densityAt(spectrum, line, drivers, drivers);
    const correlation = complexMatrixOf(S.rows, S.cols, (i, j) =>
      cScale(complexEntry(S, i, j), 1 / Math.sqrt(powers[i] * powers[j])),
    );
    return hermitianEigenvalues(correlation)[S.rows - 1] > COLLINEAR;
  });
}

export function estimateFrequencyResponse(
  data: TimeSeries,
  { method = 'h1', threshold = 1e-8, ...options }: ResponseEstimateOptions = {},
  monitor: Monitor = silent,
): FrequencyResponse {
  const [u, y] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const drivers = method === 'reference' ? indicesWithRole(data, 'reference') : u;
  const constant = [...u, ...drivers].find((j) => levelOf(stretchesOf(data, j)).deviation === 0);
  if (constant !== undefined)
    throw new RangeError(
      `"${data.channels[constant].name}" is constant, so it excites nothing. Leave that channel out.`,
    );
  const { spectrum, segments } = welchSpectrum(data, options, monitor);

  const estimates = excitedLines(spectrum, drivers, threshold).flatMap((line) => {
    const S = (rows: readonly number[], cols: readonly number[]): ComplexMat => densityAt(spectrum, line, rows, cols);
    const [conjugateG, regression] = [
      tryComplexSolve(S(drivers, u), S(drivers, y)),
      tryComplexSolve(S(drivers, drivers), S(drivers, y)),
    ];
    if (!conjugateG || !regression) return [];
    const explained = complexMultiply(S(y, drivers), regression);
    const coherence = y.map((channel, i) =>
      Math.max(0, Math.min(1, complexEntry(explained, i, i).re / powerAt(spectrum, line, channel) || 0)),
    );
    const H = adjoint(conjugateG);
    const G =
      method === 'h2' ? complexMatrixOf(H.rows, 1, (i) => cScale(complexEntry(H, i, 0), 1 / (coherence[i] || 1))) : H;
    return [{ frequency: spectrum.frequencies[line], G, coherence }];
  });
  if (estimates.length === 0) {
    throw new RangeError(
      `At no frequency can the ${u.length} inputs be told apart in ${segments} segments. Use shorter segments, or inputs that do not move together.`,
    );
  }
  if (segments < FEW_AVERAGES * u.length) {
    monitor.warn(
      `Only ${segments} segments were averaged, so the coherence looks better than it is. Use shorter segments for ${FEW_AVERAGES * u.length} or more.`,
    );
  }
  const signals = (indices: number[]): Signal[] => indices.map((j) => spectrum.channels[j]);
  return responseFromSamples(
    estimates.map(({ frequency }) => frequency),
    estimates.map(({ G }) => G),
    {
      inputs: signals(u),
      outputs: signals(y),
      coherence: fromRows(estimates.flatMap(({ coherence }) => u.map(() => coherence))),
      sampleTime: data.sampleTime,
      timeUnit: data.timeUnit,
    },
  );
}
