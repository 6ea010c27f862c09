/**
 * A regression y = X w + v whose disturbance v is unknown. Each disturbance on a grid has the evidence
 *   −2 ln p(y) = ln det V + N ln σ² + ln det(I + Λ XᵀV⁻¹X / σ²) + (the least penalised sum of squares) / σ²,
 * with Λ the prior variances of w. The best-fitting one alone gives intervals that are too narrow, as it often shows
 * no drift where there is some. So they come from all disturbances, weighted by their evidence.
 */
import { tryCholesky } from '../../numerics/cholesky.ts';
import {
  columnVector,
  entry,
  hstack,
  identity,
  matrixOf,
  rowOf,
  scale,
  sliceRows,
  transpose,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { lq } from '../../numerics/qr.ts';
import { solveLower, solveUpper } from '../../numerics/triangular.ts';
import { dot, range, sum } from '../../numerics/vector.ts';
import { whitenerOf, type Drift } from './drift.ts';

export interface Regressor {
  readonly values: Float64Array;
  /** The prior deviation of its weight. */
  readonly spread: number;
}

export interface Regression {
  /** Of the experiments, which the signals hold end to end. */
  readonly lengths: readonly number[];
  /** Of about unit size, or what a fit has left of such a signal. */
  readonly target: Float64Array;
  readonly regressors: readonly Regressor[];
  /** These are in or out together, as the evidence has it. */
  readonly optional: readonly Regressor[];
}

/** A place on the grid: the indices of the pole, the stationary part, the walk and the bend. */
type Place = readonly number[];

export interface Explanation {
  readonly place: Place;
  readonly drift: Drift;
  readonly withOptional: boolean;
  /** −2 ln of the evidence, and of the likelihood at the best weights. */
  readonly score: number;
  readonly misfit: number;
  readonly weights: Float64Array;
  /** A square root of the weights' covariance. */
  readonly root: () => Mat;
}

const powers = (base: number, count: number): number[] => [0, ...range(count).map((k) => base ** k)];
const AXES = [[0.5, 0.7, 0.85, 0.93, 0.98], [0, 0.3, 1, 3, 10, 100, 1e4], powers(4, 13), powers(10, 11)];
/** An explanation whose score is this far behind the best has no weight worth counting. */
const FAR_BEHIND = 7;
const MOST_EXPLANATIONS = 100;
/** Errors are not taken to be smaller than rounding makes them, in the data and in their sums of squares. */
const [LEAST_VARIANCE, ROUNDING] = [1e-20, 1e-13];

function driftAt(place: Place): Drift {
  const [pole, coloured, walk, bend] = place.map((index, axis) => AXES[axis][index]);
  return { pole, coloured, walk, bend };
}

/** `gram` holds the whitened regressors, each times its spread, and last the target. The first `size` are used. */
function solved(
  gram: Mat,
  size: number,
  samples: number,
): Pick<Explanation, 'score' | 'misfit'> & { weights: Mat; L: Mat; variance: number } {
  const last = gram.rows - 1;
  const [total, cross] = [entry(gram, last, last), columnVector(rowOf(gram, last).slice(0, size))];
  const withRidge = (ridge: number, jitter = ROUNDING): { L: Mat; half: Mat; squares: number } => {
    const L = tryCholesky(
      matrixOf(size, size, (i, j) => (i === j ? entry(gram, i, i) * (1 + jitter) + ridge : entry(gram, i, j))),
    );
    if (!L) return withRidge(ridge, 100 * jitter);
    const half = solveLower(L, cross);
    return {
      L,
      half,
      squares: Math.max(total - dot(half.data, half.data), ROUNDING * total, LEAST_VARIANCE * samples),
    };
  };
  const freedom = Math.max(1, samples - size);
  const least = withRidge(LEAST_VARIANCE + (1e-6 * total) / samples).squares;
  const variance = least / freedom;
  const { L, half, squares } = withRidge(variance);
  const occam = sum(range(size).map((j) => Math.log(entry(L, j, j) ** 2 / variance)));
  return {
    score: samples * Math.log(variance) + occam + squares / variance,
    misfit: samples * Math.log(least / samples),
    weights: solveUpper(transpose(L), half),
    L,
    variance,
  };
}

/** Each regressor times its spread, then a column of zeros if that makes their number even, and last the target. */
function sideBySide(regressors: readonly Regressor[], target: Float64Array): Mat {
  const signals = zeros(target.length, 2 * Math.ceil((regressors.length + 1) / 2));
  const place = ({ values, spread }: Regressor, j: number): void => {
    for (let k = 0; k < values.length; k++) signals.data[k * signals.cols + j] = values[k] * spread;
  };
  regressors.forEach(place);
  place({ values: target, spread: 1 }, signals.cols - 1);
  return signals;
}

/** The explanations at a place, without and with the optional regressors. Each is worked out once. */
export type Explainer = (place: Place) => Explanation[];

export function explainerOf(
  { lengths, target, regressors, optional }: Regression,
  monitor: Pick<Monitor, 'progress'>,
): Explainer {
  const all = [...regressors, ...optional];
  const signals = sideBySide(all, target);
  const known = new Map<string, Explanation[]>();
  const explain = (place: Place): Explanation[] => {
    monitor.progress(0.5);
    const drift = driftAt(place);
    const { gram: gramOf, logDeterminant } = whitenerOf(drift, lengths);
    const gram = gramOf(signals);
    return [...new Set([regressors.length, all.length])].map((size) => {
      const { score, misfit, weights, L, variance } = solved(gram, size, target.length);
      const root = (): Mat => {
        const inverse = solveUpper(transpose(L), identity(size));
        return matrixOf(size, size, (i, j) => entry(inverse, i, j) * all[i].spread * Math.sqrt(variance));
      };
      return {
        place,
        drift,
        withOptional: size > regressors.length,
        score: score + logDeterminant,
        misfit: misfit + logDeterminant,
        weights: weights.data.map((weight, j) => weight * all[j].spread),
        root,
      };
    });
  };
  return (asked) => {
    // Without a stationary part, its pole means nothing.
    const place = asked[1] === 0 ? asked.with(0, 0) : asked;
    const found = known.get(place.join()) ?? explain(place);
    known.set(place.join(), found);
    return found;
  };
}

const bestOf = (explanations: readonly Explanation[]): Explanation =>
  explanations.reduce((best, next) => (next.score < best.score ? next : best));

const neighboursOf = (place: Place): Place[] => [
  ...AXES.flatMap(({ length }, axis) =>
    [place[axis] - 1, place[axis] + 1]
      .filter((index) => index >= 0 && index < length)
      .map((index) => place.with(axis, index)),
  ),
  ...(place[1] === 0 ? AXES[0].map((_, pole) => place.with(0, pole).with(1, 1)) : []),
];

/** From each kind of disturbance alone, and from an earlier best, to where no neighbour is better. */
export function likeliestDrift(explain: Explainer, from?: Explanation): Explanation {
  const origin = [0, 0, 0, 0];
  const alone = (axis: number, place: Place): Place[] =>
    range(AXES[axis].length)
      .filter((index) => index % 2 === 0)
      .map((index) => place.with(axis, index));
  const ascend = (starts: readonly Place[]): Explanation => {
    let best = bestOf(starts.flatMap(explain));
    for (;;) {
      const next = bestOf([best, ...neighboursOf(best.place).flatMap(explain)]);
      if (next === best) return best;
      best = next;
    }
  };
  const first = from ? ascend([from.place]) : bestOf([ascend(alone(2, origin)), ascend(alone(1, origin.with(0, 2)))]);
  const traded = [alone(2, first.place.with(3, 0)), alone(3, first.place), alone(3, first.place.with(2, 0))];
  return ascend([first.place, ...traded.flat()]);
}

/** A square root of the mean square of the first weights about `centre`, over all disturbances that the data allow. */
export function weightSpread(explain: Explainer, from: Explanation | undefined, centre: Float64Array): Mat {
  const best = likeliestDrift(explain, from);
  const [kept, frontier] = [new Set<Explanation>(), new Set(explain(best.place))];
  while (frontier.size > 0 && kept.size < MOST_EXPLANATIONS) {
    const next = bestOf([...frontier]);
    if (next.score > best.score + FAR_BEHIND) break;
    frontier.delete(next);
    kept.add(next);
    for (const neighbour of neighboursOf(next.place).flatMap(explain))
      if (!kept.has(neighbour)) frontier.add(neighbour);
  }
  const least = bestOf([...kept]).score;
  const chances = [...kept].map(({ score }) => Math.exp((least - score) / 2));
  const roots = [...kept].map(({ root, weights }, k) =>
    scale(
      hstack(sliceRows(root(), 0, centre.length), columnVector(centre.map((value, j) => weights[j] - value))),
      Math.sqrt(chances[k] / sum(chances)),
    ),
  );
  return lq(hstack(...roots));
}
