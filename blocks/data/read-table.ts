import type { FileSource } from '../../engine/index.ts';
import { type Monitor, silent } from '../../numerics/monitor.ts';
import { byteText, joinBytes } from './binary/bytes.ts';
import { zipEntries } from './binary/compression.ts';
import { readHdf5 } from './binary/hdf5.ts';
import { readMat } from './binary/mat.ts';
import { readNpy, readNpz } from './binary/npy.ts';
import { streamNpy } from './binary/npy-stream.ts';
import { isOctaveText } from './binary/octave-text.ts';
import { readUff } from './binary/uff.ts';
import { tableFromVariables, type Variables } from './binary/variables.ts';
import { readWav } from './binary/wav.ts';
import { readXlsx } from './binary/xlsx.ts';
import { readingLimits, requireBytes } from './limits.ts';
import type { FileFormat, ReadingSettings } from './settings.ts';
import { standInNotices } from './stand-ins.ts';
import { columnId, type FileColumn, type FileTable } from './table.ts';
import { readDelimited } from './text/delimited.ts';
import { asUtf8, detectEncoding } from './text/encoding.ts';

const SIGNATURE_BYTES = 1024;
const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';

async function startOf(file: FileSource): Promise<Uint8Array> {
  let start = new Uint8Array(0);
  for await (const chunk of file.chunks()) {
    start = joinBytes([start, chunk.subarray(0, SIGNATURE_BYTES)]);
    if (start.length >= SIGNATURE_BYTES) break;
  }
  return start;
}

async function wholeFile(file: FileSource): Promise<Uint8Array> {
  requireBytes('The file', file.size, readingLimits.binaryBytes);
  return file.bytes();
}

/** From the content. The extension decides only where a format has no signature. */
export async function detectFormat(file: FileSource): Promise<FileFormat> {
  const start = byteText(await startOf(file));
  const extension = file.name.slice(file.name.lastIndexOf('.') + 1).toLowerCase();
  if (start.startsWith(HDF5_SIGNATURE) || start.startsWith(HDF5_SIGNATURE, 512)) return 'hdf5';
  if (/^[^]{124}(?:\0.IM|.\0MI)/.test(start) || /^MATLAB \d\.\d MAT-file/.test(start)) return 'mat';
  if (extension === 'mat' && start.slice(0, 4).includes('\0')) return 'mat';
  if (start.startsWith('\x93NUMPY')) return 'npy';
  if (/^(?:RIFF|RIFX|RF64)[^]{4}WAVE/.test(start)) return 'wav';
  if (start.startsWith('PK\x03\x04'))
    return zipEntries(await wholeFile(file)).some(({ name }) => name.endsWith('.npy')) ? 'npz' : 'xlsx';
  if (start.startsWith('\xd0\xcf\x11\xe0')) {
    throw new Error(
      'The file is an old .xls workbook, or one with a password. Save it as .xlsx without a password, or as CSV.',
    );
  }
  if (isOctaveText(start)) return 'mat';
  // A column of integers may open with −1 too, but not in the sixth place and followed by a dataset's number.
  const plain = start.replaceAll('\0', '').replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '');
  const opens = /^\s*-1\s*[\r\n]\s*\d+b?\s/i.test(plain);
  return opens && (['uff', 'unv', 'uf'].includes(extension) || /^ {4}-1\s[^]*[a-z]{3}/i.test(plain)) ? 'uff' : 'text';
}

const VARIABLE_READERS = { mat: readMat, hdf5: readHdf5, npy: readNpy, npz: readNpz };

export const holdsVariables = (format: FileFormat): format is keyof typeof VARIABLE_READERS =>
  format in VARIABLE_READERS;

export async function readVariables(file: FileSource, format: keyof typeof VARIABLE_READERS): Promise<Variables> {
  return VARIABLE_READERS[format](await wholeFile(file));
}

/** An editor may have saved an ASCII universal file as UTF-16. */
async function uffBytes(file: FileSource): Promise<Uint8Array> {
  const bytes = await wholeFile(file);
  const { encoding } = detectEncoding(bytes.slice(0, 128), false);
  if (!encoding.startsWith('utf-16')) return bytes;
  const pieces: Uint8Array[] = [];
  for await (const piece of asUtf8(file.chunks(), encoding)) pieces.push(piece);
  return joinBytes(pieces);
}

async function readFormat(
  file: FileSource,
  format: FileFormat,
  settings: ReadingSettings,
  monitor: Monitor,
): Promise<FileTable> {
  const streamed = format === 'npy' ? await streamNpy(file, await startOf(file)) : undefined;
  if (holdsVariables(format)) return tableFromVariables(streamed ?? (await readVariables(file, format)), settings);
  if (format === 'wav') return readWav(await wholeFile(file));
  if (format === 'uff') return readUff(await uffBytes(file));
  if (format === 'xlsx') return readXlsx(await wholeFile(file), settings);
  return readDelimited(file, settings, monitor);
}

/** Gives columns that share a name their whole headings, or else their positions. */
function withDistinctNames(columns: readonly FileColumn[]): FileColumn[] {
  const repeated = (names: readonly string[]): Set<string> => {
    const seen = new Set<string>();
    return new Set(names.filter((name) => seen.size === seen.add(name).size));
  };
  const sharedNames = repeated(columns.map(({ name }) => name));
  const names = columns.map(({ name, alias }) => (name && sharedNames.has(name) ? (alias ?? name) : name));
  const stillShared = repeated(names.map((name, c) => name || columnId(c)));
  return columns.map((column, c) => ({
    ...column,
    name: names[c] && stillShared.has(names[c]) ? `${names[c]} (${columnId(c)})` : names[c],
  }));
}

/** Reads a file of any supported format into columns. */
export async function readFileTable(
  file: FileSource,
  settings: ReadingSettings = {},
  monitor: Monitor = silent,
): Promise<FileTable> {
  const format = settings.format ?? (await detectFormat(file));
  const table = await readFormat(file, format, settings, monitor);
  return {
    ...table,
    columns: withDistinctNames(table.columns),
    detected: { format, ...table.detected },
    notices: [...table.notices, ...standInNotices(table)],
  };
}
