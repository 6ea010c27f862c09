/** The frequency axis of a file, and the rows that can be used along it. */
import { BlockError, param, type ParamValues } from '../../../engine/index.ts';
import { axisKey, findColumns, findFrequencyColumn, hasValues, indicesOf } from '../columns.ts';
import { columnName, type FileColumn, type FileTable, fileRow, Places } from '../table.ts';
import { frequencyUnitOf, hertzPer, unitInName } from '../units.ts';

export type Warn = (message: string) => void;

export const lineParams = {
  frequency: param.or(
    'auto',
    param.text('c1', 'The column that holds the frequencies.', { label: 'Frequency column' }),
  ),
  frequencyUnit: param.choice(
    ['auto', 'Hz', 'rad/s', 'kHz', 'MHz', 'GHz', 'rpm'],
    'Their unit; otherwise from the heading.',
  ),
  lineSpacing: param.or(
    'none',
    param.number(1, 'For a file without a frequency column: the step from line to line.', { above: 0, unit: 'Hz' }),
  ),
  firstLine: param.number(0, 'With a line spacing, the frequency of the first row.', {
    min: 0,
    unit: 'Hz',
    advanced: true,
  }),
  sampleTime: param.or(
    'none',
    param.number(1, 'Of a sampled system. An analyser measures a continuous one.', { above: 0, unit: 's' }),
  ),
};
export type LineSettings = ParamValues<typeof lineParams>;

/** Adds the frequencies that a line spacing stands for, beside the columns of each length. */
export function withSpacedLines(
  table: FileTable,
  { lineSpacing, firstLine, frequency, frequencyUnit }: LineSettings,
): FileTable {
  if (lineSpacing === 'none') return table;
  const own = findFrequencyColumn(
    table,
    indicesOf(table.columns, ({ name }) => name),
  );
  if (frequency !== 'auto' || own !== undefined) {
    throw new BlockError('The file has a frequency column, so it needs no line spacing. Set lineSpacing to "none".', {
      param: 'lineSpacing',
    });
  }
  const unit = frequencyUnit === 'auto' ? 'Hz' : frequencyUnit;
  const sweeps = new Map(table.columns.filter(hasValues).map((column) => [axisKey(column), column]));
  const added = [...sweeps.values()].map(({ axis, values }): FileColumn => ({
    name: 'Frequency',
    unit,
    content: 'numbers',
    meaning: 'frequency',
    axis,
    values: values.map((_, k) => (firstLine + k * lineSpacing) / hertzPer[unit]),
  }));
  return { ...table, columns: [...table.columns, ...added] };
}

export interface FrequencyAxis {
  readonly column: number;
  /** The other columns with a number for each frequency. */
  readonly members: readonly number[];
}

/** `beside` is a column that the axis must go with, in a file that has several. */
export function frequencyAxisOf(
  table: FileTable,
  { frequency }: LineSettings,
  beside: number | undefined,
  warn: Warn,
): FrequencyAxis {
  const together = (anchor: number | undefined): number[] =>
    indicesOf(
      table.columns,
      (c) =>
        c.content === 'numbers' &&
        hasValues(c) &&
        (anchor === undefined || axisKey(c) === axisKey(table.columns[anchor])),
    );
  const candidates = together(beside);
  const stated = candidates.find((c) => table.columns[c].meaning === 'frequency');
  let column =
    frequency === 'auto'
      ? (stated ?? findFrequencyColumn(table, candidates))
      : findColumns(table, frequency, 'frequency')[0];
  if (column === undefined) {
    column = candidates.find((c) => table.columns[c].name === '');
    if (column !== candidates[0] || column === undefined || table.columns[column].meaning) {
      throw new BlockError(
        'No column looks like a frequency. Name the frequency column, or set lineSpacing; for a time record, use the data file block.',
        { param: 'frequency' },
      );
    }
    warn(`The first column, ${columnName(table, column)}, was taken for the frequency. Set frequency to settle it.`);
  }
  return { column, members: together(column).filter((c) => c !== column) };
}

function hertzPerUnit(table: FileTable, column: number, { frequencyUnit }: LineSettings, warn: Warn): number {
  if (frequencyUnit !== 'auto') return hertzPer[frequencyUnit];
  const { name, unit } = table.columns[column];
  const stated = frequencyUnitOf(unit) ?? frequencyUnitOf(/rad.*$/i.exec(name)?.[0] ?? unitInName(name));
  if (stated) return hertzPer[stated];
  // LTspice's heading.
  if (name === 'Freq.' && !unit) return hertzPer.Hz;
  if (unit)
    throw new BlockError(`The frequencies are in "${unit}", which is not known. Set frequencyUnit.`, {
      param: 'frequencyUnit',
    });
  const guess = /(?:^|\.)(?:w|ω|omega)/i.test(name) ? 'rad/s' : 'Hz';
  warn(
    `"${columnName(table, column)}" states no unit, and was taken to be in ${guess}. Set frequencyUnit to settle it.`,
  );
  return hertzPer[guess];
}

export interface Lines {
  /** In Hz, rising. */
  readonly frequencies: Float64Array;
  /** The table's row for each. */
  readonly rows: readonly number[];
}

export function usableLines(
  table: FileTable,
  column: number,
  used: readonly number[],
  settings: LineSettings,
  warn: Warn,
): Lines {
  const { values } = table.columns[column];
  const stranger = used.find((c) => table.columns[c].values.length !== values.length);
  if (stranger !== undefined) {
    const length = table.columns[stranger].values.length;
    throw new Error(
      `"${columnName(table, stranger)}" has ${length} values for ${values.length} frequencies. Choose columns of one sweep.`,
    );
  }
  const dropped = new Places();
  const rows: number[] = [];
  values.forEach((frequency, k) => {
    if (frequency >= 0 && used.every((c) => !Number.isNaN(table.columns[c].values[k]))) rows.push(k);
    else dropped.add(fileRow(table, k));
  });
  if (rows.length === 0) throw new Error('No row has both a frequency and every value. Check the choice of columns.');
  if (dropped.count > 0)
    warn(`Lines with a missing value or a negative frequency were left out (${dropped.toString()}).`);
  rows.sort((a, b) => values[a] - values[b]);
  const factor = hertzPerUnit(table, column, settings, warn);
  const frequencies = Float64Array.from(rows, (k) => factor * values[k]);
  const highest = frequencies[frequencies.length - 1];
  if (settings.sampleTime !== 'none' && highest * settings.sampleTime > 0.5 + 1e-6) {
    const nyquist = `the Nyquist frequency of ${0.5 / settings.sampleTime} Hz`;
    throw new BlockError(`The data reach ${highest} Hz, above ${nyquist}. Check sampleTime and frequencyUnit.`, {
      param: 'sampleTime',
    });
  }
  return { frequencies, rows };
}

export const clockOfLines = ({ sampleTime }: LineSettings): { sampleTime: number | null; timeUnit: 's' } => ({
  sampleTime: sampleTime === 'none' ? null : sampleTime,
  timeUnit: 's',
});
