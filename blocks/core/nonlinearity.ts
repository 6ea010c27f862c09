/**
 * A quick test of whether a linear model's errors hold a distortion. They are regressed on curves of the inputs, of the
 * simulated output and of its rate, beside enough linear terms to take up what the model merely got wrong. The
 * regression is prewhitened, so that drift does not count as evidence, and each half of the record must bear out the other.
 */
import { centred } from '../../numerics/arrays.ts';
import { convolverOf } from '../../numerics/fft.ts';
import { leastSquares, solveTriangularized } from '../../numerics/least-squares.ts';
import { identity, scale, sliceColumns, transpose, vstack, zeros, type Mat } from '../../numerics/matrix.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { extendLq, triangularize } from '../../numerics/qr.ts';
import { estimateInitialState, simulateSystem, type LinearSystem, type Signals } from '../../numerics/systems/index.ts';
import { axpy, mean, norm, range, standardDeviation, sum } from '../../numerics/vector.ts';
import { plainLoad } from './load-step.ts';
import { levelOf, type Run } from './record.ts';

export interface Distortion {
  readonly output: number;
  /** The RMS of the distortion found, as a share of the output's standard deviation. More may lie hidden. */
  readonly size: number;
}

const LEAST_SAMPLES = 100;
const [MOST_INPUTS, MOST_OUTPUTS] = [3, 8];
const TIME_CONSTANTS = [0.1, 1, 3, 10, 30, 100, 300];
const WHITENING_LAGS = 6;
/** A disturbance that the plant has smoothed shows under the sensor's noise only in such long averages of the past. */
const WHITENING_TIMES = [5, 20];
const BLOCKS = 8;
/** In standard errors: what each half must show, and both together. */
const EVIDENCE = { each: 2, both: 5 };
/** Of the output, and of the linear model's error. */
const LEAST_SIZE = { output: 0.015, error: 0.25 };

function lagged(signal: Float64Array, timeConstant: number): Float64Array {
  const [pole, levels] = [Math.exp(-1 / timeConstant), signal.slice()];
  for (let k = 1; k < levels.length; k++) levels[k] = pole * levels[k - 1] + (1 - pole) * signal[k - 1];
  return levels;
}

const evenCurve = (z: number): number => Math.sqrt(0.5 + z * z);
const oddCurve = (z: number): number => Math.tanh(z);

/** One signal's stretches, with a mean of 0 and a deviation of 1 over all of them. */
function standard(stretches: Signals): Float64Array[] {
  const { mean: level, deviation } = levelOf(stretches);
  return stretches.map((values) => values.map((value) => (value - level) / (deviation || 1)));
}

/** The answer to a step of the load that makes most of the error, or else zeros. A curve of the inputs would imitate it. */
function loadIn(error: Float64Array, input: Float64Array, step: Float64Array): Float64Array {
  const delay = Math.max(
    0,
    step.findIndex((value) => Math.abs(value) > 1e-9 * Math.abs(step[step.length - 1])),
  );
  const answer = step.map((_, k) => step[Math.min(k + delay, step.length - 1)]);
  const unforced = [error.map(() => 1), error.map((_, k) => k), step];
  return plainLoad({ input, answer, delay, lag: 0 }, error, unforced) ?? new Float64Array(error.length);
}

/** The linear terms, then the nonlinear ones, then the error, without their means. `paths` are impulse responses. */
function regressors(
  u: Signals,
  paths: Signals,
  z: Float64Array,
  rate: Float64Array,
  error: Float64Array,
): [Float64Array[], Float64Array[]] {
  const filters = paths.map((path) => convolverOf(path, z.length));
  const through = (j: number, signal: Float64Array): Float64Array => filters[j](signal);
  const curves = (signal: Float64Array): Float64Array[] => [signal.map(evenCurve), signal.map(oddCurve)];
  const step = through(0, new Float64Array(z.length).fill(1));
  const linear = [
    loadIn(error, u[0], step),
    step,
    z,
    rate,
    ...[z, rate].map((signal) => through(0, signal)),
    ...TIME_CONSTANTS.slice(2).map((time) => lagged(z, time)),
    ...u.flatMap((input, j) => [input, through(j, input), ...TIME_CONSTANTS.map((time) => lagged(input, time))]),
  ];
  const nonlinear = [
    ...curves(z),
    ...[...curves(z), rate.map((value) => oddCurve(3 * value))].map((signal) => through(0, signal)),
    ...u.flatMap((input, j) =>
      [...curves(input), input.map((value, k) => value * z[k])].map((signal) => through(j, signal)),
    ),
  ];
  return [linear.map(centred), [...nonlinear, error].map(centred)];
}

/** The triangular factor of signals side by side, over all their stretches. */
function factorOf(stretches: readonly Signals[]): Mat {
  const width = stretches[0].length;
  const extend = (L: Mat, signals: Signals): Mat =>
    extendLq(L, signals[0].length, ({ cols, data }, first) =>
      signals.forEach((signal, j) => data.set(signal.subarray(first, first + cols), j * cols)),
    );
  return transpose(stretches.reduce(extend, zeros(width, width)));
}

function combined(signals: Signals, weights: Float64Array): Float64Array {
  const total = new Float64Array(signals[0].length);
  signals.forEach((signal, j) => axpy(weights[j], signal, total));
  return total;
}

/** Averages of the signal's past, the signal 1 to WHITENING_LAGS samples earlier, and then the signal itself. */
const withPast = (signal: Float64Array): Signals => [
  ...WHITENING_TIMES.map((time) => lagged(signal, time).subarray(WHITENING_LAGS)),
  ...[...range(1, WHITENING_LAGS + 1), 0].map((lag) => signal.subarray(WHITENING_LAGS - lag, signal.length - lag)),
];

/** Each stretch's signals through the filter that whitens `errors`. */
function prewhitened(stretches: readonly Signals[], errors: Signals): Signals[] {
  const { X } = solveTriangularized(factorOf(errors.map(withPast)), WHITENING_TIMES.length + WHITENING_LAGS, 1e-12);
  const filter = Float64Array.of(...scale(X, -1).data, 1);
  return stretches.map((signals) => signals.map((signal) => combined(withPast(signal), filter)));
}

/** The stretches cut into BLOCKS equal parts of the record, which go to the two halves in turn. */
function halvesOf(stretches: readonly Signals[]): Signals[][] {
  const samples = sum(stretches.map(([{ length }]) => length));
  const halves: Signals[][] = [[], []];
  let start = 0;
  for (const signals of stretches) {
    for (let block = 0; block < BLOCKS; block++) {
      const [from, to] = [block, block + 1].map((edge) => Math.max(0, Math.ceil((edge * samples) / BLOCKS) - start));
      const part = signals.map((signal) => signal.subarray(from, to));
      if (part[0].length > 0) halves[block % 2].push(part);
    }
    start += signals[0].length;
  }
  return halves;
}

/** Weights of all the signals that give each nonlinear term, and the error, less what the linear terms explain of it. */
function beyondLinear(factor: Mat, linear: number): { terms: Mat; error: Mat } {
  const { X } = solveTriangularized(factor, linear, 1e-7);
  const weights = vstack(scale(X, -1), identity(X.cols));
  return { terms: sliceColumns(weights, 0, X.cols - 1), error: sliceColumns(weights, X.cols - 1) };
}

/** In standard errors, how well a forecast agrees with the error. It holds also for noise whose size follows the signal's. */
function agreement(stretches: readonly Signals[], forecast: Mat, error: Mat): number {
  const products = stretches.map((signals) => {
    const errors = combined(signals, error.data);
    return combined(signals, forecast.data).map((value, k) => value * errors[k]);
  });
  return sum(products.map(sum)) / norm(products.map(norm));
}

/** The RMS of the distortion, or 0 if there is no sure sign of one. Each stretch holds [linear, nonlinear, error]. */
function distortionIn(stretches: readonly Signals[], linear: number): number {
  const plainFactor = factorOf(stretches);
  const plain = beyondLinear(plainFactor, linear);
  const errors = stretches.map((signals) => combined(signals, plain.error.data));
  const halves = halvesOf(prewhitened(stretches, errors));
  const halfFactors = halves.map(factorOf);
  const whiteFactor = triangularize(vstack(...halfFactors));
  const { terms, error } = beyondLinear(whiteFactor, linear);
  const fitted = (factor: Mat): Mat => leastSquares(multiply(factor, terms), multiply(factor, error), 1e-6).X;
  const evidence = halves.map((half, k) => agreement(half, multiply(terms, fitted(halfFactors[1 - k])), error));
  if (!(Math.min(...evidence) > EVIDENCE.each && (evidence[0] + evidence[1]) / Math.SQRT2 > EVIDENCE.both)) return 0;
  const rms = (weights: Mat): number =>
    norm(apply(plainFactor, weights.data)) / Math.sqrt(sum(errors.map(({ length }) => length)));
  const size = Math.min(rms(plain.error), rms(multiply(plain.terms, fitted(whiteFactor))));
  return size > LEAST_SIZE.error * rms(plain.error) ? size : 0;
}

/** The outputs that look distorted, the worst first. The runs are in the system's units, and a few thousand samples long. */
export function findDistortion(system: LinearSystem, allRuns: readonly Run[]): Distortion[] {
  const runs = allRuns.filter(({ y }) => y[0].length >= LEAST_SAMPLES / 2);
  const lengths = runs.map(({ y }) => y[0].length);
  const inputs = system.B.cols;
  if (inputs === 0 || lengths.reduce((total, length) => total + length, 0) < LEAST_SAMPLES) return [];
  const responses = runs.map(
    ({ u, y }) => simulateSystem(system, u, { initialState: estimateInitialState(system, u, y) }).outputs,
  );
  if (!responses.every((outputs) => outputs.every((y) => norm(y) < 1e9))) return [];
  const impulse = (j: number): Signals =>
    range(inputs).map((other) => new Float64Array(Math.max(...lengths)).fill(Number(other === j), 0, 1));
  const impulseResponses = range(inputs).map((j) => simulateSystem(system, impulse(j)).outputs);
  const u = range(inputs).map((j) => standard(runs.map((run) => run.u[j])));

  return range(Math.min(system.C.rows, MOST_OUTPUTS))
    .map((output) => {
      const strongest = range(inputs)
        .sort((a, b) => norm(impulseResponses[b][output]) - norm(impulseResponses[a][output]))
        .slice(0, MOST_INPUTS);
      const paths = strongest.map((j) => impulseResponses[j][output]);
      const z = standard(responses.map((outputs) => outputs[output]));
      const rates = standard(z.map((values) => values.map((value, k) => value - (values[k - 1] ?? value))));
      const parts = runs.map(({ y }, e) =>
        regressors(
          strongest.map((j) => u[j][e]),
          paths,
          z[e],
          rates[e],
          y[output].map((value, k) => value - responses[e][output][k]),
        ),
      );
      const size = distortionIn(
        parts.map((columns) => columns.flat()),
        parts[0][0].length,
      );
      return { output, size: size / (mean(runs.map(({ y }) => standardDeviation(y[output]))) || 1) };
    })
    .filter(({ size }) => size > LEAST_SIZE.output)
    .sort((a, b) => b.size - a.size);
}
