/** A and C by the projection method, as one of the starting points of the iterative fit. */
import { leastSquares } from '../../../numerics/least-squares.ts';
import { inverse } from '../../../numerics/lu.ts';
import {
  add,
  identity,
  scale,
  scaleRows,
  sliceRows,
  submatrix,
  subtract,
  vstack,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { lq } from '../../../numerics/qr.ts';
import { lazyLeftSvd } from '../../../numerics/svd.ts';
import type { FitProblem } from './fit-problem.ts';
import { bilinearStep, circleAngles, circleLines, powerRows } from './frequency-rows.ts';

type Observability = (order: number) => Mat;

/** Neighbouring orders share a horizon, and with it one factorisation. */
const HORIZON_STEP = 20;
const MOST_ENTRIES = 2 ** 24;

/** Gives A and C for an order, or undefined where the method does not apply. */
export function subspaceStarts({ response, plane, weights }: FitProblem): (order: number) => [Mat, Mat] | undefined {
  if (plane.domain === 'fractional') return () => undefined;
  const { frequencies, U, Y } = response;
  const [m, p] = [U.cols, Y.cols];
  const bilinear = plane.domain === 'continuous';
  const step = plane.sampleTime ?? bilinearStep(frequencies);
  const lines = circleLines(response, circleAngles(frequencies, step, bilinear), weights);
  const known = new Map<number, Observability>();

  const factorize = (horizon: number): Observability => {
    const L = lq(vstack(...[lines.U, lines.Y].map((signal) => powerRows(lines.angles, signal, 0, horizon, false))));
    return lazyLeftSvd(submatrix(L, horizon * m, horizon * m, horizon * p, horizon * p)).left;
  };

  return (order) => {
    const wanted = Math.ceil((HORIZON_STEP * Math.ceil((2 * order + 1) / HORIZON_STEP)) / Math.sqrt(p)) + 1;
    const horizon = Math.min(wanted, Math.floor((2 * U.rows - order - m) / m));
    if ((horizon - 1) * p < order || horizon * (m + p) * 2 * U.rows > MOST_ENTRIES) return undefined;
    const observability = known.get(horizon) ?? factorize(horizon);
    known.set(horizon, observability);
    const O = observability(order);
    const A = leastSquares(sliceRows(O, 0, O.rows - p), sliceRows(O, p)).X;
    const C = scaleRows(sliceRows(O, 0, p), lines.outputScales);
    if (!bilinear) return [A, C];
    // The nudge keeps a pole at z = −1 finite; it is only a start.
    const I = identity(order);
    return [scale(multiply(inverse(add(A, scale(I, 1 + 1e-9))), subtract(A, I)), 2 / step), C];
  };
}
