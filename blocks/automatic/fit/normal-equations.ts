// In sections, each output's sensitivity to each parameter is a sum of one or two filtered signals, and all outputs
// share those signals. One Gram matrix of them therefore gives the normal equations, however many outputs there are.
import { entry, rowOf, type Mat } from '../../../numerics/matrix.ts';
import type { NormalEquations } from '../../../numerics/optimize/index.ts';
import { gramOfRows } from '../../../numerics/product.ts';
import { axpy, range, sum } from '../../../numerics/vector.ts';
import {
  barrierFactor,
  barrierWeight,
  errorsOf,
  levelIndex,
  modelAt,
  rmsErrors,
  type FitRun,
  type ResponseModel,
  type ResponseProblem,
} from './response-problem.ts';
import { hasSlowPole, runSection, stabilityConditions, type Section } from './sections.ts';

/** The first row of each group of signals. A group of filtered signals has a row for each state. */
interface Rows {
  readonly free: number;
  readonly input: (j: number) => number;
  readonly constant?: number;
  readonly poles?: { readonly states: number; readonly sigma: number; readonly w: number };
  /** The inputs as they are, then the constant, then the errors. */
  readonly direct: number;
  readonly count: number;
}

/** A parameter's sensitivity: `factor` times the signal `row`, plus `otherFactor` times the signal after it. */
type Term = readonly [parameter: number, row: number, factor: number, otherFactor: number];

function rowsFor({ n, m, l }: ResponseProblem, withPoles: boolean, withInputOffsets: boolean): Rows {
  let next = n * (m + 1);
  const take = (count: number): number => (next += count) - count;
  return {
    free: 0,
    input: (j) => n * (j + 1),
    constant: withInputOffsets ? take(n) : undefined,
    poles: withPoles ? { states: take(n), sigma: take(n), w: take(n) } : undefined,
    direct: take(m + 1 + l),
    count: next,
  };
}

function writeSignals(
  signals: Mat,
  { u, constant }: FitRun,
  x0: Float64Array,
  model: ResponseModel,
  rows: Rows,
  errors: Float64Array[],
): void {
  const none = new Float64Array(constant.length);
  const inputs = [...u, constant];
  [...inputs, ...errors].forEach((values, k) => rowOf(signals, rows.direct + k).set(values));
  let state = 0;
  for (const section of model.sections) {
    const group = (first: number): Float64Array[] => section.map((_, k) => rowOf(signals, first + state + k));
    const intoLastState = (values: Float64Array, first: number, start?: number[]): void =>
      runSection(section, section.length === 1 ? [values] : [none, values], group(first), start);
    intoLastState(none, rows.free, section.length === 1 ? [1] : [0, 1]);
    u.forEach((values, j) => intoLastState(values, rows.input(j)));
    if (rows.constant !== undefined) intoLastState(constant, rows.constant);
    if (rows.poles) {
      // The drive B u borrows the rows that are written next.
      const [x, drive] = [group(rows.poles.states), group(rows.poles.sigma)];
      drive.forEach((total, k) => inputs.forEach((values, j) => axpy(entry(model.drive, state + k, j), values, total)));
      runSection(section, drive, x, x0.subarray(state));
      runSection(section, x, drive);
      if (section.length === 2) intoLastState(x[0], rows.poles.w);
    }
    state += section.length;
  }
}

/** For a signal that enters state k of a section, the factors on the states that it gives when entering the last. */
function entering([, w]: Section, c: ArrayLike<number>, k: number): [number, number] {
  if (w === undefined) return [c[0], 0];
  return k === 1 ? [c[0], c[1]] : [c[1] * w, c[0]];
}

function termsOf(problem: ResponseProblem, model: ResponseModel, run: number, output: number, rows: Rows): Term[] {
  const { n, m, at } = problem;
  const terms: Term[] = [[levelIndex(problem, run) + output, rows.direct + m, 1, 0]];
  if (problem.feedthrough) for (let j = 0; j < m; j++) terms.push([at.D + output * m + j, rows.direct + j, 1, 0]);
  let first = 0;
  for (const section of model.sections) {
    const c = rowOf(model.C, output).subarray(first);
    for (let k = 0; k < section.length; k++) {
      const [state, [a, b]] = [first + k, entering(section, c, k)];
      terms.push([at.x0 + run * n + state, rows.free + first, a, b]);
      for (let j = 0; j < m; j++) {
        const gain = entry(model.B, state, j);
        terms.push([at.B + state * m + j, rows.input(j) + first, a, b]);
        if (rows.constant === undefined) continue;
        const offset = model.u0.data[j];
        terms.push([at.B + state * m + j, rows.constant + first, -offset * a, -offset * b]);
        terms.push([at.u0 + j, rows.constant + first, -gain * a, -gain * b]);
      }
      if (!rows.poles) continue;
      terms.push([at.C + output * n + state, rows.poles.states + state, 1, 0]);
      terms.push([state, (k === 0 ? rows.poles.sigma : rows.poles.w) + first, c[0], section.length === 2 ? c[1] : 0]);
    }
    first += section.length;
  }
  return terms;
}

/** Adds each pair of terms once, so the Hessian still lacks its transpose. */
function addOutput(
  { hessian, gradient }: NormalEquations,
  gram: Mat,
  terms: readonly Term[],
  errorRow: number,
  weight: number,
): void {
  const [H, G, width] = [hessian.data, gram.data, gram.cols];
  const [parameters, signals] = [new Int32Array(terms.length), new Int32Array(terms.length)];
  const [factors, others] = [new Float64Array(terms.length), new Float64Array(terms.length)];
  terms.forEach((term, s) => {
    parameters[s] = term[0];
    signals[s] = term[1];
    factors[s] = term[2];
    others[s] = term[3];
  });
  const products = new Float64Array(width);
  for (let s = 0; s < terms.length; s++) {
    const [row, a, b] = [signals[s] * width, weight * factors[s], weight * others[s]];
    for (let k = 0; k < width; k++) products[k] = a * G[row + k] + b * G[row + width + k];
    gradient[parameters[s]] += products[errorRow];
    const top = parameters[s] * hessian.cols;
    H[top + parameters[s]] += (factors[s] * products[signals[s]] + others[s] * products[signals[s] + 1]) / 2;
    for (let t = 0; t < s; t++) {
      H[top + parameters[t]] += factors[t] * products[signals[t]] + others[t] * products[signals[t] + 1];
    }
  }
}

function addTranspose({ rows: n, data }: Mat): void {
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) data[j * n + i] = data[i * n + j] += data[j * n + i];
}

function addBarrier({ hessian, gradient }: NormalEquations, sections: readonly Section[], weight: number): void {
  let first = 0;
  for (const section of sections) {
    for (const { value, slope } of stabilityConditions(section)) {
      for (const i of range(section.length)) {
        gradient[first + i] -= (weight * slope[i]) / value;
        for (const j of range(section.length)) {
          hessian.data[(first + i) * hessian.cols + first + j] += (weight * slope[i] * slope[j]) / value ** 2;
        }
      }
    }
    first += section.length;
  }
}

/** Writes half the cost's gradient and Gauss–Newton Hessian into empty `equations`. Without `withPoles`, the poles and C are held. */
export function linearizeAt(
  problem: ResponseProblem,
  theta: Float64Array,
  withPoles: boolean,
  equations: NormalEquations,
): void {
  const { samples, m, l, at } = problem;
  const model = modelAt(problem, theta);
  // Only an integrator tells an input's offset from an output's.
  const rows = rowsFor(problem, withPoles, hasSlowPole(model.sections, samples) || model.u0.data.some(Boolean));
  const errors = errorsOf(problem, model);
  const rms = rmsErrors(problem, errors);
  const barrier = barrierFactor(problem, model.sections);
  errors.forEach((error, run) => {
    const signals = problem.runs.at(run) ?? problem.penaltyRuns[run - problem.runs.length];
    const gram = gramOfRows(rows.count, signals.constant.length, (room) =>
      writeSignals(room, signals, model.x0(run), model, rows, error),
    );
    const acts = ([parameter, row]: Term): boolean =>
      (run < problem.runs.length || parameter < at.u0) && entry(gram, row, row) > 0;
    for (let i = 0; i < l; i++) {
      const weight = barrier / (2 * samples * Math.max(rms[i], 1e-3 * sum(rms), Number.EPSILON));
      addOutput(equations, gram, termsOf(problem, model, run, i, rows).filter(acts), rows.direct + m + 1 + i, weight);
    }
  });
  addTranspose(equations.hessian);
  if (withPoles) addBarrier(equations, model.sections, (barrier * sum(rms) * barrierWeight(problem)) / 2);
}
