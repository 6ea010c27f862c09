/** Makes a rational spectrum positive, keeping A and C (Van Overschee, De Moor, Dehandschutter and Swevers, 1997). */
import { solveCholesky, cholesky } from '../../../numerics/cholesky.ts';
import type { ComplexMat } from '../../../numerics/complex-matrix.ts';
import {
  addScaled,
  columnOf,
  diagonalOf,
  identity,
  scale,
  scaleRows,
  sliceColumns,
  trace,
  vstack,
  zeros,
  type Mat,
} from '../../../numerics/matrix.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { levenbergMarquardt } from '../../../numerics/optimize/index.ts';
import { apply, multiply, multiplyTransposed, transposeMultiply } from '../../../numerics/product.ts';
import { symmetricFunction, symmetricSquareRoot } from '../../../numerics/symmetric-eigen.ts';
import { mean } from '../../../numerics/vector.ts';
import { covariancesOfNoise, lowestOfSpectrum, type CovarianceMatrices } from './covariance-model.ts';
import { innovationForm, requireStationary } from './spectral-factor.ts';
import {
  packSymmetric,
  spectrumEquations,
  unpackSymmetric,
  upperPlaces,
  type SpectrumEquations,
  type SpectrumWeighting,
} from './spectrum-equations.ts';

export interface RepairSettings {
  readonly method: 'nls' | 'lmi' | 'shift';
  readonly margin: number;
  readonly points: number;
  readonly weighting: SpectrumWeighting;
}

export interface Repair {
  readonly model: CovarianceMatrices;
  /** The lowest eigenvalue of the spectrum. */
  readonly before: number;
  readonly after: number;
}

/** How far above zero the starting spectrum is lifted, as a share of the mean variance. */
const START_CLEARANCE = 1e-3;
const SPLITTING_ROUNDS = 3000;

const shifted = (model: CovarianceMatrices, by: number): CovarianceMatrices => ({
  ...model,
  L0: addScaled(model.L0, by, identity(model.L0.rows)),
});

/** Z = Θ Θᵀ is positive whatever Θ = [B; D] is, so the search needs no constraint. */
function fitFactor({ places, sizes, factor }: SpectrumEquations, start: Mat, monitor: Monitor): Float64Array {
  const { rows, cols } = start;
  const R = sliceColumns(factor, 0, places.length);
  const target = columnOf(factor, places.length);
  const packed = (data: Float64Array): Float64Array =>
    packSymmetric(multiplyTransposed({ rows, cols, data }, { rows, cols, data }), places);
  const slopes = (theta: Float64Array): Mat => {
    const J = zeros(places.length, theta.length);
    places.forEach(([a, b], x) => {
      const share = a === b ? 1 : Math.SQRT2;
      for (let j = 0; j < cols; j++) {
        J.data[x * J.cols + a * cols + j] += share * theta[b * cols + j];
        J.data[x * J.cols + b * cols + j] += share * theta[a * cols + j];
      }
    });
    return multiply(R, J);
  };
  const residuals = (theta: Float64Array): Float64Array => apply(R, packed(theta)).map((value, k) => value - target[k]);
  const maxIterations = 200;
  const onIteration = (iteration: number): void => monitor.progress(iteration / maxIterations);
  return packed(
    levenbergMarquardt(residuals, scaleRows(start, sizes).data, { jacobian: slopes, maxIterations, onIteration }).x,
  );
}

const withoutNegativeEigenvalues = (Z: Mat): Mat => symmetricFunction(Z, (value) => Math.max(value, 0));

/** Least squares over positive semidefinite Z, by the alternating direction method of multipliers. */
function fitSemidefinite({ places, sizes, factor }: SpectrumEquations, monitor: Monitor): Float64Array {
  const count = places.length;
  const R = sliceColumns(factor, 0, count);
  const gram = transposeMultiply(R, R);
  const pull = transposeMultiply(R, sliceColumns(factor, count)).data;
  const rho = 0.01 * mean(diagonalOf(gram));
  const solver = solveCholesky(cholesky(addScaled(gram, rho, identity(count))), identity(count));
  let z: Float64Array = new Float64Array(count);
  const u = new Float64Array(count);
  for (let round = 0; round < SPLITTING_ROUNDS; round++) {
    if (round % 16 === 0) monitor.progress(round / SPLITTING_ROUNDS);
    const drive = z.map((value, k) => pull[k] + rho * (value - u[k]));
    const moved = apply(solver, drive).map((x, k) => x + u[k]);
    z = packSymmetric(withoutNegativeEigenvalues(unpackSymmetric(moved, places, sizes.length)), places);
    for (let k = 0; k < count; k++) u[k] = moved[k] - z[k];
  }
  return z;
}

function refitted(
  model: CovarianceMatrices,
  samples: readonly ComplexMat[],
  lowest: number,
  { method, weighting }: RepairSettings,
  monitor: Monitor,
): CovarianceMatrices {
  const { A, C, L0 } = model;
  const size = A.rows + C.rows;
  const equations = spectrumEquations(model, samples, upperPlaces(size), weighting, stageOf(monitor, 0, 0.3));
  const search = stageOf(monitor, 0.3, 1);
  const startingFactor = (): Mat => {
    const clearance = (START_CLEARANCE * Math.max(trace(L0), -lowest)) / L0.rows;
    const { K, innovationCovariance } = innovationForm(shifted(model, clearance - lowest));
    const D = symmetricSquareRoot(innovationCovariance);
    return vstack(multiply(K, D), D);
  };
  const x = method === 'lmi' ? fitSemidefinite(equations, search) : fitFactor(equations, startingFactor(), search);
  return covariancesOfNoise(A, C, unpackSymmetric(x, equations.places, size, equations.sizes));
}

/** A model that is positive already comes back as it is. `samples` run from 0 to π. */
export function repairPositivity(
  model: CovarianceMatrices,
  samples: readonly ComplexMat[],
  settings: RepairSettings,
  monitor: Monitor = silent,
): Repair {
  const { method, margin, points } = settings;
  requireStationary(model.A);
  const before = lowestOfSpectrum(model, points, stageOf(monitor, 0, 0.1));
  if (before > 0) return { model, before, after: before };
  const touching =
    method === 'shift'
      ? shifted(model, -before)
      : refitted(model, samples, before, settings, stageOf(monitor, 0.1, 0.9));
  const repaired = { ...touching, L0: scale(touching.L0, 1 + margin) };
  return { model: repaired, before, after: lowestOfSpectrum(repaired, points, stageOf(monitor, 0.9, 1)) };
}
