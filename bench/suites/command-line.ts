// Whole processes, from start to exit, beside SLICOT's time for the identification alone.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sampleMatrix } from '../../blocks/kinds/index.ts';
import manifest from '../../package.json' with { type: 'json' };
import type { Mat } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import { formatRatio, formatTime, medianTime, printTable } from '../measure.ts';
import { OCTAVE_MISSING, hasOctave, inTemporaryFolder } from '../octave.ts';
import { MILLION, makeRecord } from '../subspace/record.ts';
import { timeSlicot } from '../subspace/slicot.ts';

const entry = fileURLToPath(new URL(`../../${manifest.bin.hankel}`, import.meta.url));
const timeNode = (...call: string[]): Promise<number> =>
  medianTime(() => execFileSync(process.execPath, call, { stdio: 'pipe' }), { budget: 2000, leastRuns: 7 });

/** Rows of samples, as NumPy saves them by default. */
function npyFile({ rows, cols, data }: Mat): Buffer {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${rows}, ${cols}), }`.padEnd(117) + '\n';
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}`, 'latin1'),
    new Uint8Array(data.buffer),
  ]);
}

export async function run(): Promise<void> {
  const data = makeRecord(MILLION);
  const [identify, reading] = await inTemporaryFolder(async (folder) => {
    const file = join(folder, 'million.npy');
    writeFileSync(file, npyFile(sampleMatrix(data, range(data.channels.length))));
    const flags = '--inputs c1,c2,c3,c4 --outputs c5,c6,c7,c8 --method moesp --order 10 --horizon 20 --validate 0';
    const read = `require('node:fs').readFileSync(${JSON.stringify(file)})`;
    return [await timeNode(entry, 'identify', file, ...flags.split(' ')), await timeNode('-e', read)];
  });
  const rows = [
    ['node, doing nothing', formatTime(await timeNode('-e', '0')), '–', '–'],
    ['node, only reading the .npy file', formatTime(reading), '–', '–'],
    ['hankel --help', formatTime(await timeNode(entry, '--help')), '–', '–'],
  ];
  const peer = hasOctave() ? (await timeSlicot(data, MILLION)).installed.total : undefined;
  if (!peer) console.log(OCTAVE_MISSING);
  rows.push([
    'hankel identify, 1,000,000 × (4 + 4) from .npy',
    formatTime(identify),
    formatTime(peer),
    formatRatio(peer && peer / identify),
  ]);
  printTable(['Process', 'Time', 'moen4', 'Faster'], rows);
}
