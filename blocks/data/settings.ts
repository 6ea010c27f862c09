import { param, type ParamValues } from '../../engine/index.ts';
import { formats } from './formats/registry.ts';

const advanced = true;

/** What is detected in a file, unless it is set. */
export const readingParams = {
  format: param.choice(
    ['auto', 'text', ...formats.map(({ name }) => name)],
    'The file format, found from the content.',
    { advanced },
  ),
  encoding: param.or(
    'auto',
    param.text('utf-8', 'Of text: utf-8, utf-16le, windows-1252, shift_jis and so on.', { advanced }),
  ),
  separator: param.or(
    'auto',
    param.text('comma', 'Between fields: comma, semicolon, tab, spaces, bar, or the mark itself.', { advanced }),
  ),
  decimal: param.choice(['auto', 'point', 'comma'], 'The decimal mark. The other one may mark thousands.', {
    advanced,
    label: 'Decimal mark',
  }),
  skipRows: param.or(
    'auto',
    param.integer(0, 'Rows above the table and its header.', { min: 0, max: 100_000, advanced }),
  ),
  headerRows: param.or(
    'auto',
    param.integer(1, 'Rows of names and units above the numbers.', { min: 0, max: 100, advanced }),
  ),
  channelsIn: param.choice(['auto', 'columns', 'rows'], 'Whether each column or each row is a channel.', { advanced }),
  dateOrder: param.choice(['auto', 'day-first', 'month-first'], 'How to read a date such as 01/02/2024.', { advanced }),
  sheet: param.or(
    'auto',
    param.text('Sheet1', 'The sheet of a workbook; otherwise the first with a table.', { advanced }),
  ),
};

/** How a file's samples are placed in time. */
export const timingParams = {
  sampleTime: param.or(
    'auto',
    param.number(1, 'The time between samples; otherwise from the time column or the header.', { above: 0, unit: 's' }),
  ),
  time: param.or(
    'auto',
    param.text('c1', 'The column that holds the time, or "none".', { advanced, label: 'Time column' }),
  ),
  timeUnit: param.choice(['auto', 's', 'ms', 'us', 'ns', 'ps', 'min', 'h', 'd'], 'The unit of the time column.', {
    advanced,
  }),
};

/** What is done about the faults that logs have. */
export const repairParams = {
  repair: param.choice(
    ['warn', 'all', 'none'],
    'All evens the stamps, uses slow sensors, unwraps angles and leaves out frozen readings. Warn only reports.',
  ),
  keepFrozen: param.boolean(false, 'Keeps the readings of a frozen sensor, as a fault detector needs.', {
    advanced,
    label: 'Keep frozen readings',
  }),
};

/** Parameters with each "auto" left out. */
export type Settled<P> = { readonly [Name in keyof P]?: Exclude<P[Name], 'auto'> };
export type ReadingSettings = Settled<ParamValues<typeof readingParams>>;
export type TimingSettings = Settled<ParamValues<typeof timingParams>>;
export type RepairSettings = Partial<ParamValues<typeof repairParams>>;
export type FileFormat = NonNullable<ReadingSettings['format']>;

/** Picks the parameters that `fields` names and that are not "auto". */
export function settled<F extends object>(fields: F, params: Partial<ParamValues<F>>): Settled<ParamValues<F>> {
  const given = Object.entries(params).filter(([name, value]) => name in fields && (value ?? 'auto') !== 'auto');
  return Object.fromEntries(given) as Settled<ParamValues<F>>;
}
