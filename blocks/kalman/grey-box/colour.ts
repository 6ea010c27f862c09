/** Errors that are correlated in time, as an autoregression for each output. */
import { matrixOf, type Mat } from '../../../numerics/matrix.ts';
import { dot, range, sum } from '../../../numerics/vector.ts';
import type { ChunkFeed } from '../../core/index.ts';

const [MOST_LAGS, TAIL_SAMPLES] = [30, 2000];

/** e(k) = a₁ e(k − 1) + … + w(k), with w of this standard deviation. */
interface Colour {
  readonly a: readonly number[];
  readonly deviation: number;
}

/** Levinson's recursion, to the order that Akaike's criterion prefers. Missing errors are zeros, and `count` are not. */
export function colourOf(parts: readonly Float64Array[], count: number): Colour {
  const covariances = range(Math.min(MOST_LAGS, Math.floor(count / 10)) + 1).map(
    (lag) => sum(parts.map((e) => (lag < e.length ? dot(e.subarray(lag), e.subarray(0, e.length - lag)) : 0))) / count,
  );
  let a: number[] = [];
  let [variance] = covariances;
  let best = { a, variance, score: Math.log(variance) };
  for (let order = 1; order < covariances.length && variance > 0; order++) {
    const reflection = (covariances[order] - sum(a.map((value, j) => value * covariances[order - 1 - j]))) / variance;
    a = [...a.map((value, j, all) => value - reflection * all[all.length - 1 - j]), reflection];
    variance *= 1 - reflection ** 2;
    const score = Math.log(variance) + (2 * order) / count;
    if (score < best.score) best = { a, variance, score };
  }
  return { a: best.a, deviation: Math.sqrt(best.variance) };
}

/** Passes each output's rows through its autoregression until they have died out. Their products then sum to JᵀΣJ. */
export function coloured(feed: ChunkFeed, colours: readonly Colour[], width: number): ChunkFeed {
  return (add) => {
    const pasts = colours.map(({ a }) => a.map((): Float64Array => new Float64Array(width)));
    const pass = (chunk: Mat): void => {
      for (let r = 0; r < chunk.rows; r++) {
        const [{ a, deviation }, past] = [colours[r % colours.length], pasts[r % colours.length]];
        const row = chunk.data.subarray(r * width, (r + 1) * width);
        for (let j = 0; j < width; j++) {
          row[j] *= deviation;
          for (let lag = 0; lag < a.length; lag++) row[j] += a[lag] * past[lag][j];
        }
        past.unshift(row);
        past.pop();
      }
      add(chunk);
    };
    feed((chunk) => 'data' in chunk && pass(chunk));
    pass(matrixOf(TAIL_SAMPLES * colours.length, width, () => 0));
  };
}
