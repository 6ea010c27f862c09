/** A positive rational spectrum from a measured one. Only the first covariances are used: the later ones are mostly noise. */
import { formatNumber } from '../../../engine/index.ts';
import { complexEntry, complexMatrixOf, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { cDistance, cScale, type Complex } from '../../../numerics/complex.ts';
import { scaleColumns, scaleRows, type Mat } from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { lazyLeftSvd } from '../../../numerics/svd.ts';
import { reflectUnstablePoles } from '../../../numerics/systems/index.ts';
import { mean, range } from '../../../numerics/vector.ts';
import type { Spectrum } from '../../kinds/index.ts';
import { shiftMatrices } from '../../subspace/index.ts';
import { EXACT_ERROR, orderScore, PATIENCE, type OrderError } from '../order-choice.ts';
import { canonicalModels } from './canonical-model.ts';
import { circleSpectrum, circularCovariances, covarianceHankel, type CircleSpectrum } from './circle-spectrum.ts';
import { covarianceRows } from './covariance-hankel.ts';
import {
  covarianceModel,
  spectrumEvaluator,
  type CovarianceMatrices,
  type CovarianceModel,
} from './covariance-model.ts';
import { withFullLastLine } from './last-line.ts';
import { repairPositivity } from './positivity.ts';
import { CHECK_POINTS } from './spectral-factor.ts';
import { fitCovarianceGains } from './spectrum-equations.ts';

export interface SpectrumFitSettings {
  readonly order: number | 'auto';
  readonly maxOrder: number;
  readonly horizon: number | 'auto';
  /** `canonical` fits the spectrum as a logarithmic plot shows it, and `least-squares` as a linear one does. */
  readonly method: 'canonical' | 'least-squares';
}

export interface SpectrumFit {
  readonly model: CovarianceModel;
  /** Of each order tried, before any repair. */
  readonly errors: readonly OrderError[];
}

type Trial = CovarianceMatrices & { readonly error: number; readonly isMirrored?: boolean };
type Trials = (order: number, monitor: Monitor) => Trial;

const [LEAST_HORIZON, USUAL_ROWS] = [20, 400];
/** Neighbouring lines of a windowed estimate are correlated, so they hold about half as many independent numbers. */
const INDEPENDENT_SHARE = 0.5;
const LEAST_GAIN = 0.005;
/** Removing each segment's mean lowers the first lines of a Welch estimate, and no state should be spent on that. */
const DEPRESSED_LINES = 2;
/** A line that is all but zero counts as this far off and no further. */
const LARGEST_LOG_RATIO = 5;
/** Only the logarithmic error can exceed 1. */
const POOR_ERROR = 1.2;

/** Every channel at unit variance, so that none is lost for its unit. */
function normalized(circle: CircleSpectrum): { samples: ComplexMat[]; sizes: number[] } {
  const l = circle.outputs.length;
  const sizes = circle.outputs.map(({ name }, i) => {
    const variance = mean(circle.samples.map(({ re }) => re[i * (l + 1)]));
    if (variance > 0) return Math.sqrt(variance);
    throw new RangeError(`Channel "${name}" has no power. Leave it out.`);
  });
  const samples = circle.samples.map((S) =>
    complexMatrixOf(l, l, (i, j) => cScale(complexEntry(S, i, j), 1 / (sizes[i] * sizes[j]))),
  );
  return { samples, sizes };
}

/** The root mean square of the powers' log ratios and of the differences between complex coherences. */
function logarithmicError(model: CovarianceMatrices, samples: readonly ComplexMat[], monitor: Monitor): number {
  const at = spectrumEvaluator(model);
  const l = samples[0].rows;
  const power = (S: ComplexMat, i: number): number => Math.max(S.re[i * (l + 1)], 1e-100);
  const coherence = (S: ComplexMat, i: number, j: number): Complex =>
    cScale(complexEntry(S, i, j), 1 / Math.sqrt(power(S, i) * power(S, j)));
  let sum = 0;
  samples.forEach((S, k) => {
    if (k % 256 === 0) monitor.progress(k / samples.length);
    // MATLAB and SciPy do not double the line at the Nyquist frequency, which is worth no state either.
    if (k < DEPRESSED_LINES || k === samples.length - 1) return;
    const fitted = at((Math.PI * k) / (samples.length - 1));
    for (let i = 0; i < l; i++) {
      sum += Math.min(Math.abs(Math.log(power(fitted, i) / power(S, i))), LARGEST_LOG_RATIO) ** 2;
      for (let j = 0; j < i; j++) sum += 2 * Math.min(cDistance(coherence(fitted, i, j), coherence(S, i, j)), 2) ** 2;
    }
  });
  return Math.sqrt(sum / (Math.max(1, samples.length - DEPRESSED_LINES - 1) * l * l));
}

function canonicalTrials(samples: readonly ComplexMat[], terms: readonly Mat[], blocks: number): Trials {
  const modelOf = canonicalModels(terms, blocks);
  return (order, monitor) => {
    const model = modelOf(order);
    return { ...model, error: logarithmicError(model, samples, monitor) };
  };
}

function leastSquaresTrials(samples: readonly ComplexMat[], terms: readonly Mat[], blocks: number): Trials {
  const { left } = lazyLeftSvd(covarianceHankel(terms, blocks));
  return (order, monitor) => {
    const { A: found, C } = shiftMatrices(left(order), terms[0].rows);
    const A = reflectUnstablePoles(found);
    return { ...fitCovarianceGains({ A, C }, samples, 'none', monitor), isMirrored: A !== found };
  };
}

function madePositive(fit: CovarianceMatrices, samples: readonly ComplexMat[], monitor: Monitor): CovarianceMatrices {
  const settings = { method: 'nls', margin: 1e-6, points: CHECK_POINTS, weighting: 'none' } as const;
  const { model, before } = repairPositivity(fit, samples, settings, monitor);
  if (before <= 0)
    monitor.warn(
      'The best fit dipped below zero, and was refitted as the nearest positive spectrum. Another order may fit better.',
    );
  return model;
}

export function fitSpectrum(spectrum: Spectrum, settings: SpectrumFitSettings, monitor: Monitor = silent): SpectrumFit {
  const { order, maxOrder, horizon, method } = settings;
  const circle = circleSpectrum(spectrum, monitor);
  const { samples, sizes } = normalized({ ...circle, samples: withFullLastLine(circle.samples) });
  const [N, l] = [samples.length - 1, sizes.length];
  const resolving = method === 'canonical' ? Math.min(N >> 2, Math.floor(USUAL_ROWS / l)) : 0;
  const wanted = Math.max(LEAST_HORIZON, resolving, Math.ceil((2 * (order === 'auto' ? maxOrder : order)) / l));
  // Beyond lag N the circular covariances turn back on themselves.
  const blocks = covarianceRows(2 * N - 1, l, horizon === 'auto' ? Math.max(2, Math.min(wanted, N >> 1)) : horizon);
  const highest = (blocks - 1) * l;
  if (order !== 'auto' && order > highest) {
    throw new RangeError(
      `Order ${order} is too high: ${N + 1} lines at horizon ${blocks} allow ${highest}. Lower it, or use more lines or a longer horizon.`,
    );
  }

  const trialOf = (method === 'canonical' ? canonicalTrials : leastSquaresTrials)(
    samples,
    circularCovariances(samples),
    blocks,
  );
  const orders = order === 'auto' ? range(1, Math.min(maxOrder, highest) + 1) : [order];
  const trials: (Trial & OrderError & { score: number })[] = [];
  let best = 0;
  for (const [k, n] of orders.entries()) {
    const trial = {
      ...trialOf(n, stageOf(monitor, (0.7 * k) / orders.length, (0.7 * (k + 1)) / orders.length)),
      order: n,
    };
    const counts = { equations: INDEPENDENT_SHARE * (N + 1) * l * l, unknowns: 2 * n * l };
    trials.push({ ...trial, score: orderScore(trial, counts, LEAST_GAIN) });
    if (trials[k].score < trials[best].score) best = k;
    if (k >= best + PATIENCE || trial.error < EXACT_ERROR) break;
  }
  if (order === 'auto' && orders[best] >= maxOrder - 1 && trials[best].error >= EXACT_ERROR)
    monitor.warn(`The error was still falling at order ${maxOrder}, the highest tried. Raise it for a closer fit.`);
  if (trials[best].error > POOR_ERROR) {
    const decibels = formatNumber((10 * trials[best].error) / Math.LN10, 2);
    monitor.warn(
      `The fit is typically ${decibels} dB off. Average more segments, or set a higher order: each sharp peak takes two states.`,
    );
  }
  if (trials[best].isMirrored)
    monitor.warn('Unstable poles were mirrored into the unit circle. The order may be too high.');

  const { A, G, C, L0 } =
    method === 'canonical' ? trials[best] : madePositive(trials[best], samples, stageOf(monitor, 0.7, 1));
  const matrices = {
    A,
    G: scaleColumns(G, sizes),
    C: scaleRows(C, sizes),
    L0: scaleRows(scaleColumns(L0, sizes), sizes),
  };
  return {
    model: covarianceModel(matrices, circle),
    errors: trials.map(({ order: n, error }) => ({ order: n, error })),
  };
}
