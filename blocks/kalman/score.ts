/** Holds estimates against the truth: their errors, and whether their covariances account for those. */
import { BlockError, quotedList } from '../../engine/index.ts';
import { semidefiniteFactor, solveForward } from '../../numerics/in-place.ts';
import { entry, matrixOf } from '../../numerics/matrix.ts';
import { dot, mean, range } from '../../numerics/vector.ts';
import { truthAt } from '../core/index.ts';
import { timesOf, type TimeSeries, type Track, type Trajectory } from '../kinds/index.ts';
import { channelEndToEnd, endToEnd, type StateEstimates } from './results.ts';

export type Estimates = Trajectory & Partial<StateEstimates>;

export interface Pairing {
  readonly index: number;
  readonly track: Track;
  readonly isParameter: boolean;
  /** At the estimate's positions. NaN where the truth is not known. */
  readonly truth: Float64Array;
}

export interface EstimateScore {
  readonly pairs: readonly (Pairing & {
    readonly meanError: number;
    /** The share of the truth inside the 95 % band. */
    readonly coverage: number;
  })[];
  /** The scored samples, and eᵀ P⁻¹ e at each: for a filter that is right, its mean is the number of pairs. */
  readonly samples: readonly number[];
  readonly nees: Float64Array;
  /** The largest relative error of a parameter at the last scored sample. */
  readonly parameterError?: number;
}

function tracksOf(truth: Trajectory | TimeSeries): Pick<Trajectory, 'positions' | 'tracks'> {
  if (truth.kind === 'Trajectory') return truth;
  const times = truth.experiments.map((_, e) => timesOf(truth, e));
  return {
    positions: endToEnd(times, truth.sampleTime),
    tracks: truth.channels.map(({ name, unit }, j) => ({
      name,
      unit,
      values: channelEndToEnd(truth, j),
    })),
  };
}

/** The estimated tracks that the truth has too, by name. */
export function pairWithTruth(estimates: Estimates, given: Trajectory | TimeSeries): Pairing[] {
  const { positions, tracks } = tracksOf(given);
  const firstParameter = estimates.tracks.length - (estimates.parameters ?? 0);
  const pairs = estimates.tracks.flatMap((track, index) => {
    const known = tracks.find(({ name }) => name === track.name);
    const isParameter = index >= firstParameter;
    return known ? [{ index, track, isParameter, truth: truthAt(positions, known.values, estimates.positions) }] : [];
  });
  if (pairs.length > 0) return pairs;
  throw new BlockError(
    `The estimates (${quotedList(estimates.tracks)}) and the truth (${quotedList(tracks)}) share no name. Rename the true channels.`,
    { port: 'truth' },
  );
}

/** `measuredOnly` leaves out the samples at which the filter only predicted. */
export function scoreEstimates(
  estimates: Estimates,
  truth: Trajectory | TimeSeries,
  measuredOnly = true,
): EstimateScore {
  const pairs = pairWithTruth(estimates, truth);
  const errorAt = ({ track, truth: known }: Pairing, k: number): number => track.values[k] - known[k];
  const samples = range(estimates.positions.length).filter(
    (k) => (!measuredOnly || estimates.measured?.[k] !== 0) && pairs.every((pair) => Number.isFinite(errorAt(pair, k))),
  );
  if (samples.length === 0)
    throw new BlockError('The truth covers none of the samples to score. Check that both use one clock.', {
      port: 'truth',
    });

  const { covariances, tracks } = estimates;
  const covariance = (k: number, a: Pairing, b: Pairing): number =>
    covariances
      ? entry(covariances, k, a.index * tracks.length + b.index)
      : a === b
        ? (a.track.deviation?.[k] ?? 0) ** 2
        : 0;
  const nees = Float64Array.from(samples, (k) => {
    const error = pairs.map((pair) => errorAt(pair, k));
    solveForward(
      semidefiniteFactor(matrixOf(pairs.length, pairs.length, (i, j) => covariance(k, pairs[i], pairs[j]))),
      error,
    );
    return dot(error, error);
  });
  const last = samples[samples.length - 1];
  const relativeErrors = pairs
    .filter(({ isParameter }) => isParameter)
    .map((pair) => Math.abs(errorAt(pair, last) / (pair.truth[last] || 1)));
  return {
    pairs: pairs.map((pair) => ({
      ...pair,
      meanError: mean(samples.map((k) => Math.abs(errorAt(pair, k)))),
      coverage: mean(samples.map((k) => Number(Math.abs(errorAt(pair, k)) <= 1.96 * (pair.track.deviation?.[k] ?? 0)))),
    })),
    samples,
    nees,
    parameterError: relativeErrors.length > 0 ? Math.max(...relativeErrors) : undefined,
  };
}
