import { formatNumber, type Cell, type Figure, type Table } from '../engine/index.ts';
import { toAngular } from './angular.ts';
import { pooledHeatMap } from './heat-map-svg.ts';
import { thinPlot, type Thinning } from './thin.ts';

const MAX_HEAT_CELLS = 120;
const MAX_TABLE_CELLS = 6000;
const MAX_TABLE_COLUMNS = 40;

/** A figure cut down to what a screen can show, however large its data. Frequencies stay in hertz. */
export function reduceFigure(figure: Figure, thinning: Thinning): Figure {
  if (figure.type === 'plot') return thinPlot(figure, thinning);
  if (figure.type === 'heatmap') return pooledHeatMap(figure, MAX_HEAT_CELLS);
  return figure.type === 'table' ? cutTable(figure) : figure;
}

function cutTable(table: Table): Table {
  const columns = table.columns.slice(0, MAX_TABLE_COLUMNS);
  const rows = table.rows.slice(0, Math.floor(MAX_TABLE_CELLS / Math.max(1, columns.length)));
  if (rows.length === table.rows.length && columns.length === table.columns.length) return table;
  const cut = `first ${rows.length} × ${columns.length} of ${table.rows.length} × ${table.columns.length}; the CSV holds all`;
  return {
    ...table,
    title: table.title ? `${table.title} (${cut})` : `The ${cut}`,
    columns,
    rows: rows.map((row) => ({ ...row, cells: row.cells.slice(0, columns.length) })),
  };
}

export const inChosenUnits = (figure: Figure, angular: boolean): Figure => (angular ? toAngular(figure) : figure);

export function cellText(cell: Cell, digits = 5): string {
  return typeof cell === 'number' ? formatNumber(cell, digits).replace(/^-/, '−') : (cell ?? '–');
}
