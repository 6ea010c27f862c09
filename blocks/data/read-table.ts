import type { FileSource } from '../../engine/index.ts';
import { type Monitor, silent } from '../../numerics/monitor.ts';
import { tableFromVariables, type Variables } from './binary/variables.ts';
import { formats } from './formats/registry.ts';
import { type FileStart, startOf } from './formats/signatures.ts';
import { unpacked } from './formats/unpack.ts';
import { refuseUnread } from './formats/unread.ts';
import type { FileFormat, ReadingSettings } from './settings.ts';
import { standInNotices } from './stand-ins.ts';
import { columnId, type FileColumn, type FileTable } from './table.ts';
import { readDelimited } from './text/delimited.ts';
import { qualityNotices } from './text/quality.ts';

type Reader =
  | { readTable(file: FileSource, settings: ReadingSettings, monitor: Monitor): Promise<FileTable> }
  | { readVariables(file: FileSource): Promise<Variables> };

const readerOf = async (name: FileFormat): Promise<Reader> =>
  (await formats.find((format) => format.name === name)?.load()) ?? { readTable: readDelimited };

/** From the content. The extension decides only where a format has no signature. */
async function detectFormat(start: FileStart, { skipRows, headerRows }: ReadingSettings = {}): Promise<FileFormat> {
  const isPlaced = (skipRows ?? headerRows) !== undefined;
  for (const format of formats) {
    if (!(isPlaced && 'isText' in format) && (await format.recognises(start))) return format.name;
  }
  await refuseUnread(start);
  return 'text';
}

/** A reader refuses a file with a plain error. Any other kind is its own stumble, for which the file is not to blame. */
async function owningFaults<T>(format: FileFormat, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    if (!(cause instanceof TypeError || cause instanceof RangeError || cause instanceof SyntaxError)) throw cause;
    const fault = `Hankel Studio's ${format} reader failed (${cause.message}), and the file may well be sound`;
    throw new Error(`${fault}. Please report this, and meanwhile save the part you need in another format.`, { cause });
  }
}

/** The named arrays of a file, if its format has them. */
export async function readFileVariables(packed: FileSource): Promise<Variables | undefined> {
  const start = await unpacked(await startOf(packed));
  const format = await detectFormat(start);
  const reader = await readerOf(format);
  return 'readVariables' in reader ? owningFaults(format, () => reader.readVariables(start.file)) : undefined;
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
  packed: FileSource,
  settings: ReadingSettings = {},
  monitor: Monitor = silent,
): Promise<FileTable> {
  const start = await unpacked(await startOf(packed));
  const format = settings.format ?? (await detectFormat(start, settings));
  const reader = await readerOf(format);
  const table = await owningFaults(format, async () =>
    'readTable' in reader
      ? reader.readTable(start.file, settings, monitor)
      : tableFromVariables(await reader.readVariables(start.file), settings),
  );
  // Tables of rows have had their flags applied, before their tags were sorted.
  const flags = table.lines ? [] : qualityNotices(table);
  return {
    ...table,
    columns: withDistinctNames(table.columns),
    detected: { format, ...table.detected },
    notices: [...table.notices, ...flags, ...standInNotices(table)],
  };
}
