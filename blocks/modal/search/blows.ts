/** Tells blows and their free decays from steady vibration, by how the energy runs in time. */
import { median, quantile } from '../../../numerics/statistics.ts';
import { dot, mean, range, sum } from '../../../numerics/vector.ts';
import { typicalOf, type Span } from './lines.ts';

const [BLOCKS, SHORTEST_BLOCK, SHORTEST_DECAY] = [256, 4, 256];
/** A blow lifts the energy so many times above that of the blocks before it. */
const [JUMP, LOOK_BACK] = [6, 12];
/** Blows must bring this share of the record's energy. Less is a knock during ambient vibration. */
const LEAST_SHARE = 0.25;

/** At each sample, with every channel about its median and at the same total. */
function energyOf(channels: readonly Float64Array[]): Float64Array {
  const energy = new Float64Array(channels[0].length);
  for (const values of channels) {
    const level = typicalOf(values);
    const centred = values.map((value) => value - level);
    const total = dot(centred, centred) || 1;
    for (let k = 0; k < energy.length; k++) energy[k] += centred[k] ** 2 / total;
  }
  return energy;
}

function blockMeans(energy: Float64Array, size: number): number[] {
  return range(Math.floor(energy.length / size)).map((b) => mean(energy.subarray(b * size, (b + 1) * size)));
}

function diesAway(blocks: readonly number[]): boolean {
  if (blocks.length < 8) return false;
  if (Math.max(...blocks.slice(0, 3)) > 8 * mean(blocks.slice(Math.floor(blocks.length / 3)))) return true;
  const parts = blockMeans(Float64Array.from(blocks), Math.floor(blocks.length / 6));
  const last = parts[parts.length - 1];
  return parts[0] > 2.5 * last && parts.every((part, k) => k === 0 || part < parts[k - 1] + 0.1 * last);
}

/** From the first loud sample to twice the time at which the response has sunk into the noise. */
function ringingPart(energy: Float64Array, [from, to]: Span, size: number): Span {
  const head = energy.subarray(from, Math.min(to, from + 3 * size));
  const loudest = head.reduce((most, value) => Math.max(most, value), 0);
  const start = from + head.findIndex((value) => value >= 0.4 * loudest);
  const blocks = blockMeans(energy.subarray(start, to), size);
  const floor = blocks.length > 0 ? median(blocks.slice(Math.floor(0.75 * blocks.length))) : 0;
  const heard = blocks.findLastIndex((level) => level > 2 * floor) + 1;
  return [start, Math.min(to, start + Math.max(SHORTEST_DECAY, 3 * heard * size))];
}

/** The samples of each free decay, or none if the vibration is steady. `insist` takes the loudest moment as a blow. */
export function decaysIn(channels: readonly Float64Array[], insist = false): Span[] {
  const energy = energyOf(channels);
  const size = Math.max(SHORTEST_BLOCK, Math.floor(energy.length / BLOCKS));
  const blocks = blockMeans(energy, size);
  const peak = Math.max(...blocks);
  const onsets: number[] = [];
  blocks.forEach((level, b) => {
    const before = Math.max(0, ...blocks.slice(Math.max(0, b - LOOK_BACK), Math.max(b === 1 ? 1 : 0, b - 1)));
    const isJump = level > 0.1 * peak && level > JUMP * before;
    if (isJump && b - (onsets.at(-1) ?? -Infinity) > 2) onsets.push(b);
  });
  const stretches = onsets
    .map((from, k): Span => [from, k + 1 < onsets.length ? onsets[k + 1] - 1 : blocks.length])
    .filter((stretch) => diesAway(blocks.slice(...stretch)));
  const quiet = quantile(blocks, 0.25);
  const brought = sum(stretches.flatMap((stretch) => blocks.slice(...stretch).map((level) => level - quiet)));
  const holdsPeak = stretches.some((stretch) => blocks.slice(...stretch).includes(peak));
  const isStruck = holdsPeak && brought > LEAST_SHARE * sum(blocks);
  const chosen: Span[] = isStruck ? stretches : insist ? [[Math.max(0, blocks.indexOf(peak)), blocks.length]] : [];
  return chosen.map(([from, to]) => ringingPart(energy, [from * size, to * size], size));
}

/** The samples of each pulse, if the signal is a hammer's: nearly all its energy in a few short pulses. */
export function pulsesIn(force: Float64Array): Span[] {
  const energy = energyOf([force]);
  const peak = energy.reduce((most, value) => Math.max(most, value), 0);
  const gap = Math.ceil(force.length / 100);
  const pulses: [number, number][] = [];
  energy.forEach((value, k) => {
    if (value <= 0.01 * peak) return;
    const last = pulses.at(-1);
    if (last && k - last[1] < gap) last[1] = k + 1;
    else pulses.push([k, k + 1]);
  });
  const isBrief = sum(pulses.map(([from, to]) => to - from)) < 0.03 * force.length;
  if (!isBrief || sum(pulses.map((pulse) => sum(energy.subarray(...pulse)))) < 0.5) return [];
  // The flanks lie below the threshold.
  return pulses.map(([from, to]) => {
    const flank = 1 + Math.ceil((to - from) / 4);
    return [Math.max(0, from - flank), Math.min(force.length, to + flank)];
  });
}

/** Whether pulses push one way, as a force does and a quickly dying vibration does not. */
export function pushesOneWay(force: Float64Array, pulses: readonly Span[]): boolean {
  const level = typicalOf(force);
  const samples = pulses.flatMap((pulse) => [...force.subarray(...pulse)].map((value) => value - level));
  return Math.abs(sum(samples)) > 0.6 * sum(samples.map(Math.abs));
}

/** The decay after each pulse, up to the next. */
export function decaysAfter(pulses: readonly Span[], channels: readonly Float64Array[]): Span[] {
  const energy = energyOf(channels);
  const size = Math.max(SHORTEST_BLOCK, Math.floor(energy.length / BLOCKS));
  return pulses.map(([, from], k) => {
    const to = pulses.at(k + 1)?.[0] ?? energy.length;
    return [from, to > from ? ringingPart(energy, [from, to], size)[1] : from];
  });
}
