/**
 * A periodic system answers a line at bin b with lines at b + mP, where the record holds P periods. An experiment
 * can be read only if no two of those coincide, their mirror images included (Uyanık and others).
 */
import { formatNumber } from '../../../engine/index.ts';
import { inverseRealFft, complexZeros } from '../../../numerics/fft.ts';
import { linspace, range } from '../../../numerics/vector.ts';

export interface PeriodicGrid {
  /** In the record. */
  readonly samples: number;
  readonly periods: number;
  readonly harmonics: number;
}

export interface PeriodicTiming {
  readonly samples: number;
  readonly sampleTime: number;
  readonly period: number;
  readonly harmonics: number;
}

const WHOLE = 1e-6;

/** Why a record cannot be lifted, as far as its timing is known. */
export function timingFault({ samples, sampleTime, period, harmonics }: Partial<PeriodicTiming>): string | undefined {
  if (sampleTime === undefined || period === undefined) return undefined;
  const perPeriod = Math.round(period / sampleTime);
  if (perPeriod < 1 || Math.abs(period / sampleTime / perPeriod - 1) > WHOLE)
    return `The period must be a whole number of samples, and ${formatNumber(period, 6)} s is ${formatNumber(period / sampleTime, 8)} samples of ${formatNumber(sampleTime, 6)} s. Correct the period, or resample.`;
  if (harmonics !== undefined && 2 * harmonics + 1 > perPeriod)
    return `${harmonics} harmonics need ${2 * harmonics + 1} samples in a period, and there are ${perPeriod}. Use fewer harmonics, or sample faster.`;
  if (samples === undefined || samples % perPeriod === 0) return undefined;
  return `The record must hold whole periods of ${perPeriod} samples, and it has ${samples}. Make it ${Math.max(1, Math.floor(samples / perPeriod)) * perPeriod} samples long.`;
}

export function periodicGrid(timing: PeriodicTiming): PeriodicGrid {
  const fault = timingFault(timing);
  if (fault) throw new RangeError(fault);
  const { samples, sampleTime, period, harmonics } = timing;
  return { samples, harmonics, periods: samples / Math.round(period / sampleTime) };
}

export const wrappedBin = (bin: number, samples: number): number => ((bin % samples) + samples) % samples;

/** The bins from 0 to half the record at which the answer to a line appears. */
export function answerBins(bin: number, { samples, periods, harmonics }: PeriodicGrid): number[] {
  return range(-harmonics, harmonics + 1)
    .map((m) => wrappedBin(bin + m * periods, samples))
    .map((wrapped) => Math.min(wrapped, samples - wrapped));
}

/** A line at a multiple of half the system's frequency meets its own mirror image. */
export const meetsItsMirror = (bin: number, { periods }: PeriodicGrid): boolean => (2 * bin) % periods === 0;

/** Evenly spaced bins from `from` to `to`, each raised until it and its answers are clear of those before it. */
export function separableBins(from: number, to: number, lines: number, grid: PeriodicGrid): number[] {
  const taken = new Set<number>();
  return Array.from(linspace(from, to, lines), (wanted, line) => {
    let bin = Math.max(1, Math.round(wanted));
    while (2 * bin < grid.samples && (meetsItsMirror(bin, grid) || answerBins(bin, grid).some((at) => taken.has(at))))
      bin++;
    if (2 * bin >= grid.samples) {
      throw new RangeError(
        `Only ${line} of the ${lines} lines fit below the Nyquist frequency with their harmonics kept apart. Use fewer lines or harmonics, a lower band or a longer record.`,
      );
    }
    for (const at of answerBins(bin, grid)) taken.add(at);
    return bin;
  });
}

/** Unit cosines with Schroeder's phases −π i (i + 1) / M, which keep the peak low. */
export function unitMultisine(bins: readonly number[], samples: number): Float64Array {
  const half = complexZeros(Math.floor(samples / 2) + 1);
  bins.forEach((bin, i) => {
    const phase = (-Math.PI * i * (i + 1)) / bins.length;
    [half.re[bin], half.im[bin]] = [(samples / 2) * Math.cos(phase), (samples / 2) * Math.sin(phase)];
  });
  return inverseRealFft(half, samples);
}
