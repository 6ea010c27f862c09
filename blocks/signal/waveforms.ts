/** Test signals of unit amplitude. Frequencies are in cycles per sample. */
import { complexZeros, inverseRealFft } from '../../numerics/fft.ts';
import type { Random } from '../../numerics/random.ts';
import { largestMagnitude } from '../../numerics/vector.ts';

/** Feedback taps that give a shift register of 2, 3, … 24 bits its longest period. */
const TAPS = [
  [2, 1],
  [3, 2],
  [4, 3],
  [5, 3],
  [6, 5],
  [7, 6],
  [8, 6, 5, 4],
  [9, 5],
  [10, 7],
  [11, 9],
  [12, 6, 4, 1],
  [13, 4, 3, 1],
  [14, 5, 3, 1],
  [15, 14],
  [16, 15, 13, 4],
  [17, 14],
  [18, 11],
  [19, 6, 2, 1],
  [20, 17],
  [21, 19],
  [22, 21],
  [23, 18],
  [24, 23, 22, 17],
];
export const LONGEST_REGISTER = TAPS.length + 1;

export function sampled(samples: number, valueAt: (k: number) => number): Float64Array {
  const signal = new Float64Array(samples);
  for (let k = 0; k < samples; k++) signal[k] = valueAt(k);
  return signal;
}

/** A maximum-length sequence of ±1 with the period 2^bits − 1, from a register of ones advanced `skip` steps. */
export function prbsSignal(samples: number, bits: number, hold = 1, skip = 0): Float64Array {
  const taps = TAPS[bits - 2];
  const full = 2 ** bits - 1;
  let register = full;
  const next = (): number => {
    const level = 2 * (register >>> (bits - 1)) - 1;
    let feedback = 0;
    for (const tap of taps) feedback ^= register >>> (tap - 1);
    register = ((register << 1) | (feedback & 1)) & full;
    return level;
  };
  for (let k = 0; k < skip % full; k++) next();
  return heldSignal(samples, hold, next);
}

/** Takes a new level every `hold` samples. */
export function heldSignal(samples: number, hold: number, levelAt: (step: number) => number): Float64Array {
  const signal = new Float64Array(samples);
  for (let step = 0; step * hold < samples; step++) signal.fill(levelAt(step), step * hold, (step + 1) * hold);
  return signal;
}

/** Equal cosines on the given bins of one period, with random phases or, without `random`, Schroeder's (1970). Peak 1. */
export function multisineSignal(
  samples: number,
  period: number,
  bins: readonly number[],
  random?: Random,
): Float64Array {
  const spectrum = complexZeros(Math.floor(period / 2) + 1);
  bins.forEach((bin, k) => {
    const phase = random ? random.uniform(0, 2 * Math.PI) : (-Math.PI * k * (k + 1)) / bins.length;
    spectrum.re[bin] = Math.cos(phase);
    spectrum.im[bin] = Math.sin(phase);
  });
  const cycle = inverseRealFft(spectrum, period);
  const peak = largestMagnitude(cycle);
  return sampled(samples, (k) => cycle[k % period] / peak);
}

export function chirpSignal(samples: number, from: number, to: number, sweep: 'linear' | 'logarithmic'): Float64Array {
  const rate = Math.log(to / from) / samples;
  const cycles = (k: number): number =>
    sweep === 'linear' || from === to
      ? from * k + ((to - from) * k * k) / (2 * samples)
      : (from * Math.expm1(rate * k)) / rate;
  return sampled(samples, (k) => Math.sin(2 * Math.PI * cycles(k)));
}
