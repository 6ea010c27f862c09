/**
 * Brings channels that each have their own clock to one even grid.
 *
 * The step is that of the fastest output, since a finer one would only invent samples. The grid falls on the stamps of
 * an input where they allow it. An input is held, and sample k is its mean over [t_k, t_k+1), which is what a
 * zero-order hold would have to apply. A measurement is interpolated, unless it was logged on change.
 */
import type { Role } from '../kinds/index.ts';
import type { Cadence } from './cadence.ts';

/** The samples of one channel, by strictly rising time. NaN marks one that is known to be bad. */
export interface Track extends Cadence {
  readonly name: string;
  readonly role: Role;
  readonly times: Float64Array;
  readonly values: Float64Array;
}

export interface Grid {
  readonly start: number;
  readonly step: number;
  /** Not above 1 if the channels were not recorded at the same time. */
  readonly count: number;
  /** Stamps whose jitter came from stamping rather than from sampling. */
  readonly looseTimes?: Float64Array;
}

/** Stamps within this share of a step from the grid count as on it. */
const NEAR = 0.1;
const LOOSELY_NEAR = 0.49;
const FEWEST_SAMPLES = 20;
/** A slow sensor with fewer samples than this is interpolated, since the methods need more rows. */
const FEWEST_ROWS = 60;

const lastTime = ({ times }: Track): number => times[times.length - 1];
export const isCommand = ({ role }: Pick<Track, 'role'>): boolean => role !== 'output';

function fastestOf(tracks: readonly Track[]): Track | undefined {
  const timed = tracks.filter(({ step }) => step > 0);
  const long = timed.filter(({ times }) => times.length >= FEWEST_SAMPLES);
  return (long.length > 0 ? long : timed).reduce<Track | undefined>(
    (best, track) => (best && track.step > 0.98 * best.step ? best : track),
    undefined,
  );
}

/** A moment on the even grid that the stamps keep to, if they keep to one of this step. */
function originOf({ times }: Track, step: number): number | undefined {
  const stride = 1 + 6 * Math.floor(times.length / 30_000);
  let [x, y, count] = [0, 0, 0];
  for (let k = 0; k < times.length; k += stride, count++) {
    const angle = (2 * Math.PI * (times[k] - times[0])) / step;
    x += Math.cos(angle);
    y += Math.sin(angle);
  }
  const shift = Math.atan2(y, x) / (2 * Math.PI);
  return Math.hypot(x, y) > 0.15 * count ? times[0] + (Math.abs(shift) < 0.01 ? 0 : shift * step) : undefined;
}

/** Whether each sample lies nearer to the line through its neighbours when they are taken as evenly spaced. */
function isSmootherByCount({ times, values, step }: Track): boolean {
  let [byCount, byTime] = [0, 0];
  for (let k = 1; k + 1 < times.length; k++) {
    const [span, rise] = [times[k + 1] - times[k - 1], values[k + 1] - values[k - 1]];
    const gone = values[k] - values[k - 1];
    if (span > 2.9 * step || Number.isNaN(gone + rise)) continue;
    byCount += (gone - rise / 2) ** 2;
    byTime += (gone - (rise * (times[k] - times[k - 1])) / span) ** 2;
  }
  return byCount < byTime;
}

function stepFor(tracks: readonly Track[], lead: Track): number {
  const fastest = fastestOf(tracks) ?? lead;
  const rows = (lastTime(lead) - lead.times[0]) / lead.step;
  const parts = Math.min(Math.round(lead.step / fastest.step), Math.ceil(FEWEST_ROWS / rows));
  return lead.step / Math.max(1, parts);
}

/** Over the time in which all channels were logged, or with `whole` any of them. Undefined if none has two samples. */
export function chooseGrid(tracks: readonly Track[], whole: boolean, givenStep?: number): Grid | undefined {
  const lead = fastestOf(tracks.filter((track) => !isCommand(track))) ?? fastestOf(tracks);
  if (!lead) return undefined;
  const step = givenStep ?? stepFor(tracks, lead);
  const anchors = tracks.filter((track) => isCommand(track) && track.step > 0.98 * step && track.times.length >= 10);
  const origin = [...anchors, lead].map((track) => originOf(track, step)).find((time) => time !== undefined);
  const isLoose = origin !== undefined && !lead.onChange && lead.step < 1.02 * step && isSmootherByCount(lead);
  const firsts = tracks.map(({ times }) => times[0]);
  const ends = tracks.map((track) =>
    track.onChange ? Infinity : lastTime(track) + (isCommand(track) ? track.step : 0),
  );
  const from = whole ? Math.min(...firsts) : Math.max(...firsts);
  const to = Math.min(Math.max(...tracks.map(lastTime)), ...(whole ? [] : ends.filter((end) => !Number.isNaN(end))));
  const zero = origin ?? lead.times[0];
  const first = Math.ceil((from - zero) / step - NEAR);
  const count = Math.floor((to - zero) / step + NEAR) - first + 1;
  return { start: zero + first * step, step, count, ...(isLoose && { looseTimes: lead.times }) };
}

/** The stamps in steps from the start, rounded if nearly all lie near the grid. */
function placesOf(track: Track, { start, step, looseTimes }: Grid): Float64Array {
  const places = track.times.map((time) => (time - start) / step);
  let [near, loose, bias] = [0, 0, 0];
  const tolerance = NEAR * (track.step < step ? track.step / step : 1);
  for (const place of places) {
    const offset = place - Math.round(place);
    if (Math.abs(offset) <= tolerance) near++;
    if (Math.abs(offset) <= LOOSELY_NEAR) loose++;
    bias += offset / places.length;
  }
  const isLoose = track.times === looseTimes && track.step > 0.98 * step && Math.abs(bias) < NEAR;
  const reach = isLoose && loose === places.length ? LOOSELY_NEAR : near >= 0.98 * places.length ? tolerance : 1e-6;
  return places.map((place) => (Math.abs(place - Math.round(place)) <= reach ? Math.round(place) : place));
}

/** Whether a channel's samples are taken as they are, since they follow the points of the grid one by one. */
export function liesOnGrid(track: Track, grid: Grid): boolean {
  return placesOf(track, grid).every((place, k, places) => Number.isInteger(place) && place === places[0] + k);
}

/** The longest silence of a channel that is bridged, in seconds. */
export function longestBridge(track: Track, { step }: Grid): number {
  return track.onChange || Number.isNaN(track.step) ? Infinity : Math.max(10 * step, 3.5 * track.step) * (1 + 1e-9);
}

/** The mean over [k, k + 1) of the values held from `places[at]` on. One value alone is kept exactly. */
export function heldMean(places: Float64Array, values: Float64Array, at: number, k: number): number {
  let mean = values[at];
  for (let i = at + 1; i < places.length && places[i] < k + 1; i++)
    mean += (values[i] - values[i - 1]) * (k + 1 - places[i]);
  return mean;
}

/** Writes the channel's value at each point of the grid to `result`, and NaN where it has none. */
export function onGrid(track: Track, grid: Grid, result: Float64Array): Float64Array {
  const { values, onChange } = track;
  const places = placesOf(track, grid);
  const longest = longestBridge(track, grid) / grid.step;
  const isHeld = isCommand(track);
  const last = places.length - 1;
  for (let k = 0, at = 0; k < grid.count; k++) {
    while (at < last && places[at + 1] <= k) at++;
    const [since, silence] = [k - places[at], at < last ? places[at + 1] - places[at] : k - places[at]];
    const isUnknown = since < -NEAR || (silence > longest && since > (isHeld ? 0.5 : 0));
    if (isUnknown || (at === last && !isHeld && !onChange && since > NEAR)) result[k] = NaN;
    else if (isHeld) result[k] = heldMean(places, values, at, k);
    else if (onChange || since <= 0 || at === last) result[k] = values[at];
    else result[k] = values[at] + (since / silence) * (values[at + 1] - values[at]);
  }
  return result;
}
