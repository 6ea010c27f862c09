import type { Guide, Plot } from '../engine/index.ts';
import { legendEntries, plotHeader } from './legend.ts';
import { seriesMarks, type Scales } from './marks.ts';
import { label, px, shorten, svg, tag, textWidth, type Size } from './markup.ts';
import { motionMarks } from './motion.ts';
import { domainsOf, withEqualUnits, type Zoom } from './plot-domain.ts';
import { Scale, ticksOf, type Tick } from './scale.ts';
import { axisTitle, seriesColors } from './series.ts';
import type { Theme } from './theme.ts';

export interface PlotStyle extends Size {
  readonly theme: Theme;
  readonly zoom?: Zoom;
  /** Names of series switched off in the legend. */
  readonly hidden?: ReadonlySet<string>;
  /** Leaves out the x axis's title, for a plot stacked on another with the same axis. */
  readonly stacked?: boolean;
  /** Leaves out the legend, for a plot that shares one with its neighbours. */
  readonly unkeyed?: boolean;
}

export interface DrawnPlot extends Scales {
  readonly svg: string;
}

const RIGHT_MARGIN = 14;
/** Wide enough for most tick labels, so that stacked plots line up. */
const LEFT_MARGIN = 62;

/** The plot without the series that are switched off; the others keep their colours. */
export function visiblePart(plot: Plot, hidden: ReadonlySet<string> = new Set()): Plot {
  const colors = seriesColors(plot);
  return {
    ...plot,
    series: plot.series
      .map((series, k) => ({ ...series, color: colors[k] }))
      .filter(({ name }) => !hidden.has(name ?? '')),
  };
}

/** A name that is too long to stand along the y axis goes above the plot, if that place is free. */
function withLegibleLabel(plot: Plot, height: number): Plot {
  const { title, y } = plot;
  const unitAlone = { ...y, label: y.unit ?? '', unit: undefined };
  if (title?.startsWith(`${y.label}:`)) return { ...plot, y: unitAlone };
  if (textWidth(axisTitle(y), 10) <= height - 16) return plot;
  return title === undefined || title.includes(y.label) ? { ...plot, title: title ?? y.label, y: unitAlone } : plot;
}

export function drawPlot(whole: Plot, style: PlotStyle): DrawnPlot {
  const { width, height, theme, zoom, hidden = new Set<string>(), stacked, unkeyed } = style;
  const titled = withLegibleLabel(whole, height);
  const plot = visiblePart(titled, hidden);
  const natural = domainsOf(plot, zoom);
  const bottom = height - (stacked || !axisTitle(plot.x) ? 19 : 35);
  const right = width - RIGHT_MARGIN;
  const yCount = Math.max(2, (bottom - 20) / 34);
  const widest = Math.max(0, ...ticksOf(plot.y, natural.y, yCount).map(({ text }) => textWidth(text)));
  const left = Math.min(0.4 * width, Math.max(LEFT_MARGIN, widest + (plot.y.label ? 28 : 12)));
  const header = plotHeader(titled.title, unkeyed ? [] : legendEntries(whole), [left, right], theme, hidden);
  const top = Math.min(header.height, bottom - 20);

  const domains = plot.equalAxes ? withEqualUnits(natural, right - left, bottom - top) : natural;
  const scales = {
    x: new Scale(domains.x, [left, right], plot.x.log),
    y: new Scale(domains.y, [bottom, top], plot.y.log),
  };
  const ticks = {
    x: ticksOf(plot.x, domains.x, Math.max(3, (right - left) / 80)),
    y: ticksOf(plot.y, domains.y, yCount),
  };
  const area = { x: left, y: top, width: right - left, height: bottom - top };
  const guides = (plot.guides ?? []).map((guide, k) => guideMark(guide, k, scales, theme));
  const middle = (top + bottom) / 2;
  const titleStyle = { fill: theme.muted, 'text-anchor': 'middle' };
  const markup = svg(
    style,
    whole.title ?? `${whole.y.label} against ${whole.x.label}`,
    tag('rect', { width, height, fill: theme.paper }),
    grid(ticks, scales, theme),
    // An inner svg clips to its box, and needs no id that could clash on a page of many plots.
    tag(
      'svg',
      { ...area, viewBox: Object.values(area).map(px).join(' '), overflow: 'hidden' },
      seriesMarks(plot, scales, theme),
      plot.motion ? motionMarks(plot.motion, scales, theme.series0) : '',
      ...guides,
    ),
    tag('rect', { ...area, fill: 'none', stroke: theme.axis, 'shape-rendering': 'crispEdges' }),
    tickLabels(ticks, scales, plot, style),
    label(shorten(axisTitle(plot.y), 2 * Math.min(middle, height - middle), 10), {
      ...titleStyle,
      transform: `translate(13 ${px(middle)}) rotate(-90)`,
    }),
    stacked
      ? ''
      : label(shorten(axisTitle(plot.x), area.width), { ...titleStyle, x: (left + right) / 2, y: height - 5 }),
    header.markup,
  );
  return { svg: markup, ...scales };
}

type Ticks = Readonly<Record<'x' | 'y', readonly Tick[]>>;

function grid(ticks: Ticks, { x, y }: Scales, theme: Theme): string {
  const lines = (major: boolean): string =>
    [
      ...ticks.x
        .filter(({ text }) => !!text === major)
        .map(({ value }) => `M${px(x.toPixel(value))} ${y.pixels[0]}V${y.pixels[1]}`),
      ...ticks.y
        .filter(({ text }) => !!text === major)
        .map(({ value }) => `M${px(x.pixels[0])} ${px(y.toPixel(value))}H${x.pixels[1]}`),
    ].join('');
  return tag(
    'g',
    { stroke: theme.grid, 'shape-rendering': 'crispEdges' },
    tag('path', { d: lines(true) }),
    tag('path', { d: lines(false), opacity: 0.5 }),
  );
}

function tickLabels(ticks: Ticks, { x, y }: Scales, plot: Plot, { theme, width }: PlotStyle): string {
  const room = plot.x.categories ? (x.pixels[1] - x.pixels[0]) / ticks.x.length : Infinity;
  const below = ticks.x
    .filter(({ text }) => text)
    .map(({ value, text }) => {
      const shown = shorten(text, room);
      const centre = Math.min(x.toPixel(value), width - textWidth(shown) / 2);
      return label(shown, { x: centre, y: y.pixels[0] + 14, 'text-anchor': 'middle', 'data-tick': 'x' });
    });
  const beside = ticks.y
    .filter(({ text }) => text)
    .map(({ value, text }) =>
      label(shorten(text, x.pixels[0] - 6), {
        x: x.pixels[0] - 6,
        y: y.toPixel(value) + 3.5,
        'text-anchor': 'end',
        'data-tick': 'y',
      }),
    );
  return tag('g', { fill: theme.muted, 'font-size': 10.5 }, ...below, ...beside);
}

function guideMark(
  { axis, at, to, label: text, tone = 'muted' }: Guide,
  place: number,
  scales: Scales,
  theme: Theme,
): string {
  const [along, across] = axis === 'x' ? [scales.x, scales.y] : [scales.y, scales.x];
  const [from, until] = [at, to ?? at].map((value) => px(along.toPixel(value)));
  if (Number.isNaN(from + until)) return '';
  const [start, end] = across.pixels.map(px);
  const color = theme[tone];
  const outline =
    axis === 'x' ? `M${from} ${start}V${end}H${until}V${start}` : `M${start} ${from}H${end}V${until}H${start}`;
  const line = axis === 'x' ? `M${from} ${start}V${end}` : `M${start} ${from}H${end}`;
  const shape =
    to === undefined
      ? tag('path', { d: line, stroke: color, 'stroke-dasharray': '4 3', 'data-guide': axis })
      : tag('path', { d: outline, fill: color, 'fill-opacity': 0.12, 'data-guide': axis });
  if (!text || !along.covers(at)) return shape;
  const flipped = axis === 'x' && from + textWidth(text) + 8 > along.pixels[1];
  const position =
    axis === 'x'
      ? { x: from + (flipped ? -4 : 4), y: end + 12 + 12 * (place % 3), 'text-anchor': flipped ? 'end' : 'start' }
      : {
          x: end - 4,
          y: Math.min(from, until) - along.pixels[1] < 14 ? from + 12 : Math.min(from, until) - 4,
          'text-anchor': 'end',
        };
  return (
    shape +
    label(text, {
      ...position,
      fill: color,
      'font-size': 10.5,
      stroke: theme.paper,
      'stroke-width': 3,
      'paint-order': 'stroke',
    })
  );
}
