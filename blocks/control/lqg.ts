/**
 * LQR and LQG from a model: u = Lx x minimises Σ |y|²_Qy + |u|²_Ru, with x from the steady Kalman predictor
 * x̂⁺ = (A − K C) x̂ + (B − K D) u + K y.
 */
import { BlockError } from '../../engine/index.ts';
import {
  add,
  blockDiagonal,
  hstack,
  identity,
  scale,
  sliceColumns,
  subtract,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { multiply, transposeMultiply } from '../../numerics/product.ts';
import { RiccatiError, solveDiscreteRiccati } from '../../numerics/riccati.ts';
import { pseudoInverse, rank } from '../../numerics/svd.ts';
import { dcGain, isStable, type LinearSystem } from '../../numerics/systems/index.ts';
import type { Controller, DynamicLaw, StateSpace } from '../kinds/index.ts';
import { sampledSystem } from './linear-plant.ts';
import { controllerFor, weightRoot } from './settings.ts';

export interface LqgSettings {
  /** Weighs the outputs, unless `Qx` weighs the state. */
  readonly Qy: Mat;
  readonly Qx?: Mat;
  readonly Ru: Mat;
  /** Weighs the time integral of r − y. It needs the observer. */
  readonly Qi?: Mat;
  readonly observer: boolean;
}

/** The share of a cut at a limit that the integrators give back at each sample. */
const UNWINDING = 0.5;

/** [Lx Li], for the state and any integrators. */
function optimalGain({ A, B, C, D }: LinearSystem, { Qy, Qx, Ru, Qi }: LqgSettings, T: number): Mat {
  weightRoot(Ru, 'inputWeight');
  const rootQ = Qx ? zeros(0, C.rows) : weightRoot(Qy, 'outputWeight');
  const [Cq, Dq] = [multiply(rootQ, C), multiply(rootQ, D)];
  const [Q, R, S] = [Qx ?? transposeMultiply(Cq, Cq), add(Ru, transposeMultiply(Dq, Dq)), transposeMultiply(Cq, Dq)];
  try {
    if (!Qi) return scale(solveDiscreteRiccati(A, B, Q, R, S).gain, -1);
    weightRoot(Qi, 'integralWeight');
    const l = C.rows;
    const Ai = vstack(hstack(A, zeros(A.rows, l)), hstack(scale(C, -T), identity(l)));
    return scale(
      solveDiscreteRiccati(Ai, vstack(B, scale(D, -T)), blockDiagonal(Q, Qi), R, vstack(S, zeros(l, B.cols))).gain,
      -1,
    );
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    throw new BlockError(
      `No stabilising gain exists: an unstable or integrating mode is out of the inputs' reach, or costs nothing. Check the model and the weights. ${error.message}`,
    );
  }
}

/** Dr, which brings the output to rest at the reference, or as near as the inputs allow. */
function referenceGain({ A, B, C, D }: LinearSystem, Lx: Mat, monitor: Monitor): Mat {
  const gain = dcGain({ A: add(A, multiply(B, Lx)), B, C: add(C, multiply(D, Lx)), D }) ?? zeros(D.rows, D.cols);
  if (rank(gain, 1e-10) < Math.min(gain.rows, gain.cols))
    monitor.warn("The plant's steady-state gain is singular, so the loop cannot hold every constant reference.");
  return pseudoInverse(gain, 1e-10);
}

/** For a discrete model; the observer needs its K. */
export function designLqg(model: StateSpace, settings: LqgSettings, monitor: Monitor = silent): Controller {
  const T = model.sampleTime ?? 1;
  const system = sampledSystem(model, T);
  const { A, B, C, D } = system;
  const [n, m, l] = [A.rows, B.cols, C.rows];
  const gain = optimalGain(system, settings, T);
  const Lx = sliceColumns(gain, 0, n);
  const Dr = settings.Qi ? zeros(m, l) : referenceGain(system, Lx, monitor);
  if (!settings.observer) return controllerFor(model, 'LQR', { type: 'state', Lx, Dr });
  const { K } = model;
  if (!K) throw new BlockError('The observer needs a model with a Kalman gain K.');
  const [Ac, Bu] = [subtract(A, multiply(K, C)), subtract(B, multiply(K, D))];
  if (!isStable(Ac))
    throw new BlockError(
      "The model's own K gives an unstable observer. Set the process and measurement noise instead.",
    );
  const law: DynamicLaw = { type: 'dynamic', Ac, Bu, By: K, Br: zeros(n, l), Cc: gain, Dy: zeros(m, l), Dr };
  if (!settings.Qi) return controllerFor(model, 'LQG', law);
  return controllerFor(model, 'LQG with integral action', {
    ...law,
    Ac: blockDiagonal(Ac, identity(l)),
    Bu: vstack(Bu, zeros(l, m)),
    By: vstack(K, scale(identity(l), -T)),
    Br: vstack(law.Br, scale(identity(l), T)),
    antiWindup: vstack(zeros(n, m), scale(pseudoInverse(sliceColumns(gain, n)), UNWINDING)),
  });
}
