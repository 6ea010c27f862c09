/** The Kalman filter and smoother of a linear model, discrete or continuous, on a record with or without gaps. */
import { BlockError, param, type ParamValues } from '../../engine/index.ts';
import { expm } from '../../numerics/matrix-functions.ts';
import {
  add,
  columnOf,
  diagonal,
  entry,
  frobeniusNorm,
  hstack,
  matrixOf,
  scale,
  submatrix,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { discretize, type LinearSystem } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import { givenCovariance, givenNoise, matchChannels } from '../core/index.ts';
import {
  linearSystemOf,
  numberedSignals,
  oneForEach,
  refusing,
  requireModel,
  requireSameCount,
  stateSpaceKind,
  timeSeriesKind,
  timesOf,
  totalSamples,
  withDefaults,
  type Reporting,
  type StateSpace,
  type StateSpaceFacts,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { requireInputs, requireModelClock, requireSamples, signalTable } from './channels.ts';
import { diagnose } from './diagnosis.ts';
import { linearFilter, type LinearDynamics } from './filters/linear.ts';
import { Divergence, requireMemory, runFilter } from './filters/run-filter.ts';
import { outputNoiseParams, requireMeasurementNoise } from './noise.ts';
import { initialCovarianceParam, smoothParam } from './nonlinear-settings.ts';
import { kalmanResult, type KalmanResult } from './results.ts';

export const linearFilterParams = {
  smooth: smoothParam,
  ...outputNoiseParams,
  initialState: param.numbers([], 'The state at the first sample. Empty: zero.'),
  initialDeviation: param.numbers(
    [],
    'Its standard deviation: one for all states, or one for each. Empty: wide enough for the size of the outputs.',
    { min: 0 },
  ),
  initialCovariance: initialCovarianceParam,
};

export type LinearFilterSettings = ParamValues<typeof linearFilterParams>;

export function requireFilterable(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): void {
  requireModel(model, { B: true, domains: ['discrete', 'continuous'] }, check);
  requireSameCount('inputs', ['the model', model], ['the data', data], check);
  requireSameCount('outputs', ['the model', model], ['the data', data], check);
  requireModelClock(model, data, check);
}

/** The noise as set, or else as the model has it: its covariances, or its gain K and innovation covariance. */
function noiseOf(model: StateSpace, settings: LinearFilterSettings): { Q: Mat; R: Mat; S?: Mat } {
  const given = givenNoise(settings, model.A.rows, model.C.rows);
  const { noise, K, innovationCovariance } = model.domain === 'discrete' ? model : ({} as Partial<StateSpace>);
  const R = given.R ?? noise?.R ?? innovationCovariance ?? zeros(model.C.rows, model.C.rows);
  requireMeasurementNoise(
    R,
    model.outputs.map(({ name }) => name),
  );
  if (given.Q) return { Q: given.Q, R };
  if (noise) return given.R ? { Q: noise.Q, R } : noise;
  if (K) return { Q: multiplyTransposed(multiply(K, R), K), R, S: multiply(K, R) };
  throw new BlockError('The model has no noise model to filter with. Set "processNoise".', { param: 'processNoise' });
}

/** ∫ e^(A s) Q e^(Aᵀ s) ds over `span`: Van Loan's exponential on a step too short to overflow, then doubled. */
export function integratedNoise(A: Mat, Q: Mat, span: number): Mat {
  const n = A.rows;
  const size = frobeniusNorm(Q) || 1;
  const doublings = Math.max(0, Math.ceil(Math.log2(frobeniusNorm(A) * span)));
  const M = vstack(hstack(scale(A, -1), scale(Q, 1 / size)), hstack(zeros(n, n), transpose(A)));
  const E = expm(scale(M, span / 2 ** doublings));
  let Phi = transpose(submatrix(E, n, n, n, n));
  let total = multiply(Phi, submatrix(E, 0, n, n, n));
  for (let k = 0; k < doublings; k++) {
    total = add(total, multiplyTransposed(multiply(Phi, total), Phi));
    Phi = multiply(Phi, Phi);
  }
  return scale(total, size);
}

/** Times that are equal but for rounding share their matrices. */
const SAME_SPAN = 1e-7;

function sampledDynamics(system: LinearSystem, Q: Mat): (span: number) => LinearDynamics {
  let last: (LinearDynamics & { span: number }) | undefined;
  return (span) => {
    if (!last || Math.abs(span - last.span) > SAME_SPAN * span)
      last = { ...discretize(system, span), Q: integratedNoise(system.A, Q, span), span };
    return last;
  };
}

/** Each state may be three times as large as would account, alone, for the whole of an output within n samples. */
function wideCovariance(A: Mat, C: Mat, R: Mat, outputs: Mat): Mat {
  const sizes = range(C.rows).map((i) => {
    const present = columnOf(outputs, i).filter((value) => !Number.isNaN(value));
    return Math.max(Math.sqrt(entry(R, i, i)), present.length > 0 ? rootMeanSquare(present) : 0);
  });
  const reach = new Float64Array(A.rows);
  for (let k = 0, seen = C; k < A.rows; k++, seen = multiply(seen, A)) {
    for (let j = 0; j < A.rows; j++)
      reach[j] = Math.max(reach[j], ...sizes.map((size, i) => Math.abs(entry(seen, i, j)) / size));
  }
  const faintest = 1e-4 * Math.max(...reach) || 1;
  return diagonal(reach.map((value) => (3 / Math.max(value, faintest)) ** 2));
}

const REMEDY = 'Try more "processNoise" or "measurementNoise", or check that the model and its offsets fit these data.';

/** The settings are those of the Kalman filter block. */
export function linearKalmanFilter(
  model: StateSpace,
  data: TimeSeries,
  given: Partial<LinearFilterSettings> = {},
  monitor: Monitor = silent,
): KalmanResult {
  const settings = withDefaults(linearFilterParams, given);
  requireFilterable(stateSpaceKind.facts(model), timeSeriesKind.facts(data), refusing);
  const { inputs, outputs } = model;
  const { A, B, C, D } = linearSystemOf(model);
  const n = A.rows;
  const { Q, R, S } = noiseOf(model, settings);
  requireMemory(totalSamples(data), n, C.rows, settings.smooth);
  const dynamicsOver = model.domain === 'discrete' ? () => ({ A, B, Q }) : sampledDynamics({ A, B, C, D }, Q);
  const { initialDeviation, initialCovariance } = settings;
  const P = givenCovariance(
    ['initialDeviation', initialDeviation],
    ['initialCovariance', initialCovariance],
    n,
    'state',
  );

  const inputChannels = matchChannels(data, inputs, 'input', monitor.warn);
  const outputChannels = matchChannels(data, outputs, 'output', monitor.warn);
  const runs = data.experiments.map((_, e, { length: count }) => {
    const samples = {
      times: requireSamples(timesOf(data, e)),
      sampleTime: data.sampleTime,
      inputs: signalTable(data, e, inputs, inputChannels),
      outputs: signalTable(data, e, outputs, outputChannels),
    };
    requireInputs(samples.inputs, samples.times, inputs);
    const initial = {
      mean: oneForEach(settings.initialState, n, 'initialState', 'state'),
      covariance: P ?? wideCovariance(dynamicsOver(data.sampleTime).A, C, R, samples.outputs),
    };
    try {
      const filter = linearFilter({ dynamicsOver, C, D, R, S, samples });
      const run = runFilter(filter, initial, samples, settings, stageOf(monitor, e / count, (e + 1) / count));
      diagnose(run, REMEDY, (message) => monitor.warn(count > 1 ? `Experiment ${e + 1}: ${message}` : message));
      return run;
    } catch (error) {
      if (!(error instanceof Divergence)) throw error;
      const remedy =
        'Check that every unstable mode shows in a measured output, and that "measurementCovariance" is not singular.';
      throw new Error(error.explained(count > 1 ? ` of experiment ${e + 1}` : '', remedy), { cause: error });
    }
  });
  const responses = runs.map(({ means, samples }) => {
    const y = add(multiplyTransposed(means, C), multiplyTransposed(samples.inputs, D));
    return matrixOf(y.rows, y.cols, (k, i) => entry(y, k, i) + outputs[i].offset);
  });
  return kalmanResult(data, runs, responses, { unknowns: numberedSignals('x', n), parameters: 0, outputs });
}
