/** Step and impulse responses of a system with one input and one output. */
import { cAbs } from '../../numerics/complex.ts';
import { discretize, simulateSystem, type LinearSystem } from '../../numerics/systems/index.ts';
import { largestMagnitude } from '../../numerics/vector.ts';
import { ratesOf, tidyPoles } from './roots.ts';

export interface Transient {
  readonly step: number;
  readonly values: Float64Array;
}

const MOST_CYCLES = 50;
const [FEWEST_POINTS, MOST_POINTS] = [600, 200_000];

/** Long enough for the slowest stable mode to settle, but not for an unstable one to hide the rest. */
function slowestModeDuration({ A }: LinearSystem, sampleTime: number | null): number {
  const rates = ratesOf(tidyPoles(A, sampleTime), sampleTime);
  const lags = rates.map(({ re, im }) => Math.min(1 / Math.abs(re), MOST_CYCLES / Math.abs(im)));
  // Lags in series add up, so the slowest alone is too short a measure.
  const settling = 4 * Math.max(0, ...lags) + 2 * lags.reduce((sum, lag) => sum + lag, 0);
  const runaway = rates.filter(({ re }) => re > 0).map(({ re }) => 4 / re);
  const natural = Math.min(settling, ...runaway);
  return sampleTime === null ? natural || 10 : natural + (A.rows + 10) * sampleTime;
}

/** As long as the step response visibly moves: a slow pole that a zero all but cancels does not stretch it. */
export function transientDuration(system: LinearSystem, sampleTime: number | null): number {
  const longest = slowestModeDuration(system, sampleTime);
  const { step, values } = transientOf(system, sampleTime, 'step', longest);
  const size = largestMagnitude(values);
  const settled = values.findLastIndex((value) => !(Math.abs(value - values[values.length - 1]) <= 0.02 * size));
  return settled < 0 ? longest : Math.min(longest, (1.5 * settled + 10) * step);
}

/** The impulse has unit area, so that discrete and continuous models can be overlaid. Overflow becomes a gap. */
export function transientOf(
  system: LinearSystem,
  sampleTime: number | null,
  shape: 'step' | 'impulse',
  duration: number,
): Transient {
  const fastest = Math.max(0, ...tidyPoles(system.A, sampleTime).map(cAbs));
  const step = sampleTime ?? duration / Math.min(MOST_POINTS / 10, Math.max(FEWEST_POINTS, 5 * fastest * duration));
  const samples = Math.min(MOST_POINTS, Math.round(duration / step) + 1);
  return sampledTransient(system, sampleTime, shape, step, samples);
}

export function sampledTransient(
  system: LinearSystem,
  sampleTime: number | null,
  shape: 'step' | 'impulse',
  step: number,
  samples: number,
): Transient {
  const sampled = sampleTime === null ? discretize(system, step) : system;
  const input = new Float64Array(samples);
  if (shape === 'step') input.fill(1);
  else if (sampleTime !== null) input[0] = 1 / sampleTime;
  const initialState = shape === 'impulse' && sampleTime === null ? system.B.data : undefined;
  const [values] = simulateSystem(sampled, [input], { initialState }).outputs;
  return { step, values: values.map((value) => (Math.abs(value) < 1e100 ? value : NaN)) };
}
