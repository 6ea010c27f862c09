import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, writeFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { replaceFile, withDraft, type Content } from './atomic-write.ts';
import { codeOf } from './system-error.ts';

/** A name that every system accepts, and that cannot lead out of a folder. */
export function safeFileName(name: string): string {
  const plain = name.replace(/[<>:"/\\|?*\p{Cc}]/gu, '_').replace(/^\.+|[. ]+$/g, '');
  return /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|^$/i.test(plain) ? `_${plain}` : plain;
}

/** Adds a file to `folder` and gives its path. A taken name gets a number, unless that file has the same content. */
export function addFile(folder: string, wantedName: string, content: Content): Promise<string> {
  const { name, ext } = parse(safeFileName(wantedName));
  return withDraft(folder, content, async (draft) => {
    for (let copy = 1; ; copy++) {
      const path = join(folder, copy === 1 ? name + ext : `${name}-${copy}${ext}`);
      if (await reserve(path)) await replaceFile(draft, path);
      else if (!(await sameContent(draft, path))) continue;
      return path;
    }
  });
}

async function reserve(path: string): Promise<boolean> {
  try {
    await writeFile(path, '', { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

async function sameContent(draft: string, path: string): Promise<boolean> {
  const [ours, theirs] = await Promise.all([lstat(draft), lstat(path)]);
  return theirs.isFile() && theirs.size === ours.size && (await digestOf(draft)) === (await digestOf(path));
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
  return hash.digest('hex');
}
