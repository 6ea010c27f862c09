/** A table from rows of cells that are handed over one by one, and are never all held. */
import type { Monitor } from '../../../numerics/monitor.ts';
import { range } from '../../../numerics/vector.ts';
import { requireColumns } from '../limits.ts';
import type { ReadingSettings } from '../settings.ts';
import type { FileTable } from '../table.ts';
import type { CellRow } from '../text/cells.ts';
import { decimalOf, finishTable, HEAD_ROWS, readGrid } from '../text/grid.ts';
import { findLayout } from '../text/layout.ts';
import { TableBuilder } from '../text/table-builder.ts';

/** A table of up to this many cells is looked at whole. */
const HELD_CELLS = 50_000;

/** As wide as the widest, and without the empty columns to the left of the table: `c1` is its own first column. */
function framing(head: readonly CellRow[]): (row: CellRow) => CellRow {
  const starts = head.map(({ cells }) => cells.findIndex((cell) => cell !== '')).filter((start) => start >= 0);
  const margin = starts.reduce((least, start) => Math.min(least, start), starts.at(0) ?? 0);
  const width = head.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  if (head.length >= HEAD_ROWS) requireColumns(width - margin);
  return (row) => {
    const { line, cells } = row;
    if (margin === 0 && cells.length >= width) return row;
    return {
      line,
      cells: Array.from({ length: Math.max(width, cells.length) - margin }, (_, c) => cells[margin + c] ?? ''),
    };
  };
}

/** `expectedRows` is asked as the rows go by, and may improve. */
export function readRows(
  source: Iterator<CellRow, void>,
  expectedRows: () => number,
  settings: ReadingSettings,
  monitor: Monitor,
): FileTable {
  const first: CellRow[] = [];
  const headRows = settings.channelsIn === 'rows' ? Infinity : (settings.skipRows ?? 0) + HEAD_ROWS;
  let next = source.next();
  for (let cells = 0; !next.done && (cells < HELD_CELLS || first.length < headRows); next = source.next())
    cells += (first[first.length] = next.value).cells.length + 1;
  const framed = framing(first);
  const head = first.map(framed);
  if (next.done) return readGrid(head, settings);

  const layout = findLayout(head.slice(0, headRows), settings);
  const body = head.filter(({ line }) => line >= layout.body[0].line);
  const evidence = decimalOf(body, settings);
  const builder = new TableBuilder(layout, evidence.decimal, false, 1.02 * expectedRows());
  const { kinds } = layout;
  const [numbers, others] = [true, false].map((wanted) =>
    range(kinds.length).filter((c) => (kinds[c] === 'number') === wanted),
  );
  /** The quick way in, for a row in which every cell is what its column holds. */
  const writePlain = ({ cells, line }: CellRow): boolean => {
    if (cells.length !== kinds.length || numbers.length === 0) return false;
    for (const c of numbers) {
      if (!Number.isFinite(cells[c])) return false;
      builder.values[c][builder.rows] = cells[c] as number;
    }
    return others.every((c) => kinds[c] !== 'text' && builder.writeWord(c, String(cells[c]), line));
  };
  for (const row of body) builder.add(row);
  for (; !next.done; next = source.next()) {
    const row = framed(next.value);
    if (writePlain(row)) builder.commit(row.line);
    else builder.add(row);
    if (row.line % 4096 > 0) continue;
    builder.expectedRows = 1.02 * expectedRows();
    monitor.progress(Math.min(1, row.line / expectedRows()));
  }
  return finishTable(builder, layout, evidence, settings);
}
