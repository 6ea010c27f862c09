/**
 * Directions in the stacked residual that each watch one channel: Dong, Verhaegen and Gustafsson, "Robust fault
 * isolation with statistical uncertainty in identified parameters" (2012). Over a window of L samples,
 *
 *   r(k) = Ft [f(k − L − s + 1); …; f(k)] + noise.
 *
 * Each direction keeps away from the error in Ft, then from the other faults, and then takes the most of its own.
 */
import { BlockError, countOf } from '../../engine/index.ts';
import {
  add,
  fromRows,
  hstack,
  identity,
  kron,
  matrixOf,
  maxAbs,
  pickColumns,
  scale,
  setBlock,
  sliceColumns,
  symmetrize,
  zeros,
  entry,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed, transposeMultiply } from '../../numerics/product.ts';
import { rankTolerance } from '../../numerics/svd.ts';
import { symmetricEigen } from '../../numerics/symmetric-eigen.ts';
import { norm, range, sum } from '../../numerics/vector.ts';
import { predictorTerm, type MarkovPredictor } from '../kinds/index.ts';
import { inScaledChannels } from './channels.ts';

export interface IsolationSettings {
  readonly window: number;
  /** Places among the inputs, then the outputs. */
  readonly candidates: readonly number[];
  readonly method: 'robust' | 'nominal' | 'sum';
  /** nD, for the robust method. Default: three quarters of the residual's length. */
  readonly trusted?: number;
  /** nᵢ for each candidate. Default: see `usualOrders`. */
  readonly orders?: readonly number[];
  readonly scaleChannels?: boolean;
}

export interface IsolationDesign {
  /** One unit row for each candidate, which multiplies the stacked residual in the user's units. */
  readonly directions: Mat;
  /** Filter × fault: |pᵢ Fⱼ|. */
  readonly gains: Mat;
  readonly orders: readonly number[];
  /** Smallest first: those of the error covariance (robust method only), and of the other faults for each candidate. */
  readonly errorEigenvalues: Float64Array | undefined;
  readonly faultEigenvalues: readonly Float64Array[];
}

/** Ft. Column c belongs to channel c mod (m + l). */
export function faultTransferMatrix(markov: MarkovPredictor, window: number): Mat {
  const { lags, inputs, outputs } = markov;
  const [m, l] = [inputs.length, outputs.length];
  const past = range(lags).map((i) => predictorTerm(markov, lags - i));
  const row = hstack(...past.flatMap(({ Hu, Hy }) => [Hu, scale(Hy, -1)]), zeros(l, m), identity(l));
  const Ft = zeros(window * l, (lags + window) * (m + l));
  for (let i = 0; i < window; i++) setBlock(Ft, i * l, i * (m + l), row);
  return Ft;
}

/** E δFt δFtᵀ = T ⊗ Re (theorem 1), where T(a, b) sums the diagonal of Omega that lies |a − b| lags above the main one. */
export function faultTransferCovariance({ Omega, innovationCovariance, lags }: MarkovPredictor, window: number): Mat {
  if (!Omega || maxAbs(Omega) === 0) {
    throw new BlockError(
      `This method needs the covariance of the Markov parameters, and ${Omega ? 'these are exact' : 'their regressors were rank deficient (noise-free data, or a constant or duplicated channel)'}. Estimate them from noisy data, or use the nominal method.`,
      { param: 'method' },
    );
  }
  const w = Omega.rows / lags;
  const t = range(window).map((d) =>
    sum(range(Math.max(0, Omega.rows - d * w)).map((j) => entry(Omega, j, j + d * w))),
  );
  return kron(
    matrixOf(window, window, (a, b) => t[Math.abs(a - b)]),
    innovationCovariance,
  );
}

/**
 * The eigenvectors for the `count` smallest eigenvalues, and all the eigenvalues from the smallest.
 * A larger null space is kept whole: rounding alone would decide which part of it to keep.
 */
function weakest(A: Mat, count: number): { basis: Mat; values: Float64Array } {
  const { values, vectors } = symmetricEigen(symmetrize(A));
  const nullity = values.filter((value) => value <= rankTolerance(A) * values[0]).length;
  return { basis: sliceColumns(vectors, A.rows - Math.max(count, nullity)), values: values.toReversed() };
}

/**
 * Each other actuator takes L directions. Where all candidates are sensors the right order is L less the plant's
 * order; if that is unknown, half a window is safe for plants of up to that order.
 */
function usualOrders(
  markov: MarkovPredictor,
  { window, candidates }: IsolationSettings,
  free: number,
  monitor: Monitor,
): number[] {
  const isActuator = (place: number): boolean => place < markov.inputs.length;
  const actuators = candidates.filter(isActuator).length;
  const forSensors = Math.min(free, window - (markov.order ?? Math.floor(window / 2)));
  const orders = candidates.map((place) =>
    actuators === 0 ? forSensors : free - window * (actuators - Number(isActuator(place))),
  );
  if (orders.some((order) => order < 1))
    monitor.warn(
      'The other faults leave some candidates no direction of their own, so one was kept regardless. Isolation will be poor: name fewer candidates.',
    );
  return orders.map((order) => Math.max(1, order));
}

function requireWithin(count: number, most: number, what: string, param: string): void {
  if (Number.isInteger(count) && count >= 1 && count <= most) return;
  throw new BlockError(`${what} is ${count}, and must be a whole number from 1 to ${most}.`, { param });
}

export function designFaultIsolation(
  given: MarkovPredictor,
  settings: IsolationSettings,
  monitor: Monitor = silent,
): IsolationDesign {
  const { window, candidates, method } = settings;
  const { markov, scales } = inScaledChannels(given, settings.scaleChannels ?? false);
  const [m, l] = [markov.inputs.length, markov.outputs.length];
  const size = window * l;
  if (candidates.length < 2)
    throw new BlockError(
      `Isolation needs at least two candidates, and has ${candidates.length}. To detect only, use the Fault test without directions.`,
      { param: 'candidates' },
    );
  if (candidates.length > l) {
    monitor.warn(
      `${countOf(l, 'output')} cannot separate ${candidates.length} candidates exactly: the filters only avoid the strongest of the other faults, and a sensor fault may be blamed on an actuator. Name at most ${l} for exact separation.`,
    );
  }
  const Ft = faultTransferMatrix(markov, window);
  const F = candidates.map((place) =>
    pickColumns(
      Ft,
      range(Ft.cols).filter((c) => c % (m + l) === place),
    ),
  );
  const errorCovariance = method === 'nominal' ? zeros(size, size) : faultTransferCovariance(markov, window);
  const free = method === 'robust' ? (settings.trusted ?? Math.round(0.75 * size)) : size;
  requireWithin(free, size, 'The number of trusted directions', 'trusted');
  const trusted = method === 'robust' ? weakest(errorCovariance, free) : undefined;
  const U = trusted?.basis ?? identity(size);
  const orders = settings.orders ?? usualOrders(markov, settings, free, monitor);
  for (const order of orders) requireWithin(order, free, 'An order', 'orders');

  const energies = F.map((Fi) => transposeMultiply(U, Fi)).map((seen) => multiplyTransposed(seen, seen));
  const filters = candidates.map((_, i) => {
    monitor.progress(i / candidates.length);
    const others = add(
      method === 'sum' ? errorCovariance : zeros(U.cols, U.cols),
      ...energies.filter((_energy, j) => j !== i),
    );
    const { basis, values } = weakest(others, orders[i]);
    const own = symmetricEigen(symmetrize(transposeMultiply(basis, multiply(energies[i], basis))));
    return { p: multiply(U, basis, sliceColumns(own.vectors, 0, 1)), values };
  });
  const inUserUnits = filters.map(({ p }) => p.data.map((weight, c) => weight / scales[m + (c % l)]));
  return {
    directions: fromRows(inUserUnits.map((row) => row.map((weight) => weight / norm(row)))),
    gains: matrixOf(F.length, F.length, (i, j) => norm(transposeMultiply(filters[i].p, F[j]).data)),
    orders,
    errorEigenvalues: trusted?.values,
    faultEigenvalues: filters.map(({ values }) => values),
  };
}
