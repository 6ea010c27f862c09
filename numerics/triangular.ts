import { withWorkspace } from './kernels/workspace.ts';
import { type Mat, entry, shapeOf } from './matrix.ts';

function substitute(T: Mat, B: Mat, side: 'lower' | 'upper'): Mat {
  const n = T.rows;
  if (T.cols !== n || B.rows !== n) throw new RangeError(`Cannot solve ${shapeOf(T)} against ${shapeOf(B)}.`);
  for (let i = 0; i < n; i++) {
    if (entry(T, i, i) === 0)
      throw new RangeError(`The triangular matrix is singular: diagonal entry ${i + 1} is zero.`);
  }
  return withWorkspace((space) => {
    const x = space.upload(B.data);
    space.kernels.substitute(space.upload(T.data), n, side === 'lower', x, B.cols, 0, n);
    return space.download(x, n, B.cols);
  });
}

/** L⁻¹ B, reading only the lower triangle of L. */
export const solveLower = (L: Mat, B: Mat): Mat => substitute(L, B, 'lower');

/** R⁻¹ B, reading only the upper triangle of R. */
export const solveUpper = (R: Mat, B: Mat): Mat => substitute(R, B, 'upper');
