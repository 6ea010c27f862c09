/** The search of a grey-box fit: several starts race for a few steps, and the leaders run to the end. */
import { BlockError } from '../../../engine/index.ts';
import { stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { createRandom, type Random } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { minimize } from '../../core/index.ts';
import { Breakdown } from '../equations/caller.ts';
import { effortAt, structureOf, sweep, unlessBroken } from './errors.ts';
import { firstNoiseLevels, tunedNoiseLevels, withPredictor } from './predictor.ts';
import { shortened, sizeOf, unknownsOf, withinBounds, type Point, type Problem } from './problem.ts';
import { Runner } from './runner.ts';
import type { GreyBoxSettings, Unknown } from './settings.ts';

export interface Descended {
  readonly point: Point;
  readonly cost: number;
  readonly converged: boolean;
}

export interface Found extends Descended {
  /** With the weights or the filter that the last descent used. */
  readonly problem: Problem;
  /** Where the leading starts ended, best first, under one measure of cost. */
  readonly finalists: readonly Descended[];
}

const RACE = { samples: 2000, steps: 8, finalists: 3 };
const PREDICTOR_ROUNDS = 3;

function descend(problem: Problem, start: Point, maxIterations: number, monitor: Monitor): Descended {
  const structure = structureOf(problem);
  const { cost } = unlessBroken(() => effortAt(problem, start), { cost: Infinity, work: 0 });
  if (!(cost < 1e200)) return { point: start, cost: Infinity, converged: false };
  const options = { maxIterations, tolerance: 1e-5, patience: 2, damping: 0.01, leastScale: 0.01 * Math.sqrt(cost) };
  return minimize(structure, start, options, monitor);
}

/** The guesses, with the initial states moved as little as makes the first outputs right. */
function firstPoint(problem: Problem, monitor: Monitor): Point {
  const guesses = Float64Array.from(unknownsOf(problem), ({ guess }) => guess);
  if (problem.states.length === 0) return guesses;
  const held = problem.parameters.map((unknown) => ({ ...unknown, min: unknown.guess, max: unknown.guess }));
  return descend({ ...shortened(problem, 1), parameters: held }, guesses, 10, stageOf(monitor, 0, 0)).point;
}

/** Anywhere between two bounds, by factors if they are positive; otherwise within a factor of a few of the guess. */
function drawn(unknown: Unknown, random: Random): number {
  const { guess, min, max } = unknown;
  if (max - min < Infinity && min > 0) return min * (max / min) ** random.uniform();
  if (max - min < Infinity && guess !== 0) return random.uniform(min, max);
  const value = guess === 0 ? sizeOf(unknown) * random.normal() : guess * Math.exp(random.normal());
  return withinBounds(value, unknown);
}

function race(problem: Problem, starts: readonly Point[], maxIterations: number, monitor: Monitor): Descended[] {
  const byCost = (a: Descended, b: Descended): number => a.cost - b.cost || 0;
  const excerpt = shortened(problem, RACE.samples);
  const stage = (from: number, j: number, count: number): Monitor =>
    stageOf(monitor, from + j / count / 2, from + (j + 1) / count / 2);
  return starts
    .map((start, j) => descend(excerpt, start, Math.min(RACE.steps, maxIterations), stage(0, j, starts.length)))
    .sort(byCost)
    .slice(0, RACE.finalists)
    .map(({ point }, j) => descend(problem, point, maxIterations, stage(0.5, j, RACE.finalists)))
    .filter(({ cost }) => cost < Infinity)
    .sort(byCost);
}

/** Each output's errors then count by their own size, which is the greatest likelihood for unknown noise. */
function reweighted(problem: Problem, point: Point): Problem {
  const [squares, counts] = [0, 0].map(() => new Float64Array(problem.weights.length));
  problem.experiments.forEach(({ times }, e) => {
    const runner = new Runner(problem, point, e);
    sweep(runner, times.length, () =>
      runner.residuals.forEach((residual, i) => {
        squares[i] += residual ** 2 || 0;
        counts[i] += Number(!Number.isNaN(residual));
      }),
    );
  });
  const weights = problem.weights.map((weight, i) => Math.min(Math.sqrt(counts[i] / squares[i]), 1e6 * weight));
  return { ...problem, weights };
}

/** A filter keeps the run near the data, which smooths away the false minima of oscillating and unstable plants. */
function startByPrediction(problem: Problem, guess: Point, monitor: Monitor): Point {
  const excerpt = shortened(problem, RACE.samples);
  const levels = tunedNoiseLevels(excerpt, guess, firstNoiseLevels(problem), [10], monitor);
  const filtered = unlessBroken(() => withPredictor(excerpt, guess, levels).problem, excerpt);
  return descend(filtered, guess, 2 * RACE.steps, monitor).point;
}

/** Says why no start could be run. */
function refuse(run: () => unknown, remedy: string): never {
  let cause = 'the outputs grow without bound';
  try {
    run();
  } catch (error) {
    if (!(error instanceof Breakdown)) throw error;
    cause = error.message;
  }
  throw new BlockError(`The model cannot be run through the data from any start: ${cause}. ${remedy}`);
}

function bySimulation(problem: Problem, starts: Point[], { maxIterations }: GreyBoxSettings, monitor: Monitor): Found {
  const [guess] = starts;
  const tried =
    starts.length > 1 ? starts.with(1, startByPrediction(problem, guess, stageOf(monitor, 0, 0.1))) : starts;
  const finalists = race(problem, tried, maxIterations, stageOf(monitor, 0.1, 0.9));
  if (finalists.length === 0)
    refuse(
      () => effortAt(problem, guess),
      'Improve the guesses or, if the plant is unstable, set "method" to "prediction".',
    );
  let found = { ...finalists[0], problem, finalists };
  for (let round = 0; round < 2 && problem.weights.length > 1; round++) {
    const weighted = reweighted(problem, found.point);
    const stage = stageOf(monitor, 0.9 + round / 20, 0.95 + round / 20);
    found = { ...descend(weighted, found.point, maxIterations, stage), problem: weighted, finalists };
  }
  return found;
}

function byPrediction(problem: Problem, starts: Point[], { maxIterations }: GreyBoxSettings, monitor: Monitor): Found {
  const [guess] = starts;
  const designed = (point: Point): Problem | undefined =>
    unlessBroken(() => withPredictor(problem, point, levels).problem, undefined);
  let levels = tunedNoiseLevels(problem, guess, firstNoiseLevels(problem), [10], stageOf(monitor, 0, 0));
  const first = designed(guess);
  const finalists = first ? race(first, starts, maxIterations, stageOf(monitor, 0, 0.7)) : [];
  if (!first || finalists.length === 0)
    refuse(
      () => withPredictor(problem, guess, levels),
      'Improve the guesses of the parameters and the initial states.',
    );
  let found = { ...finalists[0], problem: first, finalists };
  for (let round = 0; round < PREDICTOR_ROUNDS; round++) {
    const stage = stageOf(monitor, 0.7 + round / 10, 0.8 + round / 10);
    levels = tunedNoiseLevels(problem, found.point, levels, round === 0 ? [10, 3] : [2], stage);
    const filtered = designed(found.point);
    const next = filtered && descend(filtered, found.point, maxIterations, stage);
    if (filtered && next && next.cost < Infinity) found = { ...next, problem: filtered, finalists };
  }
  return found;
}

export function search(problem: Problem, settings: GreyBoxSettings, monitor: Monitor): Found {
  const guess = firstPoint(problem, monitor);
  const starts = range(settings.starts).map((start) => {
    const random = createRandom(settings.seed).stream(start);
    const { parameters } = problem;
    return guess.map((value, j) => (start > 0 && j < parameters.length ? drawn(parameters[j], random) : value));
  });
  return (settings.method === 'simulation' ? bySimulation : byPrediction)(problem, starts, settings, monitor);
}
