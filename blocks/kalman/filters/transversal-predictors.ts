/** The noise-free predictions over a window: by Runge–Kutta, or by the transversal filters' own implicit rules. */
import { shifted } from '../../../numerics/in-place.ts';
import { setBlock, zeros } from '../../../numerics/matrix.ts';
import { advance } from '../equations/advance.ts';
import { difference } from '../equations/caller.ts';
import { movedTo, type Moment, type StateModel, type Vector } from '../equations/state-model.ts';
import type { FilterProblem, IterationLimits } from './problem.ts';
import { transitionMatrix } from './transition.ts';

export type Predictor = 'rk4' | 'ltl' | 'collocation';

interface Predicted {
  readonly states: readonly Vector[];
  readonly settled: boolean;
}

/** The value at t of each Lagrange polynomial on the nodes. */
export function lagrangeWeights(nodes: readonly number[], t: number): number[] {
  return nodes.map((node, i) =>
    nodes.reduce((weight, other, j) => (i === j ? weight : (weight * (t - other)) / (node - other)), 1),
  );
}

export function weightedSum(weights: readonly number[], vectors: readonly Vector[]): number[] {
  const sum: number[] = [];
  for (let i = 0; i < vectors[0].length; i++) {
    let total = 0;
    for (let j = 0; j < weights.length; j++) total += weights[j] * vectors[j][i];
    sum.push(total);
  }
  return sum;
}

export function relativeChange(before: readonly Vector[], after: readonly Vector[]): number {
  let largest = 0;
  for (let j = 0; j < before.length; j++) {
    for (let i = 0; i < before[j].length; i++)
      largest = Math.max(largest, Math.abs(after[j][i] - before[j][i]) / (1 + Math.abs(before[j][i])));
  }
  return largest;
}

export function predictWindow(
  { model, substeps }: FilterProblem,
  start: Vector,
  steps: readonly Moment[],
  { predictor, tolerance, maxIterations }: IterationLimits & { readonly predictor: Predictor },
): Predicted {
  let z = start;
  let states: readonly Vector[] = steps.map((from) => (z = advance(model, z, from, substeps)));
  if (predictor === 'rk4') return { states, settled: true };
  const improve = predictor === 'ltl' ? frozenFactorRule : collocationRule;
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const before = states;
    states = improve(model, [start, ...before], steps);
    if (relativeChange(before, states) < tolerance) return { states, settled: true };
  }
  return { states, settled: false };
}

/** Solves ż = B z + F exactly over each step, with B taken at the step's end and F linear across it. */
function frozenFactorRule({ dynamics }: StateModel, guesses: readonly Vector[], steps: readonly Moment[]): Vector[] {
  const n = guesses[0].length;
  const forcing = (z: Vector, at: Moment): number[] =>
    difference(dynamics.value(z, at), shifted(undefined, dynamics.factor(z, at), z));
  let z = guesses[0];
  return steps.map((from, j) => {
    const end = movedTo(from, from.t + from.dt);
    const [first, last] = [forcing(z, from), forcing(z, end)];
    // Two more states, the share of the step gone and a constant 1, make the forcing part of the exponential.
    const M = zeros(n + 2, n + 2);
    setBlock(M, 0, 0, dynamics.factor(guesses[j + 1], end));
    for (let i = 0; i < n; i++) M.data.set([last[i] - first[i], first[i]], i * (n + 2) + n);
    M.data[n * (n + 2) + n + 1] = 1 / from.dt;
    return (z = shifted(undefined, transitionMatrix(M, from.dt), [...Array.from(z), 0, 1]).slice(0, n));
  });
}

/** Three-point Gauss–Legendre quadrature on [0, 1], exact for the polynomials of a window of up to five steps. */
const QUADRATURE_NODES = [0.5 - Math.sqrt(0.15), 0.5, 0.5 + Math.sqrt(0.15)];
const QUADRATURE_WEIGHTS = [5 / 18, 8 / 18, 5 / 18];

/** Integrates the polynomial through the slopes at all of the window's samples. For two steps it is Simpson's rule. */
function collocationRule({ dynamics }: StateModel, guesses: readonly Vector[], steps: readonly Moment[]): Vector[] {
  const nodes = [steps[0].t, ...steps.map(({ t, dt }) => t + dt)];
  let z = guesses[0];
  return steps.map((from) => {
    const basis = QUADRATURE_NODES.map((share) => lagrangeWeights(nodes, from.t + share * from.dt));
    const slopes = guesses.map((guess, i) => dynamics.value(guess, movedTo(from, nodes[i])));
    return (z = weightedSum([1, from.dt], [z, weightedSum(weightedSum(QUADRATURE_WEIGHTS, basis), slopes)]));
  });
}
