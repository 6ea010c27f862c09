import { addProduct, eye, temporary } from '../../../numerics/in-place.ts';
import type { Mat } from '../../../numerics/matrix.ts';
import { Breakdown } from '../equations/caller.ts';

const TAYLOR_REACH = 0.5;
const TAYLOR_TOLERANCE = 1e-11;
const MAX_SQUARINGS = 100;

/** e^(J h) by a scaled and squared Taylor series, to the ten digits or so that a covariance can use. */
export function transitionMatrix(J: Mat, h: number): Mat {
  const n = J.rows;
  let squares = 0;
  for (let k = 0; k < n * n; k++) squares += J.data[k] * J.data[k];
  const size = h * Math.sqrt(squares);
  const squarings = Math.max(0, Math.ceil(Math.log2(size / TAYLOR_REACH)));
  if (!(squarings <= MAX_SQUARINGS)) throw new Breakdown('the linearised equations are too steep to integrate');
  const shrink = 2 ** -squarings;
  let degree = 1;
  for (let term = size * shrink; term > TAYLOR_TOLERANCE * size * shrink; term *= (size * shrink) / degree) degree++;

  let E = eye(n);
  let spare = temporary(n, n);
  for (let k = degree; k > -squarings; k--) {
    const next = spare;
    for (let i = 0; i < n * n; i++) next.data[i] = 0;
    if (k > 0) for (let i = 0; i < n; i++) next.data[i * n + i] = 1;
    // Horner's rule, then the squarings.
    addProduct(next, k > 0 ? (h * shrink) / k : 1, k > 0 ? J : E, E);
    spare = E;
    E = next;
  }
  return E;
}
