/** A file of any format may come inside gzip, or alone in a zip archive. */
import { gunzip, zipEntries } from '../binary/compression.ts';
import { fileInMemory, type FileStart, startOf, wholeFile } from './signatures.ts';

/** Folders, and what macOS adds to an archive. */
const NO_CONTENT = /\/$|^__MACOSX\/|(?:^|\/)\.DS_Store$/;

export async function unpacked(start: FileStart): Promise<FileStart> {
  const { file, bytes } = start;
  if (bytes.startsWith('\x1f\x8b\x08'))
    return startOf(fileInMemory(file, gunzip(await wholeFile(file)), file.name.replace(/\.gz(?:ip)?$/i, '')));
  if (!bytes.startsWith('PK\x03\x04')) return start;
  const entries = zipEntries(await wholeFile(file)).filter(({ name }) => !NO_CONTENT.test(name));
  if (entries.length !== 1 || entries[0].name.endsWith('.npy')) return start;
  return startOf(fileInMemory(file, entries[0].bytes(), entries[0].name));
}
