import type { Band, Boxes, Curve, Plot, Series, Spans } from '../engine/index.ts';
import { px, tag } from './markup.ts';
import type { Scale } from './scale.ts';
import { seriesColors, xReader } from './series.ts';
import { colorOf, type Theme } from './theme.ts';

export interface Scales {
  readonly x: Scale;
  readonly y: Scale;
}

/** Browsers drop a path whose coordinates are astronomically far off the page. */
const bounded = (pixel: number): number => px(Math.max(-1e5, Math.min(1e5, pixel)));

type Pixel = readonly [x: number, y: number];

/** Runs of drawable points; a missing one ends a run. */
function runsOf(series: Curve | Band, values: ArrayLike<number>, { x, y }: Scales): Pixel[][] {
  const xAt = xReader(series);
  const runs: Pixel[][] = [[]];
  for (let k = 0; k < values.length; k++) {
    // A band that reaches zero on a logarithmic axis runs off the bottom.
    const floored = series.type === 'band' && y.log && values[k] <= 0;
    const point: Pixel = [bounded(x.toPixel(xAt(k))), floored ? y.pixels[0] : bounded(y.toPixel(values[k]))];
    if (Number.isNaN(point[0] + point[1])) runs.push([]);
    else runs[runs.length - 1].push(point);
  }
  return runs.filter((run) => run.length > 0);
}

const polyline = (run: readonly Pixel[]): string =>
  `M${run.map(([x, y]) => `${x} ${y}`).join('L')}${run.length === 1 ? 'h0' : ''}`;
const staircase = (run: readonly Pixel[]): string => run.map(([x, y], k) => (k ? `H${x}V${y}` : `M${x} ${y}`)).join('');

function markerPath(type: Curve['type'], [x, y]: Pixel, radius: number): string {
  if (type === 'crosses')
    return `M${px(x - radius)} ${px(y - radius)}l${2 * radius} ${2 * radius}m0 ${-2 * radius}l${-2 * radius} ${2 * radius}`;
  if (type === 'circles')
    return `M${px(x - radius)} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
  return `M${x} ${y}h0`;
}

interface Pen {
  readonly color: string;
  /** Below 1 in thumbnails. */
  readonly weight: number;
  /** This series' place among the bars or boxes that stand side by side, and their number. */
  readonly slot: readonly [place: number, count: number];
}

function baseline({ y }: Scales): number {
  return y.log ? y.pixels[0] : Math.max(y.pixels[1], Math.min(y.pixels[0], px(y.toPixel(0))));
}

const UNDERLAY = { width: 3.5, opacity: 0.45 };

function curveMark(curve: Curve, scales: Scales, { color, weight, slot }: Pen): string {
  const runs = runsOf(curve, curve.y, scales);
  const points = runs.flat();
  const crowded = points.length > Math.abs(scales.x.pixels[1] - scales.x.pixels[0]) * 0.8;
  const stroke = (d: string, width: number, dash?: string): string =>
    tag('path', {
      d,
      fill: 'none',
      stroke: color,
      'stroke-width': width * weight,
      'stroke-dasharray': dash,
      'stroke-linecap': dash ? 'butt' : 'round',
      'stroke-linejoin': 'bevel',
    });
  const width = curve.faint || crowded ? 1 : 1.5;
  const markers = (size: number): string =>
    points.map((point) => markerPath(curve.type, point, px(size * weight))).join('');
  switch (curve.type) {
    case 'line': {
      const path = runs.map(polyline).join('');
      return curve.underlay
        ? tag('g', { opacity: UNDERLAY.opacity }, stroke(path, UNDERLAY.width * width))
        : stroke(path, width);
    }
    case 'dashed':
      return stroke(runs.map(polyline).join(''), width, '5 3');
    case 'steps':
      return stroke(runs.map(crowded ? polyline : staircase).join(''), Math.min(width, 1.25));
    case 'dots':
      return stroke(markers(0), curve.faint || points.length > 150 ? 3.2 : 6);
    case 'crosses':
    case 'circles':
      return stroke(markers(curve.faint || points.length > 150 ? 2.5 : 4), curve.faint ? 1 : 1.6);
    case 'stems':
      return (
        stroke(points.map(([x, y]) => `M${x} ${baseline(scales)}V${y}`).join(''), 1) +
        stroke(markers(0), points.length > 80 ? 2.5 : 4.5)
      );
    case 'bars': {
      const gaps = points.slice(1).map(([x], k) => Math.abs(x - points[k][0]));
      const pitch = Math.min(56, ...gaps, slotPitch(scales, gaps.length));
      const bar = (0.78 * pitch) / slot[1];
      const d = points.map(
        ([x, y]) =>
          `M${px(x + bar * (slot[0] - slot[1] / 2))} ${baseline(scales)}V${y}h${Math.max(0.6, px(bar))}V${baseline(scales)}z`,
      );
      return tag('path', { d: d.join(''), fill: color });
    }
  }
}

/** The pixels from one whole number to the next, for a bar that has no neighbour to measure against. */
function slotPitch({ x }: Scales, neighbours: number): number {
  return neighbours > 0 || x.log ? Infinity : Math.abs(x.toPixel(1) - x.toPixel(0));
}

function bandMark(band: Band, scales: Scales, { color }: Pen): string {
  const upper = runsOf(band, band.high, scales);
  const outlines = runsOf(band, band.low, scales).map(
    (run, k) => `${polyline([...run, ...(upper[k] ?? []).reverse()])}z`,
  );
  return tag('path', { d: outlines.join(''), fill: color, 'fill-opacity': 0.2 });
}

function boxMarks({ boxes }: Boxes, scales: Scales, { color, weight, slot }: Pen): string {
  const half = Math.min(26, 0.32 * slotPitch(scales, 0)) / slot[1];
  const marks = boxes.map((box) => {
    const x = px(scales.x.toPixel(box.x) + half * (2 * slot[0] + 1 - slot[1]) * 1.15);
    const [low, q1, median, q3, high] = box.levels.map(
      (level) => bounded(scales.y.toPixel(level)) || scales.y.pixels[0],
    );
    const across = (y: number, reach: number): string => `M${px(x - reach)} ${y}h${px(2 * reach)}`;
    const outliers = (box.outliers ?? []).map((y) => bounded(scales.y.toPixel(y))).filter(Number.isFinite);
    return (
      tag('rect', {
        x: x - half,
        y: q3,
        width: 2 * half,
        height: Math.max(0.5, q1 - q3),
        fill: color,
        'fill-opacity': 0.18,
      }) +
      tag('path', { d: `M${x} ${low}V${q1}M${x} ${q3}V${high}${across(low, half / 2)}${across(high, half / 2)}` }) +
      tag('path', { d: across(median, half), 'stroke-width': 2.2 * weight }) +
      tag('path', { d: outliers.map((y) => markerPath('circles', [x, y], 2)).join('') })
    );
  });
  return tag('g', { stroke: color, fill: 'none', 'stroke-width': weight }, ...marks);
}

function spanMarks({ spans }: Spans, { x, y }: Scales, { color }: Pen): string {
  const height = px(Math.min(18, 0.6 * Math.abs(y.toPixel(1) - y.toPixel(0))));
  const bars = spans.map((span) => {
    const [from, to] = [bounded(x.toPixel(span.from)), bounded(x.toPixel(span.to))];
    return `M${from} ${px(y.toPixel(span.y) - height / 2)}H${Math.max(to, from + 1)}v${height}H${from}z`;
  });
  return tag('path', { d: bars.join(''), fill: color });
}

/** Series share out the width of a position only when they stand on the same ones. */
function slotOf(series: Series, all: readonly Series[]): Pen['slot'] {
  const firstX = (one: Series): number | undefined =>
    one.type === 'boxes' ? one.boxes[0]?.x : one.type === 'bars' ? xReader(one)(0) : undefined;
  const neighbours =
    firstX(series) === undefined
      ? [series]
      : all.filter((other) => other.type === series.type && firstX(other) === firstX(series));
  return [Math.max(0, neighbours.indexOf(series)), Math.max(1, neighbours.length)];
}

export function seriesMarks(plot: Plot, scales: Scales, theme: Theme, weight = 1): string {
  const colors = seriesColors(plot);
  const marks = plot.series.map((series, k) => {
    const pen = { color: colorOf(colors[k], theme), weight, slot: slotOf(series, plot.series) };
    const mark =
      series.type === 'band'
        ? bandMark(series, scales, pen)
        : series.type === 'boxes'
          ? boxMarks(series, scales, pen)
          : series.type === 'spans'
            ? spanMarks(series, scales, pen)
            : curveMark(series, scales, pen);
    return series.faint ? tag('g', { opacity: 0.4 }, mark) : mark;
  });
  return unitCircle(plot, scales, theme) + marks.join('');
}

function unitCircle(plot: Plot, { x, y }: Scales, theme: Theme): string {
  if (!plot.unitCircle) return '';
  const [cx, cy] = [x.toPixel(0), y.toPixel(0)];
  return tag('ellipse', {
    cx,
    cy,
    rx: x.toPixel(1) - cx,
    ry: cy - y.toPixel(1),
    fill: 'none',
    stroke: theme.muted,
    'stroke-opacity': 0.6,
  });
}

/** A small picture of a series' style, centred on (x, y). */
export function legendSwatch(series: Series, color: string, x: number, y: number): string {
  const { type } = series;
  if (type === 'dots') return tag('circle', { cx: x, cy: y, r: 3, fill: color });
  if (type === 'crosses' || type === 'circles')
    return tag('path', { d: markerPath(type, [px(x), y], 3.5), fill: 'none', stroke: color, 'stroke-width': 1.5 });
  if (type === 'line' || type === 'dashed' || type === 'steps' || type === 'stems') {
    return tag('path', {
      d: `M${px(x - 7)} ${y}h14`,
      stroke: color,
      ...(series.underlay ? { 'stroke-width': 5, opacity: UNDERLAY.opacity } : { 'stroke-width': 2 }),
      'stroke-dasharray': type === 'dashed' ? '4 2' : undefined,
    });
  }
  return tag('rect', {
    x: x - 5,
    y: y - 5,
    width: 10,
    height: 10,
    rx: 2,
    fill: color,
    'fill-opacity': type === 'band' ? 0.3 : 1,
  });
}
