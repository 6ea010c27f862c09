// The order and the horizons of DSR and PARSIM-E. Their own singular values often stop at one dominant mode, so the
// automatic order is that of PBSID, which also asks how well the states predict.
import { stageOf, type Monitor } from '../../numerics/monitor.ts';
import { timeSeriesKind, type TimeSeries } from '../kinds/index.ts';
import { given, settleHorizons, type ClosedLoopOptions, type Horizons } from './horizons.ts';
import { identifyPbsid } from './pbsid.ts';
import { quietly } from '../core/index.ts';

export interface Sizes extends Horizons {
  readonly order: number;
  /** The same as the order if that was chosen here, and otherwise absent. */
  readonly suggestedOrder?: number;
}

const LEAST_FUTURE_LAGS = 3;

export function settleSizes(data: TimeSeries, options: ClosedLoopOptions, monitor: Monitor): Sizes {
  const { horizon: longest, pastHorizon } = settleHorizons(data, options, stageOf(monitor, 0, 0.3));
  const asked = given(options.order);
  const order =
    asked ??
    identifyPbsid(data, { ...options, horizon: longest, pastHorizon }, quietly(stageOf(monitor, 0.3, 1))).model.A.rows;
  // Regressions on future inputs lose accuracy with every block row, so they get only what the order and the pace need.
  const lags = Math.max(
    LEAST_FUTURE_LAGS,
    2 * Math.ceil(order / timeSeriesKind.facts(data).outputs),
    Math.ceil(pastHorizon / 4),
  );
  const horizon = given(options.horizon) ?? Math.min(longest, lags + 1);
  return { order, horizon, pastHorizon, suggestedOrder: asked ? undefined : order };
}
