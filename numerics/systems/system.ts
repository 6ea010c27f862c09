import { type Complex, cAbs } from '../complex.ts';
import { eigenvalues } from '../eigen.ts';
import { type Mat, add, blockDiagonal, hstack, scaleColumns, scaleRows, transpose, vstack, zeros } from '../matrix.ts';
import { multiply } from '../product.ts';
import { balance } from '../schur.ts';

/** x⁺ (or ẋ) = A x + B u, y = C x + D u. A system without inputs has no columns in B and D. */
export interface LinearSystem {
  readonly A: Mat;
  readonly B: Mat;
  readonly C: Mat;
  readonly D: Mat;
}

export type TimeDomain = 'discrete' | 'continuous';

/** One array of samples per channel. */
export type Signals = readonly Float64Array[];

/** How far a pole lies beyond the stability boundary: negative if it is stable. */
export const instabilityOf = (pole: Complex, domain: TimeDomain): number =>
  domain === 'discrete' ? cAbs(pole) - 1 : pole.re;

export function isStable(A: Mat, domain: TimeDomain = 'discrete'): boolean {
  return eigenvalues(A).every((pole) => instabilityOf(pole, domain) < 0);
}

/** The system in the states `left` · x, where x ≈ `right` · (new state): a change of basis, or a projection. */
export function projectSystem({ A, B, C, D }: LinearSystem, left: Mat, right: Mat): LinearSystem {
  return { A: multiply(left, A, right), B: multiply(left, B), C: multiply(C, right), D };
}

/** The same system with its states scaled so that A is well balanced. */
export function scaleStates({ A, B, C, D }: LinearSystem): LinearSystem {
  const { balanced, scales } = balance(A);
  return {
    A: balanced,
    B: scaleRows(
      B,
      scales.map((factor) => 1 / factor),
    ),
    C: scaleColumns(C, scales),
    D,
  };
}

export function dualSystem({ A, B, C, D }: LinearSystem): LinearSystem {
  return { A: transpose(A), B: transpose(C), C: transpose(B), D: transpose(D) };
}

/** Both are fed the same input, and their outputs add. */
export function parallelSystems(a: LinearSystem, b: LinearSystem): LinearSystem {
  return { A: blockDiagonal(a.A, b.A), B: vstack(a.B, b.B), C: hstack(a.C, b.C), D: add(a.D, b.D) };
}

/** The output of `first` drives `second`. */
export function seriesSystems(first: LinearSystem, second: LinearSystem): LinearSystem {
  return {
    A: vstack(hstack(first.A, zeros(first.A.rows, second.A.rows)), hstack(multiply(second.B, first.C), second.A)),
    B: vstack(first.B, multiply(second.B, first.D)),
    C: hstack(multiply(second.D, first.C), second.C),
    D: multiply(second.D, first.D),
  };
}

/** The system with its inputs multiplied by `before` on the way in, and its outputs by `after`. */
export function withScaledSignals(
  { A, B, C, D }: LinearSystem,
  before: ArrayLike<number>,
  after: ArrayLike<number>,
): LinearSystem {
  return { A, B: scaleColumns(B, before), C: scaleRows(C, after), D: scaleRows(scaleColumns(D, before), after) };
}
