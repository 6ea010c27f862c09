/** One output as a level plus a gain times a lag of each input. All but the lags enter linearly, and are projected out. */
import { joined } from '../../../numerics/arrays.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { columnVector, fromColumns } from '../../../numerics/matrix.ts';
import { axpy, norm, range } from '../../../numerics/vector.ts';
import type { Regression } from '../drift-evidence.ts';
import type { Whitener } from '../drift.ts';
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
  /** The number of poles of a path, an integrator included. */
  readonly order: 1 | 2;
  readonly integrating: boolean;
  /** For order 2. */
  readonly withZero?: boolean;
  /** Whether the experiments start at steady state, away from it, or as the data suggest. */
  readonly start: 'settled' | 'free' | 'either';
  /** In samples. With `fixedDeadTime` it is the dead time itself. */
  readonly longestDeadTime: number;
  readonly fixedDeadTime: boolean;
}

/** One for each input that has been given a lag so far. */
export type Lags = readonly Lag[];

/** The logarithms of time constants, in samples, and of dampings stay within these. */
const [SHORTEST, LONGEST] = [-5, 20];
/** Prior deviations: of a logarithm, of a weight that may be anything, and the least for an initial state. */
const [LOG_SPREAD, ANY_SIZE, START_SPREAD] = [3, 1e3, 0.3];
const DIFFERENCE_STEP = 1e-6;

export const lengthsOf = ({ runs }: ProcessProblem): number[] => runs.map(({ output }) => output.length);

export const outputOf = ({ runs }: ProcessProblem): Float64Array => joined(runs.map(({ output }) => output));

/** The logarithms keep time constants and dampings positive. */
export function coordinatesOf(lags: Lags, { fixedDeadTime }: ProcessProblem): Float64Array {
  return Float64Array.from(
    lags.flatMap(({ timeConstant, damping, zero, deadTime }) => [
      ...[timeConstant, damping].flatMap((value) => (value === undefined ? [] : [Math.log(value)])),
      ...(zero === undefined ? [] : [zero]),
      ...(fixedDeadTime ? [] : [deadTime]),
    ]),
  );
}

export function lagsAt(x: ArrayLike<number>, count: number, problem: ProcessProblem): Lag[] {
  const { order, integrating, withZero = false, fixedDeadTime, longestDeadTime } = problem;
  const logarithms = order - Number(integrating);
  const width = logarithms + Number(withZero) + Number(!fixedDeadTime);
  return range(count).map((j) => {
    const positive = (k: number): number | undefined =>
      k < logarithms ? Math.exp(Math.min(LONGEST, Math.max(SHORTEST, x[j * width + k]))) : undefined;
    const deadTime = fixedDeadTime ? longestDeadTime : x[(j + 1) * width - 1];
    const zero = withZero ? x[j * width + logarithms] : undefined;
    return { integrating, timeConstant: positive(0), damping: positive(1), zero, deadTime };
  });
}

/** Whether an integrator's inputs may balance elsewhere than at their first levels, so that the output has a slope of its own. */
export const hasImbalance = ({ integrating, start }: ProcessProblem): boolean => integrating && start !== 'settled';

/** The response to input `j`, through a lag of unit gain. */
export function forcedResponse(lag: Lag, j: number, problem: ProcessProblem): Float64Array {
  const slope = Number(hasImbalance(problem));
  return joined(
    problem.runs.map(({ moves, levels, output }) => {
      const response = lagResponse(lag, moves[j]).subarray(-output.length);
      for (let k = 0; k < response.length; k++) response[k] += levels[j] * (problem.integrating ? slope * k : 1);
      return response;
    }),
  );
}

/** The level, and then an integrator's imbalance. An integrator starts each experiment at a level of its own. */
function levelSignals(problem: ProcessProblem): Float64Array[] {
  const { runs, integrating } = problem;
  const over = (signal: (run: ProcessRun, k: number) => number): Float64Array =>
    joined(runs.map((run) => run.output.map((_, k) => signal(run, k))));
  return [
    over(() => 1),
    ...(hasImbalance(problem) ? [over((_, k) => k)] : []),
    ...(integrating ? runs.slice(1).map((own) => over((run) => Number(run === own))) : []),
  ];
}

function startSignals(lags: Lags, { runs }: ProcessProblem): Float64Array[] {
  return runs.flatMap((own) =>
    lags
      .flatMap((lag) => freeResponses(lag, own.output.length))
      .map((response) => joined(runs.map((run) => (run === own ? response : new Float64Array(run.output.length))))),
  );
}

export interface Projection {
  /** The signals whose weights are the gains, then the levels, then the initial states. */
  readonly regressors: readonly Float64Array[];
  /** How many of them are gains and levels. */
  readonly settled: number;
  readonly weights: Float64Array;
  /** Whitened. */
  readonly errors: Float64Array;
}

export function without(
  signal: Float64Array,
  regressors: readonly Float64Array[],
  weights: ArrayLike<number>,
): Float64Array {
  const rest = signal.slice();
  regressors.forEach((regressor, k) => axpy(-weights[k], regressor, rest));
  return rest;
}

export function weightsFor(regressors: readonly Float64Array[], target: Float64Array): Float64Array {
  const sizes = regressors.map((values) => norm(values) || 1);
  const X = fromColumns(regressors);
  for (let k = 0; k < X.data.length; k++) X.data[k] /= sizes[k % sizes.length];
  return leastSquares(X, columnVector(target), 1e-9).X.data.map((weight, k) => weight / sizes[k]);
}

/** The free responses and levels alone: what is left to fit once the gains are known. */
export const unforcedSignals = (lags: Lags, problem: ProcessProblem, freeStart: boolean): Float64Array[] => [
  ...levelSignals(problem),
  ...(freeStart ? startSignals(lags, problem) : []),
];

/** Generalised least squares for any lags, with what does not depend on them whitened once. */
export function projector(
  problem: ProcessProblem,
  { whiten }: Whitener,
  freeStart: boolean,
): (lags: Lags) => Projection {
  const levels = levelSignals(problem);
  const white = (signals: readonly Float64Array[]): Float64Array[] => signals.map((signal) => whiten(signal));
  const [target, ...whiteLevels] = white([outputOf(problem), ...levels]);
  return (lags) => {
    const forced = lags.map((lag, j) => forcedResponse(lag, j, problem));
    const free = freeStart ? startSignals(lags, problem) : [];
    const whitened = [...white(forced), ...whiteLevels, ...white(free)];
    const weights = weightsFor(whitened, target);
    const settled = lags.length + levels.length;
    return {
      regressors: [...forced, ...levels, ...free],
      settled,
      weights,
      errors: without(target, whitened, weights),
    };
  };
}

/** The fit as a regression for small changes: of the lags' coordinates, then of the gains and levels, then for the start. */
export function linearized(
  lags: Lags,
  problem: ProcessProblem,
  { regressors, settled, weights }: Projection,
): Regression {
  const isFree = regressors.length > settled;
  const signalsAt = (moved: Lags): Float64Array[] => [
    ...moved.map((lag, j) => forcedResponse(lag, j, problem)),
    ...regressors.slice(lags.length, settled),
    ...(isFree ? startSignals(moved, problem) : []),
  ];
  const output = outputOf(problem);
  const [x, errors] = [coordinatesOf(lags, problem), without(output, regressors, weights)];
  const width = x.length / lags.length;
  const spreadOf = (p: number): number =>
    p % width < problem.order - Number(problem.integrating) ? LOG_SPREAD : output.length / 4;
  const shapes = range(x.length).map((p) => {
    const moved = without(output, signalsAt(lagsAt(x.with(p, x[p] + DIFFERENCE_STEP), lags.length, problem)), weights);
    return { values: errors.map((error, k) => (error - moved[k]) / DIFFERENCE_STEP), spread: spreadOf(p) };
  });
  const always = regressors.slice(0, settled);
  const starts = (problem.start === 'settled' ? [] : startSignals(lags, problem)).map((values, k) => ({
    values,
    spread: Math.max(START_SPREAD, Math.abs(weights.at(settled + k) ?? 0)),
  }));
  const certain = [...shapes, ...always.map((values) => ({ values, spread: ANY_SIZE }))];
  return {
    lengths: lengthsOf(problem),
    target: without(output, always, weights),
    regressors: problem.start === 'free' ? [...certain, ...starts] : certain,
    optional: problem.start === 'either' ? starts : [],
  };
}
