import type { Curve, Figure, Plot, Series, Tone } from '../engine/index.ts';
import { heatCells, pooledHeatMap } from './heat-map-svg.ts';
import { seriesMarks } from './marks.ts';
import { label, shorten, svg, textWidth, type Size } from './markup.ts';
import { domainsOf, withEqualUnits } from './plot-domain.ts';
import { cellText } from './prepare.ts';
import { Scale } from './scale.ts';
import { xReader, type Interval } from './series.ts';
import type { Theme } from './theme.ts';
import { thinPlot } from './thin.ts';

const MAX_SERIES = 24;
const LINE_HEIGHT = 14;

/** A glimpse of a view: its first picture without axes, or else its first few words. */
export function drawThumbnail(figures: readonly Figure[], size: Size, theme: Theme): string | undefined {
  const figure = figures.find(({ type }) => type === 'plot' || type === 'heatmap') ?? figures.at(0);
  return figure && svg(size, 'Preview of the result', content(figure, size, theme));
}

function content(figure: Figure, size: Size, theme: Theme): string {
  switch (figure.type) {
    case 'plot':
      return smallPlot(figure, size, theme);
    case 'heatmap':
      return heatCells(pooledHeatMap(figure, 24), 0, 0, size, theme);
    case 'readout':
      return lines(
        figure.items.map(({ label: name, value, unit = '', tone }) => [
          name,
          `${cellText(value, 4)} ${unit}`.trim(),
          tone,
        ]),
        size,
        theme,
      );
    case 'table':
      return lines(
        figure.rows
          .slice(0, 3)
          .map(({ cells, tone }) => [
            cellText(cells[0], 4),
            cellText(cells.slice(1).find((cell) => typeof cell === 'number') ?? cells[1] ?? '', 4),
            tone,
          ]),
        size,
        theme,
      );
    case 'text':
      return lines(
        figure.format === 'tex' ? [] : figure.text.split('\n', 3).map((line) => [line, '', figure.tone]),
        size,
        theme,
      );
  }
}

/** More swings than this merge into one blot, in which a model hides what was measured. */
const MOST_CROSSINGS = 8;

/** The first few swings of a measured curve, if it has more. */
function firstSwings(curve: Curve): Interval | undefined {
  const { y } = curve;
  let [sum, count] = [0, 0];
  for (let k = 0; k < y.length; k++) if (Number.isFinite(y[k])) [sum, count] = [sum + y[k], count + 1];
  const [mean, xAt] = [sum / count, xReader(curve)];
  // Noise about the mean is no swing, so crossings must lie some way apart.
  const apart = Math.ceil(y.length / 400);
  for (let k = apart, crossings = 0; k < y.length; k += apart)
    if (y[k] > mean !== y[k - apart] > mean && ++crossings > MOST_CROSSINGS) return [xAt(0), xAt(k)];
  return undefined;
}

/** So small, a model would blend into grey with the underlay that it follows. Dashes keep both colours. */
const dashedOverSolid = (series: Series): Series =>
  series.type !== 'line' || series.faint
    ? series
    : series.underlay
      ? { ...series, underlay: false }
      : { ...series, type: 'dashed' };

function smallPlot(whole: Plot, { width, height }: Size, theme: Theme): string {
  const measured = whole.series.find((series): series is Curve => 'underlay' in series && !!series.underlay);
  const window = measured && !whole.x.frequency && !whole.equalAxes ? firstSwings(measured) : undefined;
  const plot = thinPlot(
    { ...whole, series: whole.series.slice(0, MAX_SERIES) },
    { columns: Math.round(width / 2), window },
  );
  const { x, y } = plot.equalAxes ? withEqualUnits(domainsOf(plot), width, height) : domainsOf(plot, { x: window });
  return seriesMarks(
    measured ? { ...plot, series: plot.series.map(dashedOverSolid) } : plot,
    { x: new Scale(x, [0, width], plot.x.log), y: new Scale(y, [height, 0], plot.y.log) },
    theme,
    measured ? 1.3 : 0.7,
  );
}

type Line = [name: string, value: string, tone: Tone | undefined];

function lines(items: readonly Line[], { width, height }: Size, theme: Theme): string {
  const shown = items.slice(0, Math.floor(height / LINE_HEIGHT));
  const top = (height - shown.length * LINE_HEIGHT) / 2 + 11;
  return shown
    .map(([name, value, tone], k) => {
      const y = top + k * LINE_HEIGHT;
      const text = shorten(value, width - Math.min(textWidth(name, 10) + 4, 0.35 * width), 10);
      return (
        label(shorten(name, width - textWidth(text, 10) - 4, 10), { x: 0, y, fill: theme.muted, 'font-size': 10 }) +
        label(text, {
          x: width,
          y,
          'text-anchor': 'end',
          fill: theme[tone ?? 'ink'],
          'font-size': 10,
          'font-weight': 600,
        })
      );
    })
    .join('');
}
