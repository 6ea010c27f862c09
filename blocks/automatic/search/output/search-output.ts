/** The search for one output's model. Its task and its result are plain data, and no task depends on another. */
import { silent, type Monitor } from '../../../../numerics/monitor.ts';
import { mean, sum } from '../../../../numerics/vector.ts';
import { WHITE } from '../../../core/disturbance.ts';
import { degreeOf } from '../../../core/factors.ts';
import {
  loadWeightsOf,
  orderOf,
  samplesOf,
  slowestOf,
  withDelays,
  type Equation,
  type Estimate,
  type OutputRecord,
} from '../../box-jenkins/equation.ts';
import { estimateEquation } from '../../box-jenkins/estimate.ts';
import { simulateResponse, simulationError } from '../../box-jenkins/simulation.ts';
import type { ActuatorFault } from './actuator-laws.ts';
import type { Actuator } from './actuator.ts';
import { challenge, heldOutErrors, type Challenger } from './challenge.ts';
import { climb, type ClimbPlan } from './climb.ts';
import { bestOf, Contest, GLANCE, type Entry } from './contest.ts';
import { integratorForRamp } from './ramp-rival.ts';
import { criterionOf, priceOf } from './score.ts';
import { SubspaceStarts } from './starts.ts';

export interface OutputTask extends ClimbPlan {
  readonly record: OutputRecord;
  /** In the units of `Estimate.work`. */
  readonly budget: number;
  /** The number of states that the result must have, those of dead time included. */
  readonly states?: number;
  /** Of the subspace models that give starting poles. */
  readonly horizon?: number;
}

export interface Finalist extends Estimate {
  /** How far its score is behind the best Box–Jenkins score, or null for a fit to the simulation error. */
  readonly behind: number | null;
  /** How much it counts in the gains' ranges. The weights sum to 1. */
  readonly weight: number;
  /** RMS simulation errors, on all the record and on stretches masked from the fit. */
  readonly ownError: number;
  readonly heldOutError: number | null;
  /** It was fitted behind an actuator with this fault. */
  readonly fault?: ActuatorFault;
}

export interface OutputResult {
  /** The chosen one first. */
  readonly finalists: readonly Finalist[];
  readonly tried: number;
  /** The record cannot tell whether the output settles or integrates. */
  readonly mayIntegrate: boolean;
  readonly actuator?: Actuator;
}

/** The share of the work that the climb may take. The rest is the challenge's. */
const CLIMB_SHARE = 0.6;
/** Scores this close are a tie, which the smaller model wins. A finalist's weight falls by e for each `TEMPER` behind. */
const [TIE, TEMPER] = [3, 10];
const MOST_RIVALS = 5;
/** The weight of finalists with other integrators that makes it an open question. */
const DISSENT = 0.25;
/** A lag beyond this share of the record is as good as an integrator. */
const VERY_SLOW = 0.75;
/** A lag is a rival of an integrator with loads if it leaves this share of its simulation error. */
const LAG_FOR_LOADS = 0.3;
/** Of a longer record, the fit on its own samples says as much as cross-validation would. */
const MOST_MASKED = 20_000;

export const statesOf = (equation: Equation): number => orderOf(equation) + sum(equation.delays);

const formOf = ({ F, integrators, delays, direct, disturbance, start, ramp, jumps }: Equation): string =>
  [
    degreeOf(F),
    integrators,
    delays,
    direct,
    degreeOf(disturbance.C),
    start,
    ramp,
    jumps.map(({ isLoad }) => Number(isLoad ?? false)),
  ].join(' ');

/** The best entry of each form, by rising score, after the smallest of those that tie for the lead. */
function ranked(entries: readonly Entry[]): Entry[] {
  const sorted = entries.filter(({ score }) => Number.isFinite(score)).sort((a, b) => a.score - b.score);
  const forms = sorted.map(({ equation }) => formOf(equation));
  const distinct = sorted.filter((_, k) => forms.indexOf(forms[k]) === k);
  const tied = distinct.filter(({ score }) => score < distinct[0].score + TIE);
  const smallest = tied.sort((a, b) => orderOf(a.equation) - orderOf(b.equation)).slice(0, 1);
  return [...smallest, ...distinct.filter((entry) => entry !== smallest[0])];
}

/** With the number of states given, the dead times take what the poles leave. */
function entriesOfSize(contest: Contest, leaders: readonly Entry[], states: number): Entry[] {
  const fitted = leaders.flatMap(({ equation }) => {
    const [room, wanted] = [states - orderOf(equation), sum(equation.delays)];
    if (room > wanted) return [];
    const delays = equation.delays.map((delay) => Math.floor((delay * room) / (wanted || 1)));
    const longest = equation.delays.indexOf(Math.max(...equation.delays));
    return [contest.enter(withDelays(equation, delays.with(longest, delays[longest] + room - sum(delays))))];
  });
  return [...fitted, ...contest.entries.filter(({ equation }) => statesOf(equation) === states)];
}

/** The challengers that won, then the best Box–Jenkins entry of each order and those near the lead. */
function finalistsOf(contest: Contest, entries: readonly Entry[], winners: readonly Challenger[]): Finalist[] {
  const { record, scratch } = contest;
  const ranking = ranked(entries);
  const lead = bestOf(ranking)?.score ?? 0;
  const leadsItsOrder = (entry: Entry): boolean =>
    ranking.find(({ equation }) => orderOf(equation) === orderOf(entry.equation)) === entry;
  const rivals = ranking.filter(
    (entry, k) => leadsItsOrder(entry) || (k <= MOST_RIVALS && entry.score < lead + 3 * TEMPER),
  );
  const all = [
    ...winners.map(({ entry, heldOut }, k) => ({
      entry,
      behind: null,
      weight: 2 / (k + 1),
      heldOutError: mean(heldOut) || null,
    })),
    ...rivals.map((entry, k) => ({
      entry,
      behind: entry.score - lead,
      weight: Math.exp((lead - entry.score) / TEMPER),
      heldOutError:
        k === 0 && samplesOf(record) <= MOST_MASKED ? mean(heldOutErrors(contest, entry.equation, false)) : null,
    })),
  ];
  const total = sum(all.map(({ weight }) => weight));
  return all.map(({ entry, weight, ...standing }, k) => {
    const estimate =
      k === 0 ? estimateEquation(record, entry.equation, { iterations: 0, shrinks: true, scratch }) : entry;
    const ownError = simulationError(record, simulateResponse(record, estimate, { scratch }));
    return { ...estimate, ...standing, weight: weight / total, ownError };
  });
}

/** An integrator wins over a slow lag by the handicaps, which say nothing of whether the lag is ruled out. */
function maySettle(contest: Contest, entries: readonly Entry[], anchor: Entry): boolean {
  const { record } = contest;
  // Slow lags are also tried under white noise, and must not win by that saving alone.
  const undisturbed = contest.estimate({ ...anchor.equation, disturbance: WHITE }, GLANCE);
  const bar = Math.min(criterionOf(record, anchor), criterionOf(record, undisturbed)) + TIE;
  // An integrator whose ramps are each stopped by a load is a lag by another name.
  const errorOf = (entry: Entry): number => simulationError(record, simulateResponse(record, entry, contest));
  const lag = bestOf(entries.filter(({ equation }) => equation.integrators === 0 && equation.jumps.length === 0));
  if (lag && loadWeightsOf(anchor.equation) > 0 && errorOf(lag) < LAG_FOR_LOADS * errorOf(anchor)) return true;
  return entries.some((entry) => {
    const share = slowestOf(entry.equation) / samplesOf(record);
    if (entry.equation.integrators > 0 || share > VERY_SLOW) return false;
    return criterionOf(record, entry) < bar + (share < VERY_SLOW / 3 ? priceOf(record) : 0);
  });
}

/** `entries` are the Box–Jenkins entries that may be chosen. */
export function resultOf(contest: Contest, entries: readonly Entry[], winners: readonly Challenger[]): OutputResult {
  const [finalists, anchor] = [finalistsOf(contest, entries, winners), ranked(entries).at(0)];
  const integrators = anchor?.equation.integrators;
  const dissent = sum(finalists.map(({ equation, weight }) => (equation.integrators === integrators ? 0 : weight)));
  return {
    finalists,
    tried: contest.entries.length,
    mayIntegrate: dissent > DISSENT || (!!integrators && maySettle(contest, entries, anchor)),
  };
}

export function searchOutput(task: OutputTask, monitor: Monitor = silent): OutputResult {
  const { record, states } = task;
  const [contest, subspace] = [new Contest(record, task.budget, monitor), new SubspaceStarts(record, task.horizon)];
  const leaders = climb(contest, task, subspace, CLIMB_SHARE);
  const leader = bestOf(contest.entries);
  const integrator = states === undefined && leader ? integratorForRamp(contest, leader, task) : 'worse';
  const eligible =
    states === undefined
      ? contest.entries.filter(
          ({ equation }) => orderOf(equation) >= task.orders[0] && (integrator === 'worse' || equation.integrators > 0),
        )
      : entriesOfSize(contest, leaders, states);
  const anchor = ranked(eligible).at(0);
  const winners = (anchor ? challenge(contest, anchor, leaders, task, subspace) : [])
    .filter(({ entry }) => states === undefined || statesOf(entry.equation) === states)
    .slice(0, 3);
  const result = resultOf(contest, eligible, winners);
  return integrator === 'as well' ? { ...result, mayIntegrate: true } : result;
}
