import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { readFile } from 'node:fs/promises';

/** Changes whenever the file's content does, and also with its permissions. */
export const fingerprintOf = ({ size, mtimeMs, ctimeMs, ino }: Stats): string => `${size}-${mtimeMs}-${ctimeMs}-${ino}`;

/** A larger file is judged by its status alone, since a growing log is looked at every second. */
const MOST_HASHED_BYTES = 2 ** 25;

const hashed = new Map<string, { readonly status: string; readonly digest: string }>();

/** Changes whenever the content does and, unless the file is large, only then, so that a user can be told so. */
export async function contentFingerprint(path: string, status: Stats): Promise<string> {
  if (status.size > MOST_HASHED_BYTES) return fingerprintOf(status);
  const known = hashed.get(path);
  if (known?.status === fingerprintOf(status)) return known.digest;
  const digest = createHash('sha256')
    .update(await readFile(path))
    .digest('hex');
  hashed.set(path, { status: fingerprintOf(status), digest });
  return digest;
}
