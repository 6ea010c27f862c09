/**
 * A quick test of whether a linear model's errors hold a distortion. They are regressed on curves of the inputs, of the
 * simulated output and of its rate, beside enough linear terms to take up what the model merely got wrong. The
 * regression is prewhitened, so that drift does not count as evidence, and each half of the record must bear out the other.
 */
import { convolve } from '../../numerics/fft.ts';
import { leastSquares } from '../../numerics/least-squares.ts';
import {
  columnOf,
  fromColumns,
  matrixOf,
  pickRows,
  sliceColumns,
  subtract,
  vstack,
  type Mat,
} from '../../numerics/matrix.ts';
import { apply, multiply } from '../../numerics/product.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { estimateInitialState, simulateSystem, type LinearSystem, type Signals } from '../../numerics/systems/index.ts';
import { dot, mean, norm, range, standardDeviation } from '../../numerics/vector.ts';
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
const BLOCKS = 8;
/** In standard errors: what each half must show, and both together. */
const EVIDENCE = { each: 2, both: 5 };
/** Of the output, and of the linear model's error. */
const LEAST_SIZE = { output: 0.015, error: 0.25 };

function lagged(signal: Float64Array, timeConstant: number): Float64Array {
  const pole = Math.exp(-1 / timeConstant);
  let level = signal[0];
  return signal.map((_, k) => (level = pole * level + (1 - pole) * (signal[k - 1] ?? level)));
}

const evenCurve = (z: number): number => Math.sqrt(0.5 + z * z);
const oddCurve = (z: number): number => Math.tanh(z);

/** One signal's stretches, with a mean of 0 and a deviation of 1 over all of them. */
function standard(stretches: Signals): Float64Array[] {
  const { mean: level, deviation } = levelOf(stretches);
  return stretches.map((values) => values.map((value) => (value - level) / (deviation || 1)));
}

/** The linear terms, then the nonlinear ones, then the error, without their means. `paths` are impulse responses. */
function regressors(
  u: Signals,
  paths: Signals,
  z: Float64Array,
  rate: Float64Array,
  error: Float64Array,
): [Float64Array[], Float64Array[]] {
  const through = (j: number, signal: Float64Array): Float64Array =>
    convolve(paths[j].subarray(0, z.length), signal).slice(0, z.length);
  const curves = (signal: Float64Array): Float64Array[] => [signal.map(evenCurve), signal.map(oddCurve)];
  const linear = [
    ...[
      z,
      rate,
      through(0, z),
      through(0, rate),
      through(
        0,
        z.map(() => 1),
      ),
    ],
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
  const centred = (signal: Float64Array): Float64Array => {
    const level = mean(signal);
    return signal.map((value) => value - level);
  };
  return [linear.map(centred), [...nonlinear, error].map(centred)];
}

const residualOf = (X: Mat, Y: Mat): Mat => subtract(Y, multiply(X, leastSquares(X, Y, 1e-7).X));

/** Each stretch's columns through the filter that whitens `error`, which runs through them all. */
function prewhitened(stretches: readonly Mat[], error: Float64Array): Mat {
  const past = matrixOf(error.length - WHITENING_LAGS, WHITENING_LAGS, (k, lag) => error[k + WHITENING_LAGS - 1 - lag]);
  const a = leastSquares(past, fromColumns([error.subarray(WHITENING_LAGS)])).X.data;
  return vstack(
    ...stretches.map(({ rows, cols, data }) =>
      matrixOf(rows - WHITENING_LAGS, cols, (k, j) => {
        let value = data[(k + WHITENING_LAGS) * cols + j];
        for (let lag = 0; lag < WHITENING_LAGS; lag++)
          value -= a[lag] * data[(k + WHITENING_LAGS - 1 - lag) * cols + j];
        return value;
      }),
    ),
  );
}

/** The RMS of the distortion, or 0 if there is no sure sign of one. Each stretch holds [linear, nonlinear, error]. */
function distortionIn(stretches: readonly Mat[], linear: number): number {
  const beyondLinear = (M: Mat): Mat => residualOf(sliceColumns(M, 0, linear), sliceColumns(M, linear));
  const terms = (M: Mat): Mat => sliceColumns(M, 0, M.cols - 1);
  const errorOf = (M: Mat): Float64Array => columnOf(M, M.cols - 1);
  const fitted = (M: Mat): Float64Array => leastSquares(terms(M), sliceColumns(M, M.cols - 1), 1e-6).X.data;
  const plain = beyondLinear(vstack(...stretches));
  const white = beyondLinear(prewhitened(stretches, errorOf(plain)));
  const halves = [0, 1].map((half) =>
    pickRows(
      white,
      range(white.rows).filter((k) => Math.floor((BLOCKS * k) / white.rows) % 2 === half),
    ),
  );
  const evidence = halves.map((half, k) => {
    const [forecast, error] = [apply(terms(half), fitted(halves[1 - k])), errorOf(half)];
    // This standard error holds also for noise whose size follows the signal's.
    return dot(forecast, error) / norm(forecast.map((value, row) => value * error[row]));
  });
  if (!(Math.min(...evidence) > EVIDENCE.each && (evidence[0] + evidence[1]) / Math.SQRT2 > EVIDENCE.both)) return 0;
  const error = rootMeanSquare(errorOf(plain));
  const size = Math.min(error, rootMeanSquare(apply(terms(plain), fitted(white))));
  return size > LEAST_SIZE.error * error ? size : 0;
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
        parts.map((columns) => fromColumns(columns.flat())),
        parts[0][0].length,
      );
      return { output, size: size / (mean(runs.map(({ y }) => standardDeviation(y[output]))) || 1) };
    })
    .filter(({ size }) => size > LEAST_SIZE.output)
    .sort((a, b) => b.size - a.size);
}
