import { type Mat, requireFinite, shapeOf, transpose, zeros } from './matrix.ts';
import { solveLower, solveUpper } from './triangular.ts';

/** The lower triangular L with L Lᵀ = A, or null if A is not positive definite. Reads A's lower triangle. */
export function tryCholesky(A: Mat): Mat | null {
  const n = A.rows;
  if (A.cols !== n) throw new RangeError(`A Cholesky factor needs a square matrix, not ${shapeOf(A)}.`);
  requireFinite(A, 'The matrix to factor');
  const L = zeros(n, n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = A.data[i * n + j];
      for (let k = 0; k < j; k++) rest -= L.data[i * n + k] * L.data[j * n + k];
      if (i === j && !(rest > 0)) return null;
      L.data[i * n + j] = i === j ? Math.sqrt(rest) : rest / L.data[j * n + j];
    }
  }
  return L;
}

/** As `tryCholesky`, but a matrix that is not positive definite is an error that calls it `name`. */
export function cholesky(A: Mat, name = 'The matrix'): Mat {
  const L = tryCholesky(A);
  if (!L) throw new RangeError(`${name} is not positive definite.`);
  return L;
}

/** (L Lᵀ)⁻¹ B, from the Cholesky factor L. */
export const solveCholesky = (L: Mat, B: Mat): Mat => solveUpper(transpose(L), solveLower(L, B));
