import type { Axis, Cell, Figure, Plot, Series } from '../engine/index.ts';

const TURN = 2 * Math.PI;

type Measured = Pick<Axis, 'unit' | 'frequency'>;

export const angularFactor = ({ frequency }: Measured, angular: boolean): number => (angular && frequency ? TURN : 1);

function withAngularUnit<T extends Measured>(item: T): T {
  return item.frequency ? { ...item, unit: item.unit?.includes('sample') ? 'rad/sample' : 'rad/s' } : item;
}

const angularCell = (cell: Cell, column: Measured | undefined): Cell =>
  column?.frequency && typeof cell === 'number' ? TURN * cell : cell;

/** The figure with every frequency in radians: axes, curves, guides, cells and readouts. */
export function toAngular(figure: Figure): Figure {
  switch (figure.type) {
    case 'plot':
      return figure.x.frequency || figure.y.frequency ? angularPlot(figure) : figure;
    case 'table':
      return {
        ...figure,
        columns: figure.columns.map(withAngularUnit),
        rows: figure.rows.map((row) => ({
          ...row,
          cells: row.cells.map((cell, j) => angularCell(cell, figure.columns[j])),
        })),
      };
    case 'readout':
      return {
        ...figure,
        items: figure.items.map((item) => ({ ...withAngularUnit(item), value: angularCell(item.value, item) })),
      };
    default:
      return figure;
  }
}

function angularPlot(plot: Plot): Plot {
  const factors = { x: angularFactor(plot.x, true), y: angularFactor(plot.y, true) };
  const times = (value: number | undefined, factor: number): number | undefined =>
    value === undefined ? undefined : value * factor;
  const axis = (side: 'x' | 'y'): Axis => ({
    ...withAngularUnit(plot[side]),
    min: times(plot[side].min, factors[side]),
    max: times(plot[side].max, factors[side]),
  });
  return {
    ...plot,
    x: axis('x'),
    y: axis('y'),
    series: plot.series.map((series) => scaledSeries(series, factors.x, factors.y)),
    guides: plot.guides?.map((guide) => ({
      ...guide,
      at: guide.at * factors[guide.axis],
      to: times(guide.to, factors[guide.axis]),
    })),
  };
}

function scaledSeries(series: Series, fx: number, fy: number): Series {
  if (series.type === 'spans')
    return { ...series, spans: series.spans.map(({ y, from, to }) => ({ y: y * fy, from: from * fx, to: to * fx })) };
  if (series.type === 'boxes') {
    const boxes = series.boxes.map(({ x, levels: [a, b, c, d, e], outliers }) => ({
      x: x * fx,
      levels: [a * fy, b * fy, c * fy, d * fy, e * fy] as const,
      outliers: outliers?.map((y) => y * fy),
    }));
    return { ...series, boxes };
  }
  const scaled = (values: ArrayLike<number>, factor: number): ArrayLike<number> =>
    factor === 1 ? values : Float64Array.from(values, (value) => value * factor);
  const x = 'step' in series.x ? { start: series.x.start * fx, step: series.x.step * fx } : scaled(series.x, fx);
  return series.type === 'band'
    ? { ...series, x, low: scaled(series.low, fy), high: scaled(series.high, fy) }
    : { ...series, x, y: scaled(series.y, fy) };
}
