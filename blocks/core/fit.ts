/**
 * Every nonlinear least-squares fit of a model: min Σ e² by Levenberg–Marquardt. A structure says how its models move,
 * and either feeds its Jacobian to the accumulator or only gives its errors, which are then differenced.
 */
import { silent, type Monitor } from '../../numerics/monitor.ts';
import {
  descend,
  type Bounds,
  type Descent,
  type DescentOptions,
  type NormalEquations,
} from '../../numerics/optimize/descent.ts';
import { dot, range } from '../../numerics/vector.ts';
import { NormalSums } from './fit-sums.ts';

export { NormalSums, sumOfProducts, type Chunk, type ChunkFeed, type ChunkLayout } from './fit-sums.ts';

/** A family of models, and `size` coordinates around each of them. */
export interface Coordinates<Point> {
  readonly size: number;
  readonly move: (point: Point, step: Float64Array) => Point;
  /** The bounds on a step from this point. */
  readonly room?: (point: Point) => Bounds;
}

export interface WithJacobian<Point> {
  /** Σ e². Infinity or NaN rejects the point, as for an unstable model. */
  readonly cost: (point: Point) => number;
  /** Adds [∂e/∂θ e] to the sums, always at a point whose cost was just taken. `poll` throws once the work is cancelled. */
  readonly linearize: (point: Point, sums: NormalSums, poll: () => void) => void;
}

export interface ByDifferences<Point> {
  /**
   * The errors in chunks, of the same lengths at every point; a chunk that is not finite rejects the point. From a
   * generator, one run for each coordinate advances side by side, so each needs buffers of its own.
   */
  readonly errors: (point: Point) => Iterable<Float64Array>;
  /** The step of the forward differences, in coordinates that should be of about unit size. Default: 1e-7. */
  readonly difference?: number;
}

export type Structure<Point> = Coordinates<Point> & (WithJacobian<Point> | ByDifferences<Point>);

export type FitOptions<Point> = DescentOptions<Point>;

export interface Fit<Point> extends Descent<Point> {
  /** JᵀJ and Jᵀe at the point found, summed when asked. For white errors of variance σ², cov θ = σ² (JᵀJ)⁻¹. */
  readonly normalEquations: () => NormalEquations;
}

/** The coordinates of a plain vector of parameters, which stays within `bounds`. */
export function vectorCoordinates(size: number, bounds?: Bounds): Coordinates<Float64Array> {
  if (!bounds) return { size, move: (x, step) => x.map((value, j) => value + step[j]) };
  const { lower, upper } = bounds;
  return {
    size,
    move: (x, step) => x.map((value, j) => Math.min(Math.max(value + step[j], lower[j]), upper[j])),
    room: (x) => ({ lower: x.map((value, j) => lower[j] - value), upper: x.map((value, j) => upper[j] - value) }),
  };
}

function differenced<Point>(structure: Coordinates<Point> & ByDifferences<Point>): WithJacobian<Point> {
  const { size, move, errors, difference = 1e-7 } = structure;
  return {
    cost(point) {
      let total = 0;
      for (const chunk of errors(point)) if (!Number.isFinite((total += dot(chunk, chunk)))) break;
      return total;
    },
    linearize(point, sums, poll) {
      const room = structure.room?.(point);
      const steps = range(size).map((j) => (room && room.upper[j] < difference ? -difference : difference));
      const runs = steps.map((step, j) =>
        errors(move(point, new Float64Array(size).fill(step, j, j + 1)))[Symbol.iterator](),
      );
      let buffers: Float64Array[] = [];
      sums.add((add) => {
        for (const base of errors(point)) {
          if (buffers[0]?.length !== base.length) buffers = steps.map(() => new Float64Array(base.length));
          buffers.forEach((slope, j) => {
            poll();
            const moved = runs[j].next();
            // A coordinate whose least move is rejected is held for this step.
            if (moved.done || !Number.isFinite(dot(moved.value, moved.value))) slope.fill(0);
            else for (let k = 0; k < slope.length; k++) slope[k] = (moved.value[k] - base[k]) / steps[j];
          });
          add([...buffers, base]);
        }
      });
    },
  };
}

/** The cost at the start must be finite. */
export function minimize<Point>(
  structure: Structure<Point>,
  start: Point,
  options: FitOptions<Point> = {},
  monitor: Monitor = silent,
): Fit<Point> {
  const { size, move, room } = structure;
  const { cost, linearize } = 'linearize' in structure ? structure : differenced(structure);
  const { maxIterations = 100 } = options;
  let steps = 0;
  const poll = (): void => monitor.progress(steps / (maxIterations + 1));
  const normalEquations = (point: Point): NormalEquations => {
    const sums = new NormalSums(size);
    linearize(point, sums, poll);
    return sums;
  };
  const found = descend({ move, room, normalEquations, cost: (point) => (poll(), cost(point)) }, start, {
    ...options,
    onIteration: (iteration, reached, point) => {
      steps = iteration;
      options.onIteration?.(iteration, reached, point);
    },
  });
  return { ...found, normalEquations: () => (cost(found.point), normalEquations(found.point)) };
}
