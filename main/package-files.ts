import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The same search serves the source tree, the built package and the archive of a packaged app. */
function packageRootAbove(path: string): string {
  const folder = dirname(path);
  if (folder === path) throw new Error('The installation is incomplete: it has no package.json. Install it again.');
  return existsSync(join(folder, 'package.json')) ? folder : packageRootAbove(folder);
}

export const packageRoot = packageRootAbove(fileURLToPath(import.meta.url));
export const windowFolder = join(packageRoot, 'dist', 'window');
export const shellEntry = join(packageRoot, 'dist', 'shell', 'main', 'main.js');
export const examplesFolder = join(packageRoot, 'projects');

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as { version: string }).version;
}
