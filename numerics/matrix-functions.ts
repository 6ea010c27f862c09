/** Functions of a square matrix (Higham, Functions of Matrices, 2008, chapters 6, 10 and 11). */
import { cAbs, cAdd, cDiv, cMul, cSqrt, cSub, formatComplex } from './complex.ts';
import {
  adjoint,
  complexAdd,
  complexEntry,
  complexIdentity,
  complexMultiply,
  complexNorm,
  complexSolve,
  complexSubtract,
  complexZeroMatrix,
  realPart,
  setComplexEntry,
  type ComplexMat,
} from './complex-matrix.ts';
import { requireSquare } from './hessenberg.ts';
import { inverse, solve } from './lu.ts';
import {
  type Mat,
  add,
  addScaled,
  entry,
  frobeniusNorm,
  identity,
  matrixOf,
  scale,
  subtract,
  zeros,
} from './matrix.ts';
import { multiply } from './product.ts';
import { balance, complexSchur } from './schur.ts';

const PADE_DEGREE = 9;
/** The norm up to which that degree is accurate to rounding. */
const PADE_REACH = 2;

/** e^A, by scaling and squaring a Padé approximant. */
export function expm(A: Mat): Mat {
  const { balanced, scales } = balance(A);
  const squarings = Math.max(0, Math.ceil(Math.log2(frobeniusNorm(balanced) / PADE_REACH)));
  if (squarings > 200) throw new RangeError('The matrix is too large for its exponential to be computed.');
  const X = scale(balanced, 2 ** -squarings);
  let [term, even, odd] = [identity(A.rows), identity(A.rows), zeros(A.rows, A.rows)];
  for (let k = 1; k <= PADE_DEGREE; k++) {
    term = scale(multiply(term, X), (PADE_DEGREE - k + 1) / (k * (2 * PADE_DEGREE - k + 1)));
    if (k % 2 === 0) even = add(even, term);
    else odd = add(odd, term);
  }
  let E = solve(subtract(even, odd), add(even, odd));
  for (let k = 0; k < squarings; k++) E = multiply(E, E);
  if (!E.data.every(Number.isFinite)) throw new RangeError('The matrix exponential overflows. Take a shorter step.');
  return unbalance(E, scales);
}

/** The real principal logarithm, which exists if no eigenvalue is zero or on the negative real axis. */
export function logm(A: Mat): Mat {
  const { balanced, scales } = balance(A);
  const { U, T, values } = complexSchur(balanced);
  const obstacle = values.find((value) => value.re <= 0 && Math.abs(value.im) <= 1e-9 * cAbs(value));
  if (obstacle) throw new RangeError(`A matrix with the eigenvalue ${formatComplex(obstacle)} has no real logarithm.`);
  const I = complexIdentity(A.rows);
  let [root, halvings] = [T, 0];
  for (; complexNorm(complexSubtract(root, I)) > 0.25 && halvings < 200; halvings++) root = triangularSquareRoot(root);

  // log R = 2 (Z + Z³/3 + Z⁵/5 + …) with Z = (R + I)⁻¹(R − I), whose norm is now under 1/7.
  const Z = realPart(
    complexMultiply(complexMultiply(U, complexSolve(complexAdd(root, I), complexSubtract(root, I))), adjoint(U)),
  );
  const square = multiply(Z, Z);
  let series = Z;
  for (let k = 3, power = multiply(Z, square); k <= 21; k += 2, power = multiply(power, square)) {
    series = addScaled(series, 1 / k, power);
  }
  return unbalance(scale(series, 2 ** (halvings + 1)), scales);
}

/** A to a whole power by repeated squaring, and to any other by exp(exponent · log A). */
export function matrixPower(A: Mat, exponent: number): Mat {
  requireSquare(A);
  if (!Number.isInteger(exponent)) return expm(scale(logm(A), exponent));
  let [result, base] = [identity(A.rows), exponent < 0 ? inverse(A) : A];
  for (let rest = Math.abs(exponent); rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) result = multiply(result, base);
    if (rest > 1) base = multiply(base, base);
  }
  return result;
}

function unbalance(F: Mat, scales: Float64Array): Mat {
  return matrixOf(F.rows, F.cols, (i, j) => (entry(F, i, j) * scales[i]) / scales[j]);
}

function triangularSquareRoot(T: ComplexMat): ComplexMat {
  const R = complexZeroMatrix(T.rows, T.cols);
  for (let j = 0; j < T.rows; j++) {
    setComplexEntry(R, j, j, cSqrt(complexEntry(T, j, j)));
    for (let i = j - 1; i >= 0; i--) {
      let rest = complexEntry(T, i, j);
      for (let k = i + 1; k < j; k++) rest = cSub(rest, cMul(complexEntry(R, i, k), complexEntry(R, k, j)));
      setComplexEntry(R, i, j, cDiv(rest, cAdd(complexEntry(R, i, i), complexEntry(R, j, j))));
    }
  }
  return R;
}
