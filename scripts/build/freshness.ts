import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** The folders that the script API is made of, which every part is built on. */
export const SHARED_FOLDERS = ['numerics', 'engine', 'blocks', 'document', 'api', 'runtime'];

export const root = fileURLToPath(new URL('../..', import.meta.url));
const stamps = join(root, 'dist', '.stamps');

/** The files at or below a path, all relative to the root. */
export function filesAt(path: string): string[] {
  const status = statSync(join(root, path), { throwIfNoEntry: false });
  if (!status?.isDirectory()) return status ? [path] : [];
  return readdirSync(join(root, path)).flatMap((name) => filesAt(`${path}/${name}`));
}

function stampOf(sources: readonly string[]): string {
  const hash = createHash('sha256');
  for (const file of sources.flatMap(filesAt).sort()) hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

const textOf = (path: string): string => (existsSync(path) ? readFileSync(path, 'utf8') : '');

function holderHasEnded(lock: string): boolean {
  try {
    return !process.kill(Number(textOf(lock)), 0);
  } catch {
    return true;
  }
}

/** Tests that run side by side may ask for the same part. */
async function acquire(lock: string): Promise<void> {
  for (;;) {
    try {
      return writeFileSync(lock, String(process.pid), { flag: 'wx' });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      if (holderHasEnded(lock)) rmSync(lock, { force: true });
      await pause(200);
    }
  }
}

/** Makes `dist/NAME`, unless it was made from these very sources. */
export async function buildIfStale(
  name: string,
  sources: readonly string[],
  build: (stamp: string) => Promise<void>,
): Promise<void> {
  const [record, lock, output] = [join(stamps, name), join(stamps, `${name}.lock`), join(root, 'dist', name)];
  mkdirSync(stamps, { recursive: true });
  await acquire(lock);
  try {
    const stamp = stampOf(sources);
    if (textOf(record) === stamp && existsSync(output)) return;
    const start = performance.now();
    for (const path of [record, output]) rmSync(path, { recursive: true, force: true });
    await build(stamp);
    writeFileSync(record, stamp);
    console.error(`Built dist/${name} in ${((performance.now() - start) / 1000).toFixed(1)} s.`);
  } finally {
    rmSync(lock, { force: true });
  }
}
