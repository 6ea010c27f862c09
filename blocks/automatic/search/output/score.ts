/**
 * Ranks estimates by the Bayesian information criterion and some handicaps. A slow mode that the inputs hardly drive
 * can soak up any drift, at the price of a wrong gain. So slow poles and uncertain gains must earn their place.
 */
import { cArg, cDistance, cMul, complex, type Complex } from '../../../../numerics/complex.ts';
import { sum } from '../../../../numerics/vector.ts';
import { degreeOf, rootsOf } from '../../../core/factors.ts';
import {
  loadWeightsOf,
  orderOf,
  samplesOf,
  skippedBy,
  startsAtRest,
  timeConstantOf,
  type Equation,
  type Estimate,
  type OutputRecord,
} from '../../box-jenkins/equation.ts';
import { waitOfZeros } from '../effective-dead-time.ts';

/** The handicaps, in prices of one parameter. */
const [UNCERTAIN_GAIN, SLOW_POLE, INTEGRATOR, IMITATION, LOAD] = [5, 4, 6, 2, 3];
/** A higher order has zeros enough to imitate a dead time without a feedthrough. */
const MOST_IMITATING = 4;
/** Gains are as good as known within this share of their size, or of 1 if that is more, and poles are slow beyond this share of the record. */
const [KNOWN_GAIN, SLOW_SHARE] = [0.05, 0.1];

/** Slow poles that leave nothing but white noise have hardly soaked up a drift, and bear this share of their handicap. */
const IF_WHITE = 0.25;
/** Among all delays, one always fits the noise. So an input that gains less than `FAINT` prices pays more for one. */
const [FAINT, FAINT_DELAY] = [6, 12];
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

/**
 * The exact likelihood's term for the whitening filter's fitted initial state, −Σ ln |1 − cᵢ cⱼ| over the roots of C.
 * Without it they would crowd towards 1, where that state can take any slow shape.
 */
function memoryCost({ disturbance, isPrefiltered }: Equation): number {
  const roots = isPrefiltered ? [] : rootsOf(disturbance.C);
  return -sum(roots.flatMap((a) => roots.map((b) => Math.log(cDistance(complex(1), cMul(a, b))))));
}

/**
 * A slow free response may be of any size up to the output's, and is fitted to within the noise. That freedom is far more
 * than one price pays for, and would let it take a warm-up that the inputs have caused.
 */
function slowStartCost(record: OutputRecord, { equation, variance }: Estimate): number {
  if (startsAtRest(equation)) return 0;
  const slow = rootsOf(equation.F).filter((pole) => timeConstantOf(pole) > (SLOW_SHARE / 2) * samplesOf(record));
  return slow.length * Math.max(0, -Math.log(variance));
}

function complexityOf(record: OutputRecord, { equation, numerators, strengths }: Estimate): number {
  const { F, integrators, delays, direct, disturbance, isPrefiltered, start, ramp, jumps } = equation;
  const price = priceOf(record);
  const starts =
    (startsAtRest(equation) ? 0 : degreeOf(F)) + degreeOf(disturbance.C) + Math.max(integrators, Number(ramp));
  const structure =
    degreeOf(F) + (isPrefiltered ? 0 : 2 * degreeOf(disturbance.C)) + JUMP * jumps.length + loadWeightsOf(equation);
  const inputs = numerators.map(
    (_, j) =>
      numeratorCost(orderOf(equation), strengths[j], price) +
      (direct[j] ? price : 0) +
      // Of two delays that a periodic input cannot tell apart, the shorter wins.
      (delays[j] > 0 ? (strengths[j] < FAINT * price ? FAINT_DELAY : 1) * price + 2 * Math.log(delays[j]) : 0),
  );
  const runs = record.runs.length;
  const unknowns = structure + starts * runs + sum(numerators.map(({ length }) => length));
  // Hurvich and Tsai's correction (1989), which matters in a short record.
  const crowding = (2 * unknowns ** 2) / Math.max(1, samplesOf(record) - unknowns);
  return (
    price * (structure + starts) +
    crowding +
    memoryCost(equation) +
    sum(inputs) +
    FURTHER_START * starts * (runs - 1) +
    (start === 'off' ? price / 2 : 0) +
    (start === 'unknown' ? price + SKIPPED_SAMPLE * skippedBy(equation) * runs : 0)
  );
}

/** The feedthroughs that only help zeros to imitate a dead time. */
function imitationsOf(record: OutputRecord, estimate: Estimate): number {
  const { direct, delays } = estimate.equation;
  if (orderOf(estimate.equation) > MOST_IMITATING) return 0;
  return direct.filter((isDirect, j) => isDirect && delays[j] === 0 && waitOfZeros(estimate, j, samplesOf(record)) > 1)
    .length;
}

function handicapOf(record: OutputRecord, estimate: Estimate): number {
  const { equation, gains, gainErrors } = estimate;
  const slow = SLOW_SHARE * samplesOf(record);

  const isWhite =
    equation.disturbance.C.length === 0 && !equation.isPrefiltered && !equation.ramp && equation.jumps.length === 0;
  // The free response of a slow pair that rings can follow any swing, white noise or not.
  const shareOf = (pole: Complex): number =>
    isWhite && Math.abs(cArg(pole)) * timeConstantOf(pole) < 1 ? IF_WHITE : 1;
  const slowness = sum(
    rootsOf(equation.F).map((pole) => shareOf(pole) * Math.log(Math.max(1, timeConstantOf(pole) / slow))),
  );
  const doubt = Math.hypot(...gainErrors) / Math.max(Math.hypot(...gains), equation.integrators > 0 ? 0 : 1);
  return (
    UNCERTAIN_GAIN * Math.log(Math.hypot(1, doubt / KNOWN_GAIN)) +
    SLOW_POLE * slowness +
    IMITATION * imitationsOf(record, estimate) +
    LOAD * equation.jumps.filter(({ isLoad }) => isLoad).length +
    INTEGRATOR * equation.integrators ** 2
  );
}

/** The information criterion alone. */
export const criterionOf = (record: OutputRecord, estimate: Estimate): number =>
  samplesOf(record) * Math.log(estimate.variance) + complexityOf(record, estimate) + slowStartCost(record, estimate);

/** Lower is better. Differences are in units of twice the log-likelihood. */
export function scoreOf(record: OutputRecord, estimate: Estimate): number {
  const score = criterionOf(record, estimate) + Math.log(samplesOf(record)) * handicapOf(record, estimate);
  return Number.isNaN(score) ? Infinity : score;
}
