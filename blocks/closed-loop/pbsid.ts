// Predictor-based subspace identification: A. Chiuso, "The role of vector autoregressive modeling in predictor-based
// subspace identification", Automatica 43 (2007). With Φ = A − K C and z = [u; y], the VARX coefficients estimate
// C Φ^i [B − K D, K]. Shifted copies of them map the past to [C; CΦ; …] x(k), whose SVD gives the states, and
//   y(k) = C x(k) + D u(k) + e(k),   x(k + 1) = A x(k) + B u(k) + K e(k)
// are then two regressions.
import {
  diagonalOf,
  scaleRows,
  setBlock,
  sliceColumns,
  sliceRows,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { lazyLeftSvd } from '../../numerics/svd.ts';
import { range } from '../../numerics/vector.ts';
import { frameOf, unlessAuto, type TimeSeries } from '../kinds/index.ts';
import { suggestOrder } from '../subspace/index.ts';
import {
  bestPredicting,
  finishModel,
  recordAsNeeded,
  warnIfPoorFit,
  estimateVarx,
  type VarxEstimate,
  screenedFactor,
  quietly,
  regress,
  rowSizes,
  withoutRounding,
} from '../core/index.ts';
import { settleHorizons, type ClosedLoopOptions } from './horizons.ts';
import {
  chooseOrder,
  modelAndSubspace,
  reciprocalsOf,
  withTruncation,
  type ClosedLoopIdentification,
  type InnovationForm,
} from './innovation-model.ts';

/** The model of one order, from work that all orders share. */
export type PbsidOfOrder = (order?: number | 'auto', monitor?: Monitor) => ClosedLoopIdentification;

/** An output counts as at least this noisy, so that a clean one does not drown the others. */
const LEAST_NOISE = 1e-7;
const MOST_SUGGESTED_ORDER = 30;

/** Block row i is the coefficients moved i lags on: what the past adds to the prediction i samples ahead. */
function pastToFuture({ coefficients, lags }: VarxEstimate, horizon: number): Mat {
  const { rows: l, cols } = coefficients;
  const width = cols / lags;
  const map = zeros(horizon * l, cols);
  for (let i = 0; i < Math.min(horizon, lags); i++)
    setBlock(map, i * l, i * width, sliceColumns(coefficients, 0, cols - i * width));
  return map;
}

/** `toState` maps the past to the state. L is the factor of the past and the present sample. */
function regressOnStates(toState: Mat, L: Mat, m: number, feedthrough: boolean): InnovationForm {
  const { rows: n, cols: past } = toState;
  const X = multiply(toState, sliceRows(L, 0, past));
  const next = multiply(toState, sliceRows(L, L.rows - past));
  const [U, Y] = [sliceRows(L, past, past + m), sliceRows(L, past + m)];
  const output = regress(Y, feedthrough ? vstack(X, U) : X);
  const E = withoutRounding(output.residual, Y);
  const state = regress(next, vstack(X, U, E)).coefficients;
  return {
    A: sliceColumns(state, 0, n),
    B: sliceColumns(state, n, n + m),
    K: sliceColumns(state, n + m),
    C: sliceColumns(output.coefficients, 0, n),
    D: feedthrough ? sliceColumns(output.coefficients, n) : zeros(Y.rows, m),
    innovationCovariance: multiplyTransposed(E, E),
  };
}

/** Reads the samples and decomposes once. Each order then costs little. `options.order` only sizes the horizons. */
export function preparePbsid(
  record: TimeSeries,
  options: ClosedLoopOptions = {},
  monitor: Monitor = silent,
): PbsidOfOrder {
  const { feedthrough = false } = options;
  const data = recordAsNeeded(record, options);
  const frame = frameOf(data);
  const [m, l] = [frame.inputs.length, frame.outputs.length];
  const horizons = settleHorizons(data, options, stageOf(monitor, 0, 0.2));
  const { horizon, pastHorizon: lags } = horizons;
  const L = screenedFactor(data, lags, feedthrough, stageOf(monitor, 0.2, 0.6));
  const varx = estimateVarx(data, { lags, feedthrough }, quietly(stageOf(monitor, 0.6, 1)));
  const sizes = rowSizes(sliceRows(L, L.rows - l));
  const noise = diagonalOf(varx.residualCovariance).map((variance, i) =>
    Math.max(Math.sqrt(variance), LEAST_NOISE * sizes[i]),
  );
  const map = scaleRows(
    pastToFuture(varx, horizon),
    range(horizon * l).map((i) => 1 / noise[i % l]),
  );
  const { S, left } = lazyLeftSvd(multiply(map, sliceRows(L, 0, map.cols)));
  const chance = (Math.sqrt(map.rows) + Math.sqrt(map.cols)) / Math.sqrt(varx.samples);
  const limits = { horizon, outputs: l, columns: lags * l, noise: chance };
  const stateMap = (order: number): Mat =>
    scaleRows(transposeMultiply(left(order), map), reciprocalsOf(S).map(Math.sqrt));
  const formOf = (order: number): InnovationForm => regressOnStates(stateMap(order), L, m, feedthrough);
  const hint = suggestOrder(S, limits);
  const orders = range(1, Math.min(Math.max(hint, MOST_SUGGESTED_ORDER), (horizon - 1) * l, lags * l) + 1);
  return (asked = 'auto', reporter = silent) => {
    const order =
      unlessAuto(asked) ??
      bestPredicting(data, orders, (n) => finishModel(formOf(n), frame, {}, silent), reporter, { hint });
    const choice = chooseOrder(S, limits, order, reporter);
    const suggestedOrder = asked === 'auto' ? order : undefined;
    return withTruncation(
      modelAndSubspace(formOf(order), choice, frame, horizon, reporter),
      { ...horizons, suggestedOrder },
      reporter,
    );
  };
}

/** A model with its Kalman gain, from data taken in open or closed loop. */
export function identifyPbsid(
  data: TimeSeries,
  options: ClosedLoopOptions = {},
  monitor: Monitor = silent,
): ClosedLoopIdentification {
  const found = preparePbsid(data, options, monitor)(options.order, monitor);
  warnIfPoorFit(found.model, data, monitor);
  return found;
}
