import { zipSync, zlibSync } from 'fflate';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { previewFile } from '../../../blocks/data/index.ts';
import { matFile } from '../../../blocks/export/mat-writer.ts';
import { columnVector } from '../../../numerics/matrix.ts';
import { samplesOfFormats } from './writers.ts';
import { fileOf, npyOf, uffOf, wavOf, xlsxOf } from './files.ts';

const RUNS = Number(process.env.MUTATIONS ?? 250);
const y = [5, 3, 8, 1, 2.5, 7];
const mat = Buffer.from(
  matFile([
    ['y', columnVector(y)],
    ['names', ['a', 'é']],
    ['Ts', 0.1],
  ]),
);
const packed = zlibSync(matFile([['y', columnVector(y)]]).subarray(128));
const bytesOf = (array) => Buffer.from(array.buffer);

const samples = {
  ...samplesOfFormats(y),
  'a.csv': Buffer.from(
    `# fs = 2 Hz\n"Time";u (V);y\n${y.map((v, k) => `31.01.2024 10:00:0${k};${k},5;"${v}e-1"`.replace(/(?<=;"\d)\./, ',')).join('\r\n')}`,
  ),
  'a.dat': Buffer.from(y.map((v, k) => `  ${k / 10}  ${v}\t${-v}`).join('\n')),
  'labelled.txt': Buffer.from([...y, ...y].map((v, k) => `t:${k},y:${v}`).join('\n')),
  'tags.csv': Buffer.from(`Tag,Time,Value\n${y.map((v, k) => `${'ab'[k % 2]},10:00:0${k >> 1},${v}`).join('\n')}`),
  'octave.mat': Buffer.from(
    `# name: t\n# type: double_range\n0 5 1\n\n# name: y\n# type: matrix\n# rows: 6\n# columns: 1\n ${y.join('\n ')}\n`,
  ),
  'a.mat': mat,
  'packed.mat': Buffer.concat([mat.subarray(0, 128), bytesOf(Uint32Array.of(15, packed.length)), packed]),
  'old.mat': Buffer.concat([bytesOf(Uint32Array.of(0, 6, 1, 0, 2)), Buffer.from('y\0'), bytesOf(Float64Array.from(y))]),
  'a.npy': npyOf(y, [3, 2]),
  'a.npz': Buffer.from(zipSync({ 'y.npy': npyOf(y, [6]) }, { mtime: '2024-01-31' })),
  'a.wav': wavOf(Int16Array.from(y).buffer, { channels: 2, extensible: true }),
  'a.uff': uffOf({
    type: 4,
    valueType: 5,
    count: 3,
    reference: 2,
    body: y.map((v) => v.toExponential(5).padStart(13)).join(''),
  }),
  'b.uff': uffOf({ count: 3, even: 0, binary: bytesOf(Float32Array.of(0, 5, 1, 3, 2, 8)) }),
  'a.xlsx': Buffer.from(xlsxOf({ Run: [['y'], ...y.map((v) => [v])] })),
};

const edit = fc.record({
  how: fc.constantFrom('set', 'insert', 'delete', 'repeat', 'cut', 'huge'),
  where: fc.noBias(fc.nat(9999)),
  byte: fc.oneof(fc.nat(255), fc.constantFrom(0, 10, 34, 44, 57, 255)),
});

function mutated(bytes, { how, where, byte }) {
  const at = Math.floor((where / 10_000) * bytes.length);
  const splice = (removed, ...added) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
  if (how === 'set') return splice(1, byte);
  if (how === 'insert') return splice(0, byte);
  if (how === 'delete') return splice(1 + (byte % 8));
  if (how === 'repeat') return splice(0, ...bytes.subarray(at, at + byte));
  return how === 'cut' ? bytes.subarray(0, at) : splice(4, 255, 255, 255, 127);
}

it.each(Object.keys(samples))('a damaged %s is read or refused in words', async (name) => {
  const intact = await previewFile(fileOf(samples[name], name));
  expect(intact.notices.filter(({ severity }) => severity === 'error')).toEqual([]);
  const hasChecksum = ['packed.mat', 'a.npz', 'a.xlsx'].includes(name);
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const outcome = await previewFile(fileOf(edits.reduce(mutated, samples[name]), name)).catch((error) => error);
      if (outcome instanceof Error) {
        // A TypeError or RangeError would be the parser stumbling, not a refusal.
        expect(`${outcome.name}: ${outcome.message}`).toMatch(/^Error: [A-Z][^]*\. [A-Z][^]*(?:\.|in MATLAB: .*)$/);
        expect(outcome.message).not.toMatch(/reader failed/);
      } else if (hasChecksum && outcome.format === intact.format)
        expect(outcome.columns.map(({ first }) => first)).toEqual(intact.columns.map(({ first }) => first));
      else expect(outcome.sampleTime === null || (outcome.sampleTime > 0 && outcome.sampleTime < Infinity)).toBe(true);
    }),
    { seed: 5, numRuns: name in samplesOfFormats(y) ? Math.ceil(RUNS / 4) : RUNS },
  );
});
