/**
 * The open-loop left inverse of the path from the faults to the residual: Wan, Keviczky and Verhaegen, "Fault
 * estimation filter design with guaranteed stability using Markov parameters" (2017). It reads
 * zs(k) = [u(k); …; u(k + τ); y(k); …; y(k + τ)]:
 *
 *   x⁺ = Φ₁ x + Bz zs,   f̂ = C₁ x + R₀ zs,   unexplained residual = Q₀ zs − C₂ x.
 *
 * The innovation enters the same three equations through B₁, Π and D₂.
 */
import { BlockError, countOf } from '../../engine/index.ts';
import { matrixPower } from '../../numerics/matrix-functions.ts';
import {
  add,
  frobeniusNorm,
  hstack,
  identity,
  maxAbs,
  pickColumns,
  scale,
  scaleColumns,
  sliceColumns,
  sliceRows,
  subtract,
  transpose,
  vstack,
  zeros,
  columnOf,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { lazySvd, pseudoInverse, rank } from '../../numerics/svd.ts';
import { predictorOf } from '../../numerics/systems/index.ts';
import { norm, range } from '../../numerics/vector.ts';
import { feedthroughShares, SLIGHT_FEEDTHROUGH } from '../control/index.ts';
import { predictorTerm, type MarkovPredictor, type StateSpace } from '../kinds/index.ts';

/** Where the faults first show in the residual, and the part of the inverse that has no memory. */
export interface FaultPath {
  readonly places: readonly number[];
  /** τ */
  readonly delay: number;
  readonly H: Mat;
  readonly Pi: Mat;
  readonly D2: Mat;
  readonly Z0: Mat;
}

export interface InverseDynamics {
  readonly Phi1: Mat;
  readonly Bz: Mat;
  readonly B1: Mat;
  readonly C1: Mat;
  readonly C2: Mat;
}

const RANK_TOLERANCE = 1e-10;
/** Singular values below this share of the largest are rounding, which the recursions have gathered. */
const HANKEL_TOLERANCE = 1e-13;
/** Beyond this growth, an unstable mode of the inverse swamps the stable ones. */
const MOST_GROWTH = 1e8;
const MOST_HANKEL_COLUMNS = 4000;

/** Hf at one lag: an actuator acts as its input does, and a sensor against its output's prediction. */
function faultTerm(markov: MarkovPredictor, places: readonly number[], lag: number): Mat {
  const { Hu, Hy } = predictorTerm(markov, lag);
  return pickColumns(hstack(Hu, lag === 0 ? identity(Hy.rows) : scale(Hy, -1)), places);
}

/** A feedthrough that is passed over biases the estimate by about its share. */
const HARMLESS_FEEDTHROUGH = 0.04;

/** The delay follows from the kinds of channel, and from whether the actuators' feedthrough is more than slight. */
export function faultPath(
  markov: MarkovPredictor,
  places: readonly number[],
  givenDelay?: number,
  monitor: Monitor = silent,
): FaultPath {
  const [m, l] = [markov.inputs.length, markov.outputs.length];
  const refuse = (message: string, param = 'channels'): BlockError => new BlockError(message, { param });
  if (places.length > l)
    throw refuse(
      `${countOf(l, 'output')} can reveal at most ${countOf(l, 'fault')}, and ${places.length} are asked for. Name fewer.`,
    );
  const hasSensor = places.some((place) => place >= m);
  if (hasSensor && givenDelay)
    throw refuse('A sensor fault shows at once, so its delay is 0. Set the delay to auto.', 'delay');
  const shares = feedthroughShares(markov).filter((_, j) => places.includes(j));
  const slight = shares.filter((share) => share < SLIGHT_FEEDTHROUGH);
  const delay = givenDelay ?? Number(slight.length === places.length);
  if (givenDelay === undefined && delay === 0 && slight.length > 0)
    throw refuse(
      'Without feedthrough an actuator fault shows a sample later than a sensor fault or one with feedthrough, so one filter cannot estimate both. Design one for each.',
    );
  if (delay > 0 && Math.max(...shares) > HARMLESS_FEEDTHROUGH)
    monitor.warn(
      `The feedthrough is ${Math.round(100 * Math.max(...shares))} % of the actuator's later effect and is not inverted, which can bias the estimate by as much. If it is noise, identify the plant without feedthrough; if it is real, set the delay to 0.`,
    );
  const H = faultTerm(markov, places, delay);
  const toUnit = range(H.cols).map((j) => 1 / (norm(columnOf(H, j)) || 1));
  if (rank(scaleColumns(H, toUnit), RANK_TOLERANCE) < places.length) {
    throw refuse(
      `After ${countOf(delay, 'sample')} these faults have no effect on the outputs, or the same one. Set the delay to the plant's, or name fewer channels.`,
    );
  }
  const Pi = pseudoInverse(H);
  const terms = range(delay + 1).map((i) => predictorTerm(markov, delay - i));
  const Z0 = hstack(
    ...terms.map(({ Hu }) => scale(Hu, -1)),
    ...terms.slice(0, -1).map(({ Hy }) => scale(Hy, -1)),
    identity(l),
  );
  return { places, delay, H, Pi, D2: subtract(identity(l), multiply(H, Pi)), Z0 };
}

/** [Xu 0 Xy 0]: a term that reads only the oldest sample of zs. */
const onOldest = (Xu: Mat, Xy: Mat, delay: number): Mat =>
  hstack(Xu, zeros(Xu.rows, delay * Xu.cols), Xy, zeros(Xy.rows, delay * Xy.cols));

/** The inverse's impulse responses from lag 1: R and Q from zs, G and J from the residual. */
function inverseSequences(
  markov: MarkovPredictor,
  path: FaultPath,
  length: number,
  monitor: Monitor,
): Record<'R' | 'Q' | 'G' | 'J', Mat[]> {
  const { places, delay, Pi, D2, Z0 } = path;
  const reach = range(markov.lags - delay + 1);
  const F = reach.map((i) => faultTerm(markov, places, delay + i));
  const Z = reach.map((i) => {
    const { Hu, Hy } = predictorTerm(markov, delay + i);
    return i === 0 ? Z0 : scale(onOldest(Hu, Hy, delay), -1);
  });
  const convolved = (i: number, from: number, term: (j: number) => Mat, empty: Mat): Mat =>
    add(empty, ...reach.slice(from, i + 1).map(term));
  const [G, J, R, Q]: Mat[][] = [[Pi], [D2], [], []];
  // R₁ alone is no measure of growth: it vanishes for a plant with more delay.
  const direct = frobeniusNorm(multiply(Pi, Z0));
  for (let i = 1; i < length; i++) {
    monitor.progress(i / length);
    G.push(
      scale(
        multiply(
          convolved(i, 1, (j) => multiply(G[i - j], F[j]), zeros(Pi.rows, Pi.rows)),
          Pi,
        ),
        -1,
      ),
    );
    J.push(
      scale(
        convolved(i, 0, (j) => multiply(F[j], G[i - j]), zeros(D2.rows, D2.rows)),
        -1,
      ),
    );
    const next = convolved(i, 0, (j) => multiply(G[i - j], Z[j]), zeros(Pi.rows, Z0.cols));
    if (R.length >= 3 && frobeniusNorm(next) > MOST_GROWTH * Math.max(direct, frobeniusNorm(R[0]))) {
      monitor.warn(
        `The plain inverse grows by more than 10⁸ within ${length} samples, which would swamp its stable modes. The length was cut to ${i}.`,
      );
      break;
    }
    R.push(next);
    Q.push(convolved(i, 0, (j) => multiply(J[i - j], Z[j]), zeros(D2.rows, Z0.cols)));
  }
  return { R, Q, G: G.slice(1), J: J.slice(1) };
}

function truncated(A: Mat, order: number): Mat {
  const { S, left, right } = lazySvd(A, order);
  const count = Math.min(order, S.length);
  return multiply(scaleColumns(left(count), S), transpose(right(count)));
}

export interface InverseRealization {
  readonly order: number;
  readonly length: number;
  /** `paper` realises the estimate's sequence alone; `joint` also the unexplained residual's. */
  readonly realization: 'joint' | 'paper';
}

/** Realises the inverse from the Hankel matrices of its impulse responses. */
export function inverseFromMarkov(
  markov: MarkovPredictor,
  path: FaultPath,
  { order, length, realization }: InverseRealization,
  monitor: Monitor = silent,
): InverseDynamics & { singularValues: Float64Array } {
  const [nf, l, nz] = [path.Pi.rows, path.Pi.cols, path.Z0.cols];
  if ((length / 2) * nz > MOST_HANKEL_COLUMNS)
    throw new BlockError(
      `A length of ${length} is too long for these channels. Use at most ${2 * Math.floor(MOST_HANKEL_COLUMNS / nz)}.`,
      { param: 'length' },
    );
  const { R, Q, G, J } = inverseSequences(markov, path, length, monitor);
  const h = Math.floor((R.length + 1) / 2);
  const hankel = (terms: Mat[], columns = h): Mat =>
    vstack(...range(h).map((a) => hstack(...terms.slice(a, a + columns))));
  const { S, left, right } = lazySvd(realization === 'joint' ? vstack(hankel(R), hankel(Q)) : hankel(R));
  const most = Math.min((h - 1) * nz, S.filter((value) => value > HANKEL_TOLERANCE * S[0]).length);
  if (order > most)
    throw new BlockError(
      `The order is ${order}, and these Markov parameters support at most ${most} at a length of ${2 * h}. Lower the order.`,
      { param: 'order' },
    );
  const roots = S.slice(0, order).map(Math.sqrt);
  const [Ob, Ct] = [scaleColumns(left(order), roots), transpose(scaleColumns(right(order), roots))];
  const shared = {
    Phi1: multiply(sliceColumns(Ct, nz), pseudoInverse(sliceColumns(Ct, 0, Ct.cols - nz))),
    Bz: sliceColumns(Ct, 0, nz),
    C1: sliceRows(Ob, 0, nf),
    singularValues: S,
  };
  if (realization === 'joint')
    return {
      ...shared,
      C2: scale(sliceRows(Ob, h * nf, h * nf + l), -1),
      B1: multiply(pseudoInverse(Ob), vstack(hankel(G, 1), hankel(J, 1))),
    };
  const OQ = multiply(truncated(hankel(Q), order), pseudoInverse(Ct));
  const B1 =
    maxAbs(OQ) > 0
      ? multiply(pseudoInverse(OQ, RANK_TOLERANCE), sliceColumns(truncated(hankel(J), order), 0, l))
      : zeros(order, l);
  return { ...shared, C2: scale(sliceRows(OQ, 0, l), -1), B1 };
}

/** The same inverse, written down from a discrete model in innovation form. */
export function inverseFromModel(
  { A, B, C, D, K, inputs }: StateSpace,
  { places, delay, Pi, D2, Z0 }: FaultPath,
): InverseDynamics {
  if (!K) throw new BlockError('A fault filter needs a model with a Kalman gain K.');
  const m = inputs.length;
  const predictor = predictorOf({ A, B: B ?? zeros(A.rows, m), C, D: D ?? zeros(C.rows, m) }, K);
  const Bt = sliceColumns(predictor.B, 0, m);
  const B1 = multiply(pickColumns(hstack(Bt, scale(K, -1)), places), Pi);
  const ahead = multiply(C, matrixPower(predictor.A, delay));
  return {
    Phi1: subtract(predictor.A, multiply(B1, ahead)),
    Bz: add(onOldest(Bt, K, delay), multiply(B1, Z0)),
    B1,
    C1: scale(multiply(Pi, ahead), -1),
    C2: multiply(D2, ahead),
  };
}
