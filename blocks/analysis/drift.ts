/**
 * A Box–Jenkins disturbance told by its parts: white noise of unit variance, a stationary part with a pole of its own,
 * a level that wanders, and a slope that wanders. A Kalman filter whitens it exactly from the first sample, so that the
 * likelihoods of different disturbances can be weighed against each other (Harvey, Structural Time Series Models, 1989).
 */
import { at } from '../../numerics/kernels/workspace.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { sumOfGrams } from '../../numerics/product.ts';

export interface Drift {
  readonly pole: number;
  /** The variance of the stationary part. */
  readonly coloured: number;
  /** The variances that the wandering level, and the wandering slope, add to the output over the longest experiment. */
  readonly walk: number;
  readonly bend: number;
  /** The samples at which the level may jump by any amount. */
  readonly jumps?: readonly number[];
}

export const WHITE_NOISE: Drift = { pole: 0, coloured: 0, walk: 0, bend: 0 };

/** For signals that hold all experiments end to end. */
export interface Whitener {
  /** The sum of the logarithms of the innovations' variances. */
  readonly logDeterminant: number;
  /** Writes the innovations, each in its own deviations, and into `slow` the filter's estimate of the level. */
  readonly whiten: (signal: Float64Array, into?: Float64Array, slow?: Float64Array) => Float64Array;
  /** As the kernel `whitenRows` takes them. */
  readonly gains: Float64Array;
  /** The Gram matrix of the innovations of many signals, an even number of columns. */
  readonly gram: (signals: Mat) => Mat;
}

/** The variance of a jump. */
const JUMP = 1e6;

/** For each sample, the gains to the stationary part a, the level l and the slope s, and 1 / the innovation's deviation. */
function kalmanGains({ pole, coloured, walk, bend, jumps = [] }: Drift, samples: number): Float64Array {
  const gains = new Float64Array(4 * samples);
  const [qa, ql, qs] = [coloured * (1 - pole ** 2), walk / samples, bend / samples ** 3];
  // Each experiment starts as far off as the last one may have drifted.
  let [aa, al, as, ll, ls, ss] = [coloured, 0, 0, walk + bend, 0, bend / samples ** 2];
  for (let k = 0; k < samples; k++) {
    if (jumps.length > 0 && jumps.includes(k)) ll += JUMP;
    const ca = aa + al;
    const cl = al + ll;
    const cs = as + ls;
    const variance = ca + cl + 1;
    const ka = (gains[4 * k] = ca / variance);
    const kl = (gains[4 * k + 1] = cl / variance);
    const ks = (gains[4 * k + 2] = cs / variance);
    gains[4 * k + 3] = 1 / Math.sqrt(variance);
    aa = pole * pole * (aa - ka * ca) + qa;
    as -= ka * cs;
    al = pole * (al - ka * cl + as);
    as *= pole;
    ss -= ks * cs;
    ls -= kl * cs;
    ll += 2 * ls + ss - kl * cl + ql;
    ls += ss;
    ss += qs;
  }
  return gains;
}

/** Keeps a fading signal away from the subnormal numbers, on which arithmetic is slow. */
const FLOOR = 1e-60;

const CHUNK = 256;

function whitenedGram({ cols, data }: Mat, lengths: readonly number[], pole: number, gains: Float64Array): Mat {
  return sumOfGrams(cols, (add, space) => {
    const [allGains, X] = [space.upload(gains), space.reserve(CHUNK * cols)];
    const state = space.reserve(3 * cols);
    let row = 0;
    for (const length of lengths) {
      space.view(state, 3 * cols).fill(0);
      for (let k = 0; k < length; k += CHUNK) {
        const count = Math.min(CHUNK, length - k);
        space.heap.set(data.subarray(row * cols, (row += count) * cols), X / 8);
        space.kernels.whitenRows(X, cols, count, pole, at(allGains, 4 * k), state);
        add(X, count, cols, 1);
      }
    }
  });
}

/** Logarithms are slow, so this many factors are multiplied first. Each is above 10⁻⁶. */
const FACTORS = 32;

function logDeterminantOf(gains: Float64Array, length: number): number {
  let total = 0;
  for (let from = 0; from < length; from += FACTORS) {
    let product = 1;
    for (let k = from; k < Math.min(length, from + FACTORS); k++) product *= gains[4 * k + 3];
    total -= 2 * Math.log(product);
  }
  return total;
}

export function whitenerOf(drift: Drift, lengths: readonly number[]): Whitener {
  const gains = kalmanGains(
    drift,
    lengths.reduce((most, length) => Math.max(most, length), 0),
  );
  const { pole } = drift;
  const logDeterminant = lengths.reduce((total, length) => total + logDeterminantOf(gains, length), 0);
  const whiten: Whitener['whiten'] = (signal, into = new Float64Array(signal.length), slow) => {
    let from = 0;
    for (const length of lengths) {
      let a = 0;
      let level = 0;
      let slope = 0;
      for (let k = 0; k < length; k++) {
        const innovation = signal[from + k] - a - level + FLOOR;
        into[from + k] = innovation * gains[4 * k + 3];
        a = pole * (a + gains[4 * k] * innovation) + FLOOR;
        slope += gains[4 * k + 2] * innovation;
        level += gains[4 * k + 1] * innovation + slope;
        if (slow) slow[from + k] = level - slope;
      }
      from += length;
    }
    return into;
  };
  return { logDeterminant, gains, whiten, gram: (signals) => whitenedGram(signals, lengths, pole, gains) };
}
