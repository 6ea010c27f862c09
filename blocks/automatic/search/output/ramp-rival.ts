/**
 * After a single step an integrator makes a ramp, and so does a drift. A climb that has given the ramp to the drift is
 * left with a lag of any sign, and has no slow pole that it could turn into an integrator.
 */
import { WHITE } from '../../../core/disturbance.ts';
import { factorsOf } from '../../../core/factors.ts';
import { samplesOf, type Equation } from '../../box-jenkins/equation.ts';
import { simulateResponse, simulationError } from '../../box-jenkins/simulation.ts';
import { bestOf, type Contest, type Entry } from './contest.ts';
import { criterionOf, priceOf } from './score.ts';
import { lagPole } from './starts.ts';
import { plainDisturbances, Variations, type Allowances } from './variations.ts';

/** The inputs explain little of an output whose simulation leaves this share. */
const UNEXPLAINED = 0.6;

/** In prices of a parameter: a lead that leaves no doubt. */
const DECISIVE = 5;

/** How an integrator explains, handicaps aside, what `anchor` leaves to a ramp. Its trials join the contest. */
export function integratorForRamp(
  contest: Contest,
  anchor: Entry,
  allowances: Allowances,
): 'worse' | 'as well' | 'better' {
  const { record, scratch } = contest;
  const { equation } = anchor;
  if (!equation.ramp || allowances.feedback) return 'worse';
  if (simulationError(record, simulateResponse(record, anchor, { scratch })) < UNEXPLAINED) return 'worse';
  const [samples, variations] = [samplesOf(record), new Variations(contest, allowances)];
  const integrating: Equation = {
    ...equation,
    integrators: 1,
    delays: equation.delays.map(() => 0),
    direct: equation.direct.map(() => false),
    start: 'rest',
    ramp: false,
    jumps: [],
  };
  for (const F of [[], factorsOf([lagPole(samples / 40)])]) {
    const entry = contest.race(
      [WHITE, plainDisturbances(samples)[1]].map((disturbance) => ({ ...integrating, F, disturbance })),
    );
    if (entry) variations.improve(entry);
  }
  const rival = bestOf(contest.entries.filter((entry) => entry.equation.integrators === 1));
  const lead = rival ? (criterionOf(record, anchor) - criterionOf(record, rival)) / priceOf(record) : -Infinity;
  return lead > DECISIVE ? 'better' : lead > -1 ? 'as well' : 'worse';
}
