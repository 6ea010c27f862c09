import type { Figure } from '../engine/index.ts';
import { drawHeatMap } from './heat-map-svg.ts';
import { escapeText, tag, type Attributes, type Size } from './markup.ts';
import { drawPlot } from './plot-svg.ts';
import { cellText } from './prepare.ts';
import { axisTitle } from './series.ts';
import type { Theme } from './theme.ts';

/** An element that holds text. */
export const textTag = (name: string, text: string, attributes: Attributes = {}): string =>
  tag(name, attributes, escapeText(text));

export function tableHtml(
  headings: readonly string[],
  rows: readonly { readonly cells: readonly string[]; readonly tone?: string }[],
  caption?: string,
): string {
  const body = rows.map(({ cells, tone }) => tag('tr', { class: tone }, ...cells.map((cell) => textTag('td', cell))));
  const head = headings.length ? tag('tr', {}, ...headings.map((heading) => textTag('th', heading))) : '';
  return tag('div', { class: 'scroll' }, tag('table', {}, caption ? textTag('caption', caption) : '', head, ...body));
}

/** A figure as static HTML. `typeset` turns a formula into markup. */
export function figureHtml(figure: Figure, size: Size, theme: Theme, typeset: (tex: string) => string): string {
  switch (figure.type) {
    case 'plot':
      return drawPlot(figure, { ...size, theme }).svg;
    case 'heatmap':
      return drawHeatMap(figure, size, theme);
    case 'table':
      return tableHtml(
        figure.columns.map(axisTitle),
        figure.rows.map(({ cells, tone }) => ({ cells: cells.map((cell) => cellText(cell)), tone })),
        figure.title,
      );
    case 'readout': {
      const items = figure.items.map(({ label, value, unit = '', tone }) =>
        tag('div', { class: tone }, textTag('dt', label), textTag('dd', `${cellText(value, 4)} ${unit}`)),
      );
      return (figure.title ? textTag('strong', figure.title) : '') + tag('dl', { class: 'readout' }, ...items);
    }
    case 'text': {
      const body =
        figure.format === 'tex'
          ? typeset(figure.text)
          : textTag(figure.format === 'code' ? 'pre' : 'p', figure.text, { class: figure.tone });
      return tag('div', { class: 'scroll' }, figure.title ? textTag('strong', figure.title) : '', body);
    }
  }
}
