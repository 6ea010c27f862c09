/** Every format that is read. To add one, write a file that exports `readTable` or `readVariables`, and list it here. */
import type { FileSource } from '../../../engine/index.ts';
import { zipEntries } from '../binary/compression.ts';
import { type FileStart, isComtrade, isHdf5, isMat, isTouchstone, isUff, wholeFile } from './signatures.ts';

const opens =
  (pattern: RegExp) =>
  (start: FileStart): boolean =>
    pattern.test(start.bytes);
const says =
  (pattern: RegExp) =>
  (start: FileStart): boolean =>
    pattern.test(start.text);

const ZIP_SIGNATURE = 'PK\x03\x04';
const namesIn = async (file: FileSource): Promise<string[]> =>
  zipEntries(await wholeFile(file)).map(({ name }) => name);
const zips =
  (pattern: RegExp) =>
  async ({ bytes, file }: FileStart): Promise<boolean> =>
    bytes.startsWith(ZIP_SIGNATURE) && (await namesIn(file)).some((name) => pattern.test(name));

const IMPEDANCE_EXPORT =
  /^\W*(?:EXPLAIN\W*\n|ZPLOT2 ASCII|Z(?:PlotW|60W|View\w*) Data File|EC-Lab ASCII FILE|<Application>\s*Name=VersaStudio)|^.*\n\W*A\.C\. Impedance/i;
/** After any comments: a measurement with its tags, fields without spaces between them, and a date as a count. */
const LINE_PROTOCOL =
  /^(?:(?:#.*|CREATE DATABASE .*)?\n){0,50}(?:[^\s,=\\]|\\.)+(?:,(?:[^\s,\\]|\\.)+)* (?:[^\s,=\\]|\\.)+=(?:[^\s"\\]|\\.|"(?:[^"\\\n]|\\.)*")+ \d{9,19} *\n/;
const COMMENTED_JSON = /^(?:(?:#|\/\/|```)[^\n]*\n){1,50}\{\s*"[^\n]*\}\s*\n\{/;
const JSON_TEXT = /^\s*(?:\[\s*)*\{\s*"|^\s*\[\s*\[\s*[-\d"n]|^\s*\[\s*-?[\d.e+-]+\s*,[\s\d.e+,-]*(?:\]\s*)?$/;

/**
 * In the order in which they are tried. `isText` marks a layout of text that the text reader takes over once the user
 * says where the table starts.
 */
export const formats = [
  { name: 'hdf5', recognises: isHdf5, load: () => import('../hdf5/hdf5.ts') },
  { name: 'mat', recognises: isMat, load: () => import('../matlab/mat.ts') },
  {
    name: 'netcdf',
    recognises: ({ bytes }: FileStart) => bytes.startsWith('CDF') && [1, 2, 5].includes(bytes.charCodeAt(3)),
    load: () => import('./netcdf.ts'),
  },
  { name: 'npy', recognises: opens(/^\x93NUMPY/), load: () => import('./npy.ts') },
  { name: 'npz', recognises: zips(/\.npy$/), load: () => import('./npz.ts') },
  { name: 'xlsx', recognises: zips(/^xl\/workbook\.xml$/), load: () => import('../workbook/xlsx.ts') },
  { name: 'wav', recognises: opens(/^(?:RIFF|RIFX|RF64)[^]{4}WAVE/), load: () => import('./wav.ts') },
  { name: 'parquet', recognises: opens(/^PAR1[^\s\w,;]/), load: () => import('./parquet.ts') },
  { name: 'tdms', recognises: opens(/^TDSm[^]\0{3}/), load: () => import('../tdms/tdms.ts') },
  {
    name: 'ulog',
    recognises: ({ bytes }: FileStart) => bytes.startsWith('ULog\x01\x12\x35'),
    load: () => import('./ulog.ts'),
  },
  { name: 'uff', recognises: isUff, load: () => import('./uff.ts') },
  { name: 'comtrade', recognises: isComtrade, load: () => import('./comtrade.ts'), isText: true },
  { name: 'touchstone', recognises: isTouchstone, load: () => import('./touchstone.ts'), isText: true },
  {
    name: 'ltspice',
    recognises: says(/^.*\n\s*"?Step Information:/),
    load: () => import('./ltspice.ts'),
    isText: true,
  },
  { name: 'impedance', recognises: says(IMPEDANCE_EXPORT), load: () => import('./impedance.ts'), isText: true },
  { name: 'influx', recognises: says(LINE_PROTOCOL), load: () => import('./influx.ts'), isText: true },
  {
    name: 'json',
    recognises: ({ text }: FileStart) => JSON_TEXT.test(text) || COMMENTED_JSON.test(text),
    load: () => import('./json.ts'),
    isText: true,
  },
] as const;
