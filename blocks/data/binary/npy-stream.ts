/** The usual .npy file, a tall matrix of doubles, goes straight into its channels and is never held whole. */
import type { FileSource } from '../../../engine/index.ts';
import { allocateSamples } from '../../kinds/index.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import { byteText, damaged } from './bytes.ts';
import { Variables } from './variables.ts';

const PREAMBLE_BYTES = 10;
const USUAL_HEADER = /^\{'descr': '<f8', 'fortran_order': (True|False), 'shape': \((\d+), (\d+),?\), \} *\n$/;
const CHUNK_BYTES = 2 ** 20;
/** Interleaved channels are parted about this many numbers at a time, while those are in the cache. */
const STRETCH = 2 ** 14;

function copyEvery(stride: number, source: Float64Array, from: number, target: Float64Array): void {
  for (let k = 0; k < target.length; k++) target[k] = source[from + k * stride];
}

/** Fills `columns`, one column after another, from the rows of `width` doubles that follow byte `skip`. */
async function readRows(file: FileSource, skip: number, width: number, columns: Float64Array): Promise<void> {
  const rows = columns.length / width;
  const stretch = new Float64Array(width * Math.ceil(STRETCH / width));
  const bytes = new Uint8Array(stretch.buffer);
  let [done, held] = [0, 0];
  for await (const chunk of file.chunks(new Uint8Array(CHUNK_BYTES))) {
    let at = Math.min(skip, chunk.length);
    skip -= at;
    while (at < chunk.length && done < rows) {
      const count = Math.min(stretch.length / width, rows - done);
      const piece = chunk.subarray(at, at + 8 * width * count - held);
      bytes.set(piece, held);
      at += piece.length;
      held += piece.length;
      if (held < 8 * width * count) break;
      for (let c = 0; c < width; c++)
        copyEvery(width, stretch, c, columns.subarray(c * rows + done, c * rows + done + count));
      [done, held] = [done + count, 0];
    }
  }
  if (done < rows) throw damaged('it became shorter while it was read');
}

/** `start` is the file's first bytes. Undefined for any other array, and for a damaged one: `readNpy` takes those. */
export async function streamNpy(file: FileSource, start: Uint8Array): Promise<Variables | undefined> {
  if (byteText(start.subarray(0, 7)) !== '\x93NUMPY\x01') return undefined;
  const skip = PREAMBLE_BYTES + start[8] + 256 * start[9];
  const header = USUAL_HEADER.exec(byteText(start.subarray(PREAMBLE_BYTES, skip)));
  if (!header) return undefined;
  const [rows, cols] = [Number(header[2]), Number(header[3])];
  if (cols < 1 || cols > Math.min(rows, readingLimits.columns) || file.size !== skip + 8 * rows * cols)
    return undefined;
  requireBytes('The file', file.size, readingLimits.binaryBytes);
  const variables = new Variables();
  variables.reserve(rows * cols);
  const real = allocateSamples(rows * cols);
  await readRows(file, skip, header[1] === 'True' ? 1 : cols, real);
  variables.numeric.push({ name: '', shape: [rows, cols], columnMajor: true, real });
  return variables;
}
