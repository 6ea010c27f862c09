/** From the chosen columns to experiments: row by row where the rows allow it, and otherwise on an even grid. */
import { BlockError, quotedList } from '../../engine/index.ts';
import { allocateSamples, type Experiment, requireRoom } from '../kinds/index.ts';
import {
  type Cadence,
  cadenceOf,
  chooseGrid,
  commandCadence,
  freshRows,
  type Grid,
  isCommand,
  onGrid,
  type Track,
  withoutBunches,
} from '../signal/index.ts';
import { gridNotices, seconds } from './grid-notices.ts';
import { knownSamples, knownShare, type OwnClocks, type Samples, samplesAt, skipsRows } from './own-clocks.ts';
import { type ChosenChannel, mendReadings } from './sensor-faults.ts';
import type { RepairSettings, TimingSettings } from './settings.ts';
import { type ReadingNotice, refusal } from './table.ts';
import type { Stretch, Timing } from './timing.ts';

export interface Arrangement {
  readonly timing: Timing;
  /** The samples no longer follow the file's rows. */
  readonly isGridded: boolean;
  /** Made on demand, since a preview needs none. */
  readonly experiments: () => Experiment[];
  readonly notices: readonly ReadingNotice[];
}

type Settings = TimingSettings & RepairSettings;

/** A grid with this many more points than the channels have samples comes from stamps that were misread. */
const MOST_POINTS_PER_SAMPLE = 1000;

function trackOf(channel: ChosenChannel, { times, values }: Samples, shared?: Cadence): Track {
  const cadence = shared ?? (isCommand(channel) ? commandCadence(times, values) : cadenceOf(times, [values]));
  return { name: channel.name, role: channel.role, times, values, ...cadence };
}

/** Mends the readings after the cadence is known, since a frozen stretch is no silence. */
function mendedTrack(channel: ChosenChannel, track: Track, settings: Settings, notices: ReadingNotice[]): Track {
  const mended = mendReadings(channel, track.values, settings, (k) => `the time ${seconds(track.times[k])}`);
  notices.push(...mended.notices);
  return { ...track, values: mended.values };
}

function gridFaults(tracks: readonly Track[], { step, count }: Grid): ReadingNotice[] {
  const names = quotedList(tracks.slice(0, 6));
  if (count < 2) return [refusal(`${names} were not logged at the same time. Choose channels that were.`)];
  const samples = tracks.reduce((sum, { times }) => sum + times.length, 0);
  if (count < Math.max(1e6, MOST_POINTS_PER_SAMPLE * samples)) return [];
  const fault = `An even step of ${seconds(step)} would make ${count} rows of ${samples} samples`;
  return [refusal(`${fault}. Check the time stamps, or set sampleTime.`)];
}

function experimentOn(tracks: readonly Track[], grid: Grid): Experiment {
  const [fault] = gridFaults(tracks, grid);
  if (fault) throw new BlockError(fault.message);
  requireRoom(grid.count, tracks.length);
  return { start: grid.start, raw: tracks.map((track) => onGrid(track, grid, allocateSamples(grid.count))) };
}

function griddedTiming(grids: readonly Grid[], timing: Partial<Timing>): Timing {
  const stretches = grids.map(({ start, count }) => ({ from: 0, to: count, start }));
  return { notices: [], ...timing, sampleTime: grids[0].step, stretches };
}

/** With `whole`, the record spans the whole log, and a channel is missing before its first sample. */
export function arrangeClocks(
  channels: readonly ChosenChannel[],
  { samples, ...scale }: OwnClocks,
  settings: Settings,
  whole: boolean,
): Arrangement {
  const notices: ReadingNotice[] = [];
  const tracks = channels.map((channel, j) => mendedTrack(channel, trackOf(channel, samples[j]), settings, notices));
  const grid = chooseGrid(tracks, whole, settings.sampleTime);
  if (!grid) throw new Error('No chosen channel has samples at two different times. Choose others.');
  const faults = whole ? [] : gridFaults(tracks, grid);
  const cause = 'The channels have their own time stamps';
  return {
    timing: griddedTiming([grid], scale),
    isGridded: true,
    experiments: () => [experimentOn(tracks, grid)],
    notices: [...notices, ...(faults.length > 0 ? faults : gridNotices(cause, tracks, grid))],
  };
}

/** The samples of a channel whose cells are mostly empty, because it is slow or logged on change. */
function sparseTrack(channel: ChosenChannel, values: Float64Array, timesOf: () => Float64Array): Track | undefined {
  if (values.length < 20 || knownShare(values.subarray(0, 5000)) > 0.8) return undefined;
  const track = trackOf(channel, knownSamples({ times: timesOf(), values }));
  // A few samples in a row are what is left of a channel, not a log of its changes.
  return skipsRows(values) || (track.onChange && track.times.length >= 10) ? track : undefined;
}

/** If every output only repeats a slower reading, their fresh samples. Beside a fast output the rows are needed anyway. */
function repeatingTracks(
  channels: readonly ChosenChannel[],
  columns: readonly Float64Array[],
  timesOf: () => Float64Array,
): (Track | undefined)[] {
  const tracks: (Track | undefined)[] = [];
  for (const [j, channel] of channels.entries()) {
    if (isCommand(channel)) continue;
    const fresh = freshRows(columns[j]);
    if (!fresh) return [];
    tracks[j] = trackOf(channel, samplesAt({ times: timesOf(), values: columns[j] }, fresh));
  }
  return tracks;
}

/** No grid is needed if the rows are even, and each holds a fresh sample of every channel. */
function tracksOfRows(
  channels: readonly ChosenChannel[],
  columns: readonly Float64Array[],
  others: readonly Float64Array[],
  { from, to, start, times }: Stretch,
  step: number,
  settings: Settings,
): { tracks: () => Track[]; needsGrid: boolean } {
  let stamps = times;
  const timesOf = (): Float64Array => (stamps ??= new Float64Array(to - from).map((_, k) => start + k * step));
  const parts = columns.map((values) => values.subarray(from, to));
  const repeating = settings.keepFrozen ? [] : repeatingTracks(channels, parts, timesOf);
  const slow = channels.map((channel, j) => repeating.at(j) ?? sparseTrack(channel, parts[j], timesOf));
  const tracks = (): Track[] => {
    // A row may have been written because a channel moved that is not chosen.
    const causes = [...parts.filter((_, j) => !slow[j]), ...others.map((values) => values.subarray(from, to))];
    const found = times && causes.length > 0 ? cadenceOf(times, causes) : undefined;
    const spread = times && !found?.onChange ? withoutBunches(times) : undefined;
    const shared = spread ? cadenceOf(spread, causes) : (found ?? { step, onChange: false });
    return channels.map(
      (channel, j) => slow[j] ?? trackOf(channel, { times: spread ?? timesOf(), values: parts[j] }, shared),
    );
  };
  return { tracks, needsGrid: times !== undefined || slow.some(Boolean) };
}

function regridded(
  channels: readonly ChosenChannel[],
  found: readonly Track[][],
  timing: Timing,
  settings: Settings,
): Arrangement | undefined {
  const notices: ReadingNotice[] = [];
  const parts = found.map((tracks) => tracks.map((track, j) => mendedTrack(channels[j], track, settings, notices)));
  const longest = parts.reduce((best, tracks) => (tracks[0].times.length > best[0].times.length ? tracks : best));
  // Where time is counted in samples, the step must stay one sample.
  const step = timing.sampleTime === null ? 1 : chooseGrid(longest, false)?.step;
  const grids = parts.flatMap((tracks) => chooseGrid(tracks, false, step) ?? []);
  if (grids.length < parts.length || grids.some(({ count }) => count < 2)) return undefined;
  const { unevenness } = timing;
  const cause = longest.every(({ onChange }) => onChange)
    ? 'Rows were written only when a value moved'
    : unevenness
      ? `The time stamps have ${unevenness.faults}`
      : 'Not every row has a fresh sample of every channel';
  const kept = timing.notices.filter((notice) => notice !== unevenness?.notice);
  return {
    timing: {
      ...griddedTiming(grids, { ...timing, notices: kept }),
      ...(timing.sampleTime === null && { sampleTime: null }),
    },
    isGridded: true,
    experiments: () => parts.map((tracks, e) => experimentOn(tracks, grids[e])),
    notices: [...notices, ...gridNotices(cause, longest, grids[parts.indexOf(longest)])],
  };
}

function shareable(values: Float64Array): Float64Array {
  if (!(values.buffer instanceof ArrayBuffer)) return values;
  const shared = allocateSamples(values.length);
  shared.set(values);
  return shared;
}

/** `others` are the file's channels that were not chosen, and `rowOf` gives the file's row for a sample. */
export function arrangeRows(
  channels: readonly ChosenChannel[],
  { chosen, others }: { readonly chosen: readonly Float64Array[]; readonly others: readonly Float64Array[] },
  timing: Timing,
  settings: Settings,
  rowOf: (k: number) => number,
): Arrangement {
  const inOrder = (values: Float64Array): Float64Array => (timing.reversed ? values.toReversed() : values);
  const columns = chosen.map(inOrder);
  if (settings.repair === 'all') {
    const rest = timing.unevenness ? others.map(inOrder) : [];
    const parts = timing.stretches.map((part) =>
      tracksOfRows(channels, columns, rest, part, timing.sampleTime ?? 1, settings),
    );
    const found = parts.some(({ needsGrid }) => needsGrid) ? parts.map(({ tracks }) => tracks()) : undefined;
    const gridded = found && regridded(channels, found, timing, settings);
    if (gridded) return gridded;
  }
  const parts = timing.stretches.map(({ from, to }) =>
    channels.map((channel, j) =>
      mendReadings(channel, columns[j].subarray(from, to), settings, (k) => {
        return `row ${rowOf(timing.reversed ? columns[j].length - 1 - from - k : from + k)}`;
      }),
    ),
  );
  return {
    timing,
    isGridded: false,
    experiments: () =>
      timing.stretches.map(({ start, times }, e) => ({
        start,
        ...(times && { times }),
        raw: parts[e].map(({ values }) => shareable(values)),
      })),
    notices: parts.flat().flatMap(({ notices }) => notices),
  };
}
