import { BlockError } from '../../engine/index.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { pseudoInverse } from '../../numerics/svd.ts';
import type { Reporting } from '../kinds/index.ts';

export const SOURCE =
  'V. Sima, D. M. Sima and S. Van Huffel, "High-performance numerical algorithms and software for subspace-based linear multivariable system identification", J. Comput. Appl. Math. 170, 2004.';

/** A direction weaker than this share of the strongest counts as absent. */
export const RANK_TOLERANCE = 1e-11;

export const pinv = (A: Mat): Mat => pseudoInverse(A, RANK_TOLERANCE);

/** Lets a method hold its arguments to the same rules as its block does while wiring. */
export const refusing: Reporting = {
  error: (message, place) => {
    throw new BlockError(message, place);
  },
};
