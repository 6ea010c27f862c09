/** Splits the spectrum of a pencil M − λL at the unit circle without inverses (Bai, Demmel and Gu, 1997). */
import { gatherInFirstRow } from './householder.ts';
import { at, withWorkspace } from './kernels/workspace.ts';
import { type Mat, addScaled, matrixOf, requireFinite } from './matrix.ts';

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
  for (const side of [M, L]) requireFinite(side, 'The pencil');
  return withWorkspace((space) => {
    // Reflections turn [L M 0; −M 0 L] into [R * *; 0 M⁺ L⁺], whose last rows hold the squared pencil.
    const width = 3 * n;
    const [w, work] = [space.reserve(2 * n * width), space.reserve(2 * n + width)];
    const W = space.view(w, 2 * n * width);
    const bottom = n * width;
    const triangle = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        W[bottom + i * width + n + j] = M.data[i * n + j];
        W[bottom + i * width + 2 * n + j] = L.data[i * n + j];
      }
    }
    for (let step = 0; step < MAX_SQUARINGS; step++) {
      restack(W, n);
      for (let k = 0; k < n; k++) gatherInFirstRow(space, at(w, k * width + k), 2 * n - k, width, width - k, work);
      if (hasSettled(W, n, triangle)) break;
    }
    const block = (left: number): Mat => matrixOf(n, n, (i, j) => W[bottom + i * width + left + j]);
    return { M: block(n), L: block(2 * n) };
  });
}

/** Turns [* * *; * M L] into [L M 0; −M 0 L]. */
function restack(W: Float64Array, n: number): void {
  for (let i = 0; i < n; i++) {
    for (let top = 3 * n * i, bottom = 3 * n * (n + i), j = 0; j < n; j++, top++, bottom++) {
      W[top] = W[bottom + 2 * n];
      W[top + n] = W[bottom + n];
      W[bottom] = -W[bottom + n];
      W[top + 2 * n] = W[bottom + n] = 0;
    }
  }
}

/** Whether R, apart from its signs, is still the `previous` one. Keeps that up to date. */
function hasSettled(W: Float64Array, n: number, previous: Float64Array): boolean {
  let change = 0;
  let size = 0;
  for (let i = 0; i < n; i++) {
    for (let j = i; j < n; j++) {
      const value = Math.abs(W[3 * n * i + j]);
      change = Math.max(change, Math.abs(value - previous[i * n + j]));
      size = Math.max(size, (previous[i * n + j] = value));
    }
  }
  return change <= 10 * n * Number.EPSILON * size;
}

/** Maps the left half plane into the unit circle, and −`pivot` to its centre. */
export function cayleyTransform({ M, L }: Pencil, pivot: number): Pencil {
  return { M: addScaled(M, pivot, L), L: addScaled(M, -pivot, L) };
}
