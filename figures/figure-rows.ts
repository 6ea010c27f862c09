import type { Cell, Figure, Plot, Series } from '../engine/index.ts';
import { axisTitle, eachPoint } from './series.ts';

/** The numbers behind a figure, whole, as rows under a row of headings. */
export function figureRows(figure: Figure): Cell[][] {
  switch (figure.type) {
    case 'plot':
      return plotRows(figure);
    case 'heatmap':
      return [
        ['', ...Array.from({ length: figure.cols }, (_, j) => figure.columnLabels?.[j] ?? j + 1)],
        ...Array.from({ length: figure.rows }, (_, i) => [
          figure.rowLabels?.[i] ?? i + 1,
          ...Array.from({ length: figure.cols }, (_, j) => figure.data[i * figure.cols + j]),
        ]),
      ];
    case 'table':
      return [figure.columns.map(axisTitle), ...figure.rows.map(({ cells }) => [...cells])];
    case 'readout':
      return [figure.items.map(axisTitle), figure.items.map(({ value }) => value)];
    case 'text':
      return [[figure.text]];
  }
}

/** A column for each curve. Curves on the same x share its column. */
function plotRows(plot: Plot): Cell[][] {
  const columns: Cell[][] = [];
  let previous: number[] = [];
  for (const series of plot.series.flatMap(asCurves)) {
    const [x, y]: number[][] = [[], []];
    eachPoint(series, (atX, atY) => {
      x.push(atX);
      y.push(atY);
    });
    if (x.length !== previous.length || x.some((value, k) => value !== previous[k]))
      columns.push([axisTitle(plot.x), ...x]);
    columns.push([axisTitle({ label: series.name ?? plot.y.label, unit: plot.y.unit }), ...y]);
    previous = x;
  }
  const length = Math.max(0, ...columns.map((column) => column.length));
  return Array.from({ length }, (_, k) => columns.map((column) => column[k] ?? null));
}

function asCurves(series: Series): Series[] {
  if (series.type !== 'band') return [series];
  return (['low', 'high'] as const).map((edge) => ({
    type: 'line',
    name: `${series.name ?? 'Band'}, ${edge}`,
    x: series.x,
    y: series[edge],
  }));
}
