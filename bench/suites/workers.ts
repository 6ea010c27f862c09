// A long search on one worker and on two, and then again from its kept result. Whole processes, start to exit.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };
import { DATA_FOLDER } from '../data-folder.ts';
import { formatRatio, formatTime, printTable, timeOnce } from '../measure.ts';
import { inTemporaryFolder } from '../octave.ts';

const entry = fileURLToPath(new URL(`../../${manifest.bin.hankel}`, import.meta.url));
const record = join(DATA_FOLDER, 'wiener_hammerstein.npy');

export async function run(): Promise<void> {
  if (!existsSync(record))
    return console.log('The Wiener–Hammerstein record was not found. Set HANKEL_DATA to its folder.');
  await inTemporaryFolder(async (home) => {
    const outputs: string[] = [];
    const time = (workers: number, cache: string): Promise<number> => {
      const words = `--inputs c1 --outputs c2 --method nonlinear --json --workers ${workers}`.split(' ');
      const env = { ...process.env, HANKEL_HOME: home, HANKEL_CACHE: cache };
      return timeOnce(() =>
        outputs.push(
          execFileSync(process.execPath, [entry, 'identify', record, ...words], {
            env,
            stdio: 'pipe',
            encoding: 'utf8',
          }),
        ),
      );
    };
    const [one, two, kept] = [await time(1, 'off'), await time(2, 'on'), await time(2, 'on')];
    printTable(
      ['Nonlinear search on Wiener–Hammerstein', 'Time', 'Faster'],
      [
        ['One worker', formatTime(one), '–'],
        ['Two workers', formatTime(two), formatRatio(one / two)],
        ['Again, from the kept result', formatTime(kept), formatRatio(one / kept)],
      ],
    );
    if (new Set(outputs).size > 1) throw new Error('The three runs printed different results.');
    console.log('The three runs printed the same result, digit for digit.');
  });
}
