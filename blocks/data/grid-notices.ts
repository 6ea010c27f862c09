/** Says what was done to bring channels to one grid. */
import { formatNumber, listOf } from '../../engine/index.ts';
import { type Grid, isCommand, liesOnGrid, longestBridge, type Track } from '../signal/index.ts';
import { type ReadingNotice, warning } from './table.ts';

const MOST_NAMED = 4;
export const seconds = (value: number): string => `${formatNumber(value, 6)} s`;

function namesOf(tracks: readonly Track[]): string {
  const names = tracks.map(({ name }) => `"${name}"`);
  return listOf(
    names.length > MOST_NAMED ? [...names.slice(0, MOST_NAMED), `${names.length - MOST_NAMED} more`] : names,
  );
}

/** What was done, and why, in words that follow "was" or "were". */
function treatmentOf(track: Track, grid: Grid): string {
  const { step } = grid;
  const own = `logged every ${formatNumber(track.step, 3)} s`;
  if (track.onChange || Number.isNaN(track.step)) return 'logged on change, and held in between';
  if (track.step < step / 1.2)
    return `${own}, and ${isCommand(track) ? 'averaged over each step' : 'picked without a filter, which may alias'}`;
  const done = isCommand(track) ? 'held' : 'interpolated';
  if (track.step > 1.2 * step) return `${own}, and ${done}`;
  return liesOnGrid(track, grid) ? 'taken as logged' : done;
}

function hasOutage(track: Track, grid: Grid): boolean {
  const longest = longestBridge(track, grid);
  return track.times.some((time, k) => time - track.times[k - 1] > longest);
}

function shortenedNotices(tracks: readonly Track[], { step, count }: Grid): ReadingNotice[] {
  const whole =
    Math.max(...tracks.map(({ times }) => times[times.length - 1])) - Math.min(...tracks.map(({ times }) => times[0]));
  const kept = (count - 1) * step;
  if (kept > 0.95 * whole - 2 * step) return [];
  return [
    warning(`Only ${seconds(kept)} of the log's ${seconds(whole)} have all chosen channels. The rest was left out.`),
  ];
}

/** `cause` opens the first sentence. */
export function gridNotices(cause: string, tracks: readonly Track[], grid: Grid): ReadingNotice[] {
  const groups = new Map<string, Track[]>();
  for (const track of tracks) {
    const treatment = treatmentOf(track, grid);
    groups.set(treatment, [...(groups.get(treatment) ?? []), track]);
  }
  const treatments = [...groups]
    .slice(0, 6)
    .map(([treatment, group]) => `${namesOf(group)} ${group.length > 1 ? 'were' : 'was'} ${treatment}.`);
  const broken = tracks.filter((track) => hasOutage(track, grid));
  return [
    warning(`${cause}, so the record was put on an even step of ${seconds(grid.step)}. ${treatments.join(' ')}`),
    ...(broken.length > 0 ? [warning(`Silences too long to bridge leave samples missing in ${namesOf(broken)}.`)] : []),
    ...shortenedNotices(tracks, grid),
  ];
}
