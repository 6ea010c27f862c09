/**
 * Load changes and drift. A free run cannot follow them, so a search bends its model until it does, with a slow mode or
 * a latch. Where that may have happened, a second search takes only models that soon forget, and scores them on errors
 * from which a Kalman filter has taken a wandering level and slope. Its model is the answer if it leaves a load.
 */
import { blockMeans, centred, differences, joined } from '../../../numerics/arrays.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { columnOf, fromColumns, type Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import { median, robustDeviation } from '../../../numerics/statistics.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { mean, range, sum, variance } from '../../../numerics/vector.ts';
import { EXACT, WHITE_MEMORY } from './contest.ts';
import type { LinearModels } from './linear-rival.ts';
import { innovationVariances } from './slow-noise.ts';
import { errorsBesideDrift, errorsByStretch, type SearchRecord, type Stretch, type Wander } from './stretches.ts';
import type { Verdict } from './verdict.ts';

const LEAST_SAMPLES = 200;
/** In variances, of a scaled output. */
const [SUSPECT_ERROR, USUAL_LOAD, LEAST_LOAD] = [0.03 ** 2, 0.3, 0.1 ** 2];
/** The level is never followed faster than in this many samples. */
const LEAST_TIME = 3;
/** The errors are averaged down to about so many points, and a load is their running median over so many. */
const [POINTS, WINDOW] = [200, 21];
/** A load has this many times the variance of the quicker errors. A model's own faults come and go with its response. */
const OVER_THE_REST = 12;
/** The time constants of a slow response, in records. It must explain all but this share of the slow errors. */
const [SLOW_LAGS, LEFT_BY_RESPONSE] = [[0.08, 0.12, 0.2, 0.3, 0.5, 1, 1e3], 0.1];
/** In the mean logarithm of the squared errors. */
const MOST_LOSS = 0.15;
const JUMPS = { deviations: 6, share: 0.01, most: 20 };

export function mayHideLoad({ parts }: SearchRecord, { integrates }: LinearModels, { errors }: Verdict): boolean {
  const wanders = errors.memory > WHITE_MEMORY && errors.held > SUSPECT_ERROR;
  return parts.search.some(({ Y }) => Y.rows >= LEAST_SAMPLES) && (integrates || wanders);
}

/** The samples at which an error leaps most. A sudden load would outweigh all the rest, and a false call costs one sample. */
function jumpsIn(response: Mat, stretches: readonly Stretch[]): Wander['jumps'] {
  const leaps = range(response.cols).flatMap((i) =>
    errorsByStretch(response, stretches, i).flatMap((errors, j) => {
      const { experiment, from } = stretches[j];
      const changes = differences(errors);
      const least = JUMPS.deviations * robustDeviation(changes);
      const leaping = range(changes.length).filter((k) => Math.abs(changes[k]) > least);
      return leaping.map((k) => ({ experiment, sample: from + k + 1, size: Math.abs(changes[k]) }));
    }),
  );
  return leaps.sort((a, b) => b.size - a.size).slice(0, Math.min(JUMPS.most, Math.ceil(JUMPS.share * response.rows)));
}

/** The record with a drift that is as large against the noise as a usual load would be. */
export function withDrift(record: SearchRecord, { response }: Verdict): SearchRecord {
  const { unseen } = record.parts;
  const longest = Math.max(...unseen.map(({ Y }) => Y.rows));
  const pace = USUAL_LOAD / longest / mean(innovationVariances(response, unseen));
  return { ...record, wander: { pace: Math.min(pace, LEAST_TIME ** -2), jumps: jumpsIn(response, unseen) } };
}

const averaged = (signal: Float64Array): Float64Array =>
  Float64Array.from(blockMeans(signal, Math.max(1, Math.floor(signal.length / POINTS))));

const runningMedian = (points: Float64Array): Float64Array =>
  points.map((_, k) => {
    const reach = Math.min(WINDOW >> 1, k, points.length - 1 - k);
    return median(points.subarray(k - reach, k + reach + 1));
  });

/** Whether one slow lag of the inputs and of the response explains what a trend and a start from afar do not. */
function isSlowResponse(errors: Float64Array, inputs: Signals, response: Float64Array): boolean {
  const leftBy = (terms: Signals): number => {
    const X = fromColumns(terms);
    const fitted = apply(X, leastSquares(X, fromColumns([errors]), 1e-9).X.data);
    return variance(runningMedian(errors.map((error, k) => error - fitted[k])));
  };
  return SLOW_LAGS.some((records) => {
    const pole = Math.exp(-1 / (records * errors.length));
    const lagged = (signal: Float64Array, level = 0): Float64Array =>
      centred(signal).map((value) => (level = pole * level + value));
    const undriven = [errors.map(() => 1), errors.map((_, k) => k), errors.map((_, k) => pole ** k)];
    const driven = [response, ...[...inputs, response].map((signal) => lagged(signal))];
    return leftBy([...undriven, ...driven]) < LEFT_BY_RESPONSE * leftBy(undriven);
  });
}

/** For each output, the RMS size of the load in a response's errors as a share of its deviation, or 0 for none. */
export function loadsIn(response: Mat, stretches: readonly Stretch[]): number[] {
  return range(response.cols).map((i) => {
    const parts = errorsByStretch(response, stretches, i).flatMap((all, j) => {
      const { U, Y } = stretches[j];
      if (Y.rows < LEAST_SAMPLES) return [];
      const [errors, inputs] = [averaged(all), range(U.cols).map((input) => averaged(columnOf(U, input)))];
      const modelled = averaged(columnOf(Y, i)).map((y, k) => y - errors[k]);
      const slow = runningMedian(errors);
      const load = isSlowResponse(errors, inputs, modelled) ? 0 : variance(slow);
      return [{ load, rest: variance(errors.map((error, k) => error - slow[k])) }];
    });
    const [load, rest] = [mean(parts.map((part) => part.load)), mean(parts.map((part) => part.rest))];
    return load > Math.max(LEAST_LOAD, OVER_THE_REST * rest) ? Math.sqrt(load) : 0;
  });
}

/**
 * Whether one response's usual error, with the drift taken out, is about as small as another's. A slow mode that the
 * inputs drive lowers the error everywhere, and one that follows a load only where that changes.
 */
export function followsInputsAsWell(response: Mat, other: Mat, stretches: readonly Stretch[]): boolean {
  const losses = range(response.cols).map((i) => {
    const [own, others] = [response, other].map((each) => joined(errorsBesideDrift(each, stretches, i)));
    const floor = robustDeviation(others) ** 2 + EXACT;
    return mean(own.map((error, k) => Math.log((floor + error ** 2) / (floor + others[k] ** 2))));
  });
  return sum(losses) < MOST_LOSS * losses.length;
}
