import type { Band, Curve, Plot, Series } from '../engine/index.ts';
import { firstWhere } from '../numerics/arrays.ts';
import { isMarker, pointCount, xReader, type Interval } from './series.ts';

export interface Thinning {
  /** How many pixels wide the plot will be. */
  readonly columns: number;
  /** The part of the x axis in view, if not all. */
  readonly window?: Interval;
}

const MAX_SCATTERED_POINTS = 12_000;

/** A plot that looks the same at that width, with a bounded number of points. Its arrays are copies. */
export function thinPlot(plot: Plot, thinning: Thinning): Plot {
  return { ...plot, series: plot.series.map((series) => thinSeries(series, thinning, plot.x.log ?? false)) };
}

function thinSeries(series: Series, thinning: Thinning, log: boolean): Series {
  if (series.type === 'boxes' || series.type === 'spans') return series;
  const kept = keptIndices(series, thinning, log);
  const pick = (values: ArrayLike<number>): Float64Array => Float64Array.from(kept, (k) => values[k]);
  const x = Float64Array.from(kept, xReader(series));
  return series.type === 'band'
    ? { ...series, x, low: pick(series.low), high: pick(series.high) }
    : { ...series, x, y: pick(series.y) };
}

function keptIndices(series: Curve | Band, thinning: Thinning, log: boolean): number[] {
  const count = pointCount(series);
  if (count <= 3 * thinning.columns) return Array.from({ length: count }, (_, k) => k);
  if (!isMarker(series) && isRising(series)) return extremesPerColumn(series, thinning, log);
  return onePerCell(series, thinning);
}

function isRising(series: Curve | Band): boolean {
  const { x } = series;
  if ('step' in x) return x.step > 0;
  for (let k = 1; k < x.length; k++) if (!(x[k] >= x[k - 1])) return false;
  return true;
}

/** The lowest and highest point in each column of pixels, so that no spike or gap is lost. */
function extremesPerColumn(series: Curve | Band, { columns, window }: Thinning, log: boolean): number[] {
  const count = pointCount(series);
  const xAt = xReader(series);
  const [low, high] = series.type === 'band' ? [series.low, series.high] : [series.y, series.y];
  const firstAbove = (x: number): number => firstWhere(count, (k) => xAt(k) > x);
  const first = Math.min(count - 1, Math.max(log ? firstAbove(0) : 0, window ? firstAbove(window[0]) - 1 : 0));
  const last = Math.max(first, Math.min(count - 1, window ? firstAbove(window[1]) : count));
  const [left, right] = [xAt(first), xAt(last)];
  const kept = [first];
  let start = first + 1;
  for (let column = 1; column <= columns; column++) {
    const share = column / columns;
    const end =
      column === columns
        ? last
        : Math.min(last, firstAbove(log ? left * (right / left) ** share : left + share * (right - left)));
    let [lowest, highest, gap, least, greatest] = [-1, -1, -1, Infinity, -Infinity];
    for (let k = start; k < end; k++) {
      if (low[k] < least) least = low[(lowest = k)];
      if (high[k] > greatest) greatest = high[(highest = k)];
      if (Number.isNaN(low[k])) gap = k;
    }
    kept.push(...[...new Set([lowest, highest, gap])].filter((k) => k >= 0).sort((a, b) => a - b));
    start = Math.max(start, end);
  }
  return last > first ? [...kept, last] : kept;
}

/** For clouds and paths: drops points that fall on the spot of one already kept. */
function onePerCell(series: Curve | Band, { columns, window }: Thinning): number[] {
  const count = pointCount(series);
  const xAt = xReader(series);
  const y = series.type === 'band' ? series.low : series.y;
  const spread = (at: (k: number) => number): number => {
    let [least, greatest] = [Infinity, -Infinity];
    for (let k = 0; k < count; k++) {
      if (!Number.isFinite(at(k))) continue;
      least = Math.min(least, at(k));
      greatest = Math.max(greatest, at(k));
    }
    return greatest - least || 1;
  };
  const xCell = (window ? window[1] - window[0] : spread(xAt)) / columns;
  const yCell = spread((k) => y[k]) / columns;
  const seen = new Set<string>();
  const kept: number[] = [];
  for (let k = 0; k < count; k++) {
    const cell = `${Math.round(xAt(k) / xCell)} ${Math.round(y[k] / yCell)}`;
    if (seen.has(cell)) continue;
    // A path may come back to a spot; only a repeat in a row is invisible.
    if (!isMarker(series)) seen.clear();
    seen.add(cell);
    kept.push(k);
  }
  const stride = Math.ceil(kept.length / MAX_SCATTERED_POINTS);
  return kept.filter((_, k) => k % stride === 0);
}
