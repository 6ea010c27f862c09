/**
 * Stabilising solutions of algebraic Riccati equations. The stable subspace of the extended pencil (Van Dooren, 1981)
 * gives a first solution, which Newton's method polishes. A may be singular, and in discrete time so may R.
 */
import { type Complex, cAbs, formatComplex } from './complex.ts';
import { eigenvalues } from './eigen.ts';
import { leastSquares } from './least-squares.ts';
import { solveContinuousLyapunov, solveDiscreteLyapunov } from './lyapunov.ts';
import {
  type Mat,
  add,
  entry,
  frobeniusNorm,
  hstack,
  identity,
  matrixOf,
  maxAbs,
  requireFinite,
  scale,
  scaleColumns,
  scaleRows,
  shapeOf,
  sliceColumns,
  subtract,
  symmetrize,
  transpose,
  vstack,
  zeros,
} from './matrix.ts';
import { type Pencil, cayleyTransform, squareToLimit } from './pencil.ts';
import { multiply, multiplyTransposed, transposeMultiply } from './product.ts';
import { orthonormalComplement } from './qr.ts';
import { balance } from './schur.ts';

export interface RiccatiSolution {
  readonly X: Mat;
  /** The feedback u = −gain · x. */
  readonly gain: Mat;
  /** The eigenvalues of A − B · gain. */
  readonly poles: Complex[];
  /** What X leaves of the equation, relative to the size of its terms. */
  readonly residual: number;
}

/** Thrown when no stabilising solution exists, so that a caller can fall back or reword it. */
export class RiccatiError extends RangeError {}

interface Problem {
  readonly A: Mat;
  readonly B: Mat;
  readonly Q: Mat;
  readonly R: Mat;
  readonly S: Mat;
  readonly discrete: boolean;
}

/** AᵀXA − X − (AᵀXB + S)(R + BᵀXB)⁻¹(AᵀXB + S)ᵀ + Q = 0. */
export function solveDiscreteRiccati(A: Mat, B: Mat, Q: Mat, R: Mat, S = zeros(B.rows, B.cols)): RiccatiSolution {
  return solveRiccati({ A, B, Q, R, S, discrete: true });
}

/** AᵀX + XA − (XB + S) R⁻¹ (XB + S)ᵀ + Q = 0. */
export function solveContinuousRiccati(A: Mat, B: Mat, Q: Mat, R: Mat, S = zeros(B.rows, B.cols)): RiccatiSolution {
  return solveRiccati({ A, B, Q, R, S, discrete: false });
}

export interface SteadyKalman {
  /** The predictor gain in x̂⁺ = A x̂ + K (y − C x̂). */
  readonly K: Mat;
  /** The covariance of the predicted state's error. */
  readonly P: Mat;
  readonly innovationCovariance: Mat;
}

/** The steady Kalman predictor of x⁺ = A x + w, y = C x + v, with cov(w) = Q, cov(v) = R and cov(w, v) = S. */
export function steadyKalmanGain(A: Mat, C: Mat, Q: Mat, R: Mat, S?: Mat): SteadyKalman {
  const { X: P, gain } = solveDiscreteRiccati(transpose(A), transpose(C), Q, R, S);
  return { K: transpose(gain), P, innovationCovariance: symmetrize(add(multiply(C, P, transpose(C)), R)) };
}

const NEWTON_STEPS = 12;
const WORST_RESIDUAL = 1e-6;
/** A pole on the unit circle is a double root, which the iteration resolves no finer than this. */
const BOUNDARY = 1e-9;

function solveRiccati(given: Problem): RiccatiSolution {
  requireShapes(given);
  if (given.A.rows === 0) return { X: given.A, gain: transpose(given.B), poles: [], residual: 0 };
  const { problem, states, inputs } = equilibrate(given);
  let best = assess(problem, solveByPencil(problem));
  for (let step = 0; step < NEWTON_STEPS && best.residual > 10 * Number.EPSILON; step++) {
    requireStable(problem, best.poles);
    const lyapunov = problem.discrete ? solveDiscreteLyapunov : solveContinuousLyapunov;
    const next = assess(problem, add(best.X, lyapunov(transpose(best.closedLoop), best.defect)));
    if (next.residual >= best.residual && best.residual < 1e-10) break;
    best = next;
  }
  requireStable(problem, best.poles);
  if (!(best.residual <= WORST_RESIDUAL)) fail(`the best attempt leaves a residual of ${best.residual.toPrecision(2)}`);
  const back = states.map((factor) => 1 / factor);
  const { poles, residual } = best;
  return { X: rescale(back, best.X, back), gain: rescale(inputs, best.gain, back), poles, residual };
}

function requireShapes({ A, B, Q, R, S }: Problem): void {
  const [n, m] = [A.rows, B.cols];
  const needed = { A: [A, n, n], B: [B, n, m], Q: [Q, n, n], R: [R, m, m], S: [S, n, m] } as const;
  for (const [name, [M, rows, cols]] of Object.entries(needed)) {
    if (M.rows !== rows || M.cols !== cols)
      throw new RangeError(`${name} is ${shapeOf(M)}. Make it ${rows} × ${cols}.`);
    requireFinite(M, name);
  }
}

function fail(reason: string): never {
  throw new RiccatiError(
    `The Riccati equation has no stabilising solution: ${reason}. Every unstable mode must be within reach of the ` +
      'inputs (for a filter, visible in the outputs), and every mode on the stability boundary must carry some weight ' +
      '(for a filter, some noise).',
  );
}

function requireStable({ discrete }: Problem, poles: Complex[]): void {
  const fastest = Math.max(...poles.map(cAbs));
  const pole = poles.find((value) => (discrete ? cAbs(value) >= 1 - BOUNDARY : value.re >= -1e-14 * fastest));
  if (pole) fail(`a pole stays at ${formatComplex(pole)}`);
}

const rescale = (left: Float64Array, M: Mat, right: Float64Array): Mat => scaleRows(scaleColumns(M, right), left);

/** Changes the units of inputs and states, so that those the user chose cost no accuracy. */
function equilibrate({ A, B, Q, R, S, discrete }: Problem): {
  problem: Problem;
  states: Float64Array;
  inputs: Float64Array;
} {
  const n = A.rows;
  const inputs = new Float64Array(B.cols).map((_, j) => {
    let weight = Math.abs(entry(R, j, j));
    for (let i = 0; discrete && i < n; i++) weight += entry(B, i, j) ** 2 * Math.abs(entry(Q, i, i));
    return 1 / Math.sqrt(weight || 1);
  });
  const reach = scaleColumns(B, inputs);
  const hamiltonian = vstack(hstack(A, multiplyTransposed(reach, reach)), hstack(Q, transpose(A)));
  // With a diagonal of some size, a state that nothing weighs or reaches is scaled up to that size and no further.
  const floor = discrete ? 0.1 : 0;
  const { scales } = balance(matrixOf(2 * n, 2 * n, (i, j) => entry(hamiltonian, i, j) || (i === j ? floor : 0)));
  const states = new Float64Array(n).map((_, i) => 2 ** Math.round(Math.log2(scales[i] / scales[n + i]) / 2));
  const back = states.map((factor) => 1 / factor);
  const problem = {
    A: rescale(back, A, states),
    B: rescale(back, B, inputs),
    Q: symmetrize(rescale(states, Q, states)),
    R: symmetrize(rescale(inputs, R, inputs)),
    S: rescale(states, S, inputs),
    discrete,
  };
  return { problem, states, inputs };
}

/** The optimality conditions in state and costate, with the input projected out. */
function optimalityPencil({ A, B, Q, R, S, discrete }: Problem): Pencil {
  const [I, O, none] = [identity(A.rows), zeros(A.rows, A.rows), zeros(B.cols, A.rows)];
  const [costate, plain] = [vstack(O, transpose(A), transpose(B)), vstack(O, scale(I, -1), none)];
  const M = hstack(vstack(A, Q, transpose(S)), discrete ? plain : costate);
  const L = hstack(vstack(I, O, none), discrete ? scale(costate, -1) : plain);
  const projector = orthonormalComplement(vstack(B, S, R));
  const pencil = { M: transposeMultiply(projector, M), L: transposeMultiply(projector, L) };
  return discrete ? pencil : cayleyTransform(pencil, frobeniusNorm(pencil.M) / frobeniusNorm(pencil.L) || 1);
}

/** The stable subspace is spanned by [I; X]. */
function solveByPencil(problem: Problem): Mat {
  const n = problem.A.rows;
  const { M } = squareToLimit(optimalityPencil(problem));
  return symmetrize(leastSquares(sliceColumns(M, n), scale(sliceColumns(M, 0, n), -1)).X);
}

function assess({ A, B, Q, R, S, discrete }: Problem, X: Mat): RiccatiSolution & { closedLoop: Mat; defect: Mat } {
  if (!(maxAbs(X) < 1e150)) fail('the solution grows without bound');
  const [XA, XB] = [multiply(X, A), multiply(X, B)];
  const coupling = transpose(add(discrete ? transposeMultiply(A, XB) : XB, S));
  const weight = leastSquares(discrete ? add(R, transposeMultiply(B, XB)) : R, coupling);
  if (!discrete && weight.rank < R.rows) throw new RiccatiError('R is singular. Give every input a weight above zero.');
  const gain = weight.X;
  const dynamics = discrete ? [transposeMultiply(A, XA), scale(X, -1)] : [XA, transpose(XA)];
  const terms = [...dynamics, scale(transposeMultiply(coupling, gain), -1)];
  const defect = symmetrize(add(Q, ...terms));
  // The floor lets X = 0, whose terms are all rounding errors, pass.
  const size = Math.max(1e-6, ...[Q, ...terms].map(maxAbs));
  const closedLoop = subtract(A, multiply(B, gain));
  return { X, gain, closedLoop, defect, poles: eigenvalues(closedLoop), residual: maxAbs(defect) / size };
}
