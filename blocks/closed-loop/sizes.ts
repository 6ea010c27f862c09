// The order and the horizons of DSR and PARSIM-E. Their own singular values often stop at one dominant mode, so the
// automatic order is that of PBSID. It and the horizon are chosen by how well the model predicts.
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { withTruncation, type ClosedLoopIdentification } from './innovation-model.ts';
import { timeSeriesKind, unlessAuto, type TimeSeries } from '../kinds/index.ts';
import { settleHorizons, type ClosedLoopOptions, type Horizons } from './horizons.ts';
import { preparePbsid } from './pbsid.ts';
import { bestPredicting, excerptOf, JUDGED_SAMPLES, recordAsNeeded, warnIfPoorFit, quietly } from '../core/index.ts';

export interface Sizes extends Horizons {
  readonly order: number;
  /** The same as the order if that was chosen here, and otherwise absent. */
  readonly suggestedOrder?: number;
}

const LEAST_FUTURE_LAGS = 3;

type Identified = Pick<ClosedLoopIdentification, 'model' | 'subspace'>;
type Method<Result> = (data: TimeSeries, sizes: Sizes, monitor: Monitor) => Result;

function settleSizes(
  data: TimeSeries,
  options: ClosedLoopOptions,
  method: Method<Identified>,
  monitor: Monitor,
): Sizes {
  const { horizon: longest, pastHorizon } = settleHorizons(data, options, stageOf(monitor, 0, 0.3));
  const asked = unlessAuto(options.order);
  const order =
    asked ??
    preparePbsid(data, { ...options, horizon: longest, pastHorizon }, quietly(stageOf(monitor, 0.3, 0.5)))().model.A
      .rows;
  // Regressions on future inputs lose accuracy with every block row, so the shortest that suits comes first.
  const lags = Math.max(
    LEAST_FUTURE_LAGS,
    2 * Math.ceil(order / timeSeriesKind.facts(data).outputs),
    Math.ceil(pastHorizon / 4),
  );
  const horizons = [...new Set([1, 1.5, 2, 4].map((times) => Math.min(longest, Math.floor(times * lags) + 1)))];
  const sizesOf = (horizon: number): Sizes => ({
    order,
    horizon,
    pastHorizon,
    suggestedOrder: asked ? undefined : order,
  });
  if (unlessAuto(options.horizon) || horizons.length === 1) return sizesOf(longest);
  const excerpt = excerptOf(data, JUDGED_SAMPLES);
  // A caller that keeps its own levels also keeps the shortest horizon, unless that is clearly worse.
  const isCautious = options.standardize !== 'always';
  return bestPredicting(
    excerpt,
    horizons.map(sizesOf),
    (sizes) => method(excerpt, sizes, silent).model,
    stageOf(monitor, 0.5, 1),
    { isCautious },
  );
}

/** Runs a method on the working record, with the sizes that were asked for or that predict best. */
export function identifyWithSizes<Result extends Identified>(
  record: TimeSeries,
  options: ClosedLoopOptions,
  method: Method<Result>,
  monitor: Monitor,
): Result & ClosedLoopIdentification {
  const data = recordAsNeeded(record, options);
  const sizes = settleSizes(data, options, method, stageOf(monitor, 0, 0.4));
  const found = method(data, sizes, stageOf(monitor, 0.4, 1));
  warnIfPoorFit(found.model, data, monitor);
  return { ...found, ...withTruncation(found, sizes, monitor) };
}
