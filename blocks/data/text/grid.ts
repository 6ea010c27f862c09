/** The steps from rows of cells to a table, shared by text files and spreadsheets. */
import type { ReadingSettings } from '../settings.ts';
import { hasValues, indicesOf } from '../columns.ts';
import { columnId, counted, type FileTable, info, quoted, type ReadingNotice, refusal, warning } from '../table.ts';
import { type CellRow, type DecimalEvidence, detectDecimal, kindOfCell } from './cells.ts';
import { headingsOf, statedSampleTime } from './headings.ts';
import { filledWidth, findLayout, hasChannelsInRows, type Layout, transposeRows } from './layout.ts';
import { TableBuilder } from './table-builder.ts';

/** How many rows are looked at to find the layout. */
export const HEAD_ROWS = 400;

export function decimalOf(rows: readonly CellRow[], { decimal }: ReadingSettings): DecimalEvidence {
  return decimal ? { decimal, sure: true } : detectDecimal(rows);
}

function decimalNotices({ doubtful, decimal }: DecimalEvidence, separator: string | undefined): ReadingNotice[] {
  if (!doubtful || (decimal === 'point' && separator !== ';')) return [];
  const doubt = `In ${quoted(doubtful.text)} (row ${doubtful.line}) the ${decimal} could mark decimals or thousands`;
  const remedy = 'Set decimal to "point" or "comma".';
  return [
    separator === ';' ? warning(`${doubt}, and was taken for decimals. ${remedy}`) : refusal(`${doubt}. ${remedy}`),
  ];
}

function layoutNotices(
  { preamble, header, body, core, kinds }: Layout,
  separator: string | undefined,
): ReadingNotice[] {
  const notices: ReadingNotice[] = [];
  const numeric = preamble.find(
    (row) => !row.comment && row.cells.every((cell) => cell === '' || kindOfCell(cell) === 'number'),
  );
  if (numeric) {
    notices.push(
      warning(
        `Row ${numeric.line} holds numbers but stands above the table, and was left out. Set skipRows and headerRows if it is data.`,
      ),
    );
  } else if (preamble.length > 0) notices.push(info(`Passed over ${counted(preamble.length, 'row')} above the table.`));

  const last = body[body.length - 1];
  if (kinds[0] === 'text' && core.length === 1 && !last.cells.some((cell) => kindOfCell(cell) === 'number')) {
    notices.push(
      refusal(
        `The file lists settings, and no samples follow its header in row ${last.line}. Export it again, or set skipRows.`,
      ),
    );
  }

  const names = header.length > 0 ? Math.max(...header.map((row) => filledWidth(row.cells))) : Infinity;
  const fields = core[core.length - 1] + 1;
  if (names < fields) {
    const mismatch = `The header has ${counted(names, 'name')} and the rows have ${fields} fields`;
    const allWhole = body.every((row) => row.cells.every((cell) => !String(cell).includes('.')));
    notices.push(
      separator === ',' && allWhole
        ? refusal(
            `${mismatch}, so commas may mark decimals as well as fields. Save the file with another separator, or set headerRows to 0.`,
          )
        : warning(`${mismatch}. Check that each name is over its column.`),
    );
  }
  return notices;
}

/** Text that has a figure in it, such as "u:1.5" or "2+3i", is probably a measurement that was not understood. */
function lostColumnNotices({ kinds, body }: Layout): ReadingNotice[] {
  const holdsFigures = (c: number): boolean =>
    body.filter(({ cells }) => /\d[.,]\d|\d[ij]\b/.test(String(cells[c]))).length > 0.8 * body.length;
  return indicesOf(kinds, (kind, c) => kind === 'text' && holdsFigures(c))
    .slice(0, 3)
    .map((c) =>
      warning(
        `${columnId(c)} was not read: it holds text such as ${quoted(String(body[0].cells[c]))}. Give each number a field of its own.`,
      ),
    );
}

/** Completes the table, with what was detected on the way. */
export function finishTable(
  builder: TableBuilder,
  layout: Layout,
  evidence: DecimalEvidence,
  settings: ReadingSettings,
  separator?: string,
): FileTable {
  const table = builder.finish(headingsOf(layout), settings.dateOrder);
  const firstLine = layout.body[0].line;
  const skipRows = (layout.header[0]?.line ?? firstLine) - 1;
  return {
    ...table,
    columns: table.columns.slice(0, table.columns.findLastIndex((column) => column.name || hasValues(column)) + 1),
    sampleTime: statedSampleTime(layout, evidence.decimal),
    detected: {
      decimal: evidence.decimal,
      skipRows,
      headerRows: firstLine - 1 - skipRows,
      channelsIn: 'columns',
      ...table.detected,
    },
    notices: [
      ...decimalNotices(evidence, separator),
      ...layoutNotices(layout, separator),
      ...lostColumnNotices(layout),
      ...table.notices,
    ],
  };
}

export const isTransposed = (rows: readonly CellRow[], { channelsIn }: ReadingSettings): boolean =>
  channelsIn ? channelsIn === 'rows' : rows.length < HEAD_ROWS && hasChannelsInRows(rows);

/** Reads rows that are all in memory. */
export function readGrid(grid: readonly CellRow[], settings: ReadingSettings, separator?: string): FileTable {
  const transposed = isTransposed(grid, settings);
  const rows = transposed ? transposeRows(grid) : grid;
  const layout = findLayout(rows.slice(0, (settings.skipRows ?? 0) + HEAD_ROWS), settings);
  const body = rows.filter((row) => row.line >= layout.body[0].line);
  const early = decimalOf(layout.body, settings);
  const evidence = early.sure ? early : decimalOf(body, settings);
  const builder = new TableBuilder(layout.kinds, evidence.decimal, false, body.length);
  for (const row of body) builder.add(row);
  const table = finishTable(builder, layout, evidence, settings, separator);
  if (!transposed) return table;
  const guess = warning('The rows are few and long, so each was read as a channel. Set channelsIn to settle it.');
  return {
    ...table,
    detected: { ...table.detected, channelsIn: 'rows' },
    notices: settings.channelsIn ? table.notices : [guess, ...table.notices],
  };
}
