/** Eigenvalues and eigenvectors of a general real matrix. For a symmetric one, see symmetric-eigen.ts. */
import { type Complex, cAbs, cAdd, cConj, cDiv, cMul, cScale, cSub, complex } from './complex.ts';
import {
  type ComplexMat,
  complexEntry,
  complexIdentity,
  complexMatrixOf,
  complexMultiply,
  realEmbedding,
  setComplexEntry,
} from './complex-matrix.ts';
import { type Mat, maxAbs } from './matrix.ts';
import { balance, complexSchur, realSchur } from './schur.ts';

const byFallingModulus = (a: Complex, b: Complex): number => cAbs(b) - cAbs(a) || b.re - a.re;

/** Largest modulus first. A complex pair is adjacent and exactly conjugate, the positive imaginary part leading. */
export function eigenvalues(A: Mat): Complex[] {
  return realSchur(balance(A).balanced).values.sort(byFallingModulus);
}

export const spectralRadius = (A: Mat): number => Math.max(0, ...eigenvalues(A).map(cAbs));

/** The largest real part of an eigenvalue. */
export const spectralAbscissa = (A: Mat): number => Math.max(...eigenvalues(A).map((value) => value.re));

/** A V = V diag(values), ordered as `eigenvalues`. Each column has unit length, and its largest entry is real. */
export function eigen(A: Mat): { values: Complex[]; vectors: ComplexMat } {
  const n = A.rows;
  const { balanced, scales } = balance(A);
  const { U, T, values } = complexSchur(balanced);
  const V = complexMultiply(U, triangularEigenvectors(T, Number.EPSILON * (maxAbs(balanced) || 1)));
  const columns = values.map((value, j) => {
    const source = value.im < 0 ? j - 1 : j;
    const column = normalized(Array.from(scales, (factor, i) => cScale(complexEntry(V, i, source), factor)));
    if (value.im === 0) return normalized(column.map(({ re }) => complex(re)));
    return value.im < 0 ? column.map(cConj) : column;
  });
  const order = values.map((_, j) => j).sort((i, j) => byFallingModulus(values[i], values[j]));
  return { values: order.map((j) => values[j]), vectors: complexMatrixOf(n, n, (i, j) => columns[order[j]][i]) };
}

/** The eigenvalues of a Hermitian matrix, largest first. */
export function hermitianEigenvalues(A: ComplexMat): Float64Array {
  const doubled = realSchur(realEmbedding(A)).values.sort((a, b) => b.re - a.re);
  return Float64Array.from({ length: A.rows }, (_, k) => doubled[2 * k].re);
}

/** Back substitution. A repeated eigenvalue is moved by `smallest`, a rounding error, to keep the vector finite. */
function triangularEigenvectors(T: ComplexMat, smallest: number): ComplexMat {
  const X = complexIdentity(T.rows);
  for (let j = 1; j < T.rows; j++) {
    for (let i = j - 1; i >= 0; i--) {
      let sum = complex(0);
      for (let k = i + 1; k <= j; k++) sum = cAdd(sum, cMul(complexEntry(T, i, k), complexEntry(X, k, j)));
      const gap = cSub(complexEntry(T, j, j), complexEntry(T, i, i));
      setComplexEntry(X, i, j, cDiv(sum, cAbs(gap) < smallest ? complex(smallest) : gap));
      if (cAbs(complexEntry(X, i, j)) < 1e100) continue;
      for (let k = i; k <= j; k++) setComplexEntry(X, k, j, cScale(complexEntry(X, k, j), 1e-100));
    }
  }
  return X;
}

function normalized(vector: Complex[]): Complex[] {
  const largest = vector.reduce((best, value) => (cAbs(value) > cAbs(best) ? value : best));
  const divisor = cScale(largest, Math.hypot(...vector.map(cAbs)) / cAbs(largest));
  return vector.map((value) => cDiv(value, divisor));
}
