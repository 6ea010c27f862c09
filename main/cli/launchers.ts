/** Starts the programs that can show the window. */
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packageRoot, shellEntry } from '../package-files.ts';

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

/** Runs the desktop app until it ends. If it ends badly before its page has loaded, tells why. */
export async function startDesktop(words: readonly string[], binary = electronBinary()): Promise<string | undefined> {
  if (!hasDisplay()) return 'there is no display';
  if (!binary || !existsSync(shellEntry)) return 'Electron is not installed';
  // Terminals inside Electron editors set this, and it would make ours a plain Node.
  const { ELECTRON_RUN_AS_NODE, ...env } = process.env;
  const folder = mkdtempSync(join(tmpdir(), 'hankel-start-'));
  const mark = join(folder, 'loaded');
  const child = spawn(binary, [shellEntry, ...words], { env: { ...env, HANKEL_LOADED_MARK: mark }, stdio: 'inherit' });
  const failure = await new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`Electron did not start (${error.message})`));
    child.on('exit', (code, signal) =>
      resolve(code === 0 ? undefined : `Electron ended with ${signal ?? `code ${code}`}`),
    );
  });
  const hadLoaded = existsSync(mark);
  rmSync(folder, { recursive: true, force: true });
  return hadLoaded ? undefined : failure;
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
