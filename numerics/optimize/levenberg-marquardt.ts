/** Nonlinear least squares by Levenberg–Marquardt, with Moré's scaling (1978) and Nielsen's damping rule (1999). */
import { choleskyOf, solveCholesky } from '../cholesky.ts';
import { type Mat, columnVector, entry } from '../matrix.ts';
import { apply, transposeMultiply } from '../product.ts';
import { dot, sum } from '../vector.ts';
import { type VectorFunction, numericalJacobian } from './jacobian.ts';
import type { Minimum } from './nelder-mead.ts';

/** For residuals r with the Jacobian J. */
export interface NormalEquations {
  /** JᵀJ, both triangles. */
  readonly hessian: Mat;
  /** Jᵀr. */
  readonly gradient: Float64Array;
}

/** A problem that sums its own normal equations, so that J is never stored. */
export interface NormalProblem {
  /** rᵀr. Infinity or NaN rejects the point, as for an unstable model. */
  readonly cost: (x: Float64Array) => number;
  readonly normalEquations: (x: Float64Array) => NormalEquations;
}

export interface LevenbergMarquardtOptions {
  readonly maxIterations?: number;
  /** Stops when a step gains less than this share of the cost. */
  readonly tolerance?: number;
  /** The first damping, relative to the diagonal of JᵀJ. */
  readonly damping?: number;
  readonly onIteration?: (iteration: number, cost: number, x: Float64Array) => void;
}

export interface LeastSquaresMinimum extends Minimum {
  /** The cost at the start and after each step. */
  readonly history: number[];
}

/** Minimises rᵀr, which is the result's `value`. Without a `jacobian` it takes central differences. */
export function levenbergMarquardt(
  residuals: VectorFunction,
  start: ArrayLike<number>,
  options: LevenbergMarquardtOptions & { readonly jacobian?: (x: Float64Array) => Mat } = {},
): LeastSquaresMinimum {
  const problem: NormalProblem = {
    cost(x) {
      const r = residuals(x);
      return dot(r, r);
    },
    normalEquations(x) {
      const J = options.jacobian?.(x) ?? numericalJacobian(residuals, x);
      return { hessian: transposeMultiply(J, J), gradient: transposeMultiply(J, columnVector(residuals(x))).data };
    },
  };
  return levenbergMarquardtNormal(problem, start, options);
}

const [LEAST_DAMPING, MOST_DAMPING] = [1e-15, 1e16];

export function levenbergMarquardtNormal(
  problem: NormalProblem,
  start: ArrayLike<number>,
  { maxIterations = 100, tolerance = 1e-10, damping = 1e-3, onIteration }: LevenbergMarquardtOptions = {},
): LeastSquaresMinimum {
  let x = new Float64Array(start);
  let value = problem.cost(x);
  if (!Number.isFinite(value)) throw new RangeError(`The cost at the starting point is ${value}. Start elsewhere.`);
  const history = [value];
  const scales = new Float64Array(x.length);
  const result = (converged: boolean): LeastSquaresMinimum => ({
    x,
    value,
    history,
    converged,
    iterations: history.length - 1,
  });
  damping = Math.max(damping, LEAST_DAMPING);

  while (history.length <= maxIterations) {
    const equations = problem.normalEquations(x);
    if (!Number.isFinite(sum(equations.hessian.data) + sum(equations.gradient))) break;
    scales.forEach((largest, j) => (scales[j] = Math.max(largest, Math.sqrt(entry(equations.hessian, j, j)))));
    for (let growth = 2; ; damping *= growth, growth *= 2) {
      if (damping > MOST_DAMPING) return result(true);
      const step = dampedStep(equations, scales, damping);
      if (!step) continue;
      const trial = x.map((current, j) => current + step[j]);
      const cost = problem.cost(trial);
      if (!(cost < value)) continue;
      const promised = -2 * dot(step, equations.gradient) - dot(step, apply(equations.hessian, step));
      const agreement = Math.max(0, (value - cost) / promised);
      // A small gain under heavy damping says only that the step was short.
      const settled = value - cost <= tolerance * value && damping <= 1;
      damping = Math.max(LEAST_DAMPING, damping * Math.max(1 / 10, 1 - (2 * agreement - 1) ** 3));
      [x, value] = [trial, cost];
      history.push(value);
      onIteration?.(history.length - 1, value, x);
      if (settled || value === 0) return result(true);
      break;
    }
  }
  return result(false);
}

/** Solves (JᵀJ + damping · diag(scales)²) step = −Jᵀr, in variables of unit scale. */
function dampedStep(
  { hessian, gradient }: NormalEquations,
  scales: Float64Array,
  damping: number,
): Float64Array | null {
  const units = scales.map((size) => 1 / (size || 1));
  const n = units.length;
  const L = choleskyOf(n, ({ data }) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) data[i * n + j] = hessian.data[i * n + j] * units[i] * units[j];
      data[i * n + i] += damping;
    }
  });
  if (!L) return null;
  const scaled = solveCholesky(L, columnVector(gradient.map((slope, j) => -slope * units[j])));
  return scaled.data.map((move, j) => move * units[j]);
}
