// The first step of DSR_e (Di Ruscio, 2009): y = yd + e, where yd is what a VARX model predicts from the past.
// With e as a further input the system is free of noise: x⁺ = A x + [B K] [u; e], yd = C x + D u.
import { formatNumber } from '../../engine/index.ts';
import { fromRows, rowOf, sliceColumns, sliceRows, type Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { apply, multiplyTransposed } from '../../numerics/product.ts';
import { axpy, dot, range, sum } from '../../numerics/vector.ts';
import {
  allocateSamples,
  frameOf,
  indicesWithRole,
  sliceExperiment,
  type Channel,
  type Signal,
  type TimeSeries,
} from '../kinds/index.ts';
import {
  estimateVarx,
  varxResiduals,
  type VarxEstimate,
  recordAsNeeded,
  screenedFactor,
  NOISE_FREE,
  quietly,
  rowSizes,
} from '../core/index.ts';
import { settleHorizons, type ClosedLoopOptions } from './horizons.ts';

export interface InnovationSplitOptions extends Pick<ClosedLoopOptions, 'pastHorizon' | 'feedthrough' | 'standardize'> {
  /** `cg` is partial least squares: conjugate gradients, stopped after `maxIterations` steps. */
  readonly solver?: 'qr' | 'cg';
  /** Default: as many as there are regressors. */
  readonly maxIterations?: number | 'auto';
}

/** The name that marks an input as the innovation of an output. */
export const innovationName = ({ name }: Signal): string => `${name} innovation`;

/** Steps from zero towards the solution of gram · x = target. */
function conjugateGradients(gram: Mat, target: Float64Array, steps: number): Float64Array {
  const [x, residual] = [new Float64Array(target.length), target.slice()];
  let direction = target.slice();
  let energy = dot(residual, residual);
  const solved = 1e-30 * energy;
  for (let step = 0; step < steps && energy > solved; step++) {
    const image = apply(gram, direction);
    const curvature = dot(direction, image);
    if (!(curvature > 0)) break;
    axpy(energy / curvature, direction, x);
    axpy(-energy / curvature, image, residual);
    const kept = dot(residual, residual) / energy;
    energy *= kept;
    direction = direction.map((value, i) => residual[i] + kept * value);
  }
  return x;
}

function partialLeastSquares(
  L: Mat,
  m: number,
  l: number,
  options: InnovationSplitOptions,
  monitor: Monitor,
): Pick<VarxEstimate, 'coefficients' | 'D'> {
  const { feedthrough = false, maxIterations = 'auto' } = options;
  const past = L.rows - m - l;
  const W = sliceRows(L, 0, feedthrough ? past + m : past);
  const [gram, targets] = [multiplyTransposed(W, W), multiplyTransposed(sliceRows(L, past + m), W)];
  const steps = maxIterations === 'auto' ? W.rows : maxIterations;
  if (steps < W.rows / 2)
    monitor.warn(
      `${steps} conjugate-gradient steps are only ${formatNumber((100 * steps) / W.rows, 2)} % of the ${W.rows} regressors, which biases the model. Take more steps.`,
    );
  const all = fromRows(range(l).map((i) => conjugateGradients(gram, rowOf(targets, i), steps)));
  return { coefficients: sliceColumns(all, 0, past), D: feedthrough ? sliceColumns(all, past) : null };
}

/** The record from sample `pastHorizon` on, with the innovations as further inputs and the outputs rid of them. */
export function splitInnovations(
  record: TimeSeries,
  options: InnovationSplitOptions = {},
  monitor: Monitor = silent,
): TimeSeries {
  const { feedthrough = false, solver = 'qr' } = options;
  const data = recordAsNeeded(record, options);
  const { inputs, outputs } = frameOf(data);
  const lags = settleHorizons(data, { pastHorizon: options.pastHorizon }, stageOf(monitor, 0, 0.1)).pastHorizon;
  const L = screenedFactor(data, lags, feedthrough, stageOf(monitor, 0.1, 0.4));
  const predictor =
    solver === 'cg'
      ? partialLeastSquares(L, inputs.length, outputs.length, options, monitor)
      : estimateVarx(data, { lags, feedthrough }, quietly(stageOf(monitor, 0.4, 0.7)));
  const errors = varxResiduals(data, { ...predictor, lags }, stageOf(monitor, 0.7, 1));
  const count = sum(errors.map(([first]) => first.length));
  const sizes = rowSizes(sliceRows(L, L.rows - outputs.length));
  const gains = outputs.map(({ scale }, i) =>
    Math.sqrt(sum(errors.map((e) => dot(e[i], e[i]))) / count) > NOISE_FREE * sizes[i] ? scale : 0,
  );
  const [inputAt, outputAt] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const experiments = data.experiments.map((whole, part) => {
    const { raw, start } = sliceExperiment(whole, data.sampleTime, lags);
    const [innovations, predicted] = [0, 1].map(() => errors[part].map(({ length }) => allocateSamples(length)));
    errors[part].forEach((e, i) => {
      axpy(gains[i], e, innovations[i]);
      predicted[i].set(raw[outputAt[i]]);
      axpy(-gains[i], e, predicted[i]);
    });
    return { start, raw: [...inputAt.map((j) => raw[j]), ...innovations, ...predicted] };
  });
  const added = outputs.map((output): Channel => ({
    ...output,
    name: innovationName(output),
    role: 'input',
    offset: 0,
  }));
  return { ...data, channels: [...inputs, ...added, ...outputs], experiments };
}
