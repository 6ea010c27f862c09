/** The dead time that an equation shows, which may be more than its delay. */
import { cAbs } from '../../../numerics/complex.ts';
import { channelOf, parallelSystems, simulateSystem, transmissionZeros } from '../../../numerics/systems/index.ts';
import { dot, sum } from '../../../numerics/vector.ts';
import { allPassSystem, degreeOf } from '../../core/factors.ts';
import type { Estimate } from '../box-jenkins/equation.ts';
import { integratingPart, stablePart } from './joint/join.ts';

/** A step response that first goes the wrong way by less than this share has only waited. It is watched for so many waits, or half as many if it climbs for ever. */
const [SLIGHT_DIP, WATCHED] = [0.04, 20];

/** Behind a delay, a direct term stands for a fraction of a sample less. */
function delayOf({ equation, numerators }: Estimate, input: number): number {
  const { F, integrators, delays, direct } = equation;
  const [numerator, n] = [numerators[input], degreeOf(F)];
  if (!direct[input] || delays[input] === 0) return delays[input];
  const next = dot(allPassSystem(F).B, numerator.subarray(0, n)) + (integrators > 0 ? numerator[n] : 0);
  const fraction = numerator[n + integrators] / next;
  return delays[input] - (fraction > 0 && fraction < 1 ? fraction : 0);
}

/** Noise cannot tell a zero 1 − T s from e^(−T s), so such zeros count as dead time unless the inverse response is plain. */
export function waitOfZeros(estimate: Estimate, input: number, samples: number): number {
  if (!estimate.numerators[input].every(Number.isFinite)) return 0;
  const taps = [{ input, delay: estimate.equation.delays[input] }];
  const path = channelOf(parallelSystems(stablePart([estimate], taps), integratingPart([estimate], taps)), 0, 0);
  const outside = transmissionZeros(path).filter((zero) => cAbs(zero) > 1);
  // The real part of (z + 1) / (2 (z − 1)), which is T by Tustin's map.
  const wait = sum(outside.map(({ re, im }) => (re ** 2 + im ** 2 - 1) / (2 * ((re - 1) ** 2 + im ** 2))));
  if (!(wait > 0.5 && wait < samples / 4)) return 0;
  const [step] = simulateSystem(path, [
    new Float64Array(Math.ceil((estimate.equation.integrators > 0 ? WATCHED / 2 : WATCHED) * wait)).fill(1),
  ]).outputs;
  const reached = step[step.length - 1];
  return step.every((value) => value / reached > -SLIGHT_DIP) ? wait : 0;
}

/** In samples. The zeros of an input without a clear gain are noise. */
export function effectiveDeadTime(estimate: Estimate, input: number, samples: number): number {
  const isClear = Math.abs(estimate.gains[input]) > 3 * estimate.gainErrors[input];
  return delayOf(estimate, input) + (isClear ? waitOfZeros(estimate, input, samples) : 0);
}
