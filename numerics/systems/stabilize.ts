import { cAbs } from '../complex.ts';
import { eigenvalues } from '../eigen.ts';
import { inverse } from '../lu.ts';
import {
  type Mat,
  add,
  addScaled,
  copyMatrix,
  hstack,
  identity,
  scale,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  subtract,
  transpose,
  zeros,
} from '../matrix.ts';
import { cayleyTransform, squareToLimit } from '../pencil.ts';
import { multiply } from '../product.ts';
import { balance, realSchur } from '../schur.ts';
import { svd } from '../svd.ts';
import { type TimeDomain, instabilityOf } from './system.ts';

/** An invariant subspace of A: `right` spans it, and `left` gives a state's coordinates in it. */
export interface Modes {
  readonly left: Mat;
  readonly right: Mat;
}

/** Separates the modes that lie more than `margin` inside the stability boundary from the others. */
export function splitModes(A: Mat, domain: TimeDomain, margin: number): { stable: Modes; unstable: Modes } {
  const n = A.rows;
  const poles = eigenvalues(A);
  const distances = poles.map((pole) => instabilityOf(pole, domain)).sort((a, b) => a - b);
  const count = distances.filter((distance) => distance < -margin).length;
  const [all, none] = [
    { left: identity(n), right: identity(n) },
    { left: zeros(0, n), right: zeros(n, 0) },
  ];
  if (count === 0 || count === n)
    return count === n ? { stable: all, unstable: none } : { stable: none, unstable: all };

  const { balanced, scales } = balance(A);
  const border = (distances[count - 1] + distances[count]) / 2;
  const { M, L } = squareToLimit(
    domain === 'discrete'
      ? { M: balanced, L: scale(identity(n), 1 + border) }
      : cayleyTransform({ M: addScaled(balanced, -border, identity(n)), L: identity(n) }, cAbs(poles[0])),
  );
  const basis = hstack(sliceColumns(svd(M).V, n - count), sliceColumns(svd(L).V, count));
  const [left, right] = [
    scaleColumns(
      inverse(basis),
      scales.map((factor) => 1 / factor),
    ),
    scaleRows(basis, scales),
  ];
  const modes = (from: number, to: number): Modes => ({
    left: sliceRows(left, from, to),
    right: sliceColumns(right, from, to),
  });
  return { stable: modes(0, count), unstable: modes(count, n) };
}

/**
 * Mirrors each unstable pole in the stability boundary (z → 1 / z̄, or s → −s̄) and keeps every pole at least `margin`
 * inside it. The other modes, shapes included, stay as they were. Returns A itself if no pole has to move.
 */
export function reflectUnstablePoles(A: Mat, domain: TimeDomain = 'discrete', margin = 1e-6): Mat {
  const { left, right } = splitModes(A, domain, margin).unstable;
  if (left.rows === 0) return A;
  const { Q, T, values } = realSchur(multiply(left, A, right));
  const moved = copyMatrix(T);
  values.forEach((pole, i) => {
    if (domain === 'continuous') {
      moved.data[i * (T.cols + 1)] += Math.min(-Math.abs(pole.re), -margin) - pole.re;
      return;
    }
    const factor = Math.min(1 / cAbs(pole), 1 - margin) / cAbs(pole);
    for (const j of new Set([i, i + Math.sign(pole.im)])) moved.data[i * T.cols + j] *= factor;
  });
  return add(A, multiply(right, Q, subtract(moved, T), transpose(Q), left));
}
