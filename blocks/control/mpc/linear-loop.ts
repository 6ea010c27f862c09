/** The loop while no limit is in reach: its law, and how robust it is. */
import { cAbs } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import {
  add,
  diagonal,
  hstack,
  identity,
  matrixOf,
  scale,
  scaleColumns,
  scaleRows,
  sliceColumns,
  subtract,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import { singularValues } from '../../../numerics/svd.ts';
import { frequencyPoint, transferEvaluator, type LinearSystem } from '../../../numerics/systems/index.ts';
import { logspace } from '../../../numerics/vector.ts';
import type { DynamicLaw, MovePlan } from '../../kinds/index.ts';
import { closedLoopSystem } from '../control-law.ts';

/** Its state is the predicted ξ and the last input. It leaves out the preview and the measured disturbances' feedforward. */
export function lawOfPlan(plan: MovePlan): DynamicLaw {
  const { A, B, L, firstMove, fromKnown, fromReference, measured } = plan;
  const [n, m, l] = [A.rows, B.cols, L.cols];
  const kept = subtract(identity(n), hstack(zeros(n, n - l), L));
  const gain = multiply(firstMove, sliceColumns(fromKnown, 0, n));
  const held = matrixOf(fromReference.cols, l, (row, i) => Number(row % l === i));
  return {
    type: 'dynamic',
    Ac: vstack(hstack(multiply(A, kept), scale(B, -1)), zeros(m, n + m)),
    Bu: vstack(B, identity(m)),
    By: vstack(multiply(A, L), zeros(m, l)),
    Br: zeros(n + m, l),
    Cc: hstack(multiply(gain, kept), diagonal(measured.map((isMeasured) => Number(!isMeasured)))),
    Dy: multiply(gain, L),
    Dr: multiply(firstMove, fromReference, held),
    plan,
  };
}

export interface Robustness {
  /** The largest singular value of the output sensitivity, each output in its own size. Infinite if the loop is unstable. */
  readonly peak: number;
  /** The number of poles at 1: directions in which the inputs stay wherever they were left. */
  readonly idle: number;
}

const AT_ONE = 1e-7;
const FREQUENCIES = 150;

export function robustnessOf(
  plant: LinearSystem,
  law: DynamicLaw,
  outputSizes: readonly number[],
  horizon: number,
): Robustness {
  // With the reference entering as the measurement does, the loop gives S − I.
  const { A, B, C, D } = closedLoopSystem(plant, { law: { ...law, Br: law.By, Dr: law.Dy } });
  const poles = eigenvalues(A);
  const moving = poles.filter(({ re, im }) => Math.hypot(re - 1, im) > AT_ONE);
  const idle = poles.length - moving.length;
  if (moving.some((pole) => cAbs(pole) >= 1)) return { peak: Infinity, idle };
  const perSize = outputSizes.map((size) => 1 / size);
  const sensitivityAt = transferEvaluator({
    A,
    B: scaleColumns(B, outputSizes),
    C: scaleRows(C, perSize),
    D: add(identity(C.rows), scaleRows(scaleColumns(D, outputSizes), perSize)),
  });
  const resonances = moving
    .filter((pole) => pole.im > 1e-3 && cAbs(pole) > 0.9)
    .map(({ re, im }) => Math.atan2(im, re));
  const peaks = [...logspace(0.1 / horizon, Math.PI, FREQUENCIES), ...resonances].map((omega) => {
    const S = sensitivityAt(frequencyPoint(omega, 1));
    if (!S) return Infinity;
    const [re, im] = [S.re, S.im].map((data) => ({ rows: S.rows, cols: S.cols, data }));
    return singularValues(vstack(hstack(re, scale(im, -1)), hstack(im, re)))[0];
  });
  return { peak: Math.max(...peaks), idle };
}
