/**
 * A noise filter from a measured spectrum. A and C come from a short Hankel matrix of the covariances, whose first
 * lags are far less noisy than the whole; G and L₀ follow by least squares, then the repair and the factor.
 */
import { complexEntry, complexMatrixOf } from '../../../numerics/complex-matrix.ts';
import { cScale } from '../../../numerics/complex.ts';
import { scaleColumns, scaleRows } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { reflectUnstablePoles } from '../../../numerics/systems/index.ts';
import { mean } from '../../../numerics/vector.ts';
import type { Spectrum, Subspace } from '../../kinds/index.ts';
import { estimateSubspace, factorHankel, shiftMatrices } from '../../subspace/index.ts';
import { circleSpectrum, type CircleSpectrum } from './circle-spectrum.ts';
import { covariancesOfSpectrum, hankelOfCovariances } from './covariance-hankel.ts';
import { covarianceModel, type CovarianceModel } from './covariance-model.ts';
import { repairPositivity } from './positivity.ts';
import { CHECK_POINTS } from './spectral-factor.ts';
import { fitCovarianceGains, type SpectrumWeighting } from './spectrum-equations.ts';

export interface SpectrumFitSettings {
  readonly order: number | 'auto';
  readonly horizon: number | 'auto';
  readonly weighting: SpectrumWeighting;
}

const USUAL_HORIZON = 20;

/** Every channel at unit variance, so that none is lost for its unit. */
function normalized(circle: CircleSpectrum): { unit: CircleSpectrum; sizes: number[] } {
  const l = circle.outputs.length;
  const sizes = circle.outputs.map(({ name }, i) => {
    const variance = mean(circle.samples.map(({ re }) => re[i * (l + 1)]));
    if (variance > 0) return Math.sqrt(variance);
    throw new RangeError(`Channel "${name}" has no power. Leave it out.`);
  });
  const samples = circle.samples.map((S) => complexMatrixOf(l, l, (i, j) => cScale(complexEntry(S, i, j), 1 / (sizes[i] * sizes[j]))));
  return { unit: { ...circle, samples }, sizes };
}

/** The result is positive. */
export function fitSpectrum(
  spectrum: Spectrum,
  { order, horizon, weighting }: SpectrumFitSettings,
  monitor: Monitor = silent,
): { model: CovarianceModel; subspace: Subspace } {
  const { unit, sizes } = normalized(circleSpectrum(spectrum, monitor));
  const N = unit.samples.length - 1;
  const wanted = Math.max(USUAL_HORIZON, order === 'auto' ? 0 : 2 * order + 1);
  // Beyond lag N the circular covariances turn back on themselves.
  const blocks = horizon === 'auto' ? Math.max(2, Math.min(wanted, Math.floor(N / 2))) : horizon;
  const subspace = estimateSubspace(factorHankel(hankelOfCovariances(covariancesOfSpectrum(unit), blocks)), { order }, monitor);
  const { A: found, C } = shiftMatrices(subspace.G, sizes.length);
  const A = reflectUnstablePoles(found);
  if (A !== found) monitor.warn('Unstable poles were mirrored into the unit circle. The order may be too high.');

  const raw = fitCovarianceGains({ A, C }, unit.samples, weighting, stageOf(monitor, 0.1, 0.3));
  const settings = { method: 'nls', margin: 1e-6, points: CHECK_POINTS, weighting } as const;
  const { model, before } = repairPositivity(raw, unit.samples, settings, stageOf(monitor, 0.3, 1));
  if (before <= 0) monitor.warn('The best fit dipped below zero, and was refitted as the nearest positive spectrum. Another order may fit better.');
  const matrices = { A, G: scaleColumns(model.G, sizes), C: scaleRows(C, sizes), L0: scaleRows(scaleColumns(model.L0, sizes), sizes) };
  return { model: covarianceModel(matrices, unit), subspace };
}
