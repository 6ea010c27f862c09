import type { Plot, Series } from '../engine/index.ts';
import { legendSwatch } from './marks.ts';
import { label, shorten, tag, textWidth } from './markup.ts';
import { seriesColors } from './series.ts';
import { colorOf, type Theme } from './theme.ts';

const ROW = 16;
const SWATCH = 19;
const GAP = 8;
const MAX_ROWS = 3;

export interface Header {
  readonly height: number;
  readonly markup: string;
}

/** The title and the legend, flowing in rows from `left` to `right` above the plot. */
export function plotHeader(plot: Plot, left: number, right: number, theme: Theme, hidden: ReadonlySet<string>): Header {
  const title = shorten(plot.title ?? '', right - left, 11.5);
  const parts = title ? [label(title, { x: left, y: 12, fill: theme.ink, 'font-weight': 600 })] : [];
  let [x, row] = [title ? left + textWidth(title, 11.5) + 2 * GAP : left, 0];
  const entries = legendEntries(plot, theme);
  for (const [k, { name, series, color }] of entries.entries()) {
    const text = shorten(name, right - left - SWATCH);
    const width = SWATCH + textWidth(text);
    if (row === MAX_ROWS - 1 && x + width > right - 50 && k < entries.length - 1) {
      parts.push(label(`+${entries.length - k} more`, { x, y: row * ROW + 12, fill: theme.muted }));
      break;
    }
    if (x + width > right && x > left) [x, row] = [left, row + 1];
    const y = row * ROW + 8;
    const target = tag('rect', { x, y: y - 8, width, height: ROW, fill: 'transparent' });
    const content =
      target + legendSwatch(series, color, x + 7, y) + label(text, { x: x + SWATCH, y: y + 4, fill: theme.ink });
    parts.push(tag('g', { 'data-series': name, opacity: hidden.has(name) ? 0.35 : undefined }, content));
    x += width + GAP;
  }
  return { height: parts.length ? (row + 1) * ROW + 4 : 8, markup: parts.join('') };
}

function legendEntries(plot: Plot, theme: Theme): { name: string; series: Series; color: string }[] {
  const colors = seriesColors(plot);
  const entries = new Map<string, { name: string; series: Series; color: string }>();
  plot.series.forEach((series, k) => {
    const { name } = series;
    if (name && (!entries.has(name) || entries.get(name)?.series.type === 'band'))
      entries.set(name, { name, series, color: colorOf(colors[k], theme) });
  });
  // A lone entry that repeats the axis says nothing.
  return entries.size === 1 && entries.has(plot.y.label) ? [] : [...entries.values()];
}
