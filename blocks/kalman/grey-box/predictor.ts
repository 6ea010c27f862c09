/**
 * The predictor of the prediction-error method: an extended Kalman filter whose noise levels are those of greatest
 * likelihood. Its gains are held while the parameters move, and then designed again.
 */
import { diagonal, rowOf, zeros, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { apply } from '../../../numerics/product.ts';
import { dot, range } from '../../../numerics/vector.ts';
import { variablesWithRole } from '../../kinds/index.ts';
import { propagate, spanAfter } from '../filters/problem.ts';
import { transitionMatrix } from '../filters/transition.ts';
import { unlessBroken } from './errors.ts';
import { shortened, type Point, type Problem } from './problem.ts';
import { gainWidth, Runner } from './runner.ts';

/** The standard deviations of the process noise on each state, then of each output's error. Only their ratios count. */
export type NoiseLevels = readonly number[];

const TUNING_SAMPLES = 600;
const MOST_MOVES = 8;

/** What the model declares, and elsewhere enough process noise to make the filter follow the measurements. */
export function firstNoiseLevels({ outline, weights, experiments }: Problem): NoiseLevels {
  const perStep = outline.domain === 'continuous' ? Math.sqrt(experiments[0].sampleTime) : 1;
  return [
    ...variablesWithRole(outline.variables, 'state').map(
      ({ noise, value = 0 }) => noise || (0.01 * (Math.abs(value) || 1)) / perStep,
    ),
    ...variablesWithRole(outline.variables, 'output').map(({ noise }, i) => noise || 0.02 / weights[i]),
  ];
}

/** Writes K, H and 1 / √S for one measurement of variance r, and takes K S Kᵀ from P. Returns S. */
function writeGain(P: Mat, H: Float64Array, r: number, entry: Float64Array): number {
  const n = H.length;
  const spread = apply(P, H);
  const S = Math.max(0, dot(H, spread)) + r;
  for (let a = 0; a < n; a++) {
    entry[a] = spread[a] / S;
    for (let b = 0; b < n; b++) P.data[a * n + b] -= (spread[a] * spread[b]) / S;
  }
  entry.set(H, n);
  entry[2 * n] = 1 / Math.sqrt(S);
  return S;
}

/** The problem with the filter's gains along its run, and −2 log likelihood at the best common factor of the levels. */
export function withPredictor(
  problem: Problem,
  point: Point,
  levels: NoiseLevels,
): { problem: Problem; misfit: number } {
  const p = problem.weights.length;
  const n = levels.length - p;
  const isContinuous = problem.outline.domain === 'continuous';
  const Q = diagonal(levels.slice(0, n).map((level) => level ** 2));
  const gains = problem.experiments.map(({ times }) => new Float64Array(times.length * p * gainWidth(n)));
  const filtered = { ...problem, gains };
  let [logSpread, squares, count] = [0, 0, 0];
  problem.experiments.forEach((samples, e) => {
    const runner = new Runner(filtered, point, e);
    const spreadFrom = (k: number, covariance: Mat): Mat => {
      const [J, span] = [runner.jacobian('dynamics', k), spanAfter(samples, k)];
      return propagate(isContinuous, covariance, isContinuous ? transitionMatrix(J, span) : J, Q, span);
    };
    // With a start taken for exact, a fitted first sample would reward a measurement noise of zero without bound.
    let P = range(n + 1).reduce((covariance) => spreadFrom(0, covariance), zeros(n, n));
    for (let k = 0; k < samples.times.length; k++) {
      if (k > 0) {
        P = spreadFrom(k - 1, P);
        runner.step(k - 1);
      }
      const H = runner.jacobian('measure', k);
      for (let i = 0; i < p; i++) {
        if (Number.isNaN(samples.outputs.data[k * p + i])) continue;
        const entry = gains[e].subarray((k * p + i) * gainWidth(n));
        logSpread += Math.log(writeGain(P, rowOf(H, i), levels[n + i] ** 2, entry));
        count++;
      }
      runner.observe(k);
      squares += dot(runner.errors, runner.errors);
    }
  });
  return { problem: filtered, misfit: logSpread + count * Math.log(squares / count) };
}

/** Moves one level at a time by each of `factors`, for as long as the likelihood gains. */
export function tunedNoiseLevels(
  problem: Problem,
  point: Point,
  start: NoiseLevels,
  factors: readonly number[],
  { progress }: Pick<Monitor, 'progress'>,
): NoiseLevels {
  const excerpt = shortened(problem, TUNING_SAMPLES);
  const misfitOf = (levels: NoiseLevels): number =>
    (progress(0), unlessBroken(() => withPredictor(excerpt, point, levels).misfit, Infinity)) || Infinity;
  let best = { levels: start, misfit: misfitOf(start) };
  const improves = (j: number, factor: number): boolean => {
    const levels = best.levels.with(j, best.levels[j] * factor);
    const misfit = misfitOf(levels);
    if (!(misfit < best.misfit - 1)) return false;
    best = { levels, misfit };
    return true;
  };
  for (const factor of factors) {
    for (let j = 0; j < start.length; j++) {
      for (const direction of [factor, 1 / factor]) {
        let moves = 0;
        while (moves < MOST_MOVES && improves(j, direction)) moves++;
        if (moves > 0) break;
      }
    }
  }
  return best.levels;
}
