/**
 * A fractional model as the plant of a loop. With f = A x + B u, and the integrator's increments (F, G, H, h₀),
 *
 *   x[k] = x[k − 1] + H z[k] + h₀ f[k],   z[k + 1] = F z[k] + G f[k]
 *
 * is an ordinary discrete system in x[k − 1] and a memory z for each state, so its loop has poles and margins.
 */
import { BlockError } from '../../../engine/index.ts';
import { lu, solveLu } from '../../../numerics/lu.ts';
import {
  add,
  addScaled,
  blockDiagonal,
  hstack,
  identity,
  kron,
  scale,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { multiply } from '../../../numerics/product.ts';
import type { LinearSystem } from '../../../numerics/systems/index.ts';
import { linearStepping } from '../../core/index.ts';
import type { Plant, StateSpace } from '../../kinds/index.ts';
import { linearSystemOf } from '../../model/index.ts';
import { integratorIncrements } from './integrator.ts';

function sampledFractional({ A, B, C, D }: LinearSystem, increments: LinearSystem): LinearSystem {
  const [n, [h0]] = [A.rows, increments.D.data];
  const [F, G, H] = [increments.A, increments.B, increments.C].map((part) => kron(identity(n), part));
  const implicit = lu(addScaled(identity(n), -h0, A));
  if (implicit.singular)
    throw new BlockError(
      'The model has a pole that this sample time cannot integrate. Change the sample time slightly.',
    );
  // x[k] = P [x[k − 1]; z[k]] + Q u[k]
  const [P, Q] = [solveLu(implicit, hstack(identity(n), H)), solveLu(implicit, scale(B, h0))];
  return {
    A: add(vstack(P, multiply(G, A, P)), blockDiagonal(zeros(n, n), F)),
    B: vstack(Q, multiply(G, add(multiply(A, Q), B))),
    C: multiply(C, P),
    D: add(multiply(C, Q), D),
  };
}

export function fractionalPlant(model: StateSpace): Plant {
  const { A, alpha = 1, kernel } = model;
  const memory = A.rows * integratorIncrements(alpha, 1, kernel).A.rows;
  return {
    ...linearStepping(model, (step) =>
      sampledFractional(linearSystemOf(model), integratorIncrements(alpha, step, kernel)),
    ),
    initialState: new Float64Array(A.rows + memory),
  };
}
