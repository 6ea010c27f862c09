/** Steady sinusoids in ambient vibration, such as a machine's hum. A mode's peak has shoulders; a tone's has none. */
import { realFft } from '../../../numerics/fft.ts';
import { median } from '../../../numerics/statistics.ts';
import { axpy, mean } from '../../../numerics/vector.ts';
import { powerOf } from './lines.ts';

/** In lines from the peak. */
const [LOBE, SHOULDER, FLOOR] = [3, 10, 40];
const LEAST_HEIGHT = 22;
const MOST_TONES = 60;

/** The amplitudes of the cosine and the sine at so many cycles for each sample, in a signal under a Hann window. */
function amplitudesAt(windowed: Float64Array, frequency: number): [number, number] {
  const [turnCos, turnSin] = [Math.cos(2 * Math.PI * frequency), Math.sin(2 * Math.PI * frequency)];
  let [cos, sin, a, b] = [1, 0, 0, 0];
  for (const value of windowed) {
    a += value * cos;
    b += value * sin;
    const next = cos * turnCos - sin * turnSin;
    sin = sin * turnCos + cos * turnSin;
    cos = next;
  }
  return [(4 * a) / windowed.length, (4 * b) / windowed.length];
}

function levelsAround(power: Float64Array, k: number): { shoulder: number; floor: () => number } {
  const sides = (from: number, to: number): Float64Array[] => [
    power.subarray(Math.max(1, k - to), k - from + 1),
    power.subarray(k + from, k + to + 1),
  ];
  return {
    shoulder: mean(sides(LOBE, SHOULDER).map(mean)),
    floor: () => mean(sides(SHOULDER, FLOOR).map(median)) / Math.LN2,
  };
}

function standsBare(power: Float64Array, k: number): boolean {
  const { shoulder, floor } = levelsAround(power, k);
  if (power[k] < 0.5 * LEAST_HEIGHT * shoulder) return false;
  return power[k] > (LEAST_HEIGHT * (shoulder + 3 * floor())) / 4 && shoulder < 2.5 * floor() + 1e-4 * power[k];
}

/** In lines, between which Grandke's ratio (1983) interpolates exactly for a Hann window. */
function tonesIn(power: Float64Array, everyChannel: readonly Float64Array[]): { line: number; height: number }[] {
  const tones: { line: number; height: number }[] = [];
  for (let k = SHOULDER + 2; k < power.length - SHOULDER; k++) {
    if (power[k] <= power[k - 1] || power[k] < power[k + 1] || power[k] < 4 * power[k + LOBE]) continue;
    if (!standsBare(power, k)) continue;
    // Noise hides a narrow mode's shoulders in a channel that hardly sees it, so the clearest channel decides.
    const heightIn = (channel: Float64Array): number => channel[k] / levelsAround(channel, k).floor();
    if (everyChannel.some((other) => heightIn(other) > heightIn(power) && !standsBare(other, k))) continue;
    const side = power[k + 1] > power[k - 1] ? 1 : -1;
    const ratio = Math.sqrt(power[k + side] / power[k]);
    tones.push({ line: k + (side * (2 * ratio - 1)) / (ratio + 1), height: heightIn(power) });
  }
  return tones;
}

/** The channels without their tones, and the tones' frequencies in cycles for each sample. */
export function withoutTones(channels: readonly Float64Array[]): { channels: Float64Array[]; tones: number[] } {
  const count = channels[0].length;
  const hann = channels[0].map((_, k) => Math.sin((Math.PI * k) / count) ** 2);
  const windowed = channels.map((values) => values.map((value, k) => value * hann[k]));
  const powers = windowed.map((values) => powerOf([realFft(values)]));
  const found = powers.flatMap((power) => tonesIn(power, powers)).sort((a, b) => b.height - a.height);
  const tones = found
    .filter(({ line }, k) => !found.slice(0, k).some((taller) => Math.abs(taller.line - line) < 2))
    .slice(0, MOST_TONES)
    .map(({ line }) => line / count);
  const cleaned = channels.map((values) => values.slice());
  for (const tone of tones) {
    const waves = [Math.cos, Math.sin].map((wave) => hann.map((_, k) => wave(2 * Math.PI * tone * k)));
    windowed.forEach((values, c) => amplitudesAt(values, tone).forEach((size, j) => axpy(-size, waves[j], cleaned[c])));
  }
  return { channels: cleaned, tones };
}
