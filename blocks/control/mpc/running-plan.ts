/** A predictive controller with its memory. c-code.ts and python-code.ts write the same steps. */
import { apply } from '../../../numerics/product.ts';
import { axpy } from '../../../numerics/vector.ts';
import type { Bounds, MovePlan } from '../../kinds/index.ts';
import { ActiveSetSolver } from './active-set.ts';

export const within = (value: number, { lower, upper }: Bounds, i: number): number =>
  Math.min(Math.max(value, lower[i]), upper[i]);

/**
 * One sample, in the user's units. `r` stacks the references that the plan looks ahead to. `u` comes in as the inputs
 * that were last applied and the disturbances as they are now, and leaves as the command. False if the solver stopped early.
 */
export type PlanStep = (y: Float64Array, r: Float64Array, u: Float64Array) => boolean;

/** The first step takes the plant to be at rest, wherever it is, so the loop closes without a bump. */
export function startPlan(plan: MovePlan): PlanStep {
  const { A, B, L, measured, largestMove, inputLimits, outputLimits } = plan;
  const [n, m, l] = [A.rows, B.cols, L.cols];
  const solver = new ActiveSetSolver(plan);
  const known = new Float64Array(n + 2 * m);
  const [state, jump, base] = [known.subarray(0, n), known.subarray(n, n + m), known.subarray(n + m)];
  const estimate = state.subarray(n - l);
  let sent: Float64Array | undefined;

  return (y, r, u) => {
    if (!sent) estimate.set(y);
    const before = sent ?? u.slice();
    const applied = u.map((value, j) => (measured[j] ? before[j] : value));
    axpy(
      1,
      apply(
        B,
        applied.map((value, j) => value - before[j]),
      ),
      state,
    );
    axpy(
      1,
      apply(
        L,
        y.map((value, i) => (Number.isFinite(value) ? value - estimate[i] : 0)),
      ),
      state,
    );
    // An input outside its limits returns at once, whatever its rate limit. Holding still is then always feasible.
    for (let j = 0; j < m; j++) {
      base[j] = within(u[j], inputLimits, j);
      jump[j] = base[j] - applied[j];
    }

    const w = apply(plan.fromKnown, known);
    axpy(
      1,
      apply(
        plan.fromReference,
        r.map((value, k) => within(value, outputLimits, k % l)),
      ),
      w,
    );
    const solved = solver.solve(w, apply(plan.rowsFromKnown, known));
    apply(plan.firstMove, w).forEach((move, j) => {
      u[j] = within(base[j] + Math.min(Math.max(move, -largestMove[j]), largestMove[j]), inputLimits, j);
    });

    state.set(apply(A, state));
    axpy(
      1,
      apply(
        B,
        u.map((value, j) => value - applied[j]),
      ),
      state,
    );
    sent = u.slice();
    return solved;
  };
}
