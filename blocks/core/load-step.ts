/**
 * A load that nobody measured steps at some unknown time, and the plant answers it as it would its input. This finds the
 * time by a matched filter: for every onset at once, the fall in the sum of squares if that answer joined a regression.
 */
import { convolve } from '../../numerics/fft.ts';
import { axpy, dot, norm, range } from '../../numerics/vector.ts';

export interface LoadStep {
  /** The sample at which the answer begins. */
  readonly sample: number;
  /** What it takes from the errors' sum of squares. */
  readonly energy: number;
}

/** An answer of which the regressors explain more than this is no evidence of anything else. */
const MOST_EXPLAINED = 0.9999;
const LEAST_SEEN = 4;
/** A change of an input counts as a move beyond this share of its range. */
const MOVE = 0.05;
/** Moves that cover more of a record than this coincide with any load. */
const MOST_COVERED = 0.4;
/** A load is told from a move if they lie so many samples apart, and this share of the plant's slowest lag. */
const APART = { samples: 3, lag: 0.25 };

function withoutBasis(signal: Float64Array, basis: readonly Float64Array[]): Float64Array {
  const rest = signal.slice();
  for (const unit of basis) axpy(-dot(unit, rest), unit, rest);
  return rest;
}

/** An orthonormal basis of what the signals span, without those that add nothing. */
function orthonormalized(signals: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const signal of signals) {
    const rest = withoutBasis(signal, basis);
    const size = norm(rest);
    if (size > 1e-7 * norm(signal)) basis.push(rest.map((value) => value / size));
  }
  return basis;
}

/** What is left of a signal after a regression on some others. */
export const beyond = (signal: Float64Array, regressors: readonly Float64Array[]): Float64Array =>
  withoutBasis(signal, orthonormalized(regressors));

/** `answer` is the response to a step at sample 0, filtered as the errors and the regressors are. */
export function likeliestLoad(
  answer: Float64Array,
  errors: Float64Array,
  regressors: readonly Float64Array[],
): LoadStep {
  const [{ length }, backwards, basis] = [errors, answer.toReversed(), orthonormalized(regressors)];
  const rest = withoutBasis(errors, basis);
  const [matches, ...shared] = [rest, ...basis].map((signal) => convolve(signal, backwards).subarray(length - 1));
  let best = { sample: 0, energy: 0 };
  for (let sample = length - 1, squares = 0; sample >= LEAST_SEEN; sample--) {
    squares += answer[length - 1 - sample] ** 2;
    let explained = 0;
    for (const products of shared) explained += products[sample] ** 2;
    if (length - sample < LEAST_SEEN || !(explained < MOST_EXPLAINED * squares)) continue;
    const energy = matches[sample] ** 2 / (squares - explained);
    if (energy > best.energy) best = { sample, energy };
  }
  return best;
}

/** The samples at which an input moves. */
export function movesOf(input: Float64Array): number[] {
  const span = input.reduce((a, b) => Math.max(a, b)) - input.reduce((a, b) => Math.min(a, b));
  return range(1, input.length).filter((k) => Math.abs(input[k] - input[k - 1]) > MOVE * span);
}

/**
 * Whether a sample lies near one of an input's few moves, or within the dead time after it. What sets in there may be
 * no load, but the plant answering that move otherwise than the model does, as it would with backlash or another gain.
 */
export function isAtMove(input: Float64Array, sample: number, delay: number, lag: number): boolean {
  const reach = Math.ceil(APART.samples + APART.lag * Math.min(lag, input.length / 10));
  const near = new Uint8Array(input.length);
  for (const k of movesOf(input)) near.fill(1, Math.max(0, k - reach), k + delay + reach + 1);
  return near[sample] === 1 && near.reduce((count, flag) => count + flag, 0) < MOST_COVERED * input.length;
}

/** A load stands out if it takes this share of a simulation error's energy. */
const PLAIN_SHARE = 0.7;

/** What a path shows of itself, in samples. */
export interface LoadPath {
  readonly input: Float64Array;
  /** To a step, from the end of the dead time on. */
  readonly answer: Float64Array;
  readonly delay: number;
  readonly lag: number;
}

/** The answer to a load that makes most of a simulation's error, beyond what the regressors explain, if there is one. */
export function plainLoad(
  { input, answer, delay, lag }: LoadPath,
  errors: Float64Array,
  regressors: readonly Float64Array[],
): Float64Array | undefined {
  const rest = beyond(errors, regressors);
  const { sample, energy } = likeliestLoad(answer, rest, regressors);
  if (!(energy > PLAIN_SHARE * dot(rest, rest)) || isAtMove(input, sample, delay, lag)) return undefined;
  return answer.map((_, k) => (k < sample ? 0 : answer[k - sample]));
}
