import type { Monitor } from '../../numerics/monitor.ts';
import { range } from '../../numerics/vector.ts';
import { bestPredicting } from '../core/index.ts';
import type { Factor, StateSpace, Subspace, TimeSeries } from '../kinds/index.ts';
import { solveBd } from './bd.ts';
import { solveShift } from './shift.ts';
import { estimateSubspace, type SubspaceOptions } from './svd.ts';

const MOST_ORDER = 30;

/** As `estimateSubspace`, but an automatic order is the one whose model predicts the record best. */
export function subspaceByPrediction(
  factor: Factor,
  data: TimeSeries,
  options: SubspaceOptions,
  monitor: Monitor,
): Subspace {
  const { order: asked = 'auto', tolerance = 'gap' } = options;
  if (asked !== 'auto' || tolerance !== 'gap') return estimateSubspace(factor, options, monitor);
  const hint = estimateSubspace(factor, options).suggestedOrder;
  const modelOf = (order: number): StateSpace => {
    const subspace = estimateSubspace(factor, { ...options, order });
    return solveBd(subspace, solveShift(subspace), { feedthrough: 'auto' });
  };
  const order = bestPredicting(data, range(1, Math.max(hint, MOST_ORDER) + 1), modelOf, monitor, { hint });
  return { ...estimateSubspace(factor, { ...options, order }, monitor), suggestedOrder: order };
}
