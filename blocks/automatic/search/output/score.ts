/**
 * Ranks estimates by the Bayesian information criterion and two handicaps. A slow mode that the inputs hardly drive
 * can soak up any drift, at the price of a wrong gain. So slow poles and uncertain gains must earn their place.
 */
import { sum } from '../../../../numerics/vector.ts';
import { degreeOf, rootsOf } from '../../../core/factors.ts';
import {
  orderOf,
  samplesOf,
  skippedBy,
  timeConstantOf,
  type Estimate,
  type OutputRecord,
} from '../../box-jenkins/equation.ts';

/** The handicaps, in prices of one parameter. */
const [UNCERTAIN_GAIN, SLOW_POLE, INTEGRATOR] = [5, 4, 4];
/** Gains of standardised channels are as good as known within this error, and poles are slow beyond this share of the record. */
const [KNOWN_GAIN, SLOW_SHARE] = [0.05, 0.1];
/** A jump has a size and a place, which is sought in the whole record. */
const JUMP = 3;
/** In variances of e: what a sample costs that is left out, and an unknown of each further experiment. */
const [SKIPPED_SAMPLE, FURTHER_START] = [1.5, 2];

/** ln N. In a long record no model is exact, and a parameter must then lower the error by a thousandth. */
export const priceOf = (record: OutputRecord): number =>
  Math.max(Math.log(samplesOf(record)), 0.002 * samplesOf(record));

/** An input whose effect is near the noise costs only what it can gain, as if it were left out. */
function numeratorCost(count: number, strength: number, price: number): number {
  return Math.min(count * price, strength <= count ? strength : count * (2 + Math.log(strength / count)));
}

function complexityOf(record: OutputRecord, { equation, numerators, strengths }: Estimate): number {
  const { F, integrators, delays, direct, disturbance, isPrefiltered, start, ramp, jumps } = equation;
  const price = priceOf(record);
  const starts = (start === 'rest' ? 0 : degreeOf(F)) + degreeOf(disturbance.C) + Math.max(integrators, Number(ramp));
  const structure = degreeOf(F) + (isPrefiltered ? 0 : 2 * degreeOf(disturbance.C)) + JUMP * jumps.length;
  const inputs = numerators.map(
    (_, j) =>
      numeratorCost(orderOf(equation), strengths[j], price) +
      (direct[j] ? price : 0) +
      // Of two delays that a periodic input cannot tell apart, the shorter wins.
      (delays[j] > 0 ? price + 2 * Math.log(delays[j]) : 0),
  );
  const runs = record.runs.length;
  return (
    price * (structure + starts) +
    sum(inputs) +
    FURTHER_START * starts * (runs - 1) +
    (start === 'unknown' ? price + SKIPPED_SAMPLE * skippedBy(equation) * runs : 0)
  );
}

function handicapOf(record: OutputRecord, { equation, gains, gainErrors }: Estimate): number {
  const slow = SLOW_SHARE * samplesOf(record);
  const slowness = sum(rootsOf(equation.F).map((pole) => Math.log(Math.max(1, timeConstantOf(pole) / slow))));
  const doubt = Math.hypot(...gainErrors) / (equation.integrators > 0 ? Math.hypot(...gains) : 1);
  return (
    UNCERTAIN_GAIN * Math.log(Math.hypot(1, doubt / KNOWN_GAIN)) +
    SLOW_POLE * slowness +
    INTEGRATOR * equation.integrators
  );
}

/** The information criterion alone. */
export const criterionOf = (record: OutputRecord, estimate: Estimate): number =>
  samplesOf(record) * Math.log(estimate.variance) + complexityOf(record, estimate);

/** Lower is better. Differences are in units of twice the log-likelihood. */
export function scoreOf(record: OutputRecord, estimate: Estimate): number {
  const score = criterionOf(record, estimate) + Math.log(samplesOf(record)) * handicapOf(record, estimate);
  return Number.isNaN(score) ? Infinity : score;
}
