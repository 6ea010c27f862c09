/** New samples between the old ones. */
import type { Monitor } from '../../numerics/monitor.ts';
import { extendByReflection } from './butterworth.ts';
import { sampled } from './waveforms.ts';

export type Interpolation = 'linear' | 'hold';

const LOBES = 24;
const STEPS_PER_LOBE = 512;
/** The filter is flat up to 80 % of the lower Nyquist frequency, and from 100 % on it is down by over 70 dB. */
const CUTOFF = 0.9;
const KAISER_SHAPE = 7.4;

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; k < 40; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

function windowedSinc(): Float64Array {
  return sampled(LOBES * STEPS_PER_LOBE + 2, (k) => {
    const x = k / STEPS_PER_LOBE;
    if (x >= LOBES) return 0;
    return (
      (k === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x)) * besselI0(KAISER_SHAPE * Math.sqrt(1 - (x / LOBES) ** 2))
    );
  });
}

export const resampledLength = (samples: number, step: number): number => Math.floor((samples - 1) / step + 1e-9) + 1;

/** The signal at every `step` samples (any ratio), through a Kaiser-windowed sinc filter that adds no delay. */
export function resampleSignal(signal: Float64Array, step: number, monitor?: Monitor): Float64Array {
  const kernel = windowedSinc();
  const lobe = Math.max(1, step) / CUTOFF;
  const [reach, pitch] = [LOBES * lobe, STEPS_PER_LOBE / lobe];
  const margin = Math.ceil(reach) + 1;
  const padded = extendByReflection(signal, margin);
  const count = resampledLength(signal.length, step);
  return sampled(count, (k) => {
    if (k % 1024 === 0) monitor?.progress(k / count);
    const centre = margin + k * step;
    let sum = 0;
    let total = 0;
    for (let i = Math.ceil(centre - reach); i <= centre + reach; i++) {
      const place = Math.abs(i - centre) * pitch;
      const below = Math.floor(place);
      const weight = kernel[below] + (place - below) * (kernel[below + 1] - kernel[below]);
      sum += weight * padded[i];
      total += weight;
    }
    return sum / total;
  });
}

/** Samples `from` up to but not including `to`. */
export interface Run {
  readonly from: number;
  readonly to: number;
}

export function runsWhere(samples: number, holds: (k: number) => boolean): Run[] {
  const runs: Run[] = [];
  for (let k = 0; k < samples; k++) {
    const from = k;
    while (k < samples && holds(k)) k++;
    if (k > from) runs.push({ from, to: k });
  }
  return runs;
}

/** Fills each run of up to `longest` missing samples from its neighbours. Returns the signal itself if none is missing. */
export function fillMissing(
  signal: Float64Array,
  method: Interpolation,
  longest = Infinity,
  times?: Float64Array,
): Float64Array {
  if (!signal.includes(NaN)) return signal;
  const filled = new Float64Array(signal);
  const timeOf = (k: number): number => times?.[k] ?? k;
  for (const { from, to } of runsWhere(signal.length, (k) => Number.isNaN(signal[k]))) {
    if (to - from > longest || to - from === signal.length) continue;
    const [before, after] = [from > 0 ? from - 1 : to, to < signal.length ? to : from - 1];
    const span = timeOf(after) - timeOf(before);
    const slope = method === 'hold' || span === 0 ? 0 : (signal[after] - signal[before]) / span;
    for (let k = from; k < to; k++) filled[k] = signal[before] + slope * (timeOf(k) - timeOf(before));
  }
  return filled;
}
