import type { Mat } from '../../numerics/matrix.ts';
import { pseudoInverse } from '../../numerics/svd.ts';

export const SOURCE =
  'V. Sima, D. M. Sima and S. Van Huffel, "High-performance numerical algorithms and software for subspace-based linear multivariable system identification", J. Comput. Appl. Math. 170, 2004.';

/** A direction weaker than this share of the strongest counts as absent. */
export const RANK_TOLERANCE = 1e-11;

export const pinv = (A: Mat): Mat => pseudoInverse(A, RANK_TOLERANCE);
