/** A weak prior: units couple little, splines bend little, initial states are ordinary, and the rest stays near its start. */
import { entry } from '../../../numerics/matrix.ts';
import { dot, range } from '../../../numerics/vector.ts';
import type { NormalEquations } from '../../../numerics/optimize/index.ts';
import { isBlockForm, type Freedom } from './freedom.ts';
import { constantIndex, type Network } from './network.ts';

/** Inverse variances, for signals and states of unit size. `bend` holds for a spline of six intervals. */
const PRECISION = { coupling: 1, bend: 4, rest: 0.1 };
const SECOND_DIFFERENCE = [1, -2, 1];

export interface Prior {
  readonly cost: (theta: Float64Array) => number;
  readonly addTo: (equations: NormalEquations, theta: Float64Array) => void;
}

/** About the mean square by which a state changes in one sample. A slow state sums many, so its couplings must be as small. */
function squaredPaceOf({ inputs, states, W }: Network, row: number): number {
  if (row >= states) return 1;
  const changes = range(inputs + states).map((j) => entry(W, row, j) - Number(j === inputs + row));
  return Math.min(1, Math.max(dot(changes, changes), 1e-8));
}

/** `start` holds the parameters and then the initial states. `variance` is that of the errors the prior stands beside. */
export function priorOf(
  network: Network,
  { entries, firstFree, size }: Freedom,
  start: Float64Array,
  variance: number,
): Prior {
  const isCoupling = (j: number): boolean =>
    j < entries.length && entries[j].column > constantIndex(network) && !isBlockForm(network.form);
  const centres = start.map((value, j) => (isCoupling(j) || j >= size ? 0 : value));
  const paces = range(network.W.rows).map((row) => squaredPaceOf(network, row));
  const stiffness = start.map(
    (_, j) => variance * (isCoupling(j) ? PRECISION.coupling / paces[entries[j].rows[0]] : PRECISION.rest),
  );

  const bends: { first: number; weight: number }[] = [];
  let end = entries.length;
  network.units.forEach((unit, j) => {
    if (unit.shape === 'product') return;
    const count = unit.coefficients.length;
    end += unit.weights.length - firstFree[j] + count;
    // The sum then stands for the integral of the squared curvature, however fine the intervals.
    const weight = variance * PRECISION.bend * ((count - 3) / 6) ** 3;
    for (let first = end - count; unit.shape === 'spline' && first + 2 < end; first++) bends.push({ first, weight });
  });
  const bendAt = (theta: Float64Array, first: number): number => theta[first] - 2 * theta[first + 1] + theta[first + 2];

  return {
    cost: (theta) =>
      theta.reduce((total, value, j) => total + stiffness[j] * (value - centres[j]) ** 2, 0) +
      bends.reduce((total, { first, weight }) => total + weight * bendAt(theta, first) ** 2, 0),
    addTo({ hessian: { data, cols }, gradient }, theta) {
      stiffness.forEach((weight, j) => {
        data[j * cols + j] += weight;
        gradient[j] += weight * (theta[j] - centres[j]);
      });
      for (const { first, weight } of bends) {
        SECOND_DIFFERENCE.forEach((a, i) => {
          gradient[first + i] += weight * a * bendAt(theta, first);
          SECOND_DIFFERENCE.forEach((b, j) => (data[(first + i) * cols + first + j] += weight * a * b));
        });
      }
    },
  };
}
