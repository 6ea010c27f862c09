// Builds the named parts, or all of them, into dist/. A part whose sources have not changed is left as it is.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { buildIfStale, root, SHARED_FOLDERS } from './build/freshness.ts';
import './build-kernels.ts';

const CORE = [...SHARED_FOLDERS, 'figures', 'scripts/build', 'package.json', 'package-lock.json'];

interface Part {
  readonly sources: readonly string[];
  /** `stamp` is a hash of the sources. */
  readonly build: (stamp: string) => Promise<void>;
}

const parts: Record<string, Part> = {
  node: { sources: [...CORE, 'main'], build: async (stamp) => (await import('./build/node.ts')).buildNode(stamp) },
  window: {
    sources: [...CORE, 'renderer', 'docs', 'README.md', 'vite.config.ts'],
    build: async (stamp) =>
      void (await (await import('vite')).build({ define: { HANKEL_BUILD: JSON.stringify(stamp) } })),
  },
  shell: {
    sources: [...CORE, 'main', 'electron.vite.config.ts'],
    build: async () => (await import('electron-vite')).build({ logLevel: 'warn', ignoreConfigWarning: true }),
  },
  types: { sources: [...CORE, 'main', 'tsconfig.json', 'tsconfig.library.json'], build: buildDeclarations },
};

function buildDeclarations(): Promise<void> {
  const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [compiler, '--project', 'tsconfig.library.json'], { stdio: 'inherit' });
  return Promise.resolve();
}

// A test runner sets this to "test", which would put React's development build into the window.
process.env.NODE_ENV = 'production';
process.chdir(root);

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
for (const name of names) {
  if (!Object.hasOwn(parts, name)) throw new Error(`There is no part "${name}". Use ${Object.keys(parts).join(', ')}.`);
  await buildIfStale(name, parts[name].sources, parts[name].build);
}
