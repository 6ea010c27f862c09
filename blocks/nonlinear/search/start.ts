/** Initial states of a network: at rest, or from a few measured samples. All signals are scaled. */
import { columnVector, rowOf, scale, type Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';
import { solveLower } from '../../../numerics/triangular.ts';
import { largestMagnitude, norm, range } from '../../../numerics/vector.ts';
import { minimize, vectorCoordinates } from '../../core/index.ts';
import { hasIntegrator } from './freedom.ts';
import type { StatePrior } from './model.ts';
import { networkEvaluator, type Network } from './network.ts';

const SETTLING_STEPS = { early: 200, most: 20_000 };
/** Of the states' spread over the fitted data. */
const NEAR_FIRST_STATE = 0.2;
const POLISHED_STARTS = 3;

/**
 * The state that a constant input leads to. A network that never settles is left where its fast modes have, or in its
 * mean state if it integrates.
 */
export function restingState(network: Network & StatePrior, u: ArrayLike<number>): Float64Array {
  const evaluate = networkEvaluator(network);
  const state = network.stateMean.slice();
  let [change, early] = [Infinity, network.stateMean];
  for (let k = 0; k < SETTLING_STEPS.most && change > 1e-13; k++) {
    const { next } = evaluate(u, state);
    change = state.reduce((most, value, i) => Math.max(most, Math.abs(next[i] - value)), 0);
    state.set(next.subarray(0, state.length));
    if (k === SETTLING_STEPS.early && !hasIntegrator(network)) early = state.slice();
  }
  const isOrdinary = (x: Float64Array): boolean => largestMagnitude(x) < 1e3;
  return [...(change < 1e-7 ? [state] : []), early].find(isOrdinary)?.slice() ?? network.stateMean.slice();
}

/** A normal distribution of states, x = centre + spread ξ, and the states from which to search it. */
interface Guess {
  readonly centre: Float64Array;
  readonly spread: Mat;
  readonly starts: readonly Float64Array[];
}

/** Anywhere that the states were on the fitted data, or close to where an experiment began: a rig often starts alike. */
function guessesOf({ stateMean, stateSpread, typicalStates, firstStates }: StatePrior): Guess[] {
  const rowsOf = (M: Mat | undefined): Float64Array[] => (M ? range(M.rows).map((k) => rowOf(M, k)) : []);
  return [
    { centre: stateMean, spread: stateSpread, starts: [stateMean, ...rowsOf(typicalStates)] },
    ...rowsOf(firstStates).map((centre) => ({
      centre,
      spread: scale(stateSpread, NEAR_FIRST_STATE),
      starts: [centre],
    })),
  ];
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
  const { states: n, outputs: p } = network;
  const evaluate = networkEvaluator(network);
  const inputs = range(Y.rows).map((k) => rowOf(U, k));

  const fits = guessesOf(network).flatMap(({ centre, spread, starts }) => {
    const stateAt = (standard: Float64Array): Float64Array =>
      apply(spread, standard).map((value, i) => value + centre[i]);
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
    const structure = { ...vectorCoordinates(n), errors: (point: Float64Array) => [errorsAt(point)], difference: 1e-6 };
    return starts
      .map((state) => solveLower(spread, columnVector(state.map((value, i) => value - centre[i]))).data)
      .map((point) => ({ point, size: norm(errorsAt(point)) }))
      .filter(({ size }) => size < 1e150)
      .sort((a, b) => a.size - b.size)
      .slice(0, network.units.length > 0 ? POLISHED_STARTS : 1)
      .map(({ point }) => minimize(structure, point, { maxIterations: 15, tolerance: 1e-4 }))
      .map(({ point, cost }) => ({ state: stateAt(point), cost }));
  });
  return fits.sort((a, b) => a.cost - b.cost).at(0)?.state ?? network.stateMean.slice();
}
