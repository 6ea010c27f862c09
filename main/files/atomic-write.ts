import { randomBytes } from 'node:crypto';
import { access, constants, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { codeOf, reasonOf, unlessMissing } from './system-error.ts';

export type Content = string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Writes `content` to a hidden file in `folder`, lends it to `use`, and removes it if it is still there. */
export async function withDraft<T>(
  folder: string,
  content: Content,
  use: (draft: string) => Promise<T>,
  mode?: number,
): Promise<T> {
  const draft = join(folder, `.hankel-${randomBytes(6).toString('hex')}.tmp`);
  const handle = await open(draft, 'wx', mode);
  try {
    try {
      // The mask of the process narrows the mode of a new file; some file systems have no modes at all.
      if (mode !== undefined) await handle.chmod(mode).catch(() => undefined);
      await writeFile(handle, content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    return await use(draft);
  } finally {
    await rm(draft, { force: true });
  }
}

/** On Windows a virus scanner or indexer may hold either file for a moment. */
export async function replaceFile(draft: string, target: string, retries = 8): Promise<void> {
  try {
    await rename(draft, target);
  } catch (error) {
    const passing = process.platform === 'win32' && ['EPERM', 'EBUSY', 'EACCES'].includes(codeOf(error) ?? '');
    if (!passing || retries === 0) throw error;
    await pause(100);
    await replaceFile(draft, target, retries - 1);
  }
}

/**
 * Leaves the old file or the new one, whole, whenever the process ends. A link is followed and permissions are kept.
 * `lastCheck` may throw to keep the old file.
 */
export async function writeAtomically(path: string, content: Content, lastCheck?: () => Promise<void>): Promise<void> {
  try {
    const target = (await realpath(path).catch(unlessMissing)) ?? path;
    const old = await stat(target).catch(unlessMissing);
    if (old && !old.isFile()) throw new Error(`Cannot save "${path}": it is not a file. Give the name of one.`);
    // A rename would replace even a file that its owner made read-only.
    if (old) await access(target, constants.W_OK);
    const commit = async (draft: string): Promise<void> => {
      await lastCheck?.();
      await replaceFile(draft, target);
    };
    await withDraft(dirname(target), content, commit, old && old.mode & 0o777);
  } catch (error) {
    if (!(error instanceof Error && 'errno' in error)) throw error;
    throw new Error(`Cannot save "${path}": ${reasonOf(error)}. Nothing on disk was changed.`, { cause: error });
  }
}
