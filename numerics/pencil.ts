/** Splits the spectrum of a pencil M − λL at the unit circle without inverses (Bai, Demmel and Gu, 1997). */
import { type Mat, addScaled, maxAbs, scale, sliceColumns, sliceRows, submatrix, subtract, vstack } from './matrix.ts';
import { transposeMultiply } from './product.ts';
import { fullQr } from './qr.ts';

export interface Pencil {
  readonly M: Mat;
  readonly L: Mat;
}

const MAX_SQUARINGS = 60;

/**
 * Squares the eigenvalues until they settle at 0 and ∞. M's null space is then the invariant subspace of those that
 * were inside the circle, and L's of those outside. With one on the circle the result is arbitrary: check it.
 */
export function squareToLimit({ M, L }: Pencil): Pencil {
  const n = M.rows;
  let previous: Mat | undefined;
  for (let step = 0; step < MAX_SQUARINGS; step++) {
    const { Q, R } = fullQr(vstack(L, scale(M, -1)));
    const annihilator = sliceColumns(Q, n);
    M = transposeMultiply(sliceRows(annihilator, 0, n), M);
    L = transposeMultiply(sliceRows(annihilator, n), L);
    const triangle = submatrix(R, 0, 0, n, n);
    if (previous && maxAbs(subtract(triangle, previous)) <= 10 * n * Number.EPSILON * maxAbs(triangle)) break;
    previous = triangle;
  }
  return { M, L };
}

/** Maps the left half plane into the unit circle, and −`pivot` to its centre. */
export function cayleyTransform({ M, L }: Pencil, pivot: number): Pencil {
  return { M: addScaled(M, pivot, L), L: addScaled(M, -pivot, L) };
}
