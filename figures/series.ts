import type { Axis, Band, Curve, Plot, Series, Tone } from '../engine/index.ts';

export type Interval = readonly [low: number, high: number];

export const pointCount = (series: Curve | Band): number => (series.type === 'band' ? series.low : series.y).length;

export function xReader({ x }: Curve | Band): (k: number) => number {
  return 'step' in x ? (k) => x.start + k * x.step : (k) => x[k];
}

export const isMarker = ({ type }: Series): boolean => type === 'dots' || type === 'crosses' || type === 'circles';

/** "Time (s)". */
export const axisTitle = ({ label, unit }: Pick<Axis, 'label' | 'unit'>): string =>
  unit ? `${label} (${unit})`.trim() : label;

/** Each series' colour: its own, that of an earlier one of the same name, or the next free one. */
export function seriesColors({ series }: Plot): (number | Tone)[] {
  const taken = new Set(series.map(({ color }) => color));
  const byName = new Map(
    series.flatMap(({ name, color }) => (name && color !== undefined ? [[name, color] as const] : [])),
  );
  let next = 0;
  return series.map(({ name, color }) => {
    const known = color ?? byName.get(name ?? '');
    if (known !== undefined) return known;
    while (taken.has(next)) next++;
    if (name) byName.set(name, next);
    return next++;
  });
}

/** Calls `visit` for every point that a series draws. */
export function eachPoint(series: Series, visit: (x: number, y: number) => void): void {
  if (series.type === 'boxes') {
    for (const { x, levels, outliers = [] } of series.boxes) for (const y of [...levels, ...outliers]) visit(x, y);
  } else if (series.type === 'spans') {
    for (const { y, from, to } of series.spans) for (const x of [from, to]) visit(x, y);
  } else {
    const xAt = xReader(series);
    for (const values of series.type === 'band' ? [series.low, series.high] : [series.y]) {
      for (let k = 0; k < values.length; k++) visit(xAt(k), values[k]);
    }
  }
}

/** Plots with the same key share their x zoom: those over one axis, but not planes such as pole maps. */
export const windowKey = (plot: Plot, index: number): string =>
  plot.equalAxes ? `plane ${index}` : `axis ${axisTitle(plot.x)}`;
