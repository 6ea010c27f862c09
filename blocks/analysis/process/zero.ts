/** A zero, which makes an inverse response, an overshoot or a slow tail. It is taken only where the record demands it. */
import type { Monitor } from '../../../numerics/monitor.ts';
import { dot, sum } from '../../../numerics/vector.ts';
import { WHITE_NOISE, whitenerOf } from '../drift.ts';
import { slowestTime, type Lag } from './lag.ts';
import { lengthsOf, projector, type Lags } from './regressors.ts';
import { likelier, pricedMisfit, scanned, settled, strongDrift, type LagFit } from './search-lags.ts';

/** In prices of a parameter, for each input. */
const DECISIVE = 5;
/** A shorter zero, as a share of the time constant, only trades against the dead time. */
const SHORTEST = 0.3;
/** The share of the simulation error's energy that a zero may leave, if it is to be pursued. */
const MOST_LEFT = 0.9;

/** The best fit with a zero, the lags of that form that simulate best, and its lead in the priced misfit. */
export function fitWithZero(without: LagFit, monitor: Monitor): { fit: LagFit; plain: Lags; lead: number } | undefined {
  const { coloured, walk, bend } = without.explanation.drift;
  if (coloured + walk + bend === 0) return undefined;
  const problem = { ...without.problem, order: 2 as const, withZero: true };
  const project = projector(problem, whitenerOf(WHITE_NOISE, lengthsOf(problem)), problem.start !== 'settled');
  const plain = scanned(problem, [], WHITE_NOISE, monitor);
  const [before, after] = [without.lags, plain].map((lags) => project(lags).errors);
  if (dot(after, after) > MOST_LEFT * dot(before, before)) return undefined;

  const strong = strongDrift(problem);
  const fit = likelier(
    settled(problem, [plain], WHITE_NOISE, monitor),
    settled(problem, [scanned(problem, [], strong, monitor)], strong, monitor),
  );
  const lead = pricedMisfit(without) - pricedMisfit(fit);
  const matters = fit.lags.some(({ zero = 0, timeConstant = 0 }) => Math.abs(zero) > SHORTEST * timeConstant);
  return matters && lead > DECISIVE * plain.length * Math.log(sum(lengthsOf(problem)))
    ? { fit, plain, lead }
    : undefined;
}

/** A first-order lag to start from, for one with a zero. */
export function roughLag(lag: Lag): Lag {
  const { integrating, zero = 0, deadTime } = lag;
  const slowest = slowestTime(lag);
  return integrating
    ? { integrating, deadTime: deadTime + Math.max(0, slowest - zero) }
    : {
        integrating,
        timeConstant: Math.max(0.3, slowest - Math.max(0, zero)),
        deadTime: deadTime + Math.max(0, -zero),
      };
}
