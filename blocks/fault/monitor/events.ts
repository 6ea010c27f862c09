/** From a monitor's scores to events: when an alarm lasts, what explains it, and whether that stays so. */
import { entry, subtract, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { alarmEpisodes, type AlarmEpisode } from '../verdict.ts';
import { energyOf } from './dynamics.ts';
import { chanceEnergy, DECISIVE, evidenceOf, isolate, type Isolation } from './isolate.ts';
import { accumulates, repeatCounts, type FaultMonitor } from './monitor.ts';
import { isGainChange, scanSignatures, type Signature } from './signatures.ts';

export interface FaultEvent extends Omit<Isolation, 'to'> {
  readonly first: number;
  /** Null if it lasts to the end. */
  readonly last: number | null;
  /** Where the alarm ended, if the fault did not: a channel with room to drift takes up a bias. */
  readonly fadedAt?: number;
  /** A change in the process would explain it as well as its suspects do. */
  readonly isTentative?: boolean;
  /** It shows only in sums of errors. */
  readonly isSlight?: boolean;
}

/** About as long as an alarm lingers after its fault. Alarms within twice this of each other are one episode. */
export const LULL = 30;
/** An alarm of this length counts, however slight. */
const LONG_ALARM = 100;
const MOST_EVENTS_IN_EPISODE = 6;
/** What is left of a fault's energy when its size is a third off. Less than this is no new event. */
const SAME_FAULT = 0.1;

/** The stretches of alarm that chance does not explain: a sum reaches its ceiling, a reading freezes, or it goes on. */
export function lastingEpisodes(
  { tests }: FaultMonitor,
  ratios: readonly Float64Array[],
  alarms: Float64Array,
  persistence: number,
): AlarmEpisode[] {
  const joined: AlarmEpisode[] = [];
  // Samples that could not be judged do not end a fault.
  const held = alarms.slice();
  for (let k = 1; k < held.length; k++) if (Number.isNaN(held[k])) held[k] = held[k - 1];
  for (const episode of alarmEpisodes(held, persistence)) {
    const before = joined.at(-1);
    if (before && episode.first - before.last <= 2 * LULL)
      joined[joined.length - 1] = { ...episode, first: before.first };
    else joined.push(episode);
  }
  const sure = [...tests.map((test) => (accumulates(test) ? test.ceiling / test.limit : Infinity)), 1];
  return joined.filter(
    ({ first, last }) =>
      last - first >= LONG_ALARM ||
      ratios.some((values, t) => values.subarray(first, last + 1).some((r) => r > sure[t])),
  );
}

/** The one sensor that froze by the time of the alarm and stays so. A later freeze may be an effect, such as a limit. */
function frozenAt(
  { channels, span }: FaultMonitor,
  z: Mat,
  counts: readonly Float64Array[],
  { first, last }: AlarmEpisode,
): FaultEvent[] {
  return channels.flatMap(({ mostRepeats }, frozen) => {
    const k = range(first, Math.min(last, first + mostRepeats + span) + 1).find((i) => counts[frozen][i] > mostRepeats);
    if (mostRepeats === 0 || k === undefined || k - counts[frozen][k] > first + 1) return [];
    const thaw = counts[frozen].indexOf(0, k);
    const loose = { channel: frozen, form: 'stuck' as const, size: entry(z, k, frozen) };
    return [{ loose, suspects: [], ranking: [], first: k - counts[frozen][k], last: thaw < 0 ? null : thaw - 1 }];
  });
}

/** The first sample from which the faults found no longer explain the errors. */
function nextDeparture(
  trained: FaultMonitor,
  z: Mat,
  from: number,
  to: number,
  known: readonly Signature[],
): number | undefined {
  // What the model's own error left unexplained while the fault was weighed goes on.
  const { errors: before } = evidenceOf(
    trained,
    z,
    Math.max(known[known.length - 1].onset, from - LONG_ALARM),
    from,
    known,
  );
  const usual = (LULL * Math.max(0, energyOf(before) - before.data.length)) / Math.max(1, before.rows);
  const departs = (k: number): boolean => {
    const [raw, left] = [[], known].map((faults) => evidenceOf(trained, z, k, Math.min(to, k + LULL), faults).errors);
    const allowed = 2 * trained.colour * chanceEnergy(left, trained) + SAME_FAULT * energyOf(subtract(raw, left));
    return energyOf(left) - left.data.length > allowed + 2 * usual;
  };
  for (let k = from; k + LULL < to; k += LULL) if (departs(k) && departs(k + LULL)) return k;
  return undefined;
}

/** Whether the signatures in a channel cancel after the last of them, so that its fault is over. */
function cancels(trained: FaultMonitor, z: Mat, own: readonly Signature[], to: number): boolean {
  const from = own[own.length - 1].onset + trained.span;
  const [raw, before, after] = [[], own.slice(0, -1), own].map(
    (faults) => evidenceOf(trained, z, from, to, faults).errors,
  );
  return energyOf(subtract(after, raw)) < SAME_FAULT * energyOf(subtract(before, raw));
}

/** A step back of less than this share of a bias leaves it standing. */
const END_SHARE = 0.5;

/** A lone bias whose alarm has ended lasts, unless the step back shows. */
function withTrueEnd(trained: FaultMonitor, z: Mat, event: FaultEvent): FaultEvent {
  const [fault, { last }] = [event.suspects.at(0), event];
  if (
    last === null ||
    event.suspects.length > 1 ||
    fault?.shape !== 'bias' ||
    trained.channels.every(({ drift }) => drift === 0)
  )
    return event;
  const evidence = evidenceOf(trained, z, fault.onset, Math.min(z.rows, last + LULL), [fault]);
  if (evidence.ends.length === 0) return event;
  const [back] = scanSignatures(trained, evidence, fault.channel, z.rows);
  const hasEnded = -back.level / fault.level > END_SHARE && back.explained > DECISIVE * trained.colour;
  if (!hasEnded) return { ...event, last: null, fadedAt: last };
  return back.onset > event.first ? { ...event, last: Math.min(last, back.onset) } : event;
}

/** A later step back ends a bias whose alarm had faded, and is no fault of its own. */
function withStepsBack(events: readonly FaultEvent[]): FaultEvent[] {
  const kept: FaultEvent[] = [];
  for (const event of events) {
    const isUndone = ({ fadedAt, last, suspects: [fault] }: FaultEvent): boolean =>
      fadedAt !== undefined &&
      last === null &&
      event.suspects.some(
        ({ channel, shape, level }) =>
          channel === fault.channel && shape === 'bias' && (level + fault.level) ** 2 < SAME_FAULT * fault.level ** 2,
      );
    const undone = kept.findIndex(isUndone);
    if (undone < 0) kept.push(event);
    else kept[undone] = { ...kept[undone], last: event.first };
  }
  return kept;
}

/** A signature that fits in more parts than this says little of any. */
const MOST_FAINT_SUSPECTS = 2;

/**
 * A swing of a load or of changed dynamics can pass for a part's fault. It gives itself away by being faint while it
 * heals by itself, fits many parts or comes where the model does not hold, or by soon turning into what no part explains.
 */
function withTentative(events: readonly FaultEvent[]): FaultEvent[] {
  const changes = events.filter(({ suspects, loose }) => !loose && suspects.length === 0);
  return events.map((event) => {
    const { first, last, suspects, isFaint } = event;
    const isOvertaken = changes.some((change) => change.first > first && change.first - first < LONG_ALARM);
    const isWeak = isFaint && (changes.length > 0 || last !== null || suspects.length > MOST_FAINT_SUSPECTS);
    return { ...event, isTentative: isOvertaken || isWeak };
  });
}

/** Explains the start of an episode, takes that fault out, and goes on to whatever is then left. */
function eventsIn(
  trained: FaultMonitor,
  z: Mat,
  episode: AlarmEpisode,
  quietFrom: number,
  candidates: readonly number[],
  hasChanged: boolean,
): FaultEvent[] {
  const last = episode.open ? null : episode.last;
  const to = episode.open ? z.rows : Math.max(episode.last - LULL, Math.ceil((episode.first + episode.last) / 2));
  const [events, known]: [FaultEvent[], Signature[]] = [[], []];
  let [from, alarm]: [number, number | undefined] = [quietFrom, episode.first];
  while (alarm !== undefined && known.length < MOST_EVENTS_IN_EPISODE) {
    const {
      to: weighedTo,
      ranking,
      loose,
      isFaint,
      ...found
    } = isolate(trained, z, { from, alarm, to }, candidates, known);
    // A gain that comes back by itself is more likely a curve in the plant, met on a large move.
    // So is any brief alarm once the process has changed, since the model then no longer holds.
    const isPassing = !episode.open && to - alarm < LONG_ALARM && (hasChanged || found.suspects.some(isGainChange));
    const suspects = isPassing ? [] : found.suspects;
    const best = suspects.at(0);
    const isGoingOn = ({ suspects: [earlier], last: end }: FaultEvent): boolean =>
      end === last && suspects.some(({ channel }) => channel === earlier.channel);
    const same = events.findIndex(isGoingOn);
    if (same < 0)
      events.push({ suspects, ranking, loose, isFaint, first: best ? Math.max(best.onset, from) : alarm, last });
    if (!best || trained.inputs === 0) break;
    const channel = same < 0 ? best.channel : events[same].suspects[0].channel;
    const change = suspects.find((suspect) => suspect.channel === channel) ?? best;
    known.push(change);
    const own = known.filter((fault) => fault.channel === channel);
    if (same >= 0 && cancels(trained, z, own, weighedTo)) events[same] = { ...events[same], last: change.onset };
    from = Math.max(from, change.onset + trained.span);
    const departure = nextDeparture(trained, z, weighedTo, to, known);
    alarm = departure === undefined ? undefined : departure + LULL;
  }
  return known.length <= 1 && events.length === 1 ? [withTrueEnd(trained, z, events[0])] : events;
}

/** Later episodes are listed, but not explained. */
const MOST_EXPLAINED = 30;

export function eventsOf(
  trained: FaultMonitor,
  z: Mat,
  episodes: readonly AlarmEpisode[],
  candidates: readonly number[],
  progress: (share: number) => void,
): FaultEvent[] {
  const counts = episodes.length > 0 ? trained.channels.map((_, j) => repeatCounts(z, j)) : [];
  let hasChanged = false;
  const events = episodes.flatMap((episode, i): FaultEvent[] => {
    progress(i / episodes.length);
    const frozen = frozenAt(trained, z, counts, episode);
    if (frozen.length > 0) return frozen;
    if (i >= MOST_EXPLAINED)
      return [{ suspects: [], ranking: [], first: episode.first, last: episode.open ? null : episode.last }];
    const found = eventsIn(trained, z, episode, i > 0 ? episodes[i - 1].last : 0, candidates, hasChanged);
    hasChanged ||=
      episode.last - episode.first >= LONG_ALARM &&
      found.every(({ suspects, loose }) => !loose && suspects.length === 0);
    return found;
  });
  return withTentative(withStepsBack(events));
}
