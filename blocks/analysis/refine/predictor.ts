/** The one-step predictor of a model, and its errors. */
import { mixedSignals } from '../../../numerics/arrays.ts';
import { spectralRadius } from '../../../numerics/eigen.ts';
import {
  type Mat,
  hstack,
  identity,
  matrixOf,
  maxAbs,
  scale,
  subtract,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import {
  estimateInitialState,
  predictorOf,
  simulateSystem,
  type LinearSystem,
  type Signals,
} from '../../../numerics/systems/index.ts';
import { dot, sum } from '../../../numerics/vector.ts';
import type { WorkingRecord } from '../../core/index.ts';

/** x⁺ = A x + B u + K e, y = offset + C x + D u + e. Without a K the errors are those of a simulation. */
export interface InnovationModel extends LinearSystem {
  readonly K: Mat | null;
  /** A column, if the offset is estimated. */
  readonly offset: Mat | null;
}

/** The predictor's inputs are u, then y if there is a K, then a constant 1 if there is an offset. */
export function predictorSystem(model: InnovationModel): LinearSystem {
  const { K, offset } = model;
  const { A, B, C, D } = K ? predictorOf(model, K) : model;
  if (!offset) return { A, B, C, D };
  return { A, B: hstack(B, K ? scale(multiply(K, offset), -1) : zeros(A.rows, 1)), C, D: hstack(D, offset) };
}

export function predictorInputs({ K, offset }: InnovationModel, { inputs, outputs }: WorkingRecord): Signals {
  return [...inputs, ...(K ? outputs : []), ...(offset ? [new Float64Array(outputs[0].length).fill(1)] : [])];
}

export const systemMatrix = ({ A, B, C, D }: LinearSystem): Mat => vstack(hstack(A, B), hstack(C, D));

/**
 * A predictor must be stable. A simulation may integrate, so its poles may lie a little outside the unit circle: by as
 * much as grows e² times over the longest experiment.
 */
export function isUsable(model: InnovationModel, records: readonly WorkingRecord[]): boolean {
  const predictor = predictorSystem(model);
  const longest = records.reduce((most, { outputs }) => Math.max(most, outputs[0].length), 0);
  return (
    systemMatrix(predictor).data.every(Number.isFinite) &&
    spectralRadius(predictor.A) <= 1 + (model.K ? 1e-10 : 2 / longest)
  );
}

export interface PredictionErrors {
  /** By experiment, as are the errors. */
  readonly initialStates: readonly Float64Array[];
  /** ŷ − y. */
  readonly errors: readonly Signals[];
  /** The mean of e eᵀ. */
  readonly covariance: Mat;
}

/** Each signal of the result is a row of the square `weights` times the signals. */
export function mixSignals(weights: Mat, signals: Signals): Signals {
  if (maxAbs(subtract(weights, identity(weights.rows))) === 0) return signals;
  return mixedSignals(weights, signals);
}

function meanProducts(parts: readonly Signals[]): Mat {
  const [count, samples] = [parts[0].length, sum(parts.map((signals) => signals[0].length))];
  return matrixOf(count, count, (i, j) => sum(parts.map((signals) => dot(signals[i], signals[j]))) / samples);
}

/** Each experiment starts from the state that makes its weighted errors least. */
export function predictionErrors(
  model: InnovationModel,
  records: readonly WorkingRecord[],
  weights = identity(model.C.rows),
): PredictionErrors {
  const predictor = predictorSystem(model);
  const weighted = { ...predictor, C: multiply(weights, predictor.C), D: multiply(weights, predictor.D) };
  const runs = records.map((record) => {
    const { outputs } = record;
    const inputs = predictorInputs(model, record);
    const initialState = estimateInitialState(weighted, inputs, mixSignals(weights, outputs));
    const errors = simulateSystem(predictor, inputs, { initialState, samples: outputs[0].length }).outputs;
    errors.forEach((values, i) => {
      const measured = outputs[i];
      for (let k = 0; k < values.length; k++) values[k] -= measured[k];
    });
    return { initialState, errors };
  });
  const errors = runs.map((run) => run.errors);
  return { initialStates: runs.map((run) => run.initialState), errors, covariance: meanProducts(errors) };
}
