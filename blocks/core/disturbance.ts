/**
 * The disturbance of a Box–Jenkins model: v = (C / D) e with white e, and with poles of its own that may reach 1.
 * To fit it, whiten the simulation error, regress out `writeStartRows` and a constant, and move its angles.
 */
import { anglesOf, degreeOf, factorsAt, filterByRatio, runAllPass, type Factor } from './factors.ts';

/** C and D have factors of the same degrees. */
export interface Disturbance {
  readonly C: readonly Factor[];
  readonly D: readonly Factor[];
}

export const WHITE: Disturbance = { C: [], D: [] };

/** ARMA(1, 1). With the pole at 1, it is a random walk under white noise, and whitening is a high-pass filter. */
export const firstOrderDisturbance = (pole: number, zero: number): Disturbance => ({ C: [[-zero]], D: [[-pole]] });

/** The limits on the roots. A zero nearer to 1 would let the filter's start pass for a drift of any shape. */
export const disturbanceRadii = (samples: number): { C: number; D: number } => ({
  C: Math.exp(-10 / samples),
  D: Math.exp(-0.01 / samples),
});

/** Unbounded coordinates, in which to search: those of C, then those of D. */
export function disturbanceAngles({ C, D }: Disturbance, samples: number): number[] {
  const radii = disturbanceRadii(samples);
  return [...anglesOf(C, radii.C), ...anglesOf(D, radii.D)];
}

export function disturbanceAt(angles: Float64Array, like: Disturbance, samples: number): Disturbance {
  const radii = disturbanceRadii(samples);
  return { C: factorsAt(angles, like.C, radii.C), D: factorsAt(angles.subarray(degreeOf(like.C)), like.D, radii.D) };
}

/** Filters the signal by D / C, in place and from rest. */
export function whiten({ C, D }: Disturbance, signal: Float64Array): Float64Array {
  C.forEach((factor, k) => filterByRatio(D[k], factor, signal));
  return signal;
}

/** Writes what the whitening filter's unknown initial state can add to e, one row for each degree of C. */
export function writeStartRows({ C }: Disturbance, rows: readonly Float64Array[], scratch: Float64Array): void {
  runAllPass(C, scratch.fill(0).fill(1, 0, 1), rows, true);
}
