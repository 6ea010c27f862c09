import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Plugin } from 'vite';
import { root } from './freshness.ts';

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const NOTICE_FILE = /^(licen[cs]e|copying|notice|thirdpartynotices)/i;

function noticeOf(folder: string): string {
  const manifest = readFileSync(join(folder, 'package.json'), 'utf8');
  const { name, version, license = 'see below' } = JSON.parse(manifest) as Partial<Record<string, string>>;
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && NOTICE_FILE.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), 'utf8').trim());
  return [`## ${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** Writes `licenses.md` into `folder`, for the packages that the bundled `modules` come from. */
export function writeLicenses(folder: string, modules: Iterable<string>): void {
  const packages = [...modules].flatMap(
    (id) => PACKAGE_FOLDER.exec(id.replace('\0', '').replaceAll('\\', '/'))?.[0] ?? [],
  );
  const notices = new Set([...new Set(packages)].map((path) => noticeOf(resolve(root, path))));
  const file = resolve(root, folder, 'licenses.md');
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `${['# Licences of the bundled packages', ...[...notices].sort()].join('\n\n')}\n`);
}

/** Vite's own list leaves out what only a worker imports, so every bundle is given `collect`, and the page's `write`. */
export function licensePlugins(folder: string): Record<'collect' | 'write', Plugin> {
  const modules = new Set<string>();
  return {
    collect: { name: 'collect-licenses', moduleParsed: ({ id }) => void modules.add(id) },
    write: { name: 'write-licenses', writeBundle: () => writeLicenses(folder, modules) },
  };
}
