/**
 * Lets simulation challenge the Box–Jenkins choice. Where no candidate holds the real plant, the prediction error fits
 * the fastest part of the response, and a fit to the simulation error may forecast far better. It may also have soaked
 * up a drift, so it must win clearly on stretches masked from its cost, with a credible gain and no slower poles.
 */
import { dot, mean, range, sum } from '../../../../numerics/vector.ts';
import { firstOrderDisturbance, WHITE } from '../../../core/disturbance.ts';
import {
  orderOf,
  samplesOf,
  setMoving,
  skippedBy,
  slowestOf,
  type Equation,
  type Estimate,
  type OutputRecord,
} from '../../box-jenkins/equation.ts';
import { simulateResponse, simulationError } from '../../box-jenkins/simulation.ts';
import { ordersUpTo, startsFor, type ClimbPlan } from './climb.ts';
import { bestOf, GLANCE, type Contest, type Entry } from './contest.ts';
import type { SubspaceStarts } from './starts.ts';

export interface Challenger {
  readonly entry: Entry;
  /** The RMS error on each masked stretch. */
  readonly heldOut: readonly number[];
}

const FOLDS = 4;
/** An anchor overfits if its held-out error is above this, and this many times its own. */
const OVERFIT = { error: 0.3, ratio: 2.5 };
/** The share of the budget that the challenge gets, however much the climb took. */
const LEAST_SHARE = 0.3;
const ROUNDING = 1e-5;
/** Under feedback, an error above this leaves too much room for bias. */
const ROOM_FOR_BIAS = 0.3;
/** What a challenger must take off the held-out error, if its gains agree with the anchor's and if they do not. */
const [MARGIN, MARGIN_WITH_OTHER_GAINS] = [0.1, 0.4];
/** The high-pass filter's time constant, in records. */
const HIGH_PASS = 0.05;

/** The record with each quarter of its last seven eighths masked: the start must stay, to fix the initial state. The first `skipped` samples cannot. */
function foldsOf(record: OutputRecord, skipped: number): OutputRecord[] {
  const cut = (length: number, k: number): number =>
    skipped + Math.round(((length - skipped) * (1 + (7 * k) / FOLDS)) / 8);
  return range(FOLDS).map((k) => ({
    ...record,
    masked: record.runs.map(({ y }) => [cut(y.length, k), cut(y.length, k + 1)] as const),
  }));
}

/** Equations that are compared are masked alike, as suits `anchor`. */
export function heldOutErrors(contest: Contest, equation: Equation, explains: boolean, anchor = equation): number[] {
  return foldsOf(contest.record, skippedBy(anchor)).map((fold) => {
    const runs = simulateResponse(fold, contest.estimate(equation, GLANCE, fold), {
      explains,
      scratch: contest.scratch,
    });
    const stretches = runs.map(({ errors }, run) => errors.subarray(...(fold.masked?.[run] ?? [0, 0])));
    return Math.sqrt(sum(stretches.map((errors) => dot(errors, errors))) / sum(stretches.map(({ length }) => length)));
  });
}

/** The share of the anchor's held-out error that the challenger must save. Infinity bars it. */
function marginFor(challenger: Estimate, anchor: Estimate, samples: number, feedback: boolean): number {
  if (challenger.equation.integrators > anchor.equation.integrators) return Infinity;
  // Feedback biases the simulation error, and rewards the bias on held-out data too.
  if (feedback && challenger.variance > ROOM_FOR_BIAS ** 2) return Infinity;
  // Further poles would serve that bias: they trace the controller's inverse.
  if (feedback && orderOf(challenger.equation) > orderOf(anchor.equation)) return Infinity;
  const largest = Math.max(...anchor.gains.map(Math.abs));
  const agrees =
    challenger.equation.integrators === anchor.equation.integrators &&
    challenger.gains.every(
      (gain, j) =>
        Math.abs(gain - anchor.gains[j]) <= (feedback ? 0.3 : 1) * (0.25 * largest + 2 * anchor.gainErrors[j]),
    );
  const slowest = slowestOf(challenger.equation);
  if (agrees && slowest < Math.max(samples / 4, 1.5 * slowestOf(anchor.equation))) return MARGIN;
  return !feedback && challenger.equation.integrators === 0 && slowest < samples / 10
    ? MARGIN_WITH_OTHER_GAINS
    : Infinity;
}

/** The challengers that beat the anchor, the best first. `leaders` are the best Box–Jenkins entries of each order. */
export function challenge(
  contest: Contest,
  anchor: Entry,
  leaders: readonly Entry[],
  plan: ClimbPlan,
  subspace: SubspaceStarts,
): Challenger[] {
  const { record, scratch } = contest;
  const samples = samplesOf(record);
  const errorOf = (estimate: Estimate, explains: boolean): number =>
    simulationError(record, simulateResponse(record, estimate, { explains, scratch }));
  // A ramp or jump that leaves the simulation as bad as it was only served the prediction.
  const explains = errorOf(anchor, true) < 0.7 * errorOf(anchor, false);
  const isAsGoodAsAny = errorOf(anchor, explains) * (1 - MARGIN) < Math.sqrt(anchor.variance) + ROUNDING;

  const { ramp, jumps } = explains ? anchor.equation : { ramp: false, jumps: [] };
  const plain = (equation: Equation): Equation => ({
    ...(equation.start === 'off' ? equation : setMoving(equation)),
    disturbance: WHITE,
    isPrefiltered: true,
    ramp,
    jumps,
  });
  const highPass = firstOrderDisturbance(1, Math.exp(-1 / (HIGH_PASS * samples)));
  const bar = heldOutErrors(contest, anchor.equation, explains);
  // An anchor that fails on held-out stretches has too many unknowns for the record, and its gains set no standard.
  const overfits = !plan.feedback && mean(bar) > Math.max(OVERFIT.error, OVERFIT.ratio * errorOf(anchor, explains));
  if (isAsGoodAsAny && !overfits) return [];
  const isModest = ({ equation }: Entry): boolean =>
    overfits &&
    equation.integrators === 0 &&
    orderOf(equation) <= orderOf(anchor.equation) &&
    slowestOf(equation) < samples / 4;
  const [fitted, winners]: [Entry[], Challenger[]] = [[], []];
  const allowed = Math.max(1, contest.spent + LEAST_SHARE);
  let [least, stale] = [Infinity, 0];
  for (const order of ordersUpTo(plan.orders[1])) {
    if (contest.spent > allowed || (stale >= 2 && order > orderOf(anchor.equation))) break;
    const own = leaders.filter(({ equation }) => orderOf(equation) === order).map(({ equation }) => equation);
    const starts = [...own, ...(fitted.length > 0 ? startsFor(contest, order, fitted, subspace) : [])].map(plain);
    const entry = contest.race(
      contest.screen(
        starts.filter((start) => contest.supports(start)),
        2,
      ),
    );
    if (!entry) break;
    const isBetter = entry.variance < 0.96 * (bestOf(fitted)?.variance ?? Infinity) && entry.variance < 0.96 * least;
    [least, stale] = isBetter ? [entry.variance, 0] : [least, stale + 1];
    fitted.push(entry);
    if (order < plan.orders[0] || Math.sqrt(entry.variance) > (1 - MARGIN) * mean(bar)) continue;
    for (const rival of [entry, contest.enter({ ...entry.equation, disturbance: highPass })]) {
      const limit = (1 - (isModest(rival) ? MARGIN : marginFor(rival, anchor, samples, plan.feedback))) * mean(bar);
      if (errorOf(rival, explains) > Math.min(limit, ...winners.map(({ heldOut }) => mean(heldOut)))) continue;
      const heldOut = heldOutErrors(contest, rival.equation, explains, anchor.equation);
      if (mean(heldOut) < limit && (isModest(rival) || heldOut.every((error, k) => error < bar[k])))
        winners.push({ entry: rival, heldOut });
    }
  }
  const handicapped = ({ entry, heldOut }: Challenger): number =>
    (mean(heldOut) + ROUNDING) * (1 + 0.005 * orderOf(entry.equation));
  return winners.sort((a, b) => handicapped(a) - handicapped(b));
}
