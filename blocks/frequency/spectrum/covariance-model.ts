/** A rational spectrum Φ = H + Hᴴ, with H(z) = L₀ / 2 + C (zI − A)⁻¹ G. It need not be positive. */
import { defineKind, plainJson } from '../../../engine/index.ts';
import { adjoint, complexAdd, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { cArg, polar } from '../../../numerics/complex.ts';
import { eigenvalues, hermitianEigenvalues } from '../../../numerics/eigen.ts';
import { solveDiscreteLyapunov } from '../../../numerics/lyapunov.ts';
import { add, scale, submatrix, symmetrize, transpose, type Mat } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { minimizeScalar } from '../../../numerics/optimize/index.ts';
import { multiply } from '../../../numerics/product.ts';
import { transferEvaluator } from '../../../numerics/systems/index.ts';
import { linspace, range } from '../../../numerics/vector.ts';
import {
  bareSignal,
  describeSampleTime,
  describeSizes,
  type Signal,
  type SizeFacts,
  type TimeUnit,
} from '../../kinds/index.ts';

export interface CovarianceMatrices {
  readonly A: Mat;
  readonly G: Mat;
  readonly C: Mat;
  readonly L0: Mat;
}

export interface SpectrumFrame {
  readonly outputs: readonly Signal[];
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
}

/** The covariance at lag 0 is L0, and at lag i it is C Aⁱ⁻¹ G. */
export interface CovarianceModel extends CovarianceMatrices, SpectrumFrame {
  readonly kind: 'CovarianceModel';
}

export function covarianceModel(
  { A, G, C, L0 }: CovarianceMatrices,
  { outputs, sampleTime, timeUnit }: SpectrumFrame,
): CovarianceModel {
  const signals = outputs.map(bareSignal);
  return { kind: 'CovarianceModel', A, G, C, L0, outputs: signals, sampleTime, timeUnit };
}

export const covarianceModelKind = defineKind<CovarianceModel, SizeFacts & { order: number }>({
  name: 'CovarianceModel',
  group: 'model',
  help: 'A rational spectrum, given by its covariances: L0 at lag 0 and C Aⁱ⁻¹ G at lag i. It has a filter only if it is positive.',
  jsonForm: '`{ A, G, C, L0, outputs, sampleTime, timeUnit }`, with matrices as lists of rows and `outputs` as names.',
  facts: ({ A, outputs, sampleTime, timeUnit }) => ({
    order: A.rows,
    inputs: 0,
    outputs: outputs.length,
    sampleTime,
    timeUnit,
  }),
  describe: (facts) =>
    [...(facts.order === undefined ? [] : [`order ${facts.order}`]), ...describeSizes(facts)].join(', ') +
    describeSampleTime(facts),
  toJson: ({ A, G, C, L0, outputs, sampleTime, timeUnit }) =>
    plainJson({ A, G, C, L0, outputs: outputs.map(({ name }) => name), sampleTime, timeUnit }),
  validate: ({ A, G, C, L0, outputs }) => {
    const [n, l] = [A?.rows, outputs?.length];
    const shapes = [A?.cols, G?.rows, C?.cols, G?.cols, C?.rows, L0?.rows, L0?.cols];
    return n !== undefined && shapes.every((size, k) => size === (k < 3 ? n : l))
      ? undefined
      : 'with n states and l outputs, A must be n × n, G n × l, C l × n and L0 l × l.';
  },
});

/** The model of x⁺ = A x + w, y = C x + v, where Z = [Q S; Sᵀ R] is the covariance of [w; v]. A must be stable. */
export function covariancesOfNoise(A: Mat, C: Mat, Z: Mat): CovarianceMatrices {
  const [n, l] = [A.rows, C.rows];
  const P = solveDiscreteLyapunov(A, submatrix(Z, 0, 0, n, n));
  const G = add(multiply(A, P, transpose(C)), submatrix(Z, 0, n, n, l));
  return { A, G, C, L0: symmetrize(add(multiply(C, P, transpose(C)), submatrix(Z, n, n, l, l))) };
}

/** Φ at an angle in rad/sample. */
export function spectrumEvaluator({ A, G, C, L0 }: CovarianceMatrices): (angle: number) => ComplexMat {
  const half = transferEvaluator({ A, B: G, C, D: scale(L0, 0.5) });
  return (angle) => {
    const H = half(polar(1, angle));
    if (!H)
      throw new RangeError('The model has a pole on the unit circle, so its spectrum is infinite. Lower the order.');
    return complexAdd(H, adjoint(H));
  };
}

export const lowestEigenvalue = (S: ComplexMat): number =>
  S.rows === 1 ? S.re[0] : hermitianEigenvalues(S)[S.rows - 1];

const DIPS_REFINED = 8;

/** The lowest eigenvalue of Φ anywhere. A dip may be narrower than the grid, so the deepest ones are searched closely. */
export function lowestOfSpectrum(model: CovarianceMatrices, points: number, monitor: Monitor = silent): number {
  const at = spectrumEvaluator(model);
  const lowestAt = (angle: number): number => lowestEigenvalue(at(angle));
  const resonances = eigenvalues(model.A).flatMap((pole) => (pole.im > 0 ? [cArg(pole)] : []));
  const angles = Float64Array.from([...linspace(0, Math.PI, points), ...resonances]).sort();
  const values = angles.map((angle, k) => {
    if (k % 256 === 0) monitor.progress(k / angles.length);
    return lowestAt(angle);
  });
  const dips = range(values.length)
    .filter((k) => !(values[k - 1] < values[k]) && !(values[k + 1] < values[k]))
    .sort((a, b) => values[a] - values[b])
    .slice(0, DIPS_REFINED);
  const bottom = (k: number): number => minimizeScalar(lowestAt, angles[k - 1] ?? 0, angles[k + 1] ?? Math.PI).value;
  return Math.min(values[dips[0]], ...dips.map(bottom));
}
