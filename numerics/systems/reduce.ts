/** Balanced reduction by the square-root method (Moore, 1981; Tombs and Postlethwaite, 1987). */
import { eigenvalues } from '../eigen.ts';
import { solve } from '../lu.ts';
import { solveContinuousLyapunov, solveDiscreteLyapunov } from '../lyapunov.ts';
import {
  type Mat,
  add,
  addScaled,
  diagonalOf,
  hstack,
  identity,
  maxAbs,
  scale,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  submatrix,
  transpose,
  vstack,
  zeros,
} from '../matrix.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../product.ts';
import { balance } from '../schur.ts';
import { svd } from '../svd.ts';
import { symmetricSquareRoot } from '../symmetric-eigen.ts';
import { splitModes } from './stabilize.ts';
import {
  type LinearSystem,
  type TimeDomain,
  instabilityOf,
  isStable,
  parallelSystems,
  projectSystem,
} from './system.ts';

export function gramians(
  { A, B, C }: LinearSystem,
  domain: TimeDomain = 'discrete',
): { controllability: Mat; observability: Mat } {
  if (!isStable(A, domain)) throw new RangeError('Only a stable system has Gramians, and this one is not stable.');
  const lyapunov = domain === 'discrete' ? solveDiscreteLyapunov : solveContinuousLyapunov;
  return {
    controllability: lyapunov(A, multiplyTransposed(B, B)),
    observability: lyapunov(transpose(A), transposeMultiply(C, C)),
  };
}

/** F with F Fᵀ = W. Scaling to a unit diagonal first makes it independent of the states' units. */
function gramianFactor(W: Mat): Mat {
  const sizes = diagonalOf(W).map((value) => Math.sqrt(Math.max(0, value)));
  const units = sizes.map((size) => (size > 0 ? 1 / size : 0));
  return scaleRows(symmetricSquareRoot(scaleRows(scaleColumns(W, units), units)), sizes);
}

/** A stable system in the basis where both Gramians are diag(hankelValues), without the states that have no effect. */
export function balancedRealization(
  system: LinearSystem,
  domain: TimeDomain = 'discrete',
): { system: LinearSystem; hankelValues: Float64Array } {
  if (system.A.rows === 0) return { system, hankelValues: new Float64Array(0) };
  const { controllability, observability } = gramians(system, domain);
  const [reach, sight] = [gramianFactor(controllability), gramianFactor(observability)];
  const { U, S, V } = svd(transposeMultiply(sight, reach));
  const weights = S.filter((value) => value > 1e-12 * S[0]).map((value) => 1 / Math.sqrt(value));
  const basis = (factor: Mat, vectors: Mat): Mat =>
    scaleColumns(multiply(factor, sliceColumns(vectors, 0, weights.length)), weights);
  return { system: projectSystem(system, transpose(basis(sight, U)), basis(reach, V)), hankelValues: S };
}

export interface Reduction {
  /** Of the order asked for, or lower if fewer states have any effect. */
  readonly system: LinearSystem;
  /** Those of the stable part, largest first. */
  readonly hankelValues: Float64Array;
  /** How many unstable or integrating modes were kept as they were. */
  readonly unstableModes: number;
  /** Twice the sum of the dropped values, which the error in the frequency response never exceeds. */
  readonly errorBound: number;
}

/** `truncate` keeps the high-frequency gain, and `match-dc` the steady-state gain. */
export function balancedReduction(
  system: LinearSystem,
  order: number,
  domain: TimeDomain = 'discrete',
  method: 'truncate' | 'match-dc' = 'truncate',
): Reduction {
  const { stable, unstable } = splitModes(system.A, domain, boundaryWidth(system.A, domain));
  const unstableModes = unstable.left.rows;
  if (order < unstableModes) {
    throw new RangeError(
      `${unstableModes} modes are unstable or integrate, and must be kept. Raise the order from ${order}.`,
    );
  }
  const { system: balanced, hankelValues } = balancedRealization(
    projectSystem(system, stable.left, stable.right),
    domain,
  );
  const kept = Math.min(order - unstableModes, balanced.A.rows);
  const I = identity(balanced.A.rows);
  const reduced =
    method === 'truncate' || kept === I.rows
      ? projectSystem(balanced, sliceRows(I, 0, kept), sliceColumns(I, 0, kept))
      : settleFastStates(balanced, kept, domain);
  const rest = { ...projectSystem(system, unstable.left, unstable.right), D: zeros(system.D.rows, system.D.cols) };
  const errorBound = 2 * hankelValues.subarray(kept).reduce((total, value) => total + value, 0);
  return { system: parallelSystems(rest, reduced), hankelValues, unstableModes, errorBound };
}

/** Rounding scatters a multiple integrator to both sides of the boundary. How far out it reaches tells how far in. */
function boundaryWidth(A: Mat, domain: TimeDomain): number {
  const size = domain === 'discrete' ? 1 : maxAbs(balance(A).balanced);
  const distances = eigenvalues(A).map((pole) => instabilityOf(pole, domain));
  return Math.max(
    1e-9 * size,
    ...distances.filter((distance) => distance < 1e-3 * size).map((distance) => 3 * distance),
  );
}

/** Replaces the states after the first `kept` by their steady values. */
function settleFastStates({ A, B, C, D }: LinearSystem, kept: number, domain: TimeDomain): LinearSystem {
  const dropped = A.rows - kept;
  const slow = vstack(
    hstack(submatrix(A, 0, 0, kept, kept), sliceRows(B, 0, kept)),
    hstack(sliceColumns(C, 0, kept), D),
  );
  const intoFast = hstack(submatrix(A, kept, 0, dropped, kept), sliceRows(B, kept));
  const fromFast = vstack(submatrix(A, 0, kept, kept, dropped), sliceColumns(C, kept));
  const fast = addScaled(
    scale(submatrix(A, kept, kept, dropped, dropped), -1),
    domain === 'discrete' ? 1 : 0,
    identity(dropped),
  );
  const M = add(slow, multiply(fromFast, solve(fast, intoFast)));
  return {
    A: submatrix(M, 0, 0, kept, kept),
    B: submatrix(M, 0, kept, kept, B.cols),
    C: submatrix(M, kept, 0, C.rows, kept),
    D: submatrix(M, kept, kept, C.rows, B.cols),
  };
}
