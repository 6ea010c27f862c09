/** Lyapunov equations by the method of Bartels and Stewart (1972), on the complex Schur form. */
import { type Complex, cAbs, cAdd, cConj, cDiv, cMul, cScale, cSub, complex, formatComplex } from './complex.ts';
import {
  type ComplexMat,
  adjoint,
  complexEntry,
  complexMultiply,
  complexZeroMatrix,
  realPart,
  setComplexEntry,
  toComplexMatrix,
} from './complex-matrix.ts';
import { requireSquare } from './hessenberg.ts';
import { type Mat, scaleColumns, scaleRows, shapeOf, symmetrize } from './matrix.ts';
import { balance, complexSchur } from './schur.ts';

/** X with A X Aᵀ − X + Q = 0, for a symmetric Q. */
export const solveDiscreteLyapunov = (A: Mat, Q: Mat): Mat => solveLyapunov(A, Q, true);

/** X with A X + X Aᵀ + Q = 0, for a symmetric Q. */
export const solveContinuousLyapunov = (A: Mat, Q: Mat): Mat => solveLyapunov(A, Q, false);

function solveLyapunov(A: Mat, Q: Mat, discrete: boolean): Mat {
  requireSquare(Q, 'Q');
  if (Q.rows !== A.rows) throw new RangeError(`A is ${shapeOf(A)} and Q is ${shapeOf(Q)}. They must be of one size.`);
  const { balanced, scales } = balance(A);
  const { U, T } = complexSchur(balanced);
  const reciprocals = scales.map((factor) => 1 / factor);
  const Y = solveTriangular(T, congruence(adjoint(U), toComplexMatrix(scaleBothSides(Q, reciprocals))), discrete);
  return symmetrize(scaleBothSides(realPart(congruence(U, Y)), scales));
}

const scaleBothSides = (X: Mat, factors: Float64Array): Mat => scaleRows(scaleColumns(X, factors), factors);
const congruence = (U: ComplexMat, X: ComplexMat): ComplexMat => complexMultiply(complexMultiply(U, X), adjoint(U));

/** Fills Y from its last entry backwards, keeping Z = Y Tᴴ, so the equation reads T Z − Y or T Y + Z = −Q. */
function solveTriangular(T: ComplexMat, Q: ComplexMat, discrete: boolean): ComplexMat {
  const n = T.rows;
  const [Y, Z] = [complexZeroMatrix(n, n), complexZeroMatrix(n, n)];
  for (let j = n - 1; j >= 0; j--) {
    const right = cConj(complexEntry(T, j, j));
    for (let i = n - 1; i >= 0; i--) {
      const left = complexEntry(T, i, i);
      let [known, below] = [complex(0), complexEntry(Q, i, j)];
      for (let k = j + 1; k < n; k++) known = cAdd(known, cMul(complexEntry(Y, i, k), cConj(complexEntry(T, j, k))));
      for (let k = i + 1; k < n; k++)
        below = cAdd(below, cMul(complexEntry(T, i, k), complexEntry(discrete ? Z : Y, k, j)));
      const rest = cAdd(below, discrete ? cMul(left, known) : known);
      const y = cDiv(cScale(rest, -1), pivotOf(left, right, discrete));
      setComplexEntry(Y, i, j, y);
      setComplexEntry(Z, i, j, cAdd(known, cMul(y, right)));
    }
  }
  return Y;
}

function pivotOf(left: Complex, right: Complex, discrete: boolean): Complex {
  const pivot = discrete ? cSub(cMul(left, right), complex(1)) : cAdd(left, right);
  if (cAbs(pivot) > 8 * Number.EPSILON * (discrete ? 1 : cAbs(left))) return pivot;
  const pair = `${formatComplex(left)} and ${formatComplex(right)}`;
  const relation = discrete ? 'multiply to 1' : 'add to 0';
  throw new RangeError(`The Lyapunov equation has no unique solution: the eigenvalues ${pair} ${relation}.`);
}
