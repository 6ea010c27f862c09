import { matrixOf, type Mat } from '../../numerics/matrix.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';

/** The coefficients of y(k) + Σ a(i) y(k − i) = Σⱼ Σ b(j, i) uⱼ(k − i) + e(k) + Σ c(i) e(k − i), by their lag i. Only b has a lag 0. */
export interface DifferenceEquation {
  readonly a: (lag: number) => number;
  readonly b: (input: number, lag: number) => number;
  /** Default: 0. */
  readonly c?: (lag: number) => number;
}

/** The observer canonical form, in which all the inputs share the states. K is the gain of e. */
export function observerForm(
  { a, b, c = () => 0 }: DifferenceEquation,
  states: number,
  inputs: number,
): LinearSystem & { K: Mat } {
  const byLag = (cols: number, value: (lag: number, j: number) => number): Mat =>
    matrixOf(states, cols, (i, j) => value(i + 1, j));
  return {
    A: byLag(states, (lag, j) => (j === 0 ? 0 - a(lag) : Number(j === lag))),
    B: byLag(inputs, (lag, j) => b(j, lag) - a(lag) * b(j, 0)),
    C: matrixOf(1, states, (_, j) => Number(j === 0)),
    D: matrixOf(1, inputs, (_, j) => b(j, 0)),
    K: byLag(1, (lag) => c(lag) - a(lag)),
  };
}
