/** The Levenberg–Marquardt iteration, with Moré's scaling (1978) and Nielsen's damping rule (1999). */
import { choleskyOf, solveCholesky } from '../cholesky.ts';
import { type Mat, columnVector, entry, trace } from '../matrix.ts';
import { apply } from '../product.ts';
import { dot, sum } from '../vector.ts';

/** For residuals r with the Jacobian J. */
export interface NormalEquations {
  /** JᵀJ, both triangles. */
  readonly hessian: Mat;
  /** Jᵀr. */
  readonly gradient: Float64Array;
}

export interface Bounds {
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
}

export interface DescentProblem<Point> {
  readonly move: (point: Point, step: Float64Array) => Point;
  /** rᵀr. Infinity or NaN rejects the point, as for an unstable model. */
  readonly cost: (point: Point) => number;
  readonly normalEquations: (point: Point) => NormalEquations;
  /** The bounds on a step from this point. */
  readonly room?: (point: Point) => Bounds;
}

export interface DescentOptions<Point> {
  readonly maxIterations?: number;
  /** Stops when a step gains less than this share of the cost. */
  readonly tolerance?: number;
  /** So many steps running must gain that little. Default: 1. */
  readonly patience?: number;
  /** A cost this small is rounding, and ends the search. Default: 0. */
  readonly exact?: number;
  /** The first damping, relative to the diagonal of JᵀJ. */
  readonly damping?: number;
  /** Each parameter is damped as if its column of J had at least this norm, so that one without effect stays put. */
  readonly leastScale?: number;
  readonly onIteration?: (iteration: number, cost: number, point: Point) => void;
}

export interface Descent<Point> {
  readonly point: Point;
  readonly cost: number;
  /** At the start and after each step. They never rise. */
  readonly costs: number[];
  readonly converged: boolean;
}

const [LEAST_DAMPING, MOST_DAMPING] = [1e-15, 1e16];

export function descend<Point>(
  problem: DescentProblem<Point>,
  start: Point,
  options: DescentOptions<Point> = {},
): Descent<Point> {
  const { maxIterations = 100, tolerance = 1e-10, patience = 1, exact = 0, leastScale = 0, onIteration } = options;
  let [point, cost] = [start, problem.cost(start)];
  if (!Number.isFinite(cost)) throw new RangeError(`The cost at the starting point is ${cost}. Start elsewhere.`);
  const costs = [cost];
  const result = (converged: boolean): Descent<Point> => ({ point, cost, costs, converged });
  let damping = Math.max(options.damping ?? 1e-3, LEAST_DAMPING);
  let scales: Float64Array | undefined;
  let smallGains = 0;

  while (cost > exact && smallGains < patience) {
    if (costs.length > maxIterations) return result(smallGains > 0);
    const equations = problem.normalEquations(point);
    const { hessian, gradient } = equations;
    // No entry of JᵀJ is larger than those on its diagonal.
    if (!Number.isFinite(trace(hessian) + sum(gradient))) return result(false);
    scales = gradient.map((_, j) => Math.max(scales?.[j] ?? leastScale, Math.sqrt(Math.max(0, entry(hessian, j, j)))));
    const room = problem.room?.(point);
    for (let growth = 2; ; damping *= growth, growth *= 2) {
      // A step of NaN makes the damping NaN, which would never pass the bound.
      if (!(damping <= MOST_DAMPING)) return result(damping > MOST_DAMPING);
      const step = dampedStep(equations, damping, scales, room);
      if (!step) continue;
      const trial = problem.move(point, step);
      const trialCost = problem.cost(trial);
      if (!(trialCost < cost)) continue;
      const promised = -2 * dot(step, gradient) - dot(step, apply(hessian, step));
      const agreement = Math.max(0, (cost - trialCost) / promised);
      // A small gain under heavy damping says only that the step was short.
      smallGains = cost - trialCost <= tolerance * cost && damping <= 1 ? smallGains + 1 : 0;
      damping = Math.max(LEAST_DAMPING, damping * Math.max(1 / 10, 1 - (2 * agreement - 1) ** 3));
      [point, cost] = [trial, trialCost];
      costs.push(cost);
      onIteration?.(costs.length - 1, cost, point);
      break;
    }
  }
  return result(true);
}

/**
 * Solves (JᵀJ + damping · diag(scales)²) step = −Jᵀr in variables of unit scale, or gives null if it cannot.
 * A parameter that the gradient presses against a bound is held, and the others stop at theirs.
 */
export function dampedStep(
  { hessian, gradient }: NormalEquations,
  damping: number,
  scales: Float64Array = gradient.map((_, j) => Math.sqrt(entry(hessian, j, j))),
  room?: Bounds,
): Float64Array | null {
  const isHeld = (j: number): boolean => !!room && (gradient[j] > 0 ? room.lower[j] >= 0 : room.upper[j] <= 0);
  const units = scales.map((size, j) => (isHeld(j) ? 0 : 1 / (size || 1)));
  const n = units.length;
  const L = choleskyOf(n, ({ data }) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) data[i * n + j] = hessian.data[i * n + j] * units[i] * units[j];
      data[i * n + i] += damping;
    }
  });
  if (!L) return null;
  const scaled = solveCholesky(L, columnVector(gradient.map((slope, j) => -slope * units[j])));
  const step = scaled.data.map((move, j) => move * units[j]);
  return room ? step.map((move, j) => Math.min(Math.max(move, room.lower[j]), room.upper[j])) : step;
}
