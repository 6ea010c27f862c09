import { BlockError, type Cell, defineBlock, oneOf, param } from '../../engine/index.ts';
import { type Monitor, silent } from '../../numerics/monitor.ts';
import {
  fileKind,
  type FileValue,
  frequencyResponseKind,
  matrixKind,
  spectrumKind,
  tableKind,
  timeSeriesKind,
  trajectoryKind,
} from '../kinds/index.ts';
import { sheetOf, type Tabular } from './sheets.ts';

const SEPARATORS = { comma: ',', semicolon: ';', tab: '\t' } as const;
/** The file is one string, and strings end at about half a gigabyte. */
const MOST_CELLS = 20_000_000;
const ROWS_PER_REPORT = 2048;

export interface CsvOptions {
  readonly name?: string;
  readonly separator?: keyof typeof SEPARATORS;
  readonly decimal?: 'point' | 'comma';
}

/** A spreadsheet runs a cell that opens with = + - or @ as a formula, even in quotes. An apostrophe keeps it text. */
function csvText(text: string): string {
  const inert = /^(?:\s*[=+\-@＝＋－＠]|[\t\r])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function fileNameOf({ name = 'data', separator, decimal }: CsvOptions): string {
  if (decimal === 'comma' && (separator ?? 'comma') === 'comma') {
    throw new BlockError(
      'A comma cannot both separate fields and mark decimals. Set separator to "semicolon" or "tab".',
      { param: 'separator' },
    );
  }
  if (/^[\p{L}\d_][\p{L}\d_ .()-]{0,99}$/u.test(name)) return /\.(?:csv|tsv|txt)$/i.test(name) ? name : `${name}.csv`;
  throw new BlockError(`"${name}" cannot name a file. Use letters, digits, spaces, hyphens and underscores.`, {
    param: 'name',
  });
}

/** Signals, a table, a matrix, a trajectory or frequency data as CSV. Numbers read back exactly. */
export function exportCsv(value: Tabular, options: CsvOptions = {}, monitor: Monitor = silent): FileValue {
  const name = fileNameOf(options);
  const separator = SEPARATORS[options.separator ?? 'comma'];
  const parts = sheetOf(value);
  const total = parts.reduce((sum, { rows }) => sum + rows, 0);
  const headings = parts[0].columns.map(({ heading }) => heading);
  if (total * headings.length > MOST_CELLS) {
    throw new Error(
      `The table has ${total * headings.length} cells and the limit is ${MOST_CELLS}. Crop it, resample it or select fewer channels.`,
    );
  }
  const field = (cell: Cell): string => {
    if (typeof cell === 'string') return csvText(cell);
    if (cell === null || Number.isNaN(cell)) return '';
    return options.decimal === 'comma' ? String(cell).replace('.', ',') : String(cell);
  };
  const lines = headings.some(Boolean) ? [headings.map((heading) => csvText(heading ?? '')).join(separator)] : [];
  for (const { rows, columns } of parts) {
    for (let k = 0; k < rows; k++) {
      if (k % ROWS_PER_REPORT === 0) monitor.progress(lines.length / (total + 1));
      lines.push(columns.map((column) => field(column.at(k))).join(separator));
    }
  }
  const text = `${lines.join('\r\n')}\r\n`;
  // Excel takes a file for UTF-8 only if it opens with a byte-order mark.
  return { kind: 'File', name, mediaType: 'text/csv', content: /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text };
}

export const csvExportBlock = defineBlock({
  type: 'export.csv',
  title: 'Export CSV',
  summary: 'Signals, tables, matrices and frequency data as a CSV file.',
  help: `Makes a file that you can save from the block's view, or with \`hankel run --out\`. Numbers keep every digit, and a missing sample is an empty field.

Signals are written in the units they were measured in: an offset or scale removed for estimation is not applied. Frequency responses are written as real and imaginary parts against hertz.

Text that a spreadsheet would run as a formula, such as \`=1+1\`, is written with an apostrophe in front.`,
  keywords: ['save', 'write', 'spreadsheet', 'Excel', 'text', 'table', 'to workspace', 'writetable'],
  common: true,
  inputs: { data: oneOf(timeSeriesKind, tableKind, matrixKind, trajectoryKind, frequencyResponseKind, spectrumKind) },
  outputs: { file: fileKind },
  params: {
    name: param.text('data', 'Names the file.'),
    separator: param.choice(['comma', 'semicolon', 'tab'], 'Between fields.'),
    decimal: param.choice(['point', 'comma'], 'The decimal mark.', { label: 'Decimal mark' }),
  },
  caption: ({ name }) => name,
  infer: (_inputs, params) => ({ file: { name: fileNameOf(params) } }),
  run: ({ data }, params, context) => ({ file: exportCsv(data, params, context) }),
});
