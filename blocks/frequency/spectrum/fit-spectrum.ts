/**
 * A noise filter from a measured spectrum. A and C come from a short Hankel matrix of the covariances, whose first
 * lags are far less noisy than the whole; G and L₀ follow by least squares, then the repair and the factor.
 */
import { cholesky } from '../../../numerics/cholesky.ts';
import { complexEntry, complexMatrixOf } from '../../../numerics/complex-matrix.ts';
import { cScale } from '../../../numerics/complex.ts';
import { entry, matrixOf, scaleColumns, scaleRows, transpose, type Mat } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { multiply } from '../../../numerics/product.ts';
import { qr } from '../../../numerics/qr.ts';
import { lazyLeftSvd } from '../../../numerics/svd.ts';
import { reflectUnstablePoles } from '../../../numerics/systems/index.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { mean, range } from '../../../numerics/vector.ts';
import type { Spectrum } from '../../kinds/index.ts';
import { shiftMatrices } from '../../subspace/index.ts';
import { EXACT_ERROR, orderScore, PATIENCE, type OrderError } from '../order-choice.ts';
import { circleSpectrum, circularCovariances, covarianceHankel, type CircleSpectrum } from './circle-spectrum.ts';
import { covarianceRows } from './covariance-hankel.ts';
import { covarianceModel, type CovarianceMatrices, type CovarianceModel } from './covariance-model.ts';
import { repairPositivity } from './positivity.ts';
import { CHECK_POINTS } from './spectral-factor.ts';
import { fitCovarianceGains, type SpectrumWeighting } from './spectrum-equations.ts';

export interface SpectrumFitSettings {
  readonly order: number | 'auto';
  readonly maxOrder: number;
  readonly horizon: number | 'auto';
  readonly weighting: SpectrumWeighting;
}

export interface SpectrumFit {
  /** It is positive. */
  readonly model: CovarianceModel;
  /** The weighted relative error of each order tried, before any repair. */
  readonly errors: readonly OrderError[];
}

const USUAL_HORIZON = 40;
const RIDGE = 1e-12;
/** Neighbouring lines of a windowed estimate are correlated, so they hold about half as many independent numbers. */
const INDEPENDENT_SHARE = 0.5;
const LEAST_GAIN = 0.01;

/** Every channel at unit variance, so that none is lost for its unit. */
function normalized(circle: CircleSpectrum): { unit: CircleSpectrum; sizes: number[] } {
  const l = circle.outputs.length;
  const sizes = circle.outputs.map(({ name }, i) => {
    const variance = mean(circle.samples.map(({ re }) => re[i * (l + 1)]));
    if (variance > 0) return Math.sqrt(variance);
    throw new RangeError(`Channel "${name}" has no power. Leave it out.`);
  });
  const samples = circle.samples.map((S) =>
    complexMatrixOf(l, l, (i, j) => cScale(complexEntry(S, i, j), 1 / (sizes[i] * sizes[j]))),
  );
  return { unit: { ...circle, samples }, sizes };
}

/** The Cholesky factor of the covariance of `blocks` samples, stacked forwards (1) or backwards (−1) in time. */
function stackedFactor(terms: readonly Mat[], blocks: number, direction: 1 | -1): Mat {
  const l = terms[0].rows;
  const toeplitz = matrixOf(blocks * l, blocks * l, (a, b) => {
    const lag = direction * (Math.floor(a / l) - Math.floor(b / l));
    return (
      (lag >= 0 ? entry(terms[lag], a % l, b % l) : entry(terms[-lag], b % l, a % l)) + (a === b ? RIDGE * blocks : 0)
    );
  });
  return cholesky(toeplitz, 'The covariance that this spectrum implies');
}

/** Whitening both past and future turns the singular values into canonical correlations, so that weak peaks count too. */
function observabilityOf(
  { samples }: CircleSpectrum,
  blocks: number,
  weighting: SpectrumWeighting,
): (order: number) => Mat {
  const terms = circularCovariances(samples);
  const H = covarianceHankel(terms, covarianceRows(terms.length - 1, terms[0].rows, blocks));
  if (weighting === 'none') return lazyLeftSvd(H).left;
  const [future, past] = [stackedFactor(terms, blocks, 1), stackedFactor(terms, blocks, -1)];
  const { left } = lazyLeftSvd(solveLower(future, transpose(solveLower(past, transpose(H)))));
  return (order) => qr(multiply(future, left(order))).Q;
}

export function fitSpectrum(spectrum: Spectrum, settings: SpectrumFitSettings, monitor: Monitor = silent): SpectrumFit {
  const { order, maxOrder, horizon, weighting } = settings;
  const { unit, sizes } = normalized(circleSpectrum(spectrum, monitor));
  const [N, l] = [unit.samples.length - 1, sizes.length];
  const wanted = Math.max(USUAL_HORIZON, order === 'auto' ? 0 : 2 * order);
  // Beyond lag N the circular covariances turn back on themselves.
  const blocks = horizon === 'auto' ? Math.max(2, Math.min(wanted, Math.floor(N / 2))) : horizon;
  if (order !== 'auto' && order > (blocks - 1) * l) {
    throw new RangeError(
      `Order ${order} is too high: ${N + 1} lines at horizon ${blocks} allow ${(blocks - 1) * l}. Lower it, or use more lines or a longer horizon.`,
    );
  }
  const observability = observabilityOf(unit, blocks, weighting);
  const orders = order === 'auto' ? range(1, Math.min(maxOrder, (blocks - 1) * l) + 1) : [order];

  const trialOf = (n: number): CovarianceMatrices & OrderError & { score: number; isMirrored: boolean } => {
    const { A: found, C } = shiftMatrices(observability(n), l);
    const A = reflectUnstablePoles(found);
    const stage = stageOf(
      monitor,
      (0.6 * (n - orders[0])) / orders.length,
      (0.6 * (n + 1 - orders[0])) / orders.length,
    );
    const fit = fitCovarianceGains({ A, C }, unit.samples, weighting, stage);
    const counts = { equations: INDEPENDENT_SHARE * (N + 1) * l * l, unknowns: 2 * n * l };
    return {
      ...fit,
      order: n,
      score: orderScore({ order: n, error: fit.error }, counts, LEAST_GAIN),
      isMirrored: A !== found,
    };
  };
  const trials = [trialOf(orders[0])];
  let [best] = trials;
  for (const n of orders.slice(1)) {
    if (n > best.order + PATIENCE || best.error < EXACT_ERROR) break;
    trials.push(trialOf(n));
    if (trials[trials.length - 1].score < best.score) best = trials[trials.length - 1];
  }
  if (best.isMirrored) monitor.warn('Unstable poles were mirrored into the unit circle. The order may be too high.');

  const repair = { method: 'nls', margin: 1e-6, points: CHECK_POINTS, weighting } as const;
  const { model, before } = repairPositivity(best, unit.samples, repair, stageOf(monitor, 0.6, 1));
  if (before <= 0)
    monitor.warn(
      'The best fit dipped below zero, and was refitted as the nearest positive spectrum. Another order may fit better.',
    );
  const { A, G, C, L0 } = model;
  const matrices = {
    A,
    G: scaleColumns(G, sizes),
    C: scaleRows(C, sizes),
    L0: scaleRows(scaleColumns(L0, sizes), sizes),
  };
  return { model: covarianceModel(matrices, unit), errors: trials.map(({ order: n, error }) => ({ order: n, error })) };
}
