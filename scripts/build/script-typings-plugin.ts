import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Plugin } from 'vite';
import { buildIfStale, root, SHARED_FOLDERS } from './freshness.ts';

const MODULE = 'virtual:script-typings';
const SOURCES = [...SHARED_FOLDERS, 'scripts/build/script-typings.ts', 'package-lock.json'];
const KEPT = join(root, 'dist', 'script-typings', 'typings.json');

async function generate(): Promise<void> {
  const { scriptTypings } = await import('./script-typings.ts');
  mkdirSync(dirname(KEPT), { recursive: true });
  writeFileSync(KEPT, JSON.stringify(scriptTypings()));
}

/** The script API's declarations by path, as JSON. They take seconds to make, so they are kept between builds. */
export async function freshScriptTypings(): Promise<string> {
  await buildIfStale('script-typings', SOURCES, generate);
  return readFileSync(KEPT, 'utf8');
}

export function scriptTypingsPlugin(): Plugin {
  return {
    name: 'script-typings',
    resolveId: (id) => (id === MODULE ? `\0${MODULE}` : undefined),
    load: async (id) => (id === `\0${MODULE}` ? `export default ${await freshScriptTypings()};` : undefined),
  };
}
