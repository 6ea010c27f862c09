import type { Figure, Plot, Series, Tone } from '../engine/index.ts';
import { legendSwatch } from './marks.ts';
import { label, shorten, svg, tag, textWidth } from './markup.ts';
import { seriesColors, type Interval } from './series.ts';
import { colorOf, type Theme } from './theme.ts';

const ROW = 16;
const SWATCH = 19;
const GAP = 8;
const MAX_ROWS = 3;

export interface Header {
  readonly height: number;
  readonly markup: string;
}

interface Entry {
  readonly name: string;
  readonly series: Series;
  readonly color: number | Tone;
}

/** The title and the legend, flowing in rows from `left` to `right` above the plot. */
export function plotHeader(
  heading: string | undefined,
  entries: readonly Entry[],
  [left, right]: Interval,
  theme: Theme,
  hidden: ReadonlySet<string>,
): Header {
  const title = shorten(heading ?? '', right - left, 10.5);
  const parts = title ? [label(title, { x: left, y: 12, fill: theme.ink, 'font-weight': 600 })] : [];
  let [x, row] = [title ? left + textWidth(title, 11.5) + 2 * GAP : left, 0];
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
      target +
      legendSwatch(series, colorOf(color, theme), x + 7, y) +
      label(text, { x: x + SWATCH, y: y + 4, fill: theme.ink });
    parts.push(tag('g', { 'data-series': name, opacity: hidden.has(name) ? 0.35 : undefined }, content));
    x += width + GAP;
  }
  return { height: parts.length ? (row + 1) * ROW + 4 : 8, markup: parts.join('') };
}

export function legendEntries(plot: Plot): Entry[] {
  const colors = seriesColors(plot);
  const entries = new Map<string, Entry>();
  plot.series.forEach((series, k) => {
    const { name } = series;
    if (name && (!entries.has(name) || entries.get(name)?.series.type === 'band'))
      entries.set(name, { name, series, color: colors[k] });
  });
  // A lone entry that repeats the axis says nothing.
  return entries.size === 1 && entries.has(plot.y.label) ? [] : [...entries.values()];
}

/** With fewer plots than this, each has the room for a legend of its own. */
const FEWEST_SHARING = 3;

/** One legend for a view whose plots would all repeat it. */
export function sharedLegend(
  figures: readonly Figure[],
  width: number,
  theme: Theme,
  hidden: ReadonlySet<string>,
): string | undefined {
  const legends = figures.flatMap((figure) => (figure.type === 'plot' ? [legendEntries(figure)] : []));
  const keys = new Set(
    legends.map((entries) => JSON.stringify(entries.map(({ name, series, color }) => [name, series.type, color]))),
  );
  if (legends.length < FEWEST_SHARING || keys.size > 1 || legends[0].length === 0) return undefined;
  const { height, markup } = plotHeader(undefined, legends[0], [10, width], theme, hidden);
  return svg({ width, height }, 'Legend', markup);
}
