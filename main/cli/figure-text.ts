/** Tables, readouts and small matrices as text. Plots have no such form. */
import { library } from '../../blocks/library.ts';
import {
  countOf,
  formatNumber,
  kindNameOf,
  type Cell,
  type Figure,
  type HeatMap,
  type Table,
} from '../../engine/index.ts';
import { columns, indented, paragraphs } from './layout.ts';

const MAX_ROWS = 40;
const MAX_COLUMNS = 12;

const cellText = (cell: Cell): string => (typeof cell === 'number' ? formatNumber(cell, 5) : (cell ?? '-'));

export function tableText({ columns: heads, rows }: Pick<Table, 'columns' | 'rows'>, most = MAX_ROWS): string {
  const shown = rows.slice(0, most).map(({ cells }) => cells);
  const numeric = heads.flatMap((_, k) => (shown.some((cells) => typeof cells[k] === 'number') ? [k] : []));
  const labels = heads.map(({ label, unit }) => (unit ? `${label} (${unit})` : label));
  const text = columns([labels, ...shown.map((cells) => heads.map((_, k) => cellText(cells[k])))], numeric);
  return rows.length > most ? `${text}\n… and ${countOf(rows.length - most, 'more row')}; --json has all.` : text;
}

export function matrixText({ rows, cols, data }: Pick<HeatMap, 'rows' | 'cols' | 'data'>): string {
  if (rows > MAX_ROWS || cols > MAX_COLUMNS) return `${rows} × ${cols}; --json has the entries.`;
  const places = Array.from({ length: cols }, (_, j) => j);
  return columns(
    Array.from({ length: rows }, (_, i) => places.map((j) => cellText(data[i * cols + j]))),
    places,
  );
}

function bodyOf(figure: Figure): string {
  switch (figure.type) {
    case 'table':
      return tableText(figure);
    case 'readout':
      return columns(figure.items.map(({ label, value, unit = '' }) => [label, `${cellText(value)} ${unit}`]));
    case 'text':
      return figure.format === 'tex' ? '' : figure.text;
    default:
      return '';
  }
}

function figureText(figure: Figure): string {
  const body = bodyOf(figure);
  return body && figure.title ? `${figure.title}\n${indented(body)}` : body;
}

/** What a wire would say of the value, with its kind. */
export const valueSummary = (value: unknown): string =>
  [kindNameOf(value), library.describe(library.factsOf(value))].filter(Boolean).join(', ');

/** The first of a value's views that can be told in text. */
export function viewText(value: unknown): string {
  for (const view of library.viewsOf(value)) {
    const text = paragraphs(...view.draw(value as never).map(figureText));
    if (text) return text;
  }
  return '';
}
