import { describe, expect, it } from 'vitest';
import { streamNpy } from '../../../blocks/data/binary/npy-stream.ts';
import { range } from '../../../numerics/vector.ts';
import { fileOf, npyOf } from './files.ts';

const [ROWS, COLS] = [12_001, 3];
const byRows = npyOf(range(ROWS * COLS), [ROWS, COLS]);
const streamed = (bytes, chunk = Infinity) => streamNpy(fileOf(bytes, 'data.npy', chunk), bytes.subarray(0, 1024));

describe('a streamed .npy file', () => {
  it.each([13, 4096, Infinity])('gives its columns, in chunks of %d bytes', async (chunk) => {
    const [{ real, shape }] = (await streamed(byRows, chunk)).numeric;
    expect(shape).toEqual([ROWS, COLS]);
    expect(real.findIndex((value, k) => value !== (k % ROWS) * COLS + Math.floor(k / ROWS))).toBe(-1);
  });

  it('keeps the order of a Fortran array', async () => {
    const bytes = Buffer.from(byRows.toString('latin1').replace('False', 'True').replace('}\n', '} \n'), 'latin1');
    const [{ real }] = (await streamed(bytes, 1001)).numeric;
    expect([real.length, real.findIndex((value, k) => value !== k)]).toEqual([ROWS * COLS, -1]);
  });

  it('leaves a damaged file to the general reader, and refuses one that shrinks', async () => {
    const cut = byRows.subarray(0, -8);
    expect(await streamed(cut)).toBeUndefined();
    await expect(streamNpy({ ...fileOf(cut), size: byRows.length }, cut)).rejects.toThrow('shorter');
  });
});
