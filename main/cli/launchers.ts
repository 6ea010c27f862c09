/** Starts the programs that can show the window. */
import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { packageRoot, shellEntry } from '../package-files.ts';

/** A shell that fails at all, for lack of a library or of its sandbox, does so at once. */
const START_MILLISECONDS = 2500;

export function hasDisplay({ DISPLAY, WAYLAND_DISPLAY } = process.env): boolean {
  return process.platform === 'darwin' || process.platform === 'win32' || Boolean(DISPLAY || WAYLAND_DISPLAY);
}

/** Found without loading the package, which would start a download. */
export function electronBinary(): string | undefined {
  try {
    const folder = dirname(createRequire(join(packageRoot, 'package.json')).resolve('electron/package.json'));
    const binary = join(folder, 'dist', readFileSync(join(folder, 'path.txt'), 'utf8').trim());
    return existsSync(binary) ? binary : undefined;
  } catch {
    return undefined;
  }
}

/** Starts the desktop app, or else tells why it cannot run. */
export async function startDesktop(words: readonly string[]): Promise<string | undefined> {
  if (!hasDisplay()) return 'there is no display';
  const binary = electronBinary();
  if (!binary || !existsSync(shellEntry)) return 'Electron is not installed';
  // Terminals inside Electron editors set this, and it would make ours a plain Node.
  const { ELECTRON_RUN_AS_NODE, ...env } = process.env;
  const child = spawn(binary, [shellEntry, ...words], { env, stdio: 'inherit' });
  const failure = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`Electron did not start (${error.message})`));
    child.on('exit', (code, signal) =>
      resolve(code === 0 ? undefined : `Electron ended with ${signal ?? `code ${code}`}`),
    );
  });
  return Promise.race([failure, pause(START_MILLISECONDS, undefined, { ref: false })]);
}

/** If this fails, the user still has the printed address. */
export function showInBrowser(address: string): void {
  const openers: Partial<Record<string, string[]>> = {
    darwin: ['open'],
    win32: ['rundll32', 'url.dll,FileProtocolHandler'],
  };
  const [program, ...words] = openers[process.platform] ?? ['xdg-open'];
  spawn(program, [...words, address], { stdio: 'ignore', detached: true })
    .on('error', () => undefined)
    .unref();
}
