/** Prediction-error refinement of a state-space model: all its matrices move until its errors on the data are least. */
import { BlockError, formatNumber } from '../../../engine/index.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import {
  type Mat,
  addScaled,
  diagonal,
  diagonalOf,
  frobeniusNorm,
  identity,
  maxAbs,
  scale,
  zeros,
} from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiplyTransposed } from '../../../numerics/product.ts';
import { RiccatiError, steadyKalmanGain } from '../../../numerics/riccati.ts';
import { reflectUnstablePoles } from '../../../numerics/systems/index.ts';
import { dataForModel, requireEnoughSamples, reviewModel, type WorkingRecord } from '../../core/index.ts';
import { matricesInWorkingUnits, type StateSpace, type TimeSeries } from '../../kinds/index.ts';
import { linearSystemOf, sampledModel } from '../../model/index.ts';
import { finishedModel, parameterRoot, uncertainModel } from './estimate.ts';
import { freeStructure, gainStructure, outputNormal, type FreePoint } from './free-structure.ts';
import { isUsable, predictionErrors, predictorSystem, type InnovationModel } from './predictor.ts';
import { minimizeErrors, USUAL_ITERATIONS, type Search, type SearchOptions } from './search.ts';
import { isAsGood, withoutStrayMode } from './stray-mode.ts';

export interface RefinementOptions extends SearchOptions {
  /** Whose errors are made least. Default: the one-step prediction's. */
  readonly measure?: 'prediction' | 'simulation';
  /** Whether D is estimated. By default it is, unless it starts at zero. */
  readonly feedthrough?: boolean | 'auto';
  /** Also estimates the outputs' operating point. */
  readonly offset?: boolean;
  /** After refining for simulation, fits K with the other matrices held. Without it the result has no K. Default: on. */
  readonly noiseModel?: boolean;
  /** Estimates the parameters' covariance. Default: on. */
  readonly uncertainty?: boolean;
}

export interface Refinement {
  /** Discrete, at the sample time of the data. */
  readonly model: StateSpace;
  /** At the start and after each step, with each output divided by its standard deviation. */
  readonly costs: readonly number[];
  readonly converged: boolean;
}

const MOST_PARAMETERS = 2000;
const MOST_STATES = 150;
/** So many steps are taken in the predictor's coordinates, and the rest in the model's. */
const ROUGH_STEPS = 10;
const POOR_START =
  'The search is local: start from a model of another order or horizon, and check the record for dead time and drift.';

export function whyTooLarge(order: number, inputs: number, outputs: number): string | undefined {
  const parameters = order * (inputs + 2 * outputs);
  if (order <= MOST_STATES && parameters <= MOST_PARAMETERS) return undefined;
  return `This model has ${order} states and ${parameters} parameters, and the limits are ${MOST_STATES} and ${MOST_PARAMETERS}. Reduce it, or use fewer channels.`;
}

/** A Kalman gain for slight noise on the inputs, and the simulation's errors as noise on the outputs. */
function firstGain(model: InnovationModel, records: readonly WorkingRecord[]): Mat {
  const simulated = { ...model, K: null };
  const { A, B, C } = model;
  const variances = isUsable(simulated, records)
    ? diagonalOf(predictionErrors(simulated, records).covariance)
    : new Float64Array(C.rows).fill(1);
  const everyState = (B.cols > 0 ? 1e-10 : 0.1) / (frobeniusNorm(C) ** 2 || 1);
  const Q = addScaled(scale(multiplyTransposed(B, B), 1e-3), everyState, identity(A.rows));
  try {
    return steadyKalmanGain(A, C, Q, diagonal(variances.map((variance) => Math.max(variance, 1e-8)))).K;
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    throw new BlockError(
      'This model has no stable predictor: an unstable mode does not show in its outputs. Stabilise or reduce it first.',
    );
  }
}

function usableStart(
  model: InnovationModel,
  predicts: boolean,
  records: readonly WorkingRecord[],
  { warn }: Monitor,
): InnovationModel {
  if (predicts) {
    if (model.K && isUsable(model, records)) return model;
    if (model.K) warn('The predictor A − K C was unstable, so the search started from another K.');
    return { ...model, K: firstGain(model, records) };
  }
  const simulated = { ...model, K: null };
  if (isUsable(simulated, records)) return simulated;
  warn(
    `The model was unstable, with a pole of size ${formatNumber(spectralRadius(model.A), 6)}, so the search started with such poles mirrored. If the plant is unstable, refine for prediction.`,
  );
  return { ...simulated, A: reflectUnstablePoles(model.A) };
}

/** The data are read as measured, about the model's own operating point. */
export function refineModel(
  model: StateSpace,
  data: TimeSeries,
  options: RefinementOptions = {},
  monitor: Monitor = silent,
): Refinement {
  const {
    measure = 'prediction',
    feedthrough = 'auto',
    offset = false,
    noiseModel = true,
    uncertainty = true,
  } = options;
  const [n, m, l] = [model.A.rows, model.inputs.length, model.outputs.length];
  const tooLarge = whyTooLarge(n, m, l);
  if (tooLarge) throw new BlockError(tooLarge);
  if (n === 0) throw new BlockError('This model has no states. Start from one of order 1 or more.');
  if (m === 0 && measure === 'simulation')
    throw new BlockError('A model without inputs has nothing to simulate from. Refine it for prediction.', {
      param: 'measure',
    });

  const working = dataForModel(model, data, monitor.warn);
  const { frame, records } = working;
  const scaled = { ...model, ...matricesInWorkingUnits(sampledModel(model, data.sampleTime), frame) };
  const system = linearSystemOf(scaled);
  const given = {
    ...system,
    D: feedthrough ? system.D : zeros(l, m),
    K: scaled.K,
    offset: offset ? zeros(l, 1) : null,
  };
  const start = outputNormal(
    usableStart(given, measure === 'prediction', records, monitor),
    working.samples,
    'predictor',
  );
  const freeD = feedthrough === 'auto' ? maxAbs(system.D) > 0 : feedthrough;
  const [rough, structure] = (['predictor', 'model'] as const).map((coordinates) =>
    freeStructure(start, freeD, working.samples, coordinates),
  );
  requireEnoughSamples(working, structure.size + n * records.length);

  const { maxIterations = USUAL_ITERATIONS } = options;
  const searchFrom = (from: FreePoint, stage: Monitor): Search<FreePoint> => {
    const roughSteps = from.K ? Math.min(ROUGH_STEPS, maxIterations) : 0;
    const first = minimizeErrors(
      rough,
      from,
      records,
      { ...options, maxIterations: roughSteps },
      stageOf(stage, 0, 0.4),
    );
    const rest = { ...options, maxIterations: maxIterations + 1 - first.costs.length };
    const last = minimizeErrors(structure, first.point, records, rest, stageOf(stage, 0.4, 1));
    const converged = last.converged || (first.converged && last.costs.length === 1);
    return { ...last, costs: [...first.costs, ...last.costs.slice(1)], converged };
  };
  let found = searchFrom(start, stageOf(monitor, 0, 0.6));
  const plainer = maxIterations > 0 ? withoutStrayMode(found.point, records) : undefined;
  if (plainer) {
    const again = searchFrom(outputNormal(plainer, working.samples, 'predictor'), stageOf(monitor, 0.6, 0.8));
    const [initial] = found.costs;
    if (again.cost < initial && isAsGood(again.cost, found.cost, records))
      found = { ...again, costs: [initial, ...again.costs.filter((cost) => cost < initial)] };
  }
  const { point, costs } = found;
  const isAtEdge =
    !!point.K && costs.length > 1 && spectralRadius(predictorSystem(point).A) > 1 - 0.1 / working.samples;
  const converged = found.converged || isAtEdge;
  if (isAtEdge) {
    monitor.warn(
      'The search stopped where the predictor would turn unstable, so the model may not be the best and its bands are doubtful. An offset, a drift, a pure tone or too high an order does this: estimate the offset, detrend, or lower the order.',
    );
  }
  const gain =
    measure === 'simulation' && noiseModel
      ? minimizeErrors(gainStructure(point), zeros(n, l), records, { tolerance: 1e-3 }, stageOf(monitor, 0.8, 0.9))
      : undefined;
  const finish = (fitted: InnovationModel): StateSpace =>
    finishedModel({ ...fitted, K: gain?.point ?? fitted.K }, (gain ?? found).covariance, frame);
  const advice = 'If the plant is stable, remove trends or refine for simulation.';
  const refined = reviewModel(
    finish(point),
    { advice, data: costs.length > 1 ? data : undefined, remedy: POOR_START },
    monitor,
  );
  if (!uncertainty) return { model: refined, costs, converged };
  const root = parameterRoot(structure, found, working, stageOf(monitor, 0.9, 1));
  return { model: uncertainModel(structure, point, root, finish), costs, converged };
}
