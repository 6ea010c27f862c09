/** A second hit while the structure still rings hardly lifts the energy, but nothing before it predicts it. */
import { centred } from '../../../numerics/arrays.ts';
import { dot, mean, sum } from '../../../numerics/vector.ts';
import type { Span } from './lines.ts';

const ORDER = 16;
/** A hit lifts the prediction error so many times above that of the samples before it. */
const [JUMP, LOOK_BACK, RISE, FEWEST_BEFORE] = [60, 48, 4, 8];
/** As a share of the loudest sample's energy. Less may be the last bit of a converter, in a silent tail. */
const LEAST_HIT = 1e-3;

/** The errors of linear prediction, by Burg's lattice. The first `ORDER` mean nothing. */
function predictionErrors(values: Float64Array): Float64Array {
  const [forward, backward] = [values.slice(), values.slice()];
  for (let stage = 1; stage <= ORDER; stage++) {
    const [f, b] = [forward.subarray(stage), backward.subarray(0, values.length - stage)];
    const reflection = (2 * dot(f, b)) / (dot(f, f) + dot(b, b) || 1);
    for (let k = 0; k < f.length; k++) {
      const ahead = f[k];
      f[k] -= reflection * b[k];
      b[k] -= reflection * ahead;
    }
  }
  return forward;
}

/** The stretch of a decay between hits that holds most. Fitted across a hit, the echo becomes a comb of false modes. */
export function undisturbedPart(channels: readonly Float64Array[], [from, to]: Span): Span {
  const count = to - from;
  if (count < 4 * ORDER) return [from, to];
  const [energy, surprise] = [new Float64Array(count), new Float64Array(count)];
  for (const channel of channels) {
    const values = centred(channel.subarray(from, to));
    const total = dot(values, values) || 1;
    predictionErrors(values).forEach((error, k) => {
      energy[k] += values[k] ** 2 / total;
      surprise[k] += error ** 2 / total;
    });
  }
  const least = LEAST_HIT * energy.reduce((most, value) => Math.max(most, value), 0);
  const stretches: Span[] = [];
  let start = 0;
  for (let k = ORDER + FEWEST_BEFORE + RISE; k < count; k++) {
    if (surprise[k] <= least) continue;
    if (surprise[k] <= JUMP * mean(surprise.subarray(Math.max(ORDER, k - LOOK_BACK), k - RISE))) continue;
    if (k - RISE > start) stretches.push([start, k - RISE]);
    start = Math.min(count, k + ORDER);
  }
  stretches.push([start, count]);
  const worth = (span: Span): number => (span[1] - span[0]) * sum(energy.subarray(...span));
  const best = stretches.reduce((a, b) => (worth(b) > worth(a) ? b : a));
  return [from + best[0], from + best[1]];
}
