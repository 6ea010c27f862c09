/**
 * χ² tests on the stacked residual r(k) = [ε(k − L + 1); …; ε(k)]. As ε = e + δΞ z̄ for a healthy plant,
 *
 *   cov r = (I + Zᵀ Omega Z) ⊗ Re,   Z = [z̄(k − L + 1) … z̄(k)].
 *
 * A direction p gives (p r)² / (p cov r pᵀ), with one degree of freedom. Detection uses rᵀ (cov r)⁻¹ r, with L l.
 */
import { BlockError } from '../../engine/index.ts';
import { tryCholesky } from '../../numerics/cholesky.ts';
import { entry, identity, maxAbs, rowOf, type Mat } from '../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { solveLower } from '../../numerics/triangular.ts';
import { dot, range } from '../../numerics/vector.ts';
import { plantDeviations, predictorResiduals, windowRows } from '../control/index.ts';
import {
  allocateSamples,
  lengthOf,
  requireRoom,
  totalSamples,
  type MarkovPredictor,
  type TimeSeries,
} from '../kinds/index.ts';

export interface ResidualTestSettings {
  readonly window: number;
  /** Rows of `window` × outputs entries. It may have none. */
  readonly directions: Mat;
  /** Allows for the error in the Markov parameters. */
  readonly parameterError: boolean;
}

const WINDOWS_PER_CHUNK = 512;
/** A one-step error below this share of its output's deviation is rounding, not noise. */
const LEAST_NOISE = 1e-10;

function innovationRoot({ innovationCovariance, deviations, inputs, outputs, samples }: MarkovPredictor): Mat {
  const root = tryCholesky(innovationCovariance);
  const isNoisy = (i: number): boolean =>
    root !== null &&
    (samples === 0 ||
      (deviations[inputs.length + i] > 0 && entry(root, i, i) > LEAST_NOISE * deviations[inputs.length + i]));
  if (root && range(outputs.length).every(isNoisy)) return root;
  throw new BlockError(
    'The innovation covariance is singular, so there is no noise level to test against. The healthy data are free of noise, or an output is constant or duplicated: leave it out.',
  );
}

/** Calls `use` with I + Zᵀ Omega Z at each sample. It is updated in place: one row and column are new each time. */
function forEachSpread(
  z: Signals,
  Omega: Mat,
  window: number,
  residuals: number,
  use: (spread: Mat, k: number) => void,
  monitor: Monitor,
): void {
  const spread = identity(window);
  const last = window - 1;
  for (let first = 0; first < residuals; first += WINDOWS_PER_CHUNK) {
    monitor.progress(first / residuals);
    const from = Math.max(0, first - last);
    const Z = windowRows(z, from, Math.min(residuals, first + WINDOWS_PER_CHUNK) - from, Omega.rows);
    const weighted = multiply(Z, Omega);
    for (let row = first - from; row < Z.rows; row++) {
      spread.data.copyWithin(0, window + 1);
      for (let d = 0; d <= Math.min(last, row); d++) {
        const value = Number(d === 0) + dot(rowOf(weighted, row), rowOf(Z, row - d));
        spread.data[last * window + last - d] = spread.data[(last - d) * window + last] = value;
      }
      if (from + row >= last) use(spread, from + row - last);
    }
  }
}

/** The squared norm of root⁻¹ X, for the block X of `l` columns stored by rows. `solved` is scratch space. */
function whitenedEnergy({ rows, data }: Mat, X: Float64Array, l: number, solved: Float64Array): number {
  for (let a = 0; a < rows; a++) {
    for (let i = 0; i < l; i++) {
      let rest = X[a * l + i];
      for (let b = 0; b < a; b++) rest -= data[a * rows + b] * solved[b * l + i];
      solved[a * l + i] = rest / data[a * rows + a];
    }
  }
  return dot(solved, solved);
}

/**
 * For each experiment: the statistic of each direction, then that of detection.
 * They start at sample lags + window − 1.
 */
export function residualStatistics(
  markov: MarkovPredictor,
  data: TimeSeries,
  settings: ResidualTestSettings,
  monitor: Monitor = silent,
): Float64Array[][] {
  const { window, directions, parameterError } = settings;
  const { lags, Omega } = markov;
  const l = markov.outputs.length;
  const shortest = Math.min(...data.experiments.map(lengthOf));
  if (shortest < lags + window)
    throw new BlockError(
      `${lags} lags and a window of ${window} need ${lags + window} samples, and the data have ${shortest}. Use a longer record.`,
    );
  requireRoom(totalSamples(data), 2 * (directions.rows + l + 1));
  const root = innovationRoot(markov);
  if (parameterError && !Omega)
    throw new BlockError(
      'These Markov parameters have no covariance: their regressors were rank deficient. Use the innovation variance alone.',
      { param: 'variance' },
    );

  // With whitened residuals, cov r = spread ⊗ I, and p cov r pᵀ is the sum of spread ∘ P Pᵀ for p laid out as P.
  const whitening = solveLower(root, identity(l));
  const filters = range(directions.rows).map((i) =>
    multiply({ rows: window, cols: l, data: rowOf(directions, i) }, root),
  );
  const overlaps = filters.map((P) => multiplyTransposed(P, P).data);
  const solved = new Float64Array(window * l);
  return predictorResiduals(markov, data, stageOf(monitor, 0, 0.1)).experiments.map(({ raw }, e, all) => {
    const stage = stageOf(monitor, 0.1 + (0.9 * e) / all.length, 0.1 + (0.9 * (e + 1)) / all.length);
    const count = raw[0].length;
    const white = multiplyTransposed(windowRows(raw, 0, count, l), whitening).data;
    const statistics = range(filters.length + 1).map(() => allocateSamples(count - window + 1));
    const test = (spread: Mat, k: number, spreadRoot = tryCholesky(spread)): void => {
      if (!spreadRoot)
        throw new BlockError(
          'The signals are so far from those of the healthy data that the test has lost all precision. Check their units, or use the innovation variance alone.',
        );
      const r = white.subarray(k * l, (k + window) * l);
      for (let i = 0; i < filters.length; i++)
        statistics[i][k] = dot(filters[i].data, r) ** 2 / dot(overlaps[i], spread.data);
      statistics[filters.length][k] = whitenedEnergy(spreadRoot, r, l, solved);
    };
    if (parameterError && Omega && maxAbs(Omega) > 0) {
      forEachSpread(plantDeviations(markov, data, e), Omega, window, count, test, stage);
      return statistics;
    }
    const unit = identity(window);
    for (let k = 0; k + window <= count; k++) {
      if (k % WINDOWS_PER_CHUNK === 0) stage.progress(k / count);
      test(unit, k, unit);
    }
    return statistics;
  });
}
