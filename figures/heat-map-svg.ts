import { formatNumber, type HeatMap } from '../engine/index.ts';
import { label, px, shorten, svg, tag, textWidth, type Size } from './markup.ts';
import type { Theme } from './theme.ts';

const LEVELS = 16;
/** On a logarithmic scale, anything this many decades below the peak counts as zero. */
const LOG_DECADES = 8;

/** At most `limit` cells a side. Each keeps the largest magnitude among those it stands for. */
export function pooledHeatMap(map: HeatMap, limit: number): HeatMap {
  const [down, across] = [Math.ceil(map.rows / limit) || 1, Math.ceil(map.cols / limit) || 1];
  const [rows, cols] = [Math.ceil(map.rows / down), Math.ceil(map.cols / across)];
  const data = new Float64Array(rows * cols);
  for (let i = 0; i < map.rows; i++) {
    for (let j = 0; j < map.cols; j++) {
      const cell = Math.floor(i / down) * cols + Math.floor(j / across);
      if (Math.abs(map.data[i * map.cols + j]) > Math.abs(data[cell])) data[cell] = map.data[i * map.cols + j];
    }
  }
  const labels = (given: readonly string[] | undefined, count: number, stride: number): string[] =>
    Array.from({ length: count }, (_, k) =>
      given ? (given.slice(k * stride, (k + 1) * stride).find(Boolean) ?? '') : String(k * stride + 1),
    );
  return {
    ...map,
    rows,
    cols,
    data,
    rowLabels: labels(map.rowLabels, rows, down),
    columnLabels: labels(map.columnLabels, cols, across),
  };
}

interface Shading {
  /** From -1 to 1. */
  readonly strength: (value: number) => number;
  readonly ends: readonly [low: number, high: number];
}

function shadingOf({ data, scale }: HeatMap): Shading {
  const values = Array.from(data).filter(Number.isFinite);
  const peak = values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0) || 1;
  if (scale === 'log') {
    return {
      strength: (value) => Math.max(0, 1 + Math.log10(Math.abs(value) / peak) / LOG_DECADES),
      ends: [peak / 10 ** LOG_DECADES, peak],
    };
  }
  return {
    strength: (value) => value / peak,
    ends: [scale === 'diverging' || values.some((value) => value < 0) ? -peak : 0, peak],
  };
}

const paint = (strength: number, theme: Theme): Record<string, string | number> => ({
  fill: strength < 0 ? theme.series1 : theme.series0,
  'fill-opacity': Math.abs(strength),
});

/** The cells alone, filling a box. Cells of one shade share a path. */
export function heatCells(map: HeatMap, left: number, top: number, { width, height }: Size, theme: Theme): string {
  const { strength } = shadingOf(map);
  const paths = new Map<number, string>();
  for (let k = 0; k < map.rows * map.cols; k++) {
    const level = Math.round(strength(map.data[k]) * LEVELS);
    if (level) paths.set(level, `${paths.get(level) ?? ''}M${k % map.cols} ${Math.floor(k / map.cols)}h1v1h-1z`);
  }
  const transform = `translate(${px(left)} ${px(top)}) scale(${width / (map.cols || 1)} ${height / (map.rows || 1)})`;
  return tag(
    'g',
    { transform, 'shape-rendering': 'crispEdges' },
    ...[...paths].map(([level, d]) => tag('path', { d, ...paint(level / LEVELS, theme) })),
  );
}

export function drawHeatMap(map: HeatMap, size: Size, theme: Theme): string {
  const { rows, cols, rowLabels = [], columnLabels = [] } = map;
  const widest = (labels: readonly string[]): number => Math.max(0, ...labels.map((text) => textWidth(text)));
  const left = Math.min(size.width / 3, widest(rowLabels) + 16);
  const top = map.title ? 22 : 8;
  const cellWidth = Math.min(72, (size.width - left - 84) / (cols || 1));
  const cellHeight = Math.min(44, (size.height - top - 22) / (rows || 1));
  const box = { width: cellWidth * cols, height: cellHeight * rows };
  const shading = shadingOf(map);

  const beside = spaced(rowLabels, cellHeight, 14).map(([text, i]) =>
    label(shorten(text, left - 8), { x: left - 6, y: top + (i + 0.5) * cellHeight + 4, 'text-anchor': 'end' }),
  );
  const below = spaced(columnLabels, cellWidth, Math.min(64, widest(columnLabels) + 8)).map(([text, j]) =>
    label(shorten(text, Math.max(cellWidth, 64)), {
      x: left + (j + 0.5) * cellWidth,
      y: top + box.height + 14,
      'text-anchor': 'middle',
    }),
  );
  const numbers =
    cellWidth < 44 || cellHeight < 15
      ? []
      : Array.from(map.data, (value, k) => {
          const place = {
            x: left + ((k % cols) + 0.5) * cellWidth,
            y: top + (Math.floor(k / cols) + 0.5) * cellHeight + 3.5,
          };
          return label(formatNumber(value, 2), {
            ...place,
            'text-anchor': 'middle',
            fill: Math.abs(shading.strength(value)) > 0.7 ? theme.paper : theme.ink,
          });
        });
  return svg(
    size,
    map.title ?? 'Heat map',
    tag('rect', { width: size.width, height: size.height, fill: theme.paper }),
    label(shorten(map.title ?? '', size.width - left), { x: left, y: 12, fill: theme.ink, 'font-weight': 600 }),
    heatCells(map, left, top, box, theme),
    tag('rect', { x: left, y: top, ...box, fill: 'none', stroke: theme.axis }),
    tag(
      'g',
      { fill: theme.muted, 'font-size': 10.5 },
      ...beside,
      ...below,
      ...numbers,
      colorBar(shading, left + box.width + 10, top, Math.max(40, box.height), theme),
    ),
  );
}

/** The labels that have room, with their places. A run of equal labels is named once. */
function spaced(labels: readonly string[], pitch: number, room: number): [string, number][] {
  let last = -Infinity;
  return labels.flatMap((text, k): [string, number][] => {
    if (!text || text === labels[k - 1] || (k - last) * pitch < room) return [];
    last = k;
    return [[text, k]];
  });
}

function colorBar({ ends: [low, high] }: Shading, x: number, top: number, height: number, theme: Theme): string {
  const steps = Array.from({ length: LEVELS + 1 }, (_, k) =>
    tag('rect', {
      x,
      y: top + (k * height) / (LEVELS + 1),
      width: 8,
      height: height / (LEVELS + 1),
      ...paint(1 - (k / LEVELS) * (low < 0 ? 2 : 1), theme),
    }),
  );
  return (
    tag('g', { 'shape-rendering': 'crispEdges' }, ...steps) +
    label(formatNumber(high, 2), { x: x + 12, y: top + 8 }) +
    label(formatNumber(low, 2), { x: x + 12, y: top + height })
  );
}
