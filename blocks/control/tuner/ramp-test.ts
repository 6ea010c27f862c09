/**
 * A ramp has no frequency in which it differs from a drift. Still, an output that first rests and then climbs in step
 * with it shows the sign and size of the gain, and how far the plant trails behind. That time holds all of its lags,
 * dead time and dead zone in unknown shares, so a loop is safe only if it is slow enough for any of them.
 */
import { dot, mean, standardDeviation } from '../../../numerics/vector.ts';

/** A line must explain this share of the variance of each signal. */
const STRAIGHT = 0.9;
/** The least and the greatest trail, and the stretch that gives the output's first level, as shares of the record. */
const [SHORTEST, LONGEST, FIRST] = [0.02, 0.4, 0.01];
/** The ramp's gain and the model's agree within this factor. */
const AGREEMENT = 1.5;

function lineThrough(values: Float64Array): { start: number; slope: number; explained: number } {
  const middle = (values.length - 1) / 2;
  const times = values.map((_, k) => k - middle);
  const slope = dot(times, values) / dot(times, times);
  const explained = ((slope * standardDeviation(times)) / standardDeviation(values)) ** 2;
  return { start: mean(values) - slope * middle, slope, explained };
}

/** The samples by which the output trails a ramp of the input. Undefined unless it does so with the model's gain. */
export function trailBehindRamp(input: Float64Array, output: Float64Array, gain: number): number | undefined {
  if (![input, output].every((signal) => lineThrough(signal).explained > STRAIGHT)) return undefined;
  const [{ length }, half] = [input, Math.floor(input.length / 2)];
  const [u, y] = [input, output].map((signal) => lineThrough(signal.subarray(half)));
  const rest = mean(output.subarray(0, Math.ceil(FIRST * length)));
  const trail = (u.start - input[0]) / u.slope - (y.start - rest) / y.slope;
  const agrees = Math.abs(Math.log(y.slope / (u.slope * gain))) < Math.log(AGREEMENT);
  return agrees && trail > SHORTEST * length && trail < LONGEST * length ? trail : undefined;
}
