/** Nonlinear least squares over a vector of parameters. */
import { type Mat, columnVector } from '../matrix.ts';
import { transposeMultiply } from '../product.ts';
import { dot } from '../vector.ts';
import { type DescentOptions, type NormalEquations, descend } from './descent.ts';
import { type VectorFunction, numericalJacobian } from './jacobian.ts';
import type { Minimum } from './nelder-mead.ts';

/** A problem that sums its own normal equations, so that J is never stored. */
export interface NormalProblem {
  /** rᵀr. Infinity or NaN rejects the point, as for an unstable model. */
  readonly cost: (x: Float64Array) => number;
  readonly normalEquations: (x: Float64Array) => NormalEquations;
}

export type LevenbergMarquardtOptions = DescentOptions<Float64Array>;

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

export function levenbergMarquardtNormal(
  problem: NormalProblem,
  start: ArrayLike<number>,
  options: LevenbergMarquardtOptions = {},
): LeastSquaresMinimum {
  const move = (x: Float64Array, step: Float64Array): Float64Array => x.map((value, j) => value + step[j]);
  const { point, cost, costs, converged } = descend<Float64Array>(
    { ...problem, move },
    new Float64Array(start),
    options,
  );
  return { x: point, value: cost, history: costs, converged, iterations: costs.length - 1 };
}
