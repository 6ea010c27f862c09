/** Initial states of a network: at rest, or from a few measured samples. All signals are scaled. */
import { rowOf, type Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { dot, range } from '../../../numerics/vector.ts';
import { minimize, vectorCoordinates } from '../../core/index.ts';
import type { StatePrior } from './model.ts';
import { networkEvaluator, type Network } from './network.ts';

const MOST_SETTLING_STEPS = 20_000;
const POLISHED_STARTS = 3;

/** The state that a constant input leads to. A network that does not settle, as with an integrator, gets its mean state. */
export function restingState(network: Network & StatePrior, u: ArrayLike<number>): Float64Array {
  const evaluate = networkEvaluator(network);
  const state = network.stateMean.slice();
  let change = Infinity;
  for (let k = 0; k < MOST_SETTLING_STEPS && change > 1e-13; k++) {
    const { next } = evaluate(u, state);
    change = state.reduce((most, value, i) => Math.max(most, Math.abs(next[i] - value)), 0);
    state.set(next.subarray(0, state.length));
  }
  return change < 1e-7 && state.every((value) => Math.abs(value) < 1e3) ? state : network.stateMean.slice();
}

/**
 * The likeliest state, given the outputs Y that followed the inputs U (a row for each sample) and where the states
 * were on the fitted data. Without that prior, a short window leaves the slow states free to take any size.
 */
export function likeliestState(
  network: Network & StatePrior,
  U: Mat,
  Y: Mat,
  deviations: ArrayLike<number>,
): Float64Array {
  const { states: n, outputs: p, stateMean, stateSpread, typicalStates } = network;
  const evaluate = networkEvaluator(network);
  const inputs = range(Y.rows).map((k) => rowOf(U, k));
  const stateAt = (standard: Float64Array): Float64Array =>
    apply(stateSpread, standard).map((value, i) => value + stateMean[i]);
  const errorsAt = (standard: Float64Array): Float64Array => {
    const errors = new Float64Array(Y.data.length + n);
    const state = stateAt(standard);
    inputs.forEach((u, k) => {
      const { next } = evaluate(u, state);
      for (let i = 0; i < n; i++) state[i] = next[i];
      // A missing sample says nothing.
      for (let i = 0; i < p; i++) errors[k * p + i] = (next[n + i] - Y.data[k * p + i]) / deviations[i] || 0;
    });
    errors.set(standard, Y.data.length);
    return errors;
  };
  const standardized = (state: Float64Array): Float64Array =>
    solveLower(stateSpread, { rows: n, cols: 1, data: state.map((value, i) => value - stateMean[i]) }).data;
  const starts = [new Float64Array(n), ...range(typicalStates.rows).map((k) => standardized(rowOf(typicalStates, k)))]
    .map((point) => ({ point, cost: dot(errorsAt(point), errorsAt(point)) }))
    .filter(({ cost }) => Number.isFinite(cost))
    .sort((a, b) => a.cost - b.cost)
    .slice(0, network.units.length > 0 ? POLISHED_STARTS : 1);
  const structure = { ...vectorCoordinates(n), errors: (point: Float64Array) => [errorsAt(point)], difference: 1e-6 };
  const fits = starts.map(({ point }) => minimize(structure, point, { maxIterations: 15, tolerance: 1e-4 }));
  return stateAt(fits.sort((a, b) => a.cost - b.cost).at(0)?.point ?? new Float64Array(n));
}
