// GNU Octave with its control package, whose identification routines are SLICOT's Fortran.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const FLAGS = ['--no-init-file', '--no-history', '--quiet', '--eval'];

export const OCTAVE_MISSING =
  'Octave with its control package is not installed, so there is no peer to compare with.\n';

export const hasOctave = (): boolean => spawnSync('octave-cli', [...FLAGS, 'pkg load control']).status === 0;

/** Runs Octave code that leaves its answer in `result`. In `environment`, undefined unsets a variable. */
export function runOctave<T>(code: string, environment: Readonly<Record<string, string | undefined>> = {}): T {
  const script = `pkg load control; ${code}\n printf("\\n%s\\n", jsonencode(result));`;
  const env = { ...process.env, ...environment };
  const printed = execFileSync('octave-cli', [...FLAGS, script], {
    env,
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  });
  return JSON.parse(printed.trim().split('\n').at(-1) ?? '') as T;
}

/** Runs `work` with a temporary folder, and removes it afterwards. */
export async function inTemporaryFolder<T>(work: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'hankel-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
