// What `npm start` and `npm test` share. Plain JavaScript, since on a fresh clone there is nothing to compile it with.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** @type {(folder: string) => Record<string, unknown>} */
const manifestIn = (folder) =>
  existsSync(join(folder, 'package.json')) ? JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) : {};

/** @type {(program: string, words: string[], options?: import('node:child_process').SpawnSyncOptions) => boolean} */
export const succeeds = (program, words, options) =>
  spawnSync(program, words, { cwd: root, stdio: 'inherit', ...options }).status === 0;

/** @type {(message: string) => never} */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/** @type {(major: number, minor: number) => boolean} */
export function nodeIsAtLeast(major, minor) {
  const [ourMajor, ourMinor] = process.versions.node.split('.').map(Number);
  return ourMajor > major || (ourMajor === major && ourMinor >= minor);
}

/** Packages that were installed under an unsuitable Node lack it. */
const hasNativeBundler = () =>
  succeeds(process.execPath, ['--input-type=module', '--eval', 'import "rolldown"'], { stdio: 'ignore' });

export function installPackages() {
  // On the versions between, npm leaves out the bundler's native package without a word.
  if (!nodeIsAtLeast(20, 19) || (nodeIsAtLeast(21, 0) && !nodeIsAtLeast(22, 12)))
    fail(`Hankel Studio needs Node 20.19 or a later 20, or 22.12 or newer, and this is ${process.version}.`);
  const { dependencies, devDependencies } = manifestIn(root);
  const wanted = Object.entries(Object.assign({}, dependencies, devDependencies));
  const isThere = wanted.every(([name, version]) => manifestIn(join(root, 'node_modules', name)).version === version);
  if (isThere && hasNativeBundler()) return;
  console.error('Installing the packages.');
  // Through a shell, because on Windows npm is a batch file.
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  if (!succeeds(command, [], { shell: true })) fail('The packages could not be installed. See the message above.');
}

/** @param {string[]} parts */
export function build(...parts) {
  if (!succeeds(process.execPath, ['--import', 'tsx', 'scripts/build.ts', ...parts])) fail('The build failed.');
}
