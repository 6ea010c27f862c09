/** How a discrete or continuous `StateSpace` is simulated and predicts. */
import { BlockError, countOf } from '../../engine/index.ts';
import { spectralAbscissa, spectralRadius } from '../../numerics/eigen.ts';
import {
  type Mat,
  add,
  diagonal,
  hstack,
  identity,
  maxAbs,
  scale,
  scaleColumns,
  sliceRows,
  transpose,
  vstack,
  zeros,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import { covarianceFactor } from '../../numerics/random.ts';
import { steadyKalmanGain } from '../../numerics/riccati.ts';
import {
  discretize,
  estimateInitialState,
  predictOutputs,
  predictorOf,
  simulateSystem,
  predictorPoint,
  type LinearSystem,
  type OperatingPoint,
  type Signals,
} from '../../numerics/systems/index.ts';
import { standardDeviation } from '../../numerics/vector.ts';
import {
  linearSystemOf,
  oneForEach,
  operatingPointOf,
  type ModelNoise,
  type SimulationRun,
  type Simulator,
  type StateSpace,
} from '../kinds/index.ts';
import { fromNoiseInputs, withNoiseInputs } from './linear-system.ts';
import { warmStart } from './warm-start.ts';

/** The model itself if it is discrete, and else as seen through a zero-order hold. */
export function sampledModel(model: StateSpace, sampleTime: number): StateSpace {
  if (model.sampleTime !== null) return model;
  const held = fromNoiseInputs(discretize(withNoiseInputs(model), sampleTime), model);
  return { ...held, domain: 'discrete', sampleTime };
}

/** A few thousand samples tell a signal's size well enough to weigh it. */
const sizeOf = (values: Float64Array): number => standardDeviation(values.subarray(0, 5000)) || 1;

function startOf(
  system: LinearSystem,
  inputs: Signals,
  measured: Signals,
  point: OperatingPoint,
  monitor: Monitor,
): Float64Array {
  return estimateInitialState(system, inputs, measured, {
    ...point,
    weights: measured.map((y) => 1 / sizeOf(y)),
    monitor,
  });
}

function givenState(model: StateSpace, { initialState }: SimulationRun): number[] | undefined {
  return initialState && oneForEach(Array.from(initialState), model.A.rows, 'initialState', 'state');
}

/** The model's K if it gives a usable predictor. Otherwise a gain that does little more than keep the predictor stable. */
function predictorGain(model: StateSpace, inputs: Signals, outputs: Signals, monitor: Monitor): Mat {
  const system = linearSystemOf(model);
  const { A, B, C } = system;
  const isUsable = (K: Mat): boolean => spectralRadius(predictorOf(system, K).A) <= 1 + 1e-9;
  if (model.K && isUsable(model.K)) return model.K;
  const lack = model.K ? 'The predictor A − K C is unstable' : 'The model has no K';
  if (!model.K && spectralRadius(A) < 1 - 1e-9) {
    monitor.warn(`${lack}, so its prediction is the same as its simulation. Estimate a Kalman gain to predict better.`);
    return zeros(A.rows, C.rows);
  }
  monitor.warn(`${lack}, so a stabilising observer stood in for it. Estimate a Kalman gain to predict better.`);
  const drive = model.K
    ? scaleColumns(model.K, outputs.map(sizeOf))
    : scaleColumns(
        B,
        inputs.map((u) => sizeOf(u) / 10),
      );
  const Q = multiplyTransposed(drive, drive);
  const floor = scale(identity(A.rows), 1e-8 * (maxAbs(Q) || 1));
  return steadyKalmanGain(A, C, add(Q, floor), diagonal(outputs.map((y) => sizeOf(y) ** 2))).K;
}

/** For each source of noise, the matrix that takes unit white noise to [state; output]. */
function noiseEntries(
  model: StateSpace,
  { own, innovation, process }: ModelNoise,
  sampleTime: number,
): Record<string, Mat> {
  const [n, p] = [model.A.rows, model.C.rows];
  const { K } = sampledModel(model, sampleTime);
  const asInnovation = (factor: Mat): Mat => multiply(vstack(K ?? zeros(n, p), identity(p)), factor);
  const entries: Record<string, Mat> = {};
  if (innovation.some(Boolean))
    entries.innovation = asInnovation(diagonal(oneForEach(innovation, p, 'innovationNoise', 'output')));
  if (process.some(Boolean))
    entries.process = vstack(diagonal(oneForEach(process, n, 'processNoise', 'state')), zeros(p, n));
  if (!own) return entries;
  if (model.innovationCovariance)
    return { ...entries, own: asInnovation(covarianceFactor(model.innovationCovariance)) };
  if (model.noise) {
    const { Q, R, S } = model.noise;
    return { ...entries, own: covarianceFactor(vstack(hstack(Q, S), hstack(transpose(S), R))) };
  }
  if (K) return { ...entries, own: asInnovation(identity(p)) };
  throw new BlockError(
    'The model describes no noise of its own. Give it a K, or set the noise by its deviation here.',
    { param: 'modelNoise' },
  );
}

export function stateSpaceSimulator(model: StateSpace, monitor: Monitor = silent): Simulator {
  const { A, inputs, outputs, sampleTime } = model;
  const point = operatingPointOf(model);
  const inputsOf = (run: SimulationRun): Signals => {
    if (run.inputs.length === inputs.length) return run.inputs;
    throw new BlockError(`The model has ${countOf(inputs.length, 'input')}, and was given ${run.inputs.length}.`);
  };
  return {
    inputs,
    outputs,
    sampleTime,
    timeUnit: model.timeUnit,
    growthRate: sampleTime === null ? spectralAbscissa(A) : Math.log(spectralRadius(A)) / sampleTime,
    simulate(run) {
      const [system, u] = [linearSystemOf(sampledModel(model, run.sampleTime)), inputsOf(run)];
      const { measured, prior } = run;
      const initialState =
        givenState(model, run) ??
        (measured &&
          ((prior && warmStart(system, point, { inputs: u, measured, samples: run.samples }, prior)) ??
            startOf(system, u, measured, point, monitor)));
      return simulateSystem(system, u, { ...point, initialState, samples: run.samples, monitor }).outputs;
    },
    predict(run, horizon, settling = run.samples) {
      const sampled = sampledModel(model, run.sampleTime);
      const [system, u, y] = [linearSystemOf(sampled), inputsOf(run), run.measured];
      const K = predictorGain(sampled, u, y, monitor);
      const first = y.map((values) => values.subarray(0, settling));
      const initialState =
        givenState(model, run) ?? startOf(predictorOf(system, K), [...u, ...y], first, predictorPoint(point), monitor);
      return predictOutputs(system, K, u, y, { ...point, horizon, initialState, monitor });
    },
    noiseResponse({ samples, sampleTime: step }, noise) {
      const { A: sampledA, C } = sampledModel(model, step);
      const sources = Object.entries(noiseEntries(model, noise, step));
      const white = sources.flatMap(([name, { cols }]) =>
        Array.from({ length: cols }, (_, j) => noise.random.stream(name).stream(j).normals(samples)),
      );
      const entry = hstack(zeros(A.rows + C.rows, 0), ...sources.map(([, matrix]) => matrix));
      const system = { A: sampledA, B: sliceRows(entry, 0, A.rows), C, D: sliceRows(entry, A.rows) };
      return simulateSystem(system, white, { samples, monitor }).outputs;
    },
  };
}
