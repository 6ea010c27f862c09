/** What a suspect record gives reason to doubt: conditions that the healthy data never showed, and alarms that say little. */
import { formatNumber, quotedList } from '../../../engine/index.ts';
import { entry, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { mean, range } from '../../../numerics/vector.ts';
import type { TimeSeries } from '../../kinds/index.ts';
import { LULL, type FaultEvent } from './events.ts';
import type { FaultMonitor } from './monitor.ts';
import { percent } from './screen.ts';

/** One experiment of the suspect record, as the monitor saw it. */
export interface Judged {
  readonly z: Mat;
  /** The largest score over its limit. */
  readonly any: Float64Array;
  readonly events: readonly FaultEvent[];
  readonly timeOf: (sample: number) => number;
}

/** The share of samples in alarm that chance may give: so many times the rate asked for, and this much more. */
const [CHANCE_FACTOR, CHANCE_SHARE] = [3, 0.01];
/** As many alarms as one chance excursion of a sum may give. */
const CHANCE_RUN = 20;
/** An input is outside its healthy range once it passes it by this share of the range. */
const RANGE_ROOM = 0.1;
/** With fewer single errors past their limit than this share, a finding rests on sums alone. */
const SLIGHT_SHARE = 0.1;
/** A single error of this many times its limit marks a sudden start, which no wandering load has. */
const SUDDEN = 1.5;

function inputsOutsideAt({ channels, inputs }: FaultMonitor, z: Mat, k: number): number[] {
  return range(inputs).filter((j) => {
    const { offset, scale, low, high } = channels[j];
    const value = offset + scale * entry(z, k, j);
    return Math.max(low - value, value - high) > RANGE_ROOM * (high - low);
  });
}

/** The samples outside every finding, and those of them that alarm. */
function unclaimed({ any, events }: Judged): { samples: number; alarms: number[] } {
  const isFree = (k: number): boolean =>
    Number.isFinite(any[k]) && events.every(({ first, last }) => k < first || k > (last ?? Infinity) + LULL);
  const free = range(any.length).filter(isFree);
  return { samples: free.length, alarms: free.filter((k) => any[k] > 1) };
}

/** A fault under feedback drives the inputs out of their range too, but only after it has begun. */
function warnOfNewRange(
  trained: FaultMonitor,
  { z, events }: Judged,
  stray: readonly number[],
  monitor: Monitor,
): void {
  const strayOutside = stray.map((k) => inputsOutsideAt(trained, z, k)).filter(({ length }) => length > 0);
  const outside = new Set([
    ...events.flatMap(({ first, loose }) => (loose ? [] : inputsOutsideAt(trained, z, first))),
    ...(2 * strayOutside.length > stray.length ? strayOutside.flat() : []),
  ]);
  if (outside.size > 0)
    monitor.warn(
      `Alarms begin while the suspect record has ${quotedList([...outside].map((j) => trained.channels[j].name))} outside the healthy range, where the model was never tried. If that is a new operating point and no fault, add healthy data from there.`,
    );
}

/** Marks an event that rests on sums alone. In a sensor that wanders in health, that is as likely more of the same. */
export function withSlightness(
  { channels }: FaultMonitor,
  { single, any }: { readonly single: Float64Array; readonly any: Float64Array },
  event: FaultEvent,
): FaultEvent {
  const { first, last, loose, suspects } = event;
  if (loose || single.subarray(first, first + LULL).some((ratio) => ratio > SUDDEN)) return event;
  const alarming = range(first, (last ?? any.length - 1) + 1).filter((k) => any[k] > 1);
  if (!(mean(alarming.map((k) => Number(single[k] > 1))) < SLIGHT_SHARE)) return event;
  const wanders = suspects.some(({ channel }) => channels[channel].drift > 0);
  return { ...event, isSlight: true, isTentative: event.isTentative || wanders };
}

function warnOfSlight({ events, timeOf }: Judged, monitor: Monitor): void {
  const slight = events.find(({ isSlight }) => isSlight);
  if (slight)
    monitor.warn(
      `The finding from ${formatNumber(timeOf(slight.first), 6)} is slight: it shows only in sums over many samples. A load that wanders further than it did in the healthy data looks the same. If the plant was well then, add that stretch to the healthy data.`,
    );
}

export function warnOfDoubts(trained: FaultMonitor, judged: Judged, monitor: Monitor): void {
  const { asked } = trained.falseAlarms;
  const { samples, alarms } = unclaimed(judged);
  const isScattered = alarms.length > Math.max(CHANCE_RUN, (CHANCE_FACTOR * asked + CHANCE_SHARE) * samples);
  const rate = `${percent(alarms.length / samples)} of the suspect rows`;
  if (isScattered)
    monitor.warn(
      judged.events.length === 0
        ? `No alarm lasted, but ${rate} alarm, against the ${percent(asked)} asked for. A slight fault, a wandering load or a new operating point may be the cause: look at the alarms before you call the plant healthy.`
        : `Outside the findings, ${rate} alarm, against the ${percent(asked)} asked for. The fault may last longer than they say, or the healthy data do not cover this record.`,
    );
  warnOfNewRange(trained, judged, isScattered ? alarms : [], monitor);
  warnOfSlight(judged, monitor);
}

/** A channel that never moved in health has no part in the model, so no test sees it move. */
export function warnOfWokenChannels({ still }: FaultMonitor, suspect: TimeSeries, monitor: Monitor): void {
  for (const { name, value } of still) {
    const j = suspect.channels.findIndex((channel) => channel.name === name);
    const differs = (other: number): boolean => Number.isFinite(other) && other !== value;
    const other = suspect.experiments.map(({ raw }) => raw[j]?.find(differs)).find((found) => found !== undefined);
    if (other !== undefined)
      monitor.warn(
        `"${name}" stays at ${formatNumber(value, 6)} in the healthy data, but reads ${formatNumber(other, 6)} in the suspect record. No alarm watches it, and the model does not know its effect: look at that channel yourself.`,
      );
  }
}
