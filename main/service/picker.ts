/** What the in-page picker needs, where there are no native dialogs. */
import { mkdir, readdir, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { safeFileName } from '../files/add-file.ts';
import { forWindow, requireAbsolute } from './grants.ts';
import type { FolderEntry, FolderListing, NamedFolder } from './protocol.ts';

const MAX_ENTRIES = 5000;
const byName = new Intl.Collator('en', { numeric: true }).compare;

async function entryOf(folder: string, name: string): Promise<FolderEntry[]> {
  const path = join(folder, name);
  const status = await stat(path).catch(() => undefined);
  if (!status?.isFile() && !status?.isDirectory()) return [];
  return [{ name, path: forWindow(path), isFolder: status.isDirectory(), size: status.size, modified: status.mtimeMs }];
}

export async function listFolder(path: string): Promise<FolderListing> {
  const folder = requireAbsolute(path);
  const names = (await readdir(folder)).filter((name) => !name.startsWith('.')).sort(byName);
  const entries = await Promise.all(names.slice(0, MAX_ENTRIES).map((name) => entryOf(folder, name)));
  return {
    path: forWindow(folder),
    parent: dirname(folder) === folder ? undefined : forWindow(dirname(folder)),
    entries: entries.flat().sort((a, b) => Number(b.isFolder) - Number(a.isFolder)),
    omitted: Math.max(0, names.length - MAX_ENTRIES),
  };
}

export async function makeFolder(parent: string, name: string): Promise<string> {
  if (safeFileName(name) !== name) {
    throw new Error(`"${name}" cannot name a folder on every system. Try "${safeFileName(name)}".`);
  }
  const path = join(requireAbsolute(parent), name);
  await mkdir(path);
  return forWindow(path);
}

export async function places(workingFolder: string): Promise<NamedFolder[]> {
  const roots =
    process.platform === 'win32'
      ? [...'CDEFGHIJKLMNOPQRSTUVWXYZ'].map((drive) => ({ name: `${drive}:`, path: `${drive}:/` }))
      : [{ name: 'Computer', path: '/' }];
  const candidates = [
    { name: 'Working folder', path: workingFolder },
    { name: 'Home', path: homedir() },
    ...['Desktop', 'Documents', 'Downloads'].map((name) => ({ name, path: join(homedir(), name) })),
    ...roots,
  ];
  const found = await Promise.all(candidates.map(({ path }) => stat(path).catch(() => undefined)));
  return candidates
    .filter((_, k) => found[k]?.isDirectory())
    .map(({ name, path }) => ({ name, path: forWindow(path) }));
}
