/**
 * The lags of one output and its disturbance, each fitted in turn to the other. The cost has many minima along a dead
 * time, so every whole one is tried first.
 */
import { convolve } from '../../../numerics/fft.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { axpy, dot, logspace, mean, range, sum } from '../../../numerics/vector.ts';
import { minimize, vectorCoordinates } from '../../core/index.ts';
import { explainerOf, likeliestDrift, type Explanation } from '../drift-evidence.ts';
import { WHITE_NOISE, whitenerOf, type Drift } from '../drift.ts';
import { lagResponse, type Lag } from './lag.ts';
import {
  coordinatesOf,
  lagsAt,
  lengthsOf,
  linearized,
  projector,
  type Lags,
  type ProcessProblem,
  type Projection,
} from './regressors.ts';

export interface LagFit {
  readonly problem: ProcessProblem;
  readonly lags: Lags;
  readonly projection: Projection;
  readonly explanation: Explanation;
  readonly freeStart: boolean;
  /** −2 ln of the likelihood. */
  readonly misfit: number;
}

const STARTS = 2;
const TRIAL_DAMPINGS = [0.1, 0.4, 1, 2];
/** In time constants, for a damping that makes two lags of them: two inverse responses, a slow tail and an overshoot. */
const [TRIAL_ZEROS, DAMPING_WITH_ZERO] = [[-2.5, -0.8, 1.3, 4], 1.3];
const MOST_TURNS = 4;
/** A step that adds less than this to twice the log-likelihood ends a fit. */
const NEGLIGIBLE = 0.05;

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

/** The best few lags of one input on a grid, for what the other inputs leave of the whitened output. */
function promisingLags(
  problem: ProcessProblem,
  input: number,
  remainder: Float64Array,
  drift: Drift,
  monitor: Monitor,
): Lag[] {
  const { runs, order, integrating, withZero, longestDeadTime, fixedDeadTime } = problem;
  let end = 0;
  const targets = runs.map(({ output }) => remainder.subarray(end, (end += output.length)));
  const inputs = runs.map(({ moves, output }) => {
    const values = moves[input].subarray(-output.length);
    return whitenerOf(drift, [values.length]).whiten(values);
  });
  const slowest = runs.reduce((most, { output }) => Math.max(most, output.length / 2), 2);
  const logarithms = order - Number(integrating);
  const grid =
    logarithms > 0 ? Array.from(logspace(0.4, slowest, Math.ceil(2 * Math.log(slowest / 0.4)))) : [undefined];
  const shapes: { damping?: number; lead?: number }[] = withZero
    ? TRIAL_ZEROS.map((lead) => ({ lead, damping: integrating ? undefined : DAMPING_WITH_ZERO }))
    : logarithms === 2
      ? TRIAL_DAMPINGS.map((damping) => ({ damping }))
      : [{}];
  const byShape = shapes.map(({ damping, lead }) =>
    grid.map((timeConstant) => {
      monitor.progress(0);
      const lag = { integrating, timeConstant, damping, zero: lead && lead * (timeConstant ?? 0), deadTime: 0 };
      const scores = explainedByDeadTime(lag, inputs, targets, Math.floor(longestDeadTime));
      const best = fixedDeadTime
        ? scores.length - 1
        : scores.reduce((most, score, delay) => (score > scores[most] ? delay : most), 0);
      // Off the whole numbers, where the response has a kink.
      return { ...lag, deadTime: fixedDeadTime ? longestDeadTime : best + 0.25, score: scores[best] };
    }),
  );
  const ranked = byShape.map((trials) => trials.toSorted((a, b) => b.score - a.score));
  return shapes.length > 1 ? ranked.map(([best]) => best) : ranked[0].slice(0, STARTS);
}

export interface Polished {
  readonly lags: Lags;
  readonly cost: number;
}

export function polished(
  start: Lags,
  problem: ProcessProblem,
  errorsOf: (lags: Lags) => Float64Array,
  monitor: Monitor,
): Polished {
  const allowed = (x: Float64Array): Lag[] =>
    lagsAt(x, start.length, problem).map((lag) => ({
      ...lag,
      deadTime: Math.min(Math.abs(lag.deadTime), problem.longestDeadTime),
    }));
  const errors = (x: Float64Array): Float64Array[] => {
    monitor.progress(0.5);
    return [errorsOf(allowed(x))];
  };
  const x = coordinatesOf(start, problem);
  if (x.length === 0) return { lags: allowed(x), cost: sum(errors(x).map((e) => dot(e, e))) };
  const { point, cost } = minimize({ ...vectorCoordinates(x.length), errors, difference: 1e-6 }, x, {
    maxIterations: 30,
    tolerance: NEGLIGIBLE / sum(lengthsOf(problem)),
  });
  return { lags: allowed(point), cost };
}

const cheapest = (trials: readonly Polished[]): Polished =>
  trials.reduce((least, trial) => (trial.cost < least.cost ? trial : least));

/** Gives each input a try beside the others. From nothing they are added one at a time, and several get a second try. */
export function scanned(problem: ProcessProblem, from: Lags, drift: Drift, monitor: Monitor): Lags {
  const inputs = range(problem.runs[0].moves.length);
  const whitener = whitenerOf(drift, lengthsOf(problem));
  const project = projector(problem, whitener, problem.start !== 'settled');
  const polish = (lags: Lags): Polished => polished(lags, problem, (moved) => project(moved).errors, monitor);
  let best: Polished = from.length > 0 ? polish(from) : { lags: [], cost: Infinity };
  for (const j of inputs.length > 1 && from.length === 0 ? [...inputs, ...inputs] : inputs) {
    const { lags } = best;
    const { errors, weights, regressors } = project(lags);
    if (j < lags.length) axpy(weights[j], whitener.whiten(regressors[j]), errors);
    const trials = promisingLags(problem, j, errors, drift, monitor).map((lag) => polish(lags.toSpliced(j, 1, lag)));
    best = cheapest([...(j < lags.length ? [best] : []), ...trials]);
  }
  return best.lags;
}

/** Fits the disturbance to the lags and the lags to the disturbance, until the first stays where it is. */
export function settled(
  problem: ProcessProblem,
  starts: readonly Lags[],
  from: Explanation | Drift,
  monitor: Monitor,
): LagFit {
  let explanation = 'place' in from ? from : undefined;
  let [trials, drift, freeStart] = [starts, 'place' in from ? from.drift : from, problem.start !== 'settled'];
  for (let turn = 1; ; turn++) {
    const whitener = whitenerOf(drift, lengthsOf(problem));
    const project = projector(problem, whitener, freeStart);
    const { lags, cost } = cheapest(
      trials.map((start) => polished(start, problem, (moved) => project(moved).errors, monitor)),
    );
    const projection = project(lags);
    const next = likeliestDrift(explainerOf(linearized(lags, problem, projection), monitor), explanation);
    const startsFree = problem.start === 'free' || next.withOptional;
    if (turn === MOST_TURNS || (startsFree === freeStart && next.place.join() === explanation?.place.join())) {
      const samples = projection.errors.length;
      const misfit = samples * Math.log(cost / samples + 1e-20) + whitener.logDeterminant;
      return { problem, lags, projection, explanation: explanation ?? next, freeStart, misfit };
    }
    [trials, explanation, drift, freeStart] = [[lags], next, next.drift, startsFree];
  }
}

/** The misfit with the price of a free start, by which fits of one form are compared. */
export const pricedMisfit = ({ misfit, projection }: LagFit): number =>
  misfit + (projection.regressors.length - projection.settled) * Math.log(projection.errors.length);

export const likelier = (a: LagFit, b: LagFit): LagFit => (pricedMisfit(b) < pricedMisfit(a) ? b : a);

/** A level that wanders so fast that only the quick part of a response counts. */
export const strongDrift = (problem: ProcessProblem): Drift => ({
  ...WHITE_NOISE,
  walk: Math.max(...lengthsOf(problem)) / 20,
});

/**
 * A drift can lead the plain fit astray, and the fit under a strong drift is noisy, so the search starts from both.
 * `plain` is the fit to the simulation error.
 */
export function searchLags(problem: ProcessProblem, monitor: Monitor): { fit: LagFit; plain: Lags } {
  const strong = strongDrift(problem);
  const plain = scanned(problem, [], WHITE_NOISE, monitor);
  const drifting = scanned(problem, [], strong, monitor);
  const first = likelier(
    settled(problem, [plain], WHITE_NOISE, monitor),
    settled(problem, [drifting], strong, monitor),
  );
  const again = scanned(problem, first.lags, first.explanation.drift, monitor);
  const hasMoved = again.some(({ deadTime }, j) => Math.abs(deadTime - first.lags[j].deadTime) > 0.5);
  return { plain, fit: hasMoved ? likelier(first, settled(problem, [again], first.explanation, monitor)) : first };
}
