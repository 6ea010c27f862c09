/**
 * The errors of a grey-box model and their derivatives. One run for each unknown advances beside the plain one, over
 * the very same integration steps (Bock's internal differentiation), so memory does not grow with the record.
 */
import { zeros, type Mat } from '../../../numerics/matrix.ts';
import { dot, sum } from '../../../numerics/vector.ts';
import type { ChunkFeed, Structure } from '../../core/index.ts';
import { Breakdown } from '../equations/caller.ts';
import { placesOf, scaleOf, unknownsOf, withinBounds, type Point, type Problem } from './problem.ts';
import { Runner } from './runner.ts';

export const DIFFERENCE = 1e-6;
const CHUNK_SAMPLES = 128;
/** A trial point is given up once it takes this many times the integration steps of the point it came from. */
const MOST_EXTRA_WORK = 10;

/** Calls `visit` at each sample, until that returns false. */
export function sweep(runner: Runner, samples: number, visit: (k: number) => boolean | void): void {
  for (let k = 0; k < samples; k++) {
    runner.observe(k);
    if (visit(k) === false) return;
    if (k + 1 < samples) runner.step(k);
  }
}

/** `fallback` if the equations break down. */
export function unlessBroken<T>(compute: () => T, fallback: T): T {
  try {
    return compute();
  } catch (error) {
    if (error instanceof Breakdown) return fallback;
    throw error;
  }
}

interface Effort {
  readonly cost: number;
  readonly work: number;
}

const UNLIMITED: Effort = { cost: Infinity, work: Infinity };

/** Σ e² and the integration steps it took. The run ends as soon as either passes its limit. */
export function effortAt(problem: Problem, point: Point, limit = UNLIMITED): Effort {
  let [cost, work] = [0, 0];
  for (const [e, { times }] of problem.experiments.entries()) {
    const runner = new Runner(problem, point, e);
    sweep(runner, times.length, () => {
      cost += dot(runner.errors, runner.errors);
      return cost <= limit.cost && work + runner.integrator.attempts <= limit.work;
    });
    work += runner.integrator.attempts;
    if (!(cost <= limit.cost && work <= limit.work)) return UNLIMITED;
  }
  return { cost, work };
}

/** The rows [∂e/∂c e] of one experiment, a row for each sample and output, over the coordinates at `placesOf`. */
export function sensitivities(problem: Problem, point: Point, experiment: number, poll: () => void): ChunkFeed {
  const unknowns = unknownsOf(problem);
  const samples = problem.experiments[experiment].times.length;
  const outputs = problem.weights.length;
  return (add) => {
    const leader = new Runner(problem, point, experiment);
    const followers = placesOf(problem, experiment).map((place) => {
      const { coordinateOf, valueAt } = scaleOf(unknowns[place]);
      const moved = (step: number): number => valueAt(coordinateOf(point[place]) + step);
      const step = moved(DIFFERENCE) > unknowns[place].max ? -DIFFERENCE : DIFFERENCE;
      return { step, runner: new Runner(problem, point.with(place, moved(step)), experiment), isLost: false };
    });
    const width = followers.length + 1;
    let chunk: Mat = zeros(0, width);
    sweep(leader, samples, (k) => {
      if (k % CHUNK_SAMPLES === 0) chunk = zeros(outputs * Math.min(CHUNK_SAMPLES, samples - k), width);
      const first = (k % CHUNK_SAMPLES) * outputs * width;
      for (let i = 0; i < outputs; i++) chunk.data[first + i * width + width - 1] = leader.errors[i];
      followers.forEach((follower, j) => {
        if (follower.isLost) return;
        const { runner, step } = follower;
        follower.isLost = unlessBroken(() => (k > 0 && runner.step(k - 1, leader), runner.observe(k), false), true);
        for (let i = 0; i < outputs && !follower.isLost; i++)
          chunk.data[first + i * width + j] = (runner.errors[i] - leader.errors[i]) / step;
      });
      if (first + outputs * width < chunk.data.length) return;
      poll();
      add(chunk);
    });
  };
}

/** For one descent: it remembers the best point's effort, to give up early on trials that cannot beat it. */
export function structureOf(problem: Problem): Structure<Point> {
  const unknowns = unknownsOf(problem);
  const scales = unknowns.map(scaleOf);
  const samples = sum(problem.experiments.map(({ times }) => times.length));
  const stepTo = (point: Point, side: 'min' | 'max'): Float64Array =>
    point.map((value, j) => {
      const { coordinateOf, reach } = scales[j];
      return Math.max(-reach, Math.min(reach, coordinateOf(unknowns[j][side]) - coordinateOf(value)));
    });
  let best = UNLIMITED;
  return {
    size: unknowns.length,
    move: (point, step) =>
      point.map((value, j) => withinBounds(scales[j].valueAt(scales[j].coordinateOf(value) + step[j]), unknowns[j])),
    room: (point) => ({ lower: stepTo(point, 'min'), upper: stepTo(point, 'max') }),
    cost(point) {
      const limit = { cost: best.cost, work: MOST_EXTRA_WORK * (best.work + samples) };
      const effort = unlessBroken(() => effortAt(problem, point, limit), UNLIMITED);
      if (effort.cost < best.cost) best = effort;
      return effort.cost;
    },
    linearize: (point, sums, poll) =>
      problem.experiments.forEach((_, e) =>
        sums.add(sensitivities(problem, point, e, poll), { places: placesOf(problem, e) }),
      ),
  };
}
