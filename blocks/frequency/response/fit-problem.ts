import { formatNumber } from '../../../engine/index.ts';
import type { ComplexMat } from '../../../numerics/complex-matrix.ts';
import type { Complex } from '../../../numerics/complex.ts';
import type { Mat } from '../../../numerics/matrix.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { stateSpace, type FrequencyResponse, type StateSpace } from '../../kinds/index.ts';
import { nyquistOf, pointAt, type Plane } from '../plane.ts';
import { lineWeights, suitedWeighting, type LineWeighting } from './weights.ts';

/** Minimise Σ |weight · (Y − G(point) U)|² over the lines and outputs. */
export interface FitProblem {
  readonly response: FrequencyResponse;
  readonly plane: Plane;
  readonly points: readonly Complex[];
  readonly weighting: LineWeighting;
  readonly weights: Mat;
  /** The cost of a model that is zero everywhere. */
  readonly energy: number;
  readonly feedthrough: boolean;
  readonly stable: boolean;
}

export interface FitSettings {
  readonly weighting: LineWeighting | 'auto';
  readonly feedthrough: boolean;
  readonly stable: boolean;
}

/** Frequencies read from a file may overshoot the Nyquist frequency by their rounding. */
const ROUNDING = 1e-5;

export function requireUsableLines({ frequencies, U, Y }: FrequencyResponse, plane: Plane): void {
  if (frequencies.length === 0) throw new RangeError('These data have no lines. Widen the band.');
  for (const values of [frequencies, U.re, U.im, Y.re, Y.im]) {
    const at = values.findIndex((value) => !Number.isFinite(value));
    if (at < 0) continue;
    const line = Math.floor((at * frequencies.length) / values.length) + 1;
    throw new RangeError(`Line ${line} holds a value that is not finite. Leave that line out.`);
  }
  const nyquist = nyquistOf(plane);
  const outside = frequencies.find((frequency) => frequency < 0 || frequency > nyquist * (1 + ROUNDING));
  if (outside === undefined) return;
  throw new RangeError(
    outside < 0
      ? `There is a line at ${formatNumber(outside)} Hz. A real model needs only the frequencies from 0 up: select those.`
      : `There is a line at ${formatNumber(outside)} Hz, above the Nyquist frequency of ${formatNumber(nyquist)} Hz. Select a lower band, shorten the sample time, or work in continuous time.`,
  );
}

export function weightedCost(weights: Mat, { re, im }: ComplexMat): number {
  let cost = 0;
  for (let k = 0; k < re.length; k++) cost += weights.data[k] ** 2 * (re[k] * re[k] + im[k] * im[k]);
  return cost;
}

export function fitProblem(response: FrequencyResponse, plane: Plane, settings: FitSettings): FitProblem {
  requireUsableLines(response, plane);
  const weighting = settings.weighting === 'auto' ? suitedWeighting(response) : settings.weighting;
  const weights = lineWeights(response, weighting);
  const energy = weightedCost(weights, response.Y);
  if (energy === 0)
    throw new RangeError('Every line is zero or has no weight, so there is nothing to fit. Check the chosen columns.');
  const points = Array.from(response.frequencies, (frequency) => pointAt(plane, frequency));
  const { feedthrough, stable } = settings;
  return { response, plane, points, weighting, weights, energy, feedthrough, stable };
}

/** The matrices as a model with the names and units of the data. */
export function modelOf({ response, plane }: FitProblem, system: LinearSystem): StateSpace {
  const { inputs, outputs, timeUnit } = response;
  const { domain, sampleTime, alpha } = plane;
  return stateSpace({ ...system, inputs, outputs, timeUnit, domain, sampleTime, ...(alpha && { alpha }) });
}
