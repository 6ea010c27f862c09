/**
 * The generalised likelihood ratio of a fault in one channel (Willsky and Jones, 1976). The whitened prediction error
 * is linear in the samples, e = R(q) z. If adding δ(k) to channel c gives what the plant really received or did, then
 * e + R_c(q) δ is healthy noise again, with or without feedback. δ has a few shapes, each from an unknown onset.
 */
import { columnOf, entry, rowOf, type Mat } from '../../../numerics/matrix.ts';
import { dot, range } from '../../../numerics/vector.ts';
import type { FaultMonitor } from './monitor.ts';

/** A stretch of a suspect record. */
export interface Evidence {
  readonly z: Mat;
  /** The samples whose errors count, and those errors, less what earlier findings explain. */
  readonly ends: readonly number[];
  readonly errors: Mat;
  /** Earlier findings were taken out, so the errors also hold what their signatures missed. */
  readonly isRemainder: boolean;
}

export type Shape = 'bias' | 'drift' | 'gain';

/** δ(k) = slope · (0, k − onset or z(k), by the shape) + level, from the onset on. */
export interface Signature {
  readonly channel: number;
  readonly shape: Shape;
  readonly onset: number;
  readonly slope: number;
  readonly level: number;
  /** By how much it lowers the sum of squared errors, less the price of its parameters. */
  readonly explained: number;
}

/** What a second parameter must explain to be worth having. */
export const SLOPE_PRICE = 8;

export function slopeTerm(
  { channel, shape, onset }: Pick<Signature, 'channel' | 'shape' | 'onset'>,
  z: Mat,
  k: number,
): number {
  if (shape === 'bias' || k < onset) return 0;
  return shape === 'drift' ? k - onset : entry(z, k, channel) || 0;
}

/** An actuator that passes on less than this share of its command is stuck. */
const STUCK_GAIN = 0.12;

export const isGainChange = ({ shape, slope }: Signature): boolean =>
  shape === 'gain' && Math.abs(1 + slope) >= STUCK_GAIN;

export const correctionAt = (signature: Signature, z: Mat, k: number): number =>
  k < signature.onset ? 0 : signature.slope * slopeTerm(signature, z, k) + signature.level;

/** The cost ss·a² + 2 sl·a b + ll·b² + 2 s·a + 2 l·b of a slope a and a level b. */
export interface Quadratic {
  readonly ss: number;
  readonly sl: number;
  readonly ll: number;
  readonly s: number;
  readonly l: number;
}

/** Scaling a sensor scales its noise too, so its likelihood has the term −2 n log(1 + a) over the n samples scaled. */
export const scalingCost = (slope: number, scaled: number): number => (scaled ? -2 * scaled * Math.log1p(slope) : 0);

export function minimum(
  { ss, sl, ll, s, l }: Quadratic,
  scaled: number,
): { slope: number; level: number; cost: number } {
  if (!(ll > 0)) return { slope: 0, level: 0, cost: 0 };
  const [a, b] = [ss - (sl * sl) / ll, s - (sl * l) / ll];
  let slope = 0;
  if (a > 1e-9 * ss) slope = scaled ? (Math.sqrt((a - b) ** 2 + 4 * a * scaled) - a - b) / (2 * a) : -b / a;
  const cost = a * slope ** 2 + 2 * b * slope - (l * l) / ll + scalingCost(slope, scaled);
  return { slope, level: -(l + sl * slope) / ll, cost };
}

/** R_c: the errors' response to a unit pulse in a channel, lag by lag. */
export const pulseResponse = (rows: Mat, { span, channels }: FaultMonitor, channel: number): Float64Array[] =>
  range(span).map((lag) => columnOf(rows, lag * channels.length + channel));

/** The cost of δ is δᵀ H δ + 2 gᵀ δ. `band[a][d]` is H at the samples a and a + d, counted from `first`. */
export function costOfCorrection(
  pulse: Float64Array[],
  { ends, errors }: Evidence,
  first: number,
): { band: Float64Array[]; g: Float64Array } {
  const overlaps = pulse.map((later) => pulse.map((earlier) => dot(later, earlier)));
  const g = new Float64Array(ends[ends.length - 1] + 1 - first);
  const band = Array.from(g, () => new Float64Array(pulse.length));
  ends.forEach((k, i) => {
    pulse.forEach((response, lag) => {
      g[k - lag - first] += dot(response, rowOf(errors, i));
      for (let d = 0; d <= lag; d++) band[k - lag - first][d] += overlaps[lag][lag - d];
    });
  });
  return { band, g };
}

/** The best signature of each shape in a channel, over all onsets up to `latest`. Sums from the end give them in one pass. */
export function scanSignatures(
  trained: FaultMonitor,
  evidence: Evidence,
  channel: number,
  latest: number,
): Signature[] {
  const first = evidence.ends[0] - trained.span + 1;
  const { band, g } = costOfCorrection(pulseResponse(trained.tests[0].rows, trained, channel), evidence, first);
  return (['bias', 'drift', 'gain'] as const).map((shape) => {
    const x = g.map((_, a) => slopeTerm({ channel, shape, onset: first }, evidence.z, first + a));
    const sums = { ss: 0, sl: 0, ll: 0, s: 0, l: 0 };
    let best: Signature = { channel, shape, onset: first, slope: 0, level: 0, explained: -Infinity };
    for (let a = g.length - 1, counted = evidence.ends.length; a >= 0; a--) {
      let [withSlope, withLevel] = [(band[a][0] * x[a]) / 2, band[a][0] / 2];
      for (let d = 1; d < trained.span && a + d < g.length; d++) {
        withSlope += band[a][d] * x[a + d];
        withLevel += band[a][d];
      }
      sums.ss += 2 * x[a] * withSlope;
      sums.sl += x[a] * withLevel + withSlope;
      sums.ll += 2 * withLevel;
      sums.s += x[a] * g[a];
      sums.l += g[a];
      while (counted > 0 && evidence.ends[counted - 1] >= first + a) counted--;
      if (first + a > latest) continue;
      const isScaled = shape === 'gain' && channel >= trained.inputs;
      const { slope, level, cost } = minimum(sums, isScaled ? evidence.ends.length - counted : 0);
      const explained = -cost - (shape === 'bias' ? 0 : SLOPE_PRICE * trained.colour);
      if (explained > best.explained)
        best = {
          channel,
          shape,
          onset: first + a,
          slope,
          level: level + (shape === 'drift' ? slope * a : 0),
          explained,
        };
    }
    return best;
  });
}
