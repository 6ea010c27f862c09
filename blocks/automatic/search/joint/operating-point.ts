/** The levels about which a joined model works. */
import { columnVector, fromRows } from '../../../../numerics/matrix.ts';
import { multiply } from '../../../../numerics/product.ts';
import { pseudoInverse } from '../../../../numerics/svd.ts';
import { dot, mean, range, sum } from '../../../../numerics/vector.ts';
import type { Estimate } from '../../box-jenkins/equation.ts';
import type { RunSimulation } from '../../box-jenkins/simulation.ts';

/** The stretches, as shares of the record, whose mean may serve as the level from here on. */
const WINDOWS = [1, 0.3, 0.1, 0.03];
const ORIGINS = 12;

/**
 * Where the level has wandered, its recent value says more of the future than its mean does. Each window is tried on the
 * record itself, as a forecast of what followed, and counts by how well it did.
 */
export function recentLevel(errors: Float64Array): number {
  const { length } = errors;
  const sums = new Float64Array(length + 1);
  errors.forEach((error, k) => (sums[k + 1] = sums[k] + error));
  const meanOf = (from: number, to: number): number => (sums[to] - sums[from]) / (to - from);
  const before = (origin: number, share: number): number =>
    meanOf(Math.max(0, origin - Math.ceil(share * length)), origin);
  const origins = range(ORIGINS).map((k) => Math.floor(length * (0.3 + (0.6 * k) / (ORIGINS - 1))));
  const losses = WINDOWS.map((share) =>
    mean(
      origins.map(
        (origin) => (before(origin, share) - meanOf(origin, Math.min(length, origin + Math.ceil(length / 3)))) ** 2,
      ),
    ),
  );
  const weights = losses.map((loss) => ((Math.min(...losses) + 1e-30) / (loss + 1e-30)) ** 2);
  return (
    dot(
      weights,
      WINDOWS.map((share) => before(length, share)),
    ) / sum(weights)
  );
}

const overRuns = (runs: readonly RunSimulation[], value: (run: RunSimulation) => number): number =>
  sum(runs.map((run) => run.errors.length * value(run))) / sum(runs.map(({ errors }) => errors.length));

/** In working units. The inputs stay at their means, unless an output integrates: then they are where it is balanced. */
export function operatingPoint(
  estimates: readonly Estimate[],
  simulations: readonly (readonly RunSimulation[])[],
): { inputs: Float64Array; outputs: number[] } {
  const integrating = range(estimates.length).filter((i) => estimates[i].equation.integrators > 0);
  const balances = integrating.map((i) => {
    const { gains, equation } = estimates[i];
    return overRuns(
      simulations[i],
      ({ drifts, firstInputs }) => dot(gains, firstInputs) - drifts[equation.integrators],
    );
  });
  const inputs =
    integrating.length === 0
      ? new Float64Array(estimates[0].gains.length)
      : multiply(pseudoInverse(fromRows(integrating.map((i) => estimates[i].gains)), 0.02), columnVector(balances))
          .data;
  const outputs = estimates.map(({ gains, equation }, i) => {
    const runs = simulations[i];
    if (equation.integrators > 0) return 0;
    const level = overRuns(runs, ({ drifts, firstInputs }) => drifts[0] - dot(gains, firstInputs));
    return level + dot(gains, inputs) + (runs.length === 1 ? recentLevel(runs[0].errors) : 0);
  });
  return { inputs, outputs };
}
