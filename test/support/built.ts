import { execFile } from 'node:child_process';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

export const root = resolve(import.meta.dirname, '../..');
/** The built command line. Await `built('node')` first. */
export const hankelEntry = join(root, 'dist/node/hankel.js');

const builds = new Map<string, Promise<unknown>>();

/** Builds these parts of dist/ if their sources have changed. */
export async function built(...parts: ('node' | 'window' | 'shell' | 'types')[]): Promise<void> {
  for (const part of parts) {
    const words = ['--import', 'tsx', 'scripts/build.ts', part];
    if (!builds.has(part)) builds.set(part, promisify(execFile)(process.execPath, words, { cwd: root }));
    await builds.get(part);
  }
}
