import type { Problem } from '../../engine/index.ts';
import type { Option } from './command.ts';

/** Each overrides the parameter of the data file block that has the same name in camel case. */
export const READING_OPTIONS: Readonly<Record<string, Option>> = {
  'sample-time': { value: 'T', help: 'Seconds between samples. Default: from the file.' },
  time: { value: 'COLUMN', help: 'The time column, or "none".' },
  'time-unit': { value: 'UNIT', help: 'Of the time column: s, ms, us, ns, ps, min, h or d.' },
  format: { value: 'NAME', help: 'text, xlsx, mat, hdf5, parquet, json, tdms and so on; found from the content.' },
  encoding: { value: 'NAME', help: 'Of text: utf-8, utf-16le, windows-1252 and so on.' },
  separator: { value: 'MARK', help: 'comma, semicolon, tab, spaces, bar, or the mark itself.' },
  decimal: { value: 'MARK', help: 'point or comma.' },
  'skip-rows': { value: 'N', help: 'Rows above the table and its header.' },
  'header-rows': { value: 'N', help: 'Rows of names and units above the numbers.' },
  'channels-in': { value: 'WHAT', help: 'columns or rows.' },
  'date-order': { value: 'ORDER', help: 'day-first or month-first.' },
  repair: { value: 'WHAT', help: 'all, warn or none: mend uneven rows, slow or frozen sensors and wraps.' },
  'keep-frozen': { help: 'Keep the readings of a sensor that seems frozen.' },
  sheet: { value: 'NAME', help: 'The sheet of a workbook.' },
};

export const WORKERS_OPTION: Option = {
  value: 'N',
  help: 'How many workers share the searches and studies. Default: one for each core.',
};

/** What every job takes. */
export const JOB_OPTIONS: Readonly<Record<string, Option>> = {
  workers: WORKERS_OPTION,
  save: { value: 'PROJECT', help: 'Save the diagram, to open or to run again.' },
  ...READING_OPTIONS,
};

export const paramOfFlag = (flag: string): string =>
  flag.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
export const flagOfParam = (param: string): string => param.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

const FLAGGED_PARAMS = Object.keys(READING_OPTIONS)
  .filter((flag) => flag.includes('-') || flag === 'repair')
  .map(paramOfFlag);
const REMEDY = new RegExp(`(?<=\\b[Ss]et )(?:${FLAGGED_PARAMS.join('|')})\\b`, 'g');

/** A block's remedy names its parameter, which on the command line is a flag. */
export function withFlagNames(problem: Problem): Problem {
  return { ...problem, message: problem.message.replace(REMEDY, (param) => `--${flagOfParam(param)}`) };
}
