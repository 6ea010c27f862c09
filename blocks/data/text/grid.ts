/** The steps from rows of cells to a table, shared by text files and spreadsheets. */
import { countOf } from '../../../engine/index.ts';
import type { ReadingSettings } from '../settings.ts';
import { hasValues, indicesOf } from '../columns.ts';
import { columnId, type FileTable, info, quoted, type ReadingNotice, refusal, warning } from '../table.ts';
import { splitHeading, TIME_WORD } from '../units.ts';
import { type CellRow, type DecimalEvidence, detectDecimal, kindOfCell } from './cells.ts';
import { headingsOf } from './headings.ts';
import { filledWidth, findLayout, hasChannelsInRows, type Layout, transposeRows } from './layout.ts';
import { statedSampleTime } from './stated-sample-time.ts';
import { TableBuilder } from './table-builder.ts';
import { asChannels } from './log-table.ts';

/** How many rows are looked at to find the layout. */
export const HEAD_ROWS = 400;

export function decimalOf(rows: readonly CellRow[], { decimal }: ReadingSettings): DecimalEvidence {
  return decimal ? { decimal, sure: true } : detectDecimal(rows);
}

function decimalNotices({ doubtful, decimal }: DecimalEvidence, separator: string | undefined): ReadingNotice[] {
  if (!doubtful || (decimal === 'point' && (separator === ',' || separator === undefined))) return [];
  const doubt = `In ${quoted(doubtful.text)} (row ${doubtful.line}) the ${decimal} could mark decimals or thousands`;
  const remedy = 'Set decimal to "point" or "comma".';
  // Three decimals are far commoner than a point in every number and none below 1000.
  if (decimal === 'point' && separator !== ';') return [info(`${doubt}, and was taken for decimals. ${remedy}`)];
  return [
    separator === ';' ? warning(`${doubt}, and was taken for decimals. ${remedy}`) : refusal(`${doubt}. ${remedy}`),
  ];
}

function layoutNotices(
  { preamble, header, body, core, kinds }: Layout,
  separator: string | undefined,
  { skipRows = 0 }: ReadingSettings,
): ReadingNotice[] {
  const notices: ReadingNotice[] = [];
  const numeric = preamble.find(
    (row) =>
      row.line > skipRows && !row.comment && row.cells.every((cell) => cell === '' || kindOfCell(cell) === 'number'),
  );
  if (numeric) {
    notices.push(
      warning(
        `Row ${numeric.line} holds numbers but stands above the table, and was left out. Set skipRows and headerRows if it is data.`,
      ),
    );
  } else if (preamble.length > 0) notices.push(info(`Passed over ${countOf(preamble.length, 'row')} above the table.`));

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
    const mismatch = `The header has ${countOf(names, 'name')} and the rows have ${fields} fields`;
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

/** Text with a figure in it, such as "u:1.5" or "0x1F", or under the heading Time, was probably meant to be read. */
function lostColumnNotices({ kinds, header, body }: Layout): ReadingNotice[] {
  const mostlyHolds = (c: number, pattern: RegExp): boolean =>
    body.filter(({ cells }) => pattern.test(String(cells[c]))).length > 0.8 * body.length;
  const remedyFor = (c: number): string | undefined => {
    // Hexadecimal codes of quality are used as flags.
    if (header.some(({ cells }) => /status|quality/i.test(String(cells[c]))) && mostlyHolds(c, /^0x/)) return undefined;
    const isTime = header.some(({ cells }) => TIME_WORD.test(splitHeading(String(cells[c])).name));
    if (isTime && mostlyHolds(c, /\d/)) return 'Write times as seconds, or as 2024-03-05 10:30:00.';
    return mostlyHolds(c, /\d[.,]\d|\d[ij]\b|^0x/) ? 'Give each number a field of its own, in decimals.' : undefined;
  };
  return indicesOf(kinds, (kind, c) => kind === 'text' && remedyFor(c))
    .slice(0, 3)
    .map((c) =>
      warning(
        `${columnId(c)} was not read: it holds text such as ${quoted(String(body[0].cells[c]))}. ${remedyFor(c)}`,
      ),
    );
}

/** Labels that take turns beside the only values show that these belong to several channels. */
function takingTurnsNotices({ kinds, body }: Layout): ReadingNotice[] {
  if (body.length < 12 || kinds.filter((kind) => kind === 'number').length > 2) return [];
  const takesTurns = (c: number): boolean => {
    const period = new Set(body.map(({ cells }) => cells[c])).size;
    return (
      period > 1 &&
      4 * period <= body.length &&
      body.slice(period).every(({ cells }, k) => cells[c] === body[k].cells[c])
    );
  };
  return indicesOf(kinds, (kind, c) => kind === 'text' && takesTurns(c))
    .slice(0, 1)
    .map((c) => {
      const [first, second] = body.map(({ cells }) => quoted(String(cells[c])));
      const turns = `In ${columnId(c)}, ${first} and ${second} take turns, so one column may mix several channels`;
      return warning(`${turns}. Give each a column, or add a column with the time.`);
    });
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
  const whole: FileTable = {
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
      ...layoutNotices(layout, separator, settings),
      ...lostColumnNotices(layout),
      ...table.notices,
    ],
  };
  const channels = asChannels(whole);
  const isSpread = channels.lines?.length === 0;
  return isSpread ? channels : { ...channels, notices: [...channels.notices, ...takingTurnsNotices(layout)] };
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
  const builder = new TableBuilder(layout, evidence.decimal, false, body.length);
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
