/** Climbs through the orders of one output's Box–Jenkins equation, until two in a row bring nothing. */
import { range } from '../../../../numerics/vector.ts';
import { factorsOf } from '../../../core/factors.ts';
import { orderOf, samplesOf, type Equation } from '../../box-jenkins/equation.ts';
import { EXACT } from '../../box-jenkins/estimate.ts';
import { timeConstantsFor } from './clues.ts';
import { bestOf, type Contest, type Entry } from './contest.ts';
import { priceOf } from './score.ts';
import { lagPole, lagStarts, prunedStarts, resonanceStarts, type SubspaceStarts } from './starts.ts';
import { plainDisturbances, Variations, type Allowances } from './variations.ts';

export interface ClimbPlan extends Allowances {
  /** A guess at each input's dead time, from a long ARX model. */
  readonly onsets: readonly number[];
  /** The climb goes at least and at most this high. */
  readonly orders: readonly [lowest: number, highest: number];
}

const PATIENCE = 2;
/** In prices of a parameter: a pruned equation that is further behind is not pursued. */
const PROMISING = 3;
/** While each order still brings much, the climb may take so many times its budget. */
const SOARING_BUDGET = 3;
const SCANNED_ORDERS = [1, 2, 4];

export const ordersUpTo = (highest: number): number[] =>
  range(1, highest + 1).filter((n) => n <= 6 || n % 2 === 0 || n === highest);

function firstOrder(contest: Contest, { onsets }: ClimbPlan): Entry {
  const { record } = contest;
  const choices = onsets.some(Boolean) ? [onsets.map(() => 0), onsets] : [onsets];
  const starts = choices.flatMap((delays) =>
    plainDisturbances(samplesOf(record)).flatMap((disturbance) => {
      const plain = {
        integrators: 0,
        delays,
        direct: delays.map(() => false),
        disturbance,
        isPrefiltered: false,
        ramp: false,
        jumps: [],
      };
      const lags = timeConstantsFor(record).map((timeConstant): Equation => ({
        ...plain,
        start: 'moving',
        F: factorsOf([lagPole(timeConstant)]),
      }));
      return contest.screen(lags, 1);
    }),
  );
  return contest.race(starts) ?? contest.enter(starts[0]);
}

/** Starts for `order`, from the best entries of lower orders. */
export function startsFor(
  contest: Contest,
  order: number,
  lower: readonly Entry[],
  subspace: SubspaceStarts,
): Equation[] {
  const [below, twoBelow] = [1, 2].map((step) => lower.find(({ equation }) => orderOf(equation) === order - step));
  const last = lower[lower.length - 1];
  const hasPoles = ({ F }: Equation): boolean => F.length > 0;
  const firstPair =
    order === 2 && hasPoles(last.equation)
      ? resonanceStarts(contest, last).map((start) => ({ ...start, F: start.F.slice(0, 1) }))
      : [];
  const lags = below
    ? lagStarts(contest, below.equation)
    : twoBelow
      ? contest.screen(lagStarts(contest, twoBelow.equation), 1).flatMap((start) => lagStarts(contest, start))
      : [];
  return [
    ...contest.screen(lags, order <= 3 ? 2 : 1),
    ...contest.screen(twoBelow ? resonanceStarts(contest, twoBelow) : firstPair, 1),
    ...subspace.at(order, (bestOf(lower) ?? last).equation),
  ];
}

/** A low order that was stuck in a poor minimum is often found again by taking a pole from a higher one. */
function descend(contest: Contest, variations: Variations, from: Entry, lowest: number): void {
  for (let best = from; ;) {
    const starts = prunedStarts(best.equation).filter((start) => orderOf(start) >= lowest);
    const ofOrder = (less: number): Equation[] =>
      contest.screen(
        starts.filter((start) => orderOf(start) === orderOf(best.equation) - less),
        1,
      );
    const pruned = contest.race([...ofOrder(1), ...ofOrder(2)]);
    if (!pruned || pruned.score > best.score + PROMISING * priceOf(contest.record)) return;
    const improved = variations.improve(pruned);
    if (improved.score >= best.score) return;
    best = improved;
  }
}

/** The best entry of each order, rising. All that was tried stays in the contest. It may use `share` of the budget. */
export function climb(contest: Contest, plan: ClimbPlan, subspace: SubspaceStarts, share: number): Entry[] {
  const variations = new Variations(contest, plan);
  const [lowest, highest] = plan.orders;
  const leaders: Entry[] = [];
  let [stale, isSoaring] = [0, false];
  for (const order of ordersUpTo(highest)) {
    const before = bestOf(leaders);
    const isNeeded = order <= lowest;
    const isSpent = order > 2 && contest.spent > (isSoaring ? SOARING_BUDGET : share);
    if (before && !isNeeded && (stale >= PATIENCE || before.variance < 2 * EXACT || isSpent)) break;
    const starts = before ? startsFor(contest, order, leaders, subspace) : [];
    let entry = before
      ? contest.race(starts.filter((start) => isNeeded || contest.supports(start)))
      : firstOrder(contest, plan);
    if (!entry) break;
    if (SCANNED_ORDERS.includes(order) && (order === 1 || contest.spent < share / 2))
      entry = variations.scanDelays(entry);
    // Where each order brings much, as with many modes, the work is better spent on the next.
    isSoaring = before !== undefined && order > 4 && entry.variance < 0.93 * before.variance;
    if (!isSoaring) entry = variations.improve(entry);
    leaders.push(entry);
    stale = before && entry.score >= before.score ? stale + 1 : 0;
  }
  descend(contest, variations, variations.improve(bestOf(leaders) ?? leaders[0]), lowest);
  return leaders.flatMap(
    ({ equation }) => bestOf(contest.entries.filter((entry) => orderOf(entry.equation) === orderOf(equation))) ?? [],
  );
}
