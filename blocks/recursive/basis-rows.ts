// The propagator writes the observability matrix as G = X Xb⁺, where Xb is n independent rows of X. Those rows of G
// are the identity, so the basis of the states stays fixed without an SVD.
import { rowOf, type Mat } from '../../numerics/matrix.ts';
import { axpy, dot, norm, range } from '../../numerics/vector.ts';

/** Rows are kept unless the best choice is this much more independent. */
const WORTH_A_CHANGE = 20;
/** The recursions invert Xb Xbᵀ, which squares this share. */
const SINGULAR = 1e-7;
/** Fainter than this, as after a long silence, the squares underflow. */
const FAINTEST = 1e-140;

/** Gram–Schmidt over rows, the given ones or else the largest left each time. `weakest` is the least that one added. */
function eliminate(X: Mat, count: number, given?: readonly number[]): { rows: number[]; weakest: number } {
  const rest = range(X.rows).map((i) => rowOf(X, i).slice());
  const rows: number[] = [];
  let weakest = Infinity;
  while (rows.length < count && weakest > 0) {
    const sizes = rest.map(norm);
    const pivot = given?.[rows.length] ?? sizes.indexOf(Math.max(...sizes));
    const direction = rest[pivot].map((value) => value / sizes[pivot]);
    for (const row of rest) axpy(-dot(row, direction), direction, row);
    weakest = Math.min(weakest, sizes[pivot]);
    rows.push(pivot);
  }
  return { rows, weakest };
}

/** `present` itself if those rows still serve, better ones if not, and undefined if X has no such rank. */
export function basisRows(X: Mat, present: readonly number[]): readonly number[] | undefined {
  const size = norm(X.data);
  if (!(size > FAINTEST && size < 1 / FAINTEST)) return undefined;
  const best = eliminate(X, present.length);
  if (!(best.weakest > SINGULAR * size)) return undefined;
  return eliminate(X, present.length, present).weakest * WORTH_A_CHANGE > best.weakest ? present : best.rows;
}

export const orderTooHigh = (order: number): Error =>
  new Error(`The data hold fewer than ${order} states, so the propagator's matrix is singular. Lower the order.`);
