/**
 * The unscented Kalman filter, with the scaled sigma points z ± α √n Lⱼ (L Lᵀ = P, β = 2, κ = 0).
 *
 * The transform is written as a regression f(z) ≈ mean + A (z − ẑ) + an error of covariance Ω. Its covariance
 * A P Aᵀ + Ω is then positive by construction, and the update and the smoother are those of the other filters.
 */
import { combine, congruence, semidefiniteFactor, solveBackward, temporary } from '../../../numerics/in-place.ts';
import { identity, matrixOf, scale, type Mat } from '../../../numerics/matrix.ts';
import { advance } from '../equations/advance.ts';
import { difference } from '../equations/caller.ts';
import type { Vector } from '../equations/state-model.ts';
import { TURNS, withinTurn } from './angles.ts';
import { measurementAt, momentAt, standingStill, stepInto, type FilterProblem } from './problem.ts';
import { withRoot } from './square-root.ts';
import { finishStep, update, type Estimate, type Filter, type Prediction } from './update.ts';

const BETA = 2;

const spansHalfATurn = (change: number): boolean => Math.abs(change) > Math.PI;

/**
 * A model that keeps an angle within one turn jumps where a sigma point crosses the seam, and the jump must not be
 * averaged. It shows in that the change is twice that at half the distance only once whole turns are taken off both.
 */
function withoutWraps(whole: number[], half: number[]): number[] {
  return whole.map((change, i) => {
    for (const turn of TURNS) {
      const [far, near] = [withinTurn(change, turn), withinTurn(half[i], turn)];
      const isJump = Math.abs(Math.round(change / turn)) === 1 && Math.abs(change - 2 * half[i]) > turn / 2;
      if (isJump && Math.abs(far - 2 * near) < 0.02 * Math.abs(far)) return far;
    }
    return change;
  });
}

export interface Regression {
  readonly mean: number[];
  readonly slope: Mat;
  readonly scatter: Mat;
}

export function unscentedTransform(
  f: (z: Vector) => Vector,
  { mean, covariance, root }: Estimate,
  alpha: number,
  minus: (a: Vector, b: Vector) => number[] = difference,
): Regression {
  const n = mean.length;
  const reach = alpha * Math.sqrt(n);
  const L = root ?? semidefiniteFactor(covariance);
  const centre = f(mean);
  const rows = centre.length;
  const changeAt = (j: number, share: number): number[] => {
    const point: number[] = [];
    for (let i = 0; i < n; i++) point.push(mean[i] + share * reach * L.data[i * n + j]);
    return minus(f(point), centre);
  };
  const change = (j: number, sign: number): number[] => {
    const whole = changeAt(j, sign);
    return whole.some(spansHalfATurn) ? withoutWraps(whole, changeAt(j, sign / 2)) : whole;
  };

  const [slope, bends] = [temporary(rows, n), temporary(rows, n)];
  const bias = temporary(rows, 1);
  for (let j = 0; j < n; j++) {
    const [ahead, behind] = [change(j, 1), change(j, -1)];
    for (let i = 0; i < rows; i++) {
      slope.data[i * n + j] = (ahead[i] - behind[i]) / (2 * reach);
      bends.data[i * n + j] = (ahead[i] + behind[i]) / (2 * reach);
      bias.data[i] += bends.data[i * n + j] / reach;
    }
  }
  for (let i = 0; i < rows; i++) solveBackward(L, slope.data, i * n);
  const ofBias = matrixOf(rows, rows, (i, j) => (BETA - alpha ** 2) * bias.data[i] * bias.data[j]);
  return {
    mean: Array.from(centre, (value, i) => value + bias.data[i]),
    slope,
    scatter: congruence(bends, identity(n), ofBias),
  };
}

export function unscentedFilter(problem: FilterProblem, alpha: number): Filter {
  const { model, samples, noiseAt, substeps } = problem;

  function predict(previous: Estimate, k: number): Prediction {
    const from = stepInto(problem, k);
    const { Q } = noiseAt(k);
    const step = (z: Vector): Vector => advance(model, z, from, substeps);
    if (!model.continuous) {
      const { mean, slope, scatter } = unscentedTransform(step, previous, alpha);
      const noise = sum(scatter, Q);
      return withRoot(
        previous,
        { mean, transition: slope, covariance: congruence(slope, previous.covariance, noise) },
        () => noise,
      );
    }
    // The trapezoid rule lets half of the step's noise in before it, where the sigma points must span it too.
    const half = scale(Q, from.dt / 2);
    const widened = { mean: previous.mean, covariance: sum(previous.covariance, half) };
    const { mean, slope, scatter } = unscentedTransform(step, widened, alpha);
    const covariance = congruence(slope, widened.covariance, sum(scatter, half));
    return withRoot(previous, { mean, transition: slope, covariance }, () =>
      congruence(slope, half, sum(scatter, half)),
    );
  }

  return (previous, k) => {
    const prediction = k === 0 ? standingStill(previous) : predict(previous, k);
    const y = measurementAt(samples, k);
    if (!y) return [finishStep(prediction)];
    const at = momentAt(samples, k);
    const seen = unscentedTransform((z) => model.measure.value(z, at), prediction, alpha, model.residual);
    const innovation = model.residual(y, seen.mean);
    return [
      finishStep(prediction, update(prediction, { innovation, H: seen.slope, R: sum(noiseAt(k).R, seen.scatter) })),
    ];
  };
}

const sum = (A: Mat, B: Mat): Mat => combine(1, A, 1, B);
