/** How a file's start is looked at, and the signs of formats that take more than a line to tell. */
import { memoryFile, type FileSource } from '../../../engine/index.ts';
import { byteText, joinBytes } from '../binary/bytes.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import { decoderFor, detectEncoding } from '../text/encoding.ts';

/** Enough to reach past the comments that open a Touchstone file, or the settings of an impedance analyser. */
const START_BYTES = 2 ** 15;

export interface FileStart {
  readonly file: FileSource;
  /** One character for each byte. */
  readonly bytes: string;
  /** The same, as text without the zeros of UTF-16 or a byte-order mark, and with line feeds for line ends. */
  readonly text: string;
  /** In lower case, without its dot. */
  readonly extension: string;
}

export async function firstBytes(file: FileSource): Promise<Uint8Array> {
  let start = new Uint8Array(0);
  for await (const chunk of file.chunks()) {
    start = joinBytes([start, chunk.subarray(0, START_BYTES - start.length)]);
    if (start.length >= START_BYTES) break;
  }
  return start;
}

export const extensionOf = (name: string): string => /\.([^.]*)$/.exec(name)?.[1].toLowerCase() ?? '';

export async function startOf(file: FileSource): Promise<FileStart> {
  const bytes = byteText(await firstBytes(file));
  const text = bytes
    .replaceAll('\0', '')
    .replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '')
    .replace(/\r+\n?/g, '\n');
  return { file, bytes, text, extension: extensionOf(file.name) };
}

export async function wholeFile(file: FileSource): Promise<Uint8Array> {
  requireBytes('The file', file.size, readingLimits.binaryBytes);
  return file.bytes();
}

export async function wholeText(file: FileSource, encoding?: string): Promise<string> {
  requireBytes('The file', file.size, readingLimits.wholeTextBytes);
  const bytes = new Uint8Array(await file.bytes());
  return decoderFor(encoding ?? detectEncoding(bytes, true).encoding).decode(bytes);
}

export const linesOf = (text: string): string[] => text.split(/\r\r\n|\r\n|\n|\r/);

/** Content that was unpacked or rewritten, as a file. */
export const fileInMemory = (file: FileSource, bytes: Uint8Array, name = file.name): FileSource => ({
  ...memoryFile(name, bytes, file.fingerprint),
  beside: file.beside,
});

export const OCTAVE_TEXT = /^(?:# Created by Octave.*\s+)?# name: .*\s+# type: /;
const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';

export const isHdf5 = ({ bytes }: FileStart): boolean =>
  [0, 512, 1024, 2048, 4096].some((at) => bytes.startsWith(HDF5_SIGNATURE, at));

/** Level 4 has no signature, so there the extension decides. */
export const isMat = ({ bytes, extension }: FileStart): boolean =>
  /^[^]{124}(?:\0.IM|.\0MI)|^MATLAB \d\.\d MAT-file/.test(bytes) ||
  (extension === 'mat' && bytes.slice(0, 4).includes('\0')) ||
  OCTAVE_TEXT.test(bytes.slice(0, 1024));

/** A column of integers may open with −1 too, but not in the sixth place and followed by a dataset's number. */
export function isUff({ text, extension }: FileStart): boolean {
  const start = text.slice(0, 1024);
  const opens = /^\s*-1\s*\n\s*\d+b?\s/i.test(start);
  return opens && (['uff', 'unv', 'uf'].includes(extension) || /^ {4}-1\s[^]*[a-z]{3}/i.test(start));
}

const OPTION_LINE = /^#(?:[\s,;]*(?:[kmg]?hz|[syzhg]|db|ma|ri|r[\s,;]+\d[\d.,e+-]*)(?=[\s,;!]|$)){3,5}[\s,;]*(?:!|$)/i;

export function isTouchstone({ text, extension }: FileStart): boolean {
  const first = /^[ \t]*([^\s!].*)/m.exec(text)?.[1].slice(0, 200) ?? '';
  if (/^\[version\]\s*2/i.test(first) || OPTION_LINE.test(first)) return true;
  return /^[syzgh]\d+p$/.test(extension) && /^(?:[#\d.]|$)/.test(first);
}

const CONFIGURATION = /^(?:--- file type: cfg ---\s*\n)?.*\n *\d+ *, *\d+ *A *, *\d+ *D/i;

/** The other half of a COMTRADE record: the samples of a configuration, or the configuration of samples. */
export async function partnerOf({ file, bytes, text, extension }: FileStart): Promise<FileSource | undefined> {
  // Samples open with their number, which counts from 0 or 1.
  const isSamples =
    ['\0\0\0\0', '\x01\0\0\0'].includes(bytes.slice(0, 4)) || /^ *0*[01] *, *\d* *,.*\n *0*[12] *,/.test(text);
  const wanted =
    CONFIGURATION.test(text) && extension === 'cfg' ? 'dat' : extension === 'dat' && isSamples ? 'cfg' : '';
  const stem = file.name.replace(/\.[^.]*$/, '');
  for (const ending of wanted ? [wanted, wanted.toUpperCase()] : []) {
    const partner = await file.beside?.(`${stem}.${ending}`).catch(() => undefined);
    if (partner && (wanted === 'dat' || CONFIGURATION.test((await startOf(partner)).text))) return partner;
  }
  return undefined;
}

export const isConfiguration = ({ text }: FileStart): boolean => CONFIGURATION.test(text);
export const isComtrade = async (start: FileStart): Promise<boolean> =>
  isConfiguration(start) || (await partnerOf(start)) !== undefined;
