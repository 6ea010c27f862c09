import type { Axis, Plot } from '../engine/index.ts';
import { eachPoint, isMarker, type Interval } from './series.ts';

export interface Zoom {
  readonly x?: Interval;
  readonly y?: Interval;
}

/** Beyond this, and below its inverse, the arithmetic of ticks would overflow. */
const HUGE = 1e100;

class Extent {
  low = Infinity;
  high = -Infinity;

  constructor(private readonly axis: Axis) {}

  include(given: number): void {
    if (!(Math.abs(given) < HUGE) || (this.axis.log && given < 1 / HUGE)) return;
    const value = Math.abs(given) < 1 / HUGE ? 0 : given;
    if (value < this.low) this.low = value;
    if (value > this.high) this.high = value;
  }

  /** Widened by a share of its length and by a margin in its own units, then held to the axis's limits. */
  padded(share: number, margin = 0): Interval {
    const { log, min, max, categories } = this.axis;
    if (categories) return [min ?? -0.5, max ?? categories.length - 0.5];
    const place = (value: number): number => (log ? Math.log10(value) : value);
    const [low, high] = this.low <= this.high ? [place(this.low), place(this.high)] : [0, 1];
    const size = Math.max(Math.abs(low), Math.abs(high));
    const flat = high - low <= 1e-11 * size;
    const pad = flat ? Math.max(margin, log ? 0.5 : size * 0.1 || 1) : share * (high - low) + (log ? 0 : margin);
    const [from, to] = [low - pad, high + pad].map((end) => (log ? 10 ** end : end));
    const limited: Interval = [min !== undefined && (!log || min > 0) ? min : from, max ?? to];
    return limited[0] < limited[1] ? limited : [from, to];
  }
}

/** What each axis spans: the zoom if any, else the data with a little room. With x zoomed, y fits what is in view. */
export function domainsOf(plot: Plot, zoom: Zoom = {}): Required<Zoom> {
  const extents = { x: new Extent(plot.x), y: new Extent(plot.y) };
  const [left, right] = zoom.x ?? [plot.x.min ?? -Infinity, plot.x.max ?? Infinity];
  for (const series of plot.series) {
    eachPoint(series, (x, y) => {
      extents.x.include(x);
      if (x >= left && x <= right && (!plot.x.log || x > 0)) extents.y.include(y);
    });
    if (series.type === 'bars' || series.type === 'stems') extents.y.include(0);
  }
  for (const { axis, at, to } of plot.guides ?? []) {
    if (axis === 'y' || extents.x.low > extents.x.high || !plot.x.log)
      for (const value of [at, to ?? at]) extents[axis].include(value);
  }
  if (plot.unitCircle) for (const end of [-1, 1]) for (const extent of [extents.x, extents.y]) extent.include(end);

  const has = (...types: string[]): boolean => plot.series.some(({ type }) => types.includes(type));
  const loose = plot.equalAxes || has('stems') || plot.series.every(isMarker);
  const margin = has('boxes') || (has('bars') && plot.x.integer) ? 0.6 : 0;
  return {
    x: zoom.x ?? extents.x.padded(loose || (has('bars') && !margin) ? 0.04 : 0, margin),
    y: zoom.y ?? extents.y.padded(0.06, has('spans') ? 0.5 : 0),
  };
}

/** Widens one of the domains so that a unit takes as many pixels on both axes. */
export function withEqualUnits({ x, y }: Required<Zoom>, width: number, height: number): Required<Zoom> {
  const perPixel = Math.max((x[1] - x[0]) / width, (y[1] - y[0]) / height);
  const around = ([low, high]: Interval, pixels: number): Interval => [
    (low + high - perPixel * pixels) / 2,
    (low + high + perPixel * pixels) / 2,
  ];
  return { x: around(x, width), y: around(y, height) };
}
