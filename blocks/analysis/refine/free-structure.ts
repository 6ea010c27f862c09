/**
 * Every state-space model of one order. Of the entries of its matrices, n² combinations only change the states.
 * They are left out by keeping the model output normal, AᵀA + CᵀC = I, and moving [A; C] only at right angles to its
 * own columns. The same can be done to the predictor, with A − K C for A. That is surer from a rough start on a lightly
 * damped plant, but bends the valley along which only K changes, and so crawls near the optimum.
 */
import { cAbs } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { solveDiscreteLyapunov } from '../../../numerics/lyapunov.ts';
import {
  type Mat,
  add,
  scale,
  scaleColumns,
  sliceRows,
  subtract,
  transpose,
  vstack,
} from '../../../numerics/matrix.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { orthonormalComplement } from '../../../numerics/qr.ts';
import { symmetricEigen } from '../../../numerics/symmetric-eigen.ts';
import { projectSystem } from '../../../numerics/systems/index.ts';
import { mean } from '../../../numerics/vector.ts';
import { predictorSystem, type InnovationModel } from './predictor.ts';
import type { Structure } from './search.ts';

export interface FreePoint extends InnovationModel {
  /** The directions in which [A; C] may move. */
  readonly normal: Mat;
}

const WIDEST_MARGIN = 0.003;

/**
 * The factor on A that gives it a Gramian. It leaves a margin to the unit circle, which a pole could otherwise hardly
 * cross, but one no wider than the time scale of an oversampled model.
 */
function discountOf(A: Mat, samples: number): number {
  const poles = eigenvalues(A);
  const radius = cAbs(poles[0]);
  const pace = mean(poles.map(({ re, im }) => Math.hypot(1 - re, im)));
  const margin = Math.min(WIDEST_MARGIN, Math.max(pace, 10 / samples));
  return Math.min(1, (1 - margin) / (radius * Math.max(1, radius)));
}

export type Coordinates = 'model' | 'predictor';

export function outputNormal(model: InnovationModel, samples: number, coordinates: Coordinates): FreePoint {
  const dynamicsOf = (of: InnovationModel): Mat => (coordinates === 'model' ? of.A : predictorSystem(of).A);
  const [A, C] = [dynamicsOf(model), model.C];
  const discount = discountOf(A, samples);
  const { values, vectors } = symmetricEigen(
    solveDiscreteLyapunov(scale(transpose(A), discount), transposeMultiply(C, C)),
  );
  const sizes = values.map((value) => Math.sqrt(Math.max(value, 1e-10 * values[0])) || 1);
  const left = transpose(scaleColumns(vectors, sizes));
  const right = scaleColumns(
    vectors,
    sizes.map((size) => 1 / size),
  );
  const moved = { ...projectSystem(model, left, right), K: model.K && multiply(left, model.K), offset: model.offset };
  return { ...moved, normal: orthonormalComplement(vstack(scale(dynamicsOf(moved), discount ** 2), moved.C)) };
}

/** Hands out the entries of a step as matrices, in turn. */
function readerOf(step: Float64Array): (rows: number, cols: number) => Mat {
  let used = 0;
  return (rows, cols) => ({ rows, cols, data: step.subarray(used, (used += rows * cols)) });
}

export function freeStructure(
  start: InnovationModel,
  feedthrough: boolean,
  samples: number,
  coordinates: Coordinates,
): Structure<FreePoint> {
  const [n, m, l] = [start.A.rows, start.B.cols, start.C.rows];
  return {
    size: n * (l + m + (start.K ? l : 0)) + l * ((feedthrough ? m : 0) + (start.offset ? 1 : 0)),
    modelOf: (point) => point,
    recentre: (point) => outputNormal(point, samples, coordinates),
    move(point, step) {
      const { normal } = point;
      const next = readerOf(step);
      const turn = multiply(normal, next(l, n));
      const [A, B, C] = [
        add(point.A, sliceRows(turn, 0, n)),
        add(point.B, next(n, m)),
        add(point.C, sliceRows(turn, n)),
      ];
      const D = feedthrough ? add(point.D, next(l, m)) : point.D;
      const offset = point.offset && add(point.offset, next(l, 1));
      const [gain, K] = [point.K, point.K && add(point.K, next(n, l))];
      if (!gain || !K || coordinates === 'model') return { A, B, C, D, K, offset, normal };
      // The step was one in A − K C and B − K D.
      const change = (after: Mat, before: Mat): Mat => subtract(multiply(K, after), multiply(gain, before));
      return { A: add(A, change(C, point.C)), B: add(B, change(D, point.D)), C, D, K, offset, normal };
    },
  };
}

/** K alone, with the response to the inputs held. */
export function gainStructure(model: InnovationModel): Structure<Mat> {
  const [n, l] = [model.A.rows, model.C.rows];
  return { size: n * l, modelOf: (K) => ({ ...model, K }), move: (K, step) => add(K, readerOf(step)(n, l)) };
}
