// The simulation error of a model in sections, as a problem for Levenberg–Marquardt:
//   x⁺ = A x + B (u − u₀ c),   y = C x + D u + y₀ c,
// where c is the signal that a constant has become (1, unless the data were filtered). The cost is the sum of the
// outputs' RMS errors, times a barrier that keeps the poles stable. A penalty on the impulse response enters as made-up
// runs, in which an impulse should have no effect.
import { hstack, scale, zeros, type Mat } from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { range, sum } from '../../../numerics/vector.ts';
import type { Run } from '../../core/index.ts';
import { sectionMatrix, stabilityConditions, type Section } from './sections.ts';

export interface FitRun extends Run {
  readonly constant: Float64Array;
}

export interface ResponseProblem {
  readonly runs: readonly FitRun[];
  /** These start from rest, and follow the measured runs in every list by run. */
  readonly penaltyRuns: readonly FitRun[];
  readonly samples: number;
  /** The number of states in each section. */
  readonly sizes: readonly number[];
  readonly n: number;
  readonly m: number;
  readonly l: number;
  readonly feedthrough: boolean;
  /** Each run has output offsets of its own. */
  readonly ownLevels: boolean;
  /** Where each group starts in the parameter vector, which the poles lead. Matrices are stored by rows. */
  readonly at: Readonly<Record<'C' | 'B' | 'D' | 'u0' | 'y0' | 'x0' | 'end', number>>;
}

export interface ResponseModel {
  readonly sections: Section[];
  readonly C: Mat;
  readonly B: Mat;
  readonly D: Mat;
  readonly u0: Mat;
  /** B with one more column, for the constant signal. */
  readonly drive: Mat;
  readonly y0: (run: number) => Mat;
  readonly x0: (run: number) => Float64Array;
}

/** The barrier counts as much as this many samples. */
const BARRIER_SAMPLES = 0.5;

const PENALISED_LAGS = 150;

function impulseRuns(m: number, l: number, samples: number, regularization: number): FitRun[] {
  const none = new Float64Array(Math.min(PENALISED_LAGS, samples));
  const impulse = none.map((_, k) => (k === 0 ? Math.sqrt(regularization * samples) : 0));
  return range(regularization > 0 ? m : 0).map((input) => ({
    u: range(m).map((j) => (j === input ? impulse : none)),
    y: range(l).map(() => none),
    constant: none,
  }));
}

export function responseProblem(
  runs: readonly FitRun[],
  sections: readonly Section[],
  {
    feedthrough,
    ownLevels,
    regularization,
  }: Pick<ResponseProblem, 'feedthrough' | 'ownLevels'> & { regularization: number },
): ResponseProblem {
  const sizes = sections.map(({ length }) => length);
  const [n, m, l] = [sum(sizes), runs[0].u.length, runs[0].y.length];
  let next = n;
  const take = (count: number): number => (next += count) - count;
  const at = {
    C: take(l * n),
    B: take(n * m),
    D: take(feedthrough ? l * m : 0),
    u0: take(m),
    y0: take(l * (ownLevels ? runs.length : 1)),
    x0: take(n * runs.length),
    end: take(0),
  };
  const samples = sum(runs.map(({ constant }) => constant.length));
  return {
    runs,
    penaltyRuns: impulseRuns(m, l, samples, regularization),
    samples,
    sizes,
    n,
    m,
    l,
    feedthrough,
    ownLevels,
    at,
  };
}

export const levelIndex = ({ at, l, ownLevels }: ResponseProblem, run: number): number =>
  at.y0 + (ownLevels ? run * l : 0);

export function modelAt(problem: ResponseProblem, theta: Float64Array): ResponseModel {
  const { runs, sizes, n, m, l, at } = problem;
  const matrix = (from: number, rows: number, cols: number): Mat => ({
    rows,
    cols,
    data: theta.slice(from, from + rows * cols),
  });
  const [B, u0] = [matrix(at.B, n, m), matrix(at.u0, m, 1)];
  let first = 0;
  return {
    sections: sizes.map((size) => Array.from(theta.subarray(first, (first += size)))),
    C: matrix(at.C, l, n),
    B,
    D: problem.feedthrough ? matrix(at.D, l, m) : zeros(l, m),
    u0,
    drive: hstack(B, scale(multiply(B, u0), -1)),
    y0: (run) => (run < runs.length ? matrix(levelIndex(problem, run), l, 1) : zeros(l, 1)),
    x0: (run) => (run < runs.length ? theta.subarray(at.x0 + run * n, at.x0 + (run + 1) * n) : new Float64Array(n)),
  };
}

/** ŷ − y, by run and then by output. */
export function errorsOf({ runs, penaltyRuns }: ResponseProblem, model: ResponseModel): Float64Array[][] {
  const [A, B] = [sectionMatrix(model.sections), model.drive];
  return [...runs, ...penaltyRuns].map(({ u, y, constant }, run) => {
    const system = { A, B, C: model.C, D: hstack(model.D, model.y0(run)) };
    const { outputs } = simulateSystem(system, [...u, constant], { initialState: model.x0(run) });
    outputs.forEach((error, i) => {
      const measured = y[i];
      for (let k = 0; k < error.length; k++) error[k] -= measured[k];
    });
    return outputs;
  });
}

export function rmsErrors({ samples, l }: ResponseProblem, errors: readonly Float64Array[][]): Float64Array {
  const squares = new Float64Array(l);
  for (const run of errors) {
    run.forEach((error, i) => {
      let total = 0;
      for (let k = 0; k < error.length; k++) total += error[k] * error[k];
      squares[i] += total;
    });
  }
  return squares.map((total) => Math.sqrt(total / samples));
}

export const barrierWeight = ({ samples, l }: ResponseProblem): number => BARRIER_SAMPLES / (samples * l);

/** Infinite for an unstable model. */
export function barrierFactor(problem: ResponseProblem, sections: readonly Section[]): number {
  const values = sections.flatMap(stabilityConditions).map(({ value }) => value);
  if (!values.every((value) => value > 0)) return Infinity;
  return Math.exp(-barrierWeight(problem) * sum(values.map(Math.log)));
}

export function costAt(problem: ResponseProblem, theta: Float64Array): number {
  const model = modelAt(problem, theta);
  const barrier = barrierFactor(problem, model.sections);
  return barrier === Infinity ? barrier : barrier * sum(rmsErrors(problem, errorsOf(problem, model)));
}
