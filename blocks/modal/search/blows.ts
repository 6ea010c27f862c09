/** Tells blows and their free decays from steady vibration, by how the energy runs in time. */
import { blockMeans } from '../../../numerics/arrays.ts';
import { median, quantile } from '../../../numerics/statistics.ts';
import { dot, mean, range, sum } from '../../../numerics/vector.ts';
import { typicalOf, type Span } from './lines.ts';

const [BLOCKS, SHORTEST_BLOCK, SHORTEST_DECAY, DRIFT_STRETCHES] = [256, 4, 256, 16];
/** A blow lifts the energy so many times above that of the blocks before it. */
const [JUMP, LOOK_BACK] = [6, 12];
/** Blows must bring this share of the record's energy. Less is a knock during ambient vibration. */
const LEAST_SHARE = 0.25;

/** The signal about its drift, which runs through the medians of its stretches. */
function aboutDrift(values: Float64Array): Float64Array {
  const count = Math.max(1, Math.min(DRIFT_STRETCHES, Math.floor(values.length / SHORTEST_DECAY)));
  const size = values.length / count;
  const levels = range(count).map((k) => typicalOf(values.subarray(k * size, (k + 1) * size)));
  return values.map((value, k) => {
    const at = Math.max(0, Math.min(count - 1, k / size - 0.5));
    const [before, after] = [levels[Math.floor(at)], levels[Math.ceil(at)]];
    return value - before - (at % 1) * (after - before);
  });
}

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

function decaysOf(energy: Float64Array, insist: boolean): Span[] {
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

/** The samples of each free decay, or none if the vibration is steady. `insist` takes the loudest moment as a blow. */
export function decaysIn(channels: readonly Float64Array[], insist = false): Span[] {
  // Drift can hide a blow. But a structure that is let go from a load steps too, so the drift is first left in.
  const plain = decaysOf(energyOf(channels), false);
  return plain.length > 0 ? plain : decaysOf(energyOf(channels.map(aboutDrift)), insist);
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

/** The one channel whose pulses push one way and set the others going, if there is one. */
export function hammerAmong(channels: readonly Float64Array[]): number | undefined {
  const hammers = range(channels.length).filter((c) => {
    const pulses = pulsesIn(channels[c]);
    if (!pushesOneWay(channels[c], pulses)) return false;
    const energy = energyOf(channels.toSpliced(c, 1));
    const reach = Math.ceil(energy.length / BLOCKS);
    const after = pulses.map(([, to]) => sum(energy.subarray(to, to + reach)) / reach);
    return mean(after) > 2 * quantile(blockMeans(energy, reach), 0.25) && mean(after) > 1.5 * mean(energy);
  });
  return hammers.length === 1 ? hammers[0] : undefined;
}

/** The share of the energy above the quiet level that comes before the first decay, or swells up in or between them. */
export function shareOutside(channels: readonly Float64Array[]): number {
  const decays = decaysIn(channels);
  const energy = energyOf(channels.map(aboutDrift));
  const size = Math.max(SHORTEST_BLOCK, Math.floor(energy.length / BLOCKS));
  const blocks = blockMeans(energy, size);
  const quiet = quantile(blocks, 0.1);
  const isOutside = (b: number): boolean =>
    !decays.some(([from, to]) => b >= from / size - 3 && b < to / size) ||
    (!decays.some(([from]) => Math.abs(b - from / size) < 4) &&
      blocks[b] > 2 * Math.max(...blocks.slice(Math.max(0, b - LOOK_BACK), Math.max(1, b - 3))));
  const excess = blocks.map((level) => Math.max(0, level - 3 * quiet));
  return sum(excess.filter((_, b) => isOutside(b))) / (sum(excess) || 1);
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
