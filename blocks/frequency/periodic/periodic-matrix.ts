/** A real matrix that repeats: mean + Σₖ cos[k − 1] cos kθ + sin[k − 1] sin kθ, at the phase θ = 2π t / period. */
import { toComplexMatrix, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { copyMatrix, maxAbs, scale, zeros, type Mat } from '../../../numerics/matrix.ts';
import { axpy, range } from '../../../numerics/vector.ts';

export interface PeriodicMatrix {
  readonly mean: Mat;
  readonly cos: readonly Mat[];
  readonly sin: readonly Mat[];
}

export const constantMatrix = (mean: Mat): PeriodicMatrix => ({ mean, cos: [], sin: [] });
export const harmonicsOf = (M: PeriodicMatrix): number => M.cos.length;

export function atPhase({ mean, cos, sin }: PeriodicMatrix, phase: number): Mat {
  const value = copyMatrix(mean);
  cos.forEach((term, k) => {
    axpy(Math.cos((k + 1) * phase), term.data, value.data);
    axpy(Math.sin((k + 1) * phase), sin[k].data, value.data);
  });
  return value;
}

/** The coefficient of exp(jkθ). */
export function harmonicOf({ mean, cos, sin }: PeriodicMatrix, k: number): ComplexMat {
  const at = Math.abs(k) - 1;
  if (k === 0) return toComplexMatrix(mean);
  if (at >= cos.length) return toComplexMatrix(zeros(mean.rows, mean.cols));
  return toComplexMatrix(scale(cos[at], 0.5), scale(sin[at], -0.5 * Math.sign(k)));
}

/** Applies a linear map to the matrix at every phase. */
export function mapTerms({ mean, cos, sin }: PeriodicMatrix, map: (term: Mat) => Mat): PeriodicMatrix {
  return { mean: map(mean), cos: cos.map(map), sin: sin.map(map) };
}

export const evenPhases = (count: number): number[] => range(count).map((k) => (2 * Math.PI * k) / count);

/** From values at `evenPhases`. It is exact if they hold no harmonic from half their number up. */
export function seriesOfSamples(values: readonly Mat[], harmonics: number): PeriodicMatrix {
  const phases = evenPhases(values.length);
  const average = (weight: (phase: number) => number): Mat => {
    const sum = zeros(values[0].rows, values[0].cols);
    values.forEach(({ data }, k) => axpy(weight(phases[k]) / values.length, data, sum.data));
    return sum;
  };
  const terms = (wave: (angle: number) => number): Mat[] =>
    range(1, harmonics + 1).map((k) => average((phase) => 2 * wave(k * phase)));
  return { mean: average(() => 1), cos: terms(Math.cos), sin: terms(Math.sin) };
}

/** For a function of the phase that holds no higher harmonics. */
export const fourierSeries = (at: (phase: number) => Mat, harmonics: number): PeriodicMatrix =>
  seriesOfSamples(evenPhases(2 * harmonics + 1).map(at), harmonics);

/** Without the highest harmonics that are below `tolerance` times the largest term. */
export function trimmed({ mean, cos, sin }: PeriodicMatrix, tolerance: number): PeriodicMatrix {
  const sizes = cos.map((term, k) => Math.max(maxAbs(term), maxAbs(sin[k])));
  const least = tolerance * Math.max(maxAbs(mean), ...sizes);
  const kept = sizes.findLastIndex((size) => size > least) + 1;
  return { mean, cos: cos.slice(0, kept), sin: sin.slice(0, kept) };
}
