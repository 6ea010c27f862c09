/**
 * One output as a level plus a gain times a lag of each input. The level, the gains and the initial states enter
 * linearly and are projected out. The cost has many minima along a dead time, so every whole one is tried first.
 */
import { convolve } from '../../../numerics/fft.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { columnVector, fromColumns } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { levenbergMarquardt } from '../../../numerics/optimize/index.ts';
import { axpy, dot, logspace, mean, range, sum } from '../../../numerics/vector.ts';
import { freeResponses, lagResponse, type Lag } from './lag.ts';

export interface ProcessRun {
  /** Each input less the level that it had before the record, which `levels` holds. */
  readonly moves: readonly Float64Array[];
  readonly levels: readonly number[];
  /** If it is shorter than the inputs, it ends with them. */
  readonly output: Float64Array;
}

export interface ProcessProblem {
  readonly runs: readonly ProcessRun[];
  readonly order: 1 | 2;
  /** Whether the experiments start away from steady state. */
  readonly freeStart: boolean;
  /** In samples. With `fixedDeadTime` it is the dead time itself. */
  readonly longestDeadTime: number;
  readonly fixedDeadTime: boolean;
}

/** One for each input that has been given a lag so far. */
export type Lags = readonly Lag[];

const STARTS = 3;
const TRIAL_DAMPINGS = [0.1, 0.4, 1, 2];
/** The logarithms of time constants, in samples, and of dampings stay within these. */
const [SHORTEST, LONGEST] = [-5, 20];

function joined(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(sum(parts.map(({ length }) => length)));
  parts.reduce((from, part) => (whole.set(part, from), from + part.length), 0);
  return whole;
}

/** The logarithms keep time constants and dampings positive. */
export function coordinatesOf(lags: Lags, { fixedDeadTime }: ProcessProblem): Float64Array {
  return Float64Array.from(
    lags.flatMap(({ timeConstant, damping, deadTime }) => [
      Math.log(timeConstant),
      ...(damping === undefined ? [] : [Math.log(damping)]),
      ...(fixedDeadTime ? [] : [deadTime]),
    ]),
  );
}

export function lagsAt(x: Float64Array, { order, fixedDeadTime, longestDeadTime }: ProcessProblem): Lag[] {
  const width = order + (fixedDeadTime ? 0 : 1);
  const positive = (logarithm: number): number => Math.exp(Math.min(LONGEST, Math.max(SHORTEST, logarithm)));
  return range(x.length / width).map((j) => ({
    timeConstant: positive(x[j * width]),
    damping: order === 2 ? positive(x[j * width + 1]) : undefined,
    deadTime: fixedDeadTime ? longestDeadTime : x[j * width + order],
  }));
}

/** The signals whose weights are the gains, then the level, then the initial states. */
export function regressorsOf(lags: Lags, { runs, freeStart }: ProcessProblem): Float64Array[] {
  const forced = lags.map((lag, j) =>
    joined(
      runs.map(({ moves, levels, output }) =>
        lagResponse(lag, moves[j])
          .subarray(-output.length)
          .map((value) => value + levels[j]),
      ),
    ),
  );
  const level = new Float64Array(forced[0].length).fill(1);
  const free = (freeStart ? runs : []).flatMap((own) =>
    lags
      .flatMap((lag) => freeResponses(lag, own.output.length))
      .map((response) => joined(runs.map((run) => (run === own ? response : new Float64Array(run.output.length))))),
  );
  return [...forced, level, ...free];
}

export function errorsOf(
  regressors: readonly Float64Array[],
  weights: ArrayLike<number>,
  { runs }: ProcessProblem,
): Float64Array {
  const errors = joined(runs.map(({ output }) => output));
  regressors.forEach((regressor, k) => axpy(-weights[k], regressor, errors));
  return errors;
}

export function projected(
  lags: Lags,
  problem: ProcessProblem,
): { regressors: Float64Array[]; weights: Float64Array; errors: Float64Array } {
  const regressors = regressorsOf(lags, problem);
  const weights = leastSquares(fromColumns(regressors), columnVector(errorsOf([], [], problem)), 1e-9).X.data;
  return { regressors, weights, errors: errorsOf(regressors, weights, problem) };
}

/** For each whole dead time, the sum of squares of `targets` that the lag explains. */
function explainedByDeadTime(
  lag: Lag,
  inputs: readonly Float64Array[],
  targets: readonly Float64Array[],
  longest: number,
): Float64Array {
  const [cross, power] = [new Float64Array(longest + 1), new Float64Array(longest + 1)];
  inputs.forEach((input, e) => {
    const [response, samples, centre] = [lagResponse(lag, input), input.length, mean(targets[e])];
    const products = convolve(
      targets[e].map((value) => value - centre),
      response.toReversed(),
    );
    let [total, squares] = [sum(response), dot(response, response)];
    for (let delay = 0; delay <= Math.min(longest, samples - 1); delay++) {
      cross[delay] += products[samples - 1 + delay];
      power[delay] += squares - total ** 2 / samples;
      total -= response[samples - 1 - delay];
      squares -= response[samples - 1 - delay] ** 2;
    }
  });
  return cross.map((value, delay) => (power[delay] > 1e-9 * power[0] ? value ** 2 / power[delay] : 0));
}

/** The best few lags of one input on a grid, for what the other inputs leave of the output. */
function promisingLags(problem: ProcessProblem, input: number, remainder: Float64Array, monitor: Monitor): Lag[] {
  const { runs, order, longestDeadTime, fixedDeadTime } = problem;
  let end = 0;
  const targets = runs.map(({ output }) => remainder.subarray(end, (end += output.length)));
  const slowest = runs.reduce((most, { output }) => Math.max(most, output.length / 2), 2);
  const grid = Array.from(logspace(0.4, slowest, Math.ceil(2.5 * Math.log(slowest / 0.4))));
  const byDamping = (order === 2 ? TRIAL_DAMPINGS : [undefined]).map((damping) =>
    grid.map((timeConstant) => {
      monitor.progress(0);
      const scores = explainedByDeadTime(
        { timeConstant, damping, deadTime: 0 },
        runs.map(({ moves }) => moves[input]),
        targets,
        Math.floor(longestDeadTime),
      );
      const best = fixedDeadTime
        ? scores.length - 1
        : scores.reduce((most, score, delay) => (score > scores[most] ? delay : most), 0);
      // Off the whole numbers, where the response has a kink.
      return { timeConstant, damping, deadTime: fixedDeadTime ? longestDeadTime : best + 0.25, score: scores[best] };
    }),
  );
  const ranked = byDamping.map((trials) => trials.toSorted((a, b) => b.score - a.score));
  return order === 2 ? ranked.map(([best]) => best) : ranked[0].slice(0, STARTS);
}

function polished(start: Lags, problem: ProcessProblem, monitor: Monitor): { lags: Lags; cost: number } {
  const allowed = (x: Float64Array): Lag[] =>
    lagsAt(x, problem).map((lag) => ({ ...lag, deadTime: Math.min(Math.abs(lag.deadTime), problem.longestDeadTime) }));
  const residuals = (x: Float64Array): Float64Array => {
    monitor.progress(0.5);
    return projected(allowed(x), problem).errors;
  };
  const { x, value } = levenbergMarquardt(residuals, coordinatesOf(start, problem), {
    maxIterations: 40,
    tolerance: 1e-6,
  });
  return { lags: allowed(x), cost: value };
}

/** Adds the inputs one at a time and then, if there are several, gives each a second try beside the others. */
function searchFromScratch(problem: ProcessProblem, monitor: Monitor): Lags {
  const inputs = range(problem.runs[0].moves.length);
  let best: ReturnType<typeof polished> = { lags: [], cost: Infinity };
  for (const j of inputs.length > 1 ? [...inputs, ...inputs] : inputs) {
    const { lags } = best;
    const fit = lags.length > 0 ? projected(lags, problem) : undefined;
    const remainder = fit?.errors ?? errorsOf([], [], problem);
    if (fit && j < lags.length) axpy(fit.weights[j], fit.regressors[j], remainder);
    const trials = promisingLags(problem, j, remainder, monitor).map((lag) =>
      polished(lags.toSpliced(j, 1, lag), problem, monitor),
    );
    best = [...(j < lags.length ? [best] : []), ...trials].reduce((least, trial) =>
      trial.cost < least.cost ? trial : least,
    );
  }
  return best.lags;
}

/**
 * In a record that starts on the move, the output first answers inputs from before the record, which are unknown. Once
 * the dead times are roughly known, those samples are left out. Gives the problem that the lags were last fitted to.
 */
export function searchLags(whole: ProcessProblem, monitor: Monitor): { lags: Lags; problem: ProcessProblem } {
  const lags = searchFromScratch(whole, monitor);
  const unknown = Math.ceil(Math.max(...lags.map(({ deadTime }) => deadTime))) + 1;
  if (!whole.freeStart || whole.runs.some(({ output }) => output.length < 3 * unknown)) return { lags, problem: whole };
  const problem = { ...whole, runs: whole.runs.map((run) => ({ ...run, output: run.output.subarray(unknown) })) };
  return { lags: polished(lags, problem, monitor).lags, problem };
}
