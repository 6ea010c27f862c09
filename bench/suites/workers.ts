// Long searches on one worker and on two, and then again from the kept result. Whole processes, start to exit.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };
import { DATA_FOLDER } from '../data-folder.ts';
import { formatRatio, formatTime, printTable, timeOnce } from '../measure.ts';
import { inTemporaryFolder } from '../octave.ts';

const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const SEARCHES: readonly (readonly [title: string, command: string, file: string, flags: string])[] = [
  [
    'Nonlinear search on Wiener–Hammerstein',
    'identify',
    join(DATA_FOLDER, 'wiener_hammerstein.npy'),
    '--inputs c1 --outputs c2 --method nonlinear',
  ],
  [
    'Grey-box fit of a motor, 12 starts on 2,000 samples',
    'run',
    inProject('projects/grey-box.json'),
    '--set fit.starts=12 --set voltage.samples=2000',
  ],
];

async function rowOf([title, command, file, flags]: (typeof SEARCHES)[number], home: string): Promise<string[]> {
  if (!existsSync(file)) return [title, 'Set HANKEL_DATA to the folder of its record', '–', '–', '–'];
  const outputs = new Set<string>();
  const time = (workers: number, cache: string): Promise<number> => {
    const words = [inProject(manifest.bin.hankel), command, file, ...`${flags} --json --workers ${workers}`.split(' ')];
    const env = { ...process.env, HANKEL_HOME: home, HANKEL_CACHE: cache };
    return timeOnce(() => outputs.add(execFileSync(process.execPath, words, { env, stdio: 'pipe', encoding: 'utf8' })));
  };
  const [one, two, kept] = [await time(1, 'off'), await time(2, 'on'), await time(2, 'on')];
  if (outputs.size > 1) throw new Error(`${title}: the three runs printed different results.`);
  return [title, formatTime(one), formatTime(two), formatRatio(one / two), formatTime(kept)];
}

export async function run(): Promise<void> {
  const rows: string[][] = [];
  for (const search of SEARCHES) rows.push(await inTemporaryFolder((home) => rowOf(search, home)));
  printTable(['Search', 'One worker', 'Two workers', 'Faster', 'From the kept result'], rows);
  console.log('In each row the three runs printed the same result, digit for digit.');
}
