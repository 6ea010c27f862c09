/** Changes to a network that leave its response as it was, so that no fit starts from one that diverges. */
import { extentOf } from '../../../numerics/arrays.ts';
import { tryCholesky } from '../../../numerics/cholesky.ts';
import { leastSquares } from '../../../numerics/least-squares.ts';
import { inverse } from '../../../numerics/lu.ts';
import {
  columnOf,
  columnVector,
  diagonal,
  diagonalOf,
  entry,
  hstack,
  identity,
  matrixOf,
  rowVector,
  setBlock,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { apply, multiply, transposeMultiply } from '../../../numerics/product.ts';
import { linspace, mean, range, standardDeviation } from '../../../numerics/vector.ts';
import { hasIntegrator, MOST_DENSE_STATES } from './freedom.ts';
import type { Draft } from './machine.ts';
import type { Range } from './model.ts';
import {
  argumentOf,
  constantIndex,
  curveValue,
  splineBasis,
  type CurveUnit,
  type Network,
  type Unit,
} from './network.ts';

/** A weighted sum of the first entries of v, at each row of a trace. */
export function signalAlong(weights: Float64Array, trace: Mat): Float64Array {
  const signal = new Float64Array(trace.rows);
  for (let k = 0; k < trace.rows; k++) signal[k] = argumentOf(weights, trace.data, k * trace.cols);
  return signal;
}

export const rangeOf = (values: Float64Array): Range => extentOf([values]);

/** The weights of (z − centre) / size. */
export function rescaled(network: Network, weights: Float64Array, centre: number, size: number): Float64Array {
  return weights.map((weight, j) => (weight - (j === constantIndex(network) ? centre : 0)) / (size || 1));
}

/** The weights of one entry of v. */
export const alongEntry = (network: Network, index: number): Float64Array =>
  new Float64Array(Math.max(constantIndex(network), index) + 1).fill(1, index, index + 1);

/** A spline that follows `curve` of the weighted sum, over all the range that the sum covers. */
export function splineAlong(
  network: Network,
  weights: Float64Array,
  trace: Mat,
  intervals: number,
  curve: (z: number) => number,
): CurveUnit {
  const [low, high] = rangeOf(signalAlong(weights, trace));
  const [centre, size] = [(low + high) / 2, (high - low) / 2 || 1];
  const places = linspace(-1, 1, 4 * intervals + 1);
  const basis = zeros(places.length, intervals + 3);
  places.forEach((place, k) => {
    const { first, factors } = splineBasis(intervals, place);
    basis.data.set(factors, k * basis.cols + first);
  });
  const { X: solution } = leastSquares(basis, columnVector(places.map((place) => curve(centre + size * place))));
  return { shape: 'spline', weights: rescaled(network, weights, centre, size), coefficients: solution.data };
}

/** The new units are not coupled to anything yet. */
export function withUnits({ network, starts }: Draft, added: readonly Unit[], form: Network['form'] = 'free'): Draft {
  const W = hstack(network.W, zeros(network.W.rows, added.length));
  return { network: { ...network, form, W, units: [...network.units, ...added] }, starts };
}

/** Curve j becomes a spline of unit size, whose couplings make up for the change of scale. */
export function withSpline({ network, starts }: Draft, j: number, intervals: number, trace: Mat): Draft {
  const unit = network.units[j] as CurveUnit;
  const [constant, column] = [constantIndex(network), constantIndex(network) + 1 + j];
  const values = columnOf(trace, column);
  const [level, size] = network.form === 'free' ? [mean(values), standardDeviation(values) || 1] : [0, 1];
  const spline = splineAlong(network, unit.weights, trace, intervals, (z) => (curveValue(unit, z) - level) / size);
  const change = identity(network.W.cols);
  change.data[column * change.cols + column] = size;
  change.data[column * change.cols + constant] = level;
  const changed = substituted(network, change);
  return { network: { ...changed, units: changed.units.map((other, k) => (k === j ? spline : other)) }, starts };
}

/** The same weighted sums in terms of a new v, where the old v is `change` times the new. */
export function substituted(network: Network, change: Mat): Network {
  const units = network.units.map((unit) => {
    if (unit.shape === 'product') return unit;
    const padded = new Float64Array(change.rows);
    padded.set(unit.weights);
    const length = unit.weights.length + change.cols - change.rows;
    return { ...unit, weights: multiply(rowVector(padded), change).data.slice(0, length) };
  });
  return { ...network, units, W: multiply(network.W, change) };
}

/** Further states, x⁺ = A x + (the signal `drive`) in the first, which nothing reads yet. */
export function withStates({ network, starts }: Draft, A: Mat, drive: Float64Array, trace: Mat): Draft {
  const [n, added, first] = [network.states, A.rows, constantIndex(network)];
  const signal = signalAlong(drive, trace);
  const level = mean(signal);
  const [state, next] = [new Float64Array(added), new Float64Array(added)];
  const filtered = signal.map((value) => {
    state.set(apply(A, state, next));
    return (state[0] += value - level);
  });
  const weights = rescaled(network, drive, level, standardDeviation(filtered));
  const moved = (j: number): number => (j < first ? j : j + added);
  const wider = substituted(
    network,
    matrixOf(network.W.cols, network.W.cols + added, (i, j) => Number(j === moved(i))),
  );
  const W = matrixOf(wider.W.rows + added, wider.W.cols, (i, j) =>
    i < n ? entry(wider.W, i, j) : i < n + added ? 0 : entry(wider.W, i - added, j),
  );
  weights.forEach((weight, j) => (W.data[n * W.cols + moved(j)] = weight));
  setBlock(W, n, first, A);
  return { network: { ...wider, states: n + added, W }, starts: hstack(starts, zeros(starts.rows, added)) };
}

/** In the states x', where x = centre + T x'. It does not suit a network with products. */
export function inCoordinates({ network, starts }: Draft, T: Mat, centre: Float64Array): Draft {
  const { inputs, states: n } = network;
  const constant = constantIndex(network);
  const change = identity(network.W.cols);
  setBlock(change, inputs, inputs, hstack(T, columnVector(centre)));
  const changed = substituted(network, change);
  centre.forEach((value, i) => (changed.W.data[i * changed.W.cols + constant] -= value));
  const back = inverse(T);
  const rows = identity(network.W.rows);
  setBlock(rows, 0, 0, back);
  const moved = range(starts.rows).map((k) =>
    apply(
      back,
      centre.map((value, i) => entry(starts, k, i) - value),
    ),
  );
  return {
    network: { ...changed, W: multiply(rows, changed.W) },
    starts: matrixOf(starts.rows, n, (k, i) => moved[k][i]),
  };
}

/** The mean of the states along a trace, and the Cholesky factor of their covariance. */
export function stateMoments({ inputs, states: n }: Network, trace: Mat): { centre: Float64Array; spread: Mat } {
  const centre = Float64Array.from(range(n), (i) => mean(columnOf(trace, inputs + i)));
  const X = matrixOf(trace.rows, n, (k, i) => (entry(trace, k, inputs + i) - centre[i]) / Math.sqrt(trace.rows));
  const covariance = transposeMultiply(X, X);
  const variances = diagonalOf(covariance).map((variance) => (variance > 1e-20 ? variance : 1));
  variances.forEach((variance, i) => (covariance.data[i * n + i] = variance * (1 + 1e-6)));
  return { centre, spread: tryCholesky(covariance) ?? diagonal(variances.map(Math.sqrt)) };
}

/** With uncorrelated states of unit size, as the prior and the damping assume. Where zeros must stay, only the size changes. */
export function whitened(draft: Draft, trace: Mat): Draft {
  const { network } = draft;
  if (network.form === 'narx' || network.units.some(({ shape }) => shape === 'product')) return draft;
  const { centre, spread } = stateMoments(network, trace);
  const sizes = range(network.states).map((i) => Math.hypot(...range(i + 1).map((j) => entry(spread, i, j))));
  return inCoordinates(
    draft,
    network.states <= MOST_DENSE_STATES && !hasIntegrator(network) ? spread : diagonal(sizes),
    centre,
  );
}

/** Every product of two, or of two and three, of these entries of v. */
export function productsOf(indices: readonly number[], degree: 2 | 3): number[][] {
  const pairs = indices.flatMap((a, i) => indices.slice(i).map((b) => [a, b]));
  const triples = pairs.flatMap(([a, b]) => indices.slice(indices.indexOf(b)).map((c) => [a, b, c]));
  return degree === 2 ? pairs : [...pairs, ...triples];
}
