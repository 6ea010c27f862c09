/**
 * Weighs a signature with the predictor's own uncertainty. A fault can take the plant where the healthy data never
 * were, and an error of the model there must not count for or against a part. With Φ the regressors of the corrected
 * samples, scaled by that uncertainty, the cost of the errors E is tr Eᵀ (I + Φ Φᵀ)⁻¹ E. Only isolation makes this
 * allowance: the alarms do not.
 */
import { cholesky, solveCholesky } from '../../../numerics/cholesky.ts';
import { add, addScaled, identity, rowOf, subtract, trace, zeros, type Mat } from '../../../numerics/matrix.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../../numerics/product.ts';
import { axpy, dot } from '../../../numerics/vector.ts';
import type { FaultMonitor } from './monitor.ts';
import { windowsAt } from './samples.ts';
import {
  minimum,
  pulseResponse,
  scalingCost,
  SLOPE_PRICE,
  slopeTerm,
  type Evidence,
  type Signature,
} from './signatures.ts';

export interface Weighed extends Signature {
  /** The sum of squared errors that is left, with the price of the parameters. */
  readonly cost: number;
  /** The errors that are left. */
  readonly left: Mat;
  /** The standard error of the level, at the slope found. */
  readonly levelError: number;
  /** What the predictor's uncertainty took off the cost, if that needs a larger error of the predictor than chance gives. */
  readonly unearned: () => number;
}

const STEPS = 3;
const STRAIN_DEVIATIONS = 4;

/** What `rows` give at the samples `ends` when one channel holds `signal`, and the others nothing. */
export function responseTo(
  trained: FaultMonitor,
  rows: Mat,
  ends: readonly number[],
  channel: number,
  signal: (k: number) => number,
): Mat {
  const pulse = pulseResponse(rows, trained, channel);
  const response = zeros(ends.length, rows.rows);
  ends.forEach((k, i) => pulse.forEach((column, lag) => axpy(signal(k - lag), column, rowOf(response, i))));
  return response;
}

const inner = (A: Mat, B: Mat): number => dot(A.data, B.data);

/**
 * A wrong signature leaves the samples far from the healthy ones, where the allowance is wide enough to excuse it. The
 * error of the predictor that it then needs is too large: by chance, each column of that has the covariance I − (I + Φᵀ Φ)⁻¹.
 */
function isStrained(change: Mat, root: Mat, colour: number): boolean {
  const covariance = subtract(identity(root.rows), solveCholesky(root, identity(root.rows)));
  const deviation = Math.sqrt(2 * change.cols * inner(covariance, covariance));
  return inner(change, change) > colour * (change.cols * trace(covariance) + STRAIN_DEVIATIONS * deviation);
}

/** Gives a function that weighs signatures against one stretch, by Gauss-Newton steps in the slope and the level. */
export function weigher(trained: FaultMonitor, { z, ends, errors }: Evidence): (signature: Signature) => Weighed {
  const regressors = multiplyTransposed(windowsAt(z, trained.span, ends), trained.doubt);
  return (signature) => {
    const { channel, shape, onset } = signature;
    const terms = [(k: number) => slopeTerm(signature, z, k), (k: number) => Number(k >= onset)];
    const [inErrors, inRegressors] = [trained.tests[0].rows, trained.doubt].map((rows) =>
      terms.map((term) => responseTo(trained, rows, ends, channel, term)),
    );
    const scaled = shape === 'gain' && channel >= trained.inputs ? ends.filter((k) => k >= onset).length : 0;
    let { slope, level } = signature;
    let best: Weighed | undefined;
    for (let step = 0; step < STEPS; step++) {
      const corrected = (M: Mat, [bySlope, byLevel]: Mat[]): Mat =>
        addScaled(addScaled(M, slope, bySlope), level, byLevel);
      const [E, Phi] = [corrected(errors, inErrors), corrected(regressors, inRegressors)];
      const gram = add(transposeMultiply(Phi, Phi), identity(Phi.cols));
      const root = cholesky(addScaled(gram, 1e-13 * inner(Phi, Phi), identity(Phi.cols)));
      const modelError = (M: Mat): Mat => solveCholesky(root, transposeMultiply(Phi, M));
      const change = modelError(E);
      const left = subtract(E, multiply(Phi, change));
      const [S, L] = inErrors.map((J, i) => subtract(J, multiply(inRegressors[i], change)));
      const [leftOfS, leftOfL] = [S, L].map((J) => subtract(J, multiply(Phi, modelError(J))));
      const [ss, sl, ll] = [inner(S, leftOfS), inner(S, leftOfL), inner(L, leftOfL)];
      const cost = inner(E, left) + scalingCost(slope, scaled) + (shape === 'bias' ? 0 : SLOPE_PRICE * trained.colour);
      const levelError = Math.sqrt(trained.colour / Math.max(ll, 1e-300));
      const unearned = (): number => (isStrained(change, root, trained.colour) ? inner(E, E) - inner(E, left) : 0);
      if (!best || cost < best.cost) best = { ...signature, slope, level, cost, left, levelError, unearned };
      const [s, l] = [inner(S, left) - ss * slope - sl * level, inner(L, left) - sl * slope - ll * level];
      ({ slope, level } = minimum({ ss, sl, ll, s, l }, scaled));
    }
    return best as Weighed;
  };
}
