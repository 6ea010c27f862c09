import type { Mat } from '../../numerics/matrix.ts';
import { pseudoInverse } from '../../numerics/svd.ts';
import { sharedRows } from '../../numerics/view.ts';
import { RANK_TOLERANCE } from '../core/index.ts';
import type { Subspace } from '../kinds/index.ts';

export const SOURCE =
  'V. Sima, D. M. Sima and S. Van Huffel, "High-performance numerical algorithms and software for subspace-based linear multivariable system identification", J. Comput. Appl. Math. 170, 2004.';

export const pinv = (A: Mat): Mat => pseudoInverse(A, RANK_TOLERANCE);

/** The pseudo-inverse of G without its last block row, of `outputs` rows. */
export const upperInverse = (G: Mat, outputs: number): Mat => pinv(sharedRows(G, 0, G.rows - outputs));

const upperInverses = new WeakMap<Subspace, Mat>();

/** Three stages need it, so it is kept for as long as its subspace is. */
export function upperInverseOf(subspace: Subspace): Mat {
  const inverse = upperInverses.get(subspace) ?? upperInverse(subspace.G, subspace.frame.outputs.length);
  upperInverses.set(subspace, inverse);
  return inverse;
}
