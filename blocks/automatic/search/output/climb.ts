/** Climbs through the orders of one output's Box–Jenkins equation, until two in a row bring nothing. */
import { range } from '../../../../numerics/vector.ts';
import { WHITE } from '../../../core/disturbance.ts';
import { factorsOf } from '../../../core/factors.ts';
import { loadWeightsOf, orderOf, samplesOf, setMoving, slowestOf, type Equation } from '../../box-jenkins/equation.ts';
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
const LAST_SETTLING_RIVAL = 4;
/** A time constant beyond this share of the record may be the part of a longer one. */
const LOOKS_SLOW = 0.04;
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

const bestOfOrder = (entries: readonly Entry[], order: number): Entry[] =>
  [bestOf(entries.filter(({ equation }) => orderOf(equation) === order)) ?? []].flat();

/** An integrator may only stand in for lags that a low order lacks, so the equations without one climb on beside it. */
function withSettlingRival(contest: Contest, variations: Variations, entry: Entry, subspace: SubspaceStarts): Entry {
  const order = orderOf(entry.equation);
  const settling = contest.entries.filter(({ equation }) => equation.integrators === 0);
  const lower = range(1, order).flatMap((below) => bestOfOrder(settling, below));
  const rival = contest.race(startsFor(contest, order, lower, subspace).filter((start) => contest.supports(start)));
  if (!rival || rival.score > entry.score + 5 * PROMISING * priceOf(contest.record)) return entry;
  return bestOf([entry, variations.improve(rival)]) ?? entry;
}

/**
 * A disturbance that wanders can stand in for a slow pole as well as the reverse, and the climb then never adds one.
 * So a plant that looks slow is also climbed under white noise, where nothing else can take the slow part.
 */
function climbUndisturbed(
  contest: Contest,
  variations: Variations,
  leaders: readonly Entry[],
  subspace: SubspaceStarts,
): void {
  const [lineage, best]: [Entry[], Entry | undefined] = [[], bestOf(leaders)];
  if (!best || (best.equation.integrators === 0 && slowestOf(best.equation) < LOOKS_SLOW * samplesOf(contest.record)))
    return;
  const undisturbed = (equation: Equation): Equation => ({
    ...setMoving(equation),
    disturbance: WHITE,
    ramp: false,
    jumps: [],
  });
  for (const { equation } of leaders.slice(0, LAST_SETTLING_RIVAL + 1)) {
    const starts = [equation, ...(lineage.length > 0 ? startsFor(contest, orderOf(equation), lineage, subspace) : [])];
    const entry = contest.race(starts.map(undisturbed));
    if (!entry || (lineage.length > 1 && entry.variance > 0.98 * Math.min(...lineage.map(({ variance }) => variance))))
      return;
    lineage.push(variations.improveTiming(entry));
  }
}

/**
 * A load can stand in for the poles that a low order lacks, and the climb would then never find them. So loads join only
 * now, in a short climb of their own.
 */
function climbWithLoads(contest: Contest, plan: ClimbPlan, leaders: readonly Entry[], subspace: SubspaceStarts): void {
  const [variations, best] = [new Variations(contest, { ...plan, loads: true }), bestOf(contest.entries)];
  if (!best) return;
  const hasLoad = ({ equation }: Entry): boolean => loadWeightsOf(equation) > 0;
  const alike = contest.entries.filter(({ equation }) => equation.integrators === best.equation.integrators);
  const bases = [...new Set([leaders[0], ...bestOfOrder(alike, 2), best])];
  const first = bestOf(bases.map(variations.varyLoads).filter(hasLoad));
  if (!first) return;
  const lower = variations.improve(first);
  const starts = startsFor(contest, orderOf(lower.equation) + 1, [lower], subspace);
  const higher = contest.race(starts.filter((start) => contest.supports(start)));
  descend(contest, variations, bestOf([lower, higher && variations.improve(higher)]) ?? lower, plan.orders[0]);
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
    if (order === 1 && entry.gains.length > 1) entry = variations.varyDirect(entry);
    if (SCANNED_ORDERS.includes(order) && (order === 1 || contest.spent < share / 2))
      entry = variations.scanDelays(entry);
    // Where each order brings much, as with many modes, the work is better spent on the next.
    isSoaring = before !== undefined && order > 4 && entry.variance < 0.93 * before.variance;
    if (!isSoaring && (order <= 3 || contest.spent < share / 2)) entry = variations.improve(entry);
    if (entry.equation.integrators > 0 && order > 1 && order <= LAST_SETTLING_RIVAL)
      entry = withSettlingRival(contest, variations, entry, subspace);
    leaders.push(entry);
    stale = before && entry.score >= before.score ? stale + 1 : 0;
  }
  if (!plan.feedback) climbUndisturbed(contest, variations, leaders, subspace);
  const best = bestOf(contest.entries.filter(({ equation }) => orderOf(equation) >= lowest));
  descend(contest, variations, variations.improve(best ?? leaders[0]), lowest);
  climbWithLoads(contest, plan, leaders, subspace);
  return leaders.flatMap(({ equation }) => bestOfOrder(contest.entries, orderOf(equation)));
}
