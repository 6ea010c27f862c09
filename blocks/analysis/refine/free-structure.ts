/**
 * Every state-space model of one order. Of the entries of its matrices, n² combinations only change the states.
 * They are left out by keeping the predictor F = A − K C output normal, FᵀF + CᵀC = I, and moving [F; C] only at right
 * angles to its own columns. That leaves the fewest parameters there can be, and filters that are orthonormal.
 */
import { spectralRadius } from '../../../numerics/eigen.ts';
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
import { predictorSystem, type InnovationModel } from './predictor.ts';
import type { Structure } from './search.ts';

export interface FreePoint extends InnovationModel {
  /** The directions in which [F; C] may move. */
  readonly normal: Mat;
}

/** Poles are drawn this far inside the unit circle for the Gramian, which an integrator would not have. */
const MARGIN = 1e-4;

export function outputNormal(model: InnovationModel): FreePoint {
  const { A: F, C } = predictorSystem(model);
  const discount = Math.min(1, (1 - MARGIN) / spectralRadius(F));
  const { values, vectors } = symmetricEigen(
    solveDiscreteLyapunov(scale(transpose(F), discount), transposeMultiply(C, C)),
  );
  const sizes = values.map((value) => Math.sqrt(Math.max(value, 1e-10 * values[0])) || 1);
  const left = transpose(scaleColumns(vectors, sizes));
  const right = scaleColumns(
    vectors,
    sizes.map((size) => 1 / size),
  );
  const moved = { ...projectSystem(model, left, right), K: model.K && multiply(left, model.K), offset: model.offset };
  return { ...moved, normal: orthonormalComplement(vstack(scale(predictorSystem(moved).A, discount ** 2), moved.C)) };
}

/** Hands out the entries of a step as matrices, in turn. */
export function readerOf(step: Float64Array): (rows: number, cols: number) => Mat {
  let used = 0;
  return (rows, cols) => ({ rows, cols, data: step.subarray(used, (used += rows * cols)) });
}

export function freeStructure(start: InnovationModel, feedthrough: boolean): Structure<FreePoint> {
  const [n, m, l] = [start.A.rows, start.B.cols, start.C.rows];
  return {
    size: n * (l + m + (start.K ? l : 0)) + l * ((feedthrough ? m : 0) + (start.offset ? 1 : 0)),
    modelOf: (point) => point,
    recentre: outputNormal,
    move(point, step) {
      const { normal, K: gain } = point;
      const next = readerOf(step);
      const turn = multiply(normal, next(l, n));
      const [A, B, C] = [
        add(point.A, sliceRows(turn, 0, n)),
        add(point.B, next(n, m)),
        add(point.C, sliceRows(turn, n)),
      ];
      const D = feedthrough ? add(point.D, next(l, m)) : point.D;
      const offset = point.offset && add(point.offset, next(l, 1));
      if (!gain) return { A, B, C, D, K: null, offset, normal };
      // The step is taken in the predictor's matrices, A − K C and B − K D.
      const K = add(gain, next(n, l));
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
