import { ArrowDown, ArrowUp } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Action, Cell, Table } from '../../engine/index.ts';
import { cellText } from '../../figures/prepare.ts';
import { axisTitle } from '../../figures/series.ts';

interface Sorting {
  readonly column: number;
  readonly direction: 1 | -1;
}

/** Empty cells come last in either direction. */
function compareCells(a: Cell, b: Cell, direction: number): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  return (
    direction *
    (typeof a === 'number' && typeof b === 'number'
      ? a - b
      : String(a).localeCompare(String(b), 'en', { numeric: true }))
  );
}

export function TableView({
  table,
  onAction,
}: {
  readonly table: Table;
  readonly onAction: (action: Action) => void;
}): ReactNode {
  const [sorting, setSorting] = useState<Sorting>();
  const { title, columns } = table;
  const rows = sorting
    ? table.rows.toSorted((a, b) => compareCells(a.cells[sorting.column], b.cells[sorting.column], sorting.direction))
    : table.rows;
  const numeric = columns.map((_, j) => rows.some(({ cells }) => typeof cells[j] === 'number'));
  const hasActions = rows.some(({ action }) => action);
  const sortBy = (column: number): void =>
    setSorting(
      sorting?.column !== column
        ? { column, direction: 1 }
        : sorting.direction === 1
          ? { column, direction: -1 }
          : undefined,
    );
  return (
    <table className="data-table">
      {title && <caption>{title}</caption>}
      <thead>
        <tr>
          {hasActions && <th />}
          {columns.map((column, j) => (
            <th
              key={j}
              data-numeric={numeric[j]}
              aria-sort={sorting?.column !== j ? undefined : sorting.direction > 0 ? 'ascending' : 'descending'}
            >
              <button aria-label={`Sort by ${column.label || 'row'}`} onClick={() => sortBy(j)}>
                {axisTitle(column)}
                {sorting?.column === j && (sorting.direction > 0 ? <ArrowUp /> : <ArrowDown />)}
              </button>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ cells, tone, action }, i) => (
          <tr key={i} data-tone={tone}>
            {hasActions && (
              <td>
                {action && (
                  <button className="button small" onClick={() => onAction(action)}>
                    {action.label}
                  </button>
                )}
              </td>
            )}
            {cells.map((cell, j) => (
              <td key={j} data-numeric={numeric[j]}>
                {cellText(cell)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
