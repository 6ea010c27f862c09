import type { Curve, Plot, Point } from '../../engine/index.ts';
import type { Scales } from '../../figures/marks.ts';
import { isMarker, xReader } from '../../figures/series.ts';

export interface Reading {
  readonly series: Curve;
  readonly x: number;
  readonly y: number;
  /** Pixels from the pointer. */
  readonly distance: number;
}

const MAX_READINGS = 8;

function nearestPoint(series: Curve, scales: Scales, [px, py]: Point, planar: boolean): Reading[] {
  const xAt = xReader(series);
  let best: Reading | undefined;
  for (let k = 0; k < series.y.length; k++) {
    const [dx, dy] = [scales.x.toPixel(xAt(k)) - px, scales.y.toPixel(series.y[k]) - py];
    const distance = planar ? Math.hypot(dx, dy) : Math.abs(dx);
    if (!Number.isNaN(dy) && distance < (best?.distance ?? Infinity))
      best = { series, x: xAt(k), y: series.y[k], distance };
  }
  return best ? [best] : [];
}

const curvesOf = (plot: Plot): Curve[] => plot.series.filter((series) => 'y' in series);
const closest = (readings: Reading[]): Reading[] => readings.sort((a, b) => a.distance - b.distance).slice(0, 1);

/** What the cursor reads: every curve at the pointer's x or, in a plane or a cloud, the one nearest point. */
export function readingsAt(plot: Plot, scales: Scales, pointer: Point): Reading[] {
  const curves = curvesOf(plot);
  const planar = plot.equalAxes || curves.every(isMarker) || curves.length > MAX_READINGS;
  const readings = curves.flatMap((series) => nearestPoint(series, scales, pointer, planar));
  if (planar) return closest(readings);
  const least = Math.min(...readings.map(({ distance }) => distance));
  return readings.filter(({ distance }) => distance <= least + 4);
}

/** The point that a click picks: markers before lines, and for bars only the x counts. */
export function pickedAt(plot: Plot, scales: Scales, pointer: Point): Reading | undefined {
  const curves = curvesOf(plot);
  const markers = curves.filter(isMarker);
  return closest(
    (markers.length ? markers : curves).flatMap((series) => nearestPoint(series, scales, pointer, markers.length > 0)),
  ).at(0);
}
