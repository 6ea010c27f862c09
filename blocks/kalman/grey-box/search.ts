/** The search of a grey-box fit: several starts race for a few steps, and the leaders run to the end. */
import { BlockError } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { createRandom, type Random } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { minimize } from '../../core/index.ts';
import { Breakdown } from '../equations/caller.ts';
import { effortAt, structureOf, sweep, unlessBroken } from './errors.ts';
import { firstNoiseLevels, tunedNoiseLevels, withPredictor, type NoiseLevels } from './predictor.ts';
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

/** Where the starts lie and, for the method "prediction", the filter that they race with. */
export interface Opening extends Pick<Problem, 'gains'> {
  readonly starts: readonly Point[];
  readonly levels?: NoiseLevels;
}

/** One start's few steps on an excerpt, or a leader's run to the end. */
export interface Heat extends Pick<Problem, 'gains'> {
  readonly start: Point;
  readonly isFinal: boolean;
}

const RACE = { samples: 2000, steps: 8 };
const PREDICTOR_ROUNDS = 3;

function descend(problem: Problem, start: Point, maxIterations: number, monitor: Monitor): Descended {
  const structure = structureOf(problem);
  const { cost } = unlessBroken(() => effortAt(problem, start), { cost: Infinity, work: 0 });
  if (!(cost < 1e200)) return { point: start, cost: Infinity, converged: false };
  const options = { maxIterations, tolerance: 1e-5, patience: 2, damping: 0.01, leastScale: 0.01 * Math.sqrt(cost) };
  const { point, cost: reached, converged } = minimize(structure, start, options, monitor);
  return { point, cost: reached, converged };
}

/** The guesses, with the initial states moved as little as makes the first outputs right. */
function firstPoint(problem: Problem, monitor: Monitor): Point {
  const guesses = Float64Array.from(unknownsOf(problem), ({ guess }) => guess);
  if (problem.states.length === 0) return guesses;
  const held = problem.parameters.map((unknown) => ({ ...unknown, min: unknown.guess, max: unknown.guess }));
  return descend({ ...shortened(problem, 1), parameters: held }, guesses, 10, monitor).point;
}

/** Anywhere between two bounds, by factors if they are positive; otherwise within a factor of a few of the guess. */
function drawn(unknown: Unknown, random: Random): number {
  const { guess, min, max } = unknown;
  if (max - min < Infinity && min > 0) return min * (max / min) ** random.uniform();
  if (max - min < Infinity && guess !== 0) return random.uniform(min, max);
  const value = guess === 0 ? sizeOf(unknown) * random.normal() : guess * Math.exp(random.normal());
  return withinBounds(value, unknown);
}

export function runHeat(problem: Problem, { start, isFinal, gains }: Heat, steps: number, monitor: Monitor): Descended {
  return isFinal
    ? descend({ ...problem, gains }, start, steps, monitor)
    : descend(shortened({ ...problem, gains }, RACE.samples), start, Math.min(RACE.steps, steps), monitor);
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

function refusePrediction(problem: Problem, guess: Point, levels: NoiseLevels): never {
  refuse(() => withPredictor(problem, guess, levels), 'Improve the guesses of the parameters and the initial states.');
}

export function openSearch(problem: Problem, settings: GreyBoxSettings, monitor: Monitor): Opening {
  const guess = firstPoint(problem, monitor);
  const starts = range(settings.starts).map((start): Point => {
    const random = createRandom(settings.seed).stream(start);
    const { parameters } = problem;
    return guess.map((value, j) => (start > 0 && j < parameters.length ? drawn(parameters[j], random) : value));
  });
  if (settings.method === 'simulation')
    return { starts: starts.length > 1 ? starts.with(1, startByPrediction(problem, guess, monitor)) : starts };
  const levels = tunedNoiseLevels(problem, guess, firstNoiseLevels(problem), [10], monitor);
  const gains = unlessBroken(() => withPredictor(problem, guess, levels).problem.gains, undefined);
  return gains ? { starts, levels, gains } : refusePrediction(problem, guess, levels);
}

function withOwnWeights(best: Found, steps: number, monitor: Monitor): Found {
  let found = best;
  for (let round = 0; round < 2 && best.problem.weights.length > 1; round++) {
    const weighted = reweighted(best.problem, found.point);
    found = { ...found, ...descend(weighted, found.point, steps, monitor), problem: weighted };
  }
  return found;
}

function withOwnFilter(
  problem: Problem,
  best: Found,
  firstLevels: NoiseLevels,
  steps: number,
  monitor: Monitor,
): Found {
  let [found, levels] = [best, firstLevels];
  for (let round = 0; round < PREDICTOR_ROUNDS; round++) {
    levels = tunedNoiseLevels(problem, found.point, levels, round === 0 ? [10, 3] : [2], monitor);
    const filtered = unlessBroken(() => withPredictor(problem, found.point, levels).problem, undefined);
    const next = filtered && descend(filtered, found.point, steps, monitor);
    if (filtered && next && next.cost < Infinity) found = { ...found, ...next, problem: filtered };
  }
  return found;
}

/** The winner, fitted again under the noise that it shows. */
export function finishSearch(
  problem: Problem,
  { starts: [guess], levels, gains }: Opening,
  finalists: readonly Descended[],
  steps: number,
  monitor: Monitor,
): Found {
  if (finalists.length === 0 && levels) refusePrediction(problem, guess, levels);
  if (finalists.length === 0)
    refuse(
      () => effortAt(problem, guess),
      'Improve the guesses or, if the plant is unstable, set "method" to "prediction".',
    );
  const best = { ...finalists[0], problem: { ...problem, gains }, finalists };
  return levels ? withOwnFilter(problem, best, levels, steps, monitor) : withOwnWeights(best, steps, monitor);
}
