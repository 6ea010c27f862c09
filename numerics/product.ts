import type { Pointer } from './kernels/exports.ts';
import { type Workspace, withWorkspace } from './kernels/workspace.ts';
import { type Mat, shapeOf, zeros } from './matrix.ts';
import type { MatView } from './view.ts';

/** Below this many multiplications, copying to the kernel costs more than it saves. */
const TINY = 400;

/** The product of A and B, each transposed first if asked. */
function product(A: Mat, transposeA: boolean, B: Mat, transposeB: boolean): Mat {
  const rows = transposeA ? A.cols : A.rows;
  const depth = transposeA ? A.rows : A.cols;
  const cols = transposeB ? B.rows : B.cols;
  if (depth !== (transposeB ? B.cols : B.rows)) {
    const name = (M: Mat, transposed: boolean): string => (transposed ? 'the transpose of ' : '') + shapeOf(M);
    throw new RangeError(`Cannot multiply ${name(A, transposeA)} by ${name(B, transposeB)}.`);
  }
  const aDown = transposeA ? 1 : depth;
  const aAcross = transposeA ? rows : 1;
  const bDown = transposeB ? 1 : cols;
  const bAcross = transposeB ? depth : 1;
  if (rows * depth * cols > TINY) {
    return withWorkspace((space) => {
      const a = space.upload(A.data);
      const b = B === A ? a : space.upload(B.data);
      const c = space.zeros(rows * cols);
      space.kernels.addMatrixProduct(c, cols, rows, cols, depth, 1, a, aDown, aAcross, b, bDown, bAcross);
      return space.download(c, rows, cols);
    });
  }
  const C = zeros(rows, cols);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      let total = 0;
      for (let k = 0; k < depth; k++) total += A.data[i * aDown + k * aAcross] * B.data[k * bDown + j * bAcross];
      C.data[i * cols + j] = total;
    }
  }
  return C;
}

/** A · B, for large operands that are parts of other matrices. */
export function multiplyViews(A: MatView, B: MatView): Mat {
  const [rows, depth, cols] = [A.rows, A.cols, B.cols];
  if (B.rows !== depth) throw new RangeError(`Cannot multiply ${rows} × ${depth} by ${B.rows} × ${cols}.`);
  return withWorkspace((space) => {
    const [a, b, c] = [space.uploadView(A), space.uploadView(B), space.zeros(rows * cols)];
    space.kernels.addMatrixProduct(c, cols, rows, cols, depth, 1, a, depth, 1, b, cols, 1);
    return space.download(c, rows, cols);
  });
}

/** The widest matrix that the Gram kernel can pack. */
const WIDEST_GRAM = 8192;

/** Adds AᵀA, for `depth` rows in the kernels' memory, whose entries lie `down` and `across` apart. */
export type AddToGram = (A: Pointer, depth: number, down: number, across: number) => void;

/** Σ AᵀA over all the matrices of `width` columns that `feed` adds, at half the cost of the products. */
export function sumOfGrams(width: number, feed: (add: AddToGram, space: Workspace) => void): Mat {
  const gram = withWorkspace((space) => {
    const { kernels } = space;
    const total = space.zeros(width * width);
    feed((A, depth, down, across) => {
      if (width > WIDEST_GRAM)
        kernels.addMatrixProduct(total, width, width, width, depth, 1, A, across, down, A, down, across);
      else if (width > 0) kernels.addGram(total, width, depth, A, down, across);
    }, space);
    return space.download(total, width, width);
  });
  for (let i = 0; i < width; i++) for (let j = 0; j < i; j++) gram.data[j * width + i] = gram.data[i * width + j];
  return gram;
}

/** A Aᵀ, at half the cost and without a copy. `fill` writes A over zeros, and must not call a kernel. */
export function gramOfRows(rows: number, cols: number, fill: (A: Mat) => void): Mat {
  return sumOfGrams(rows, (add, space) => {
    const a = space.zeros(rows * cols);
    fill({ rows, cols, data: space.view(a, rows * cols) });
    add(a, cols, 1, cols);
  });
}

/** A · B · …, from left to right. */
export const multiply = (A: Mat, ...others: Mat[]): Mat =>
  others.reduce((left, B) => product(left, false, B, false), A);

/** A · Bᵀ. */
export const multiplyTransposed = (A: Mat, B: Mat): Mat => product(A, false, B, true);

/** Aᵀ · B. */
export const transposeMultiply = (A: Mat, B: Mat): Mat => product(A, true, B, false);

/** A · x, written into `out` if given, which must not be `x`. */
export function apply(A: Mat, x: ArrayLike<number>, out: Float64Array = new Float64Array(A.rows)): Float64Array {
  const { rows, cols, data } = A;
  if (x.length !== cols) throw new RangeError(`Cannot multiply ${shapeOf(A)} by a vector of length ${x.length}.`);
  for (let i = 0; i < rows; i++) {
    let total = 0;
    for (let j = 0; j < cols; j++) total += data[i * cols + j] * x[j];
    out[i] = total;
  }
  return out;
}
