/** Which numbers of a network a fit may change, and what one pass over a sample costs. */
import { entry, submatrix, type Mat } from '../../../numerics/matrix.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { constantIndex, type Form, type Network } from './network.ts';

/** Beyond this many states the state matrix keeps its zeros, which in modal form loses nothing. */
export const MOST_DENSE_STATES = 8;

export const hasInputCurves = (form: Form): boolean => form === 'hammerstein' || form === 'hammerstein-wiener';
export const hasOutputCurves = (form: Form): boolean => form === 'wiener' || form === 'hammerstein-wiener';
export const isBlockForm = (form: Form): boolean => hasInputCurves(form) || hasOutputCurves(form);
export const lagsOf = ({ states, inputs, outputs }: Network): number => states / (inputs + outputs);

/** The state sums what enters it, and no other state reads it. A fit keeps it so. */
export const isIntegrator = ({ inputs, states, W }: Network, state: number): boolean =>
  range(states).every(
    (row) => Math.abs(entry(W, row, inputs + state) - Number(row === state)) <= 1e-13 * Number(row === state),
  );

export const hasIntegrator = (network: Network): boolean =>
  range(network.states).some((state) => isIntegrator(network, state));

export const stateMatrixOf = ({ inputs, states, W }: Network): Mat => submatrix(W, 0, inputs, states, states);

/** One parameter in W. A NARX output is also its own latest past value, so its entries stand in two rows. */
export interface FreeEntry {
  readonly rows: readonly number[];
  readonly column: number;
}

/** The parameters are the entries, then each curve's free weights and its coefficients. */
export interface Freedom {
  readonly entries: readonly FreeEntry[];
  /** For each unit, the first of its weights that is free. */
  readonly firstFree: readonly number[];
  readonly size: number;
}

function isFree(network: Network, integrators: readonly boolean[], row: number, column: number): boolean {
  const { form, inputs, states, W } = network;
  if (form === 'narx') return row >= states && entry(W, row, column) !== 0;
  if (row >= states && hasOutputCurves(form)) return false;
  if (column < inputs) return !hasInputCurves(form);
  const [state, unit] = [column - inputs, column - constantIndex(network) - 1];
  if (unit >= 0) return form === 'free' || (hasInputCurves(form) && unit < inputs);
  if (row >= states || state === states) return true;
  if (integrators[state]) return false;
  return states <= MOST_DENSE_STATES || entry(W, row, column) !== 0 || row >> 1 === state >> 1;
}

export function freedomOf(network: Network): Freedom {
  const { form, inputs, states, units, W } = network;
  const integrators = range(states).map((state) => isIntegrator(network, state));
  const entries = range(W.rows).flatMap((row) => {
    const rows = form === 'narx' ? [row, (row - states) * lagsOf(network)] : [row];
    return range(W.cols).flatMap((column) => (isFree(network, integrators, row, column) ? [{ rows, column }] : []));
  });
  const firstFree = units.map((unit, j) =>
    unit.shape === 'product' || !hasInputCurves(form) ? 0 : j < inputs ? unit.weights.length : inputs,
  );
  const ofCurves = units.map((unit, j) =>
    unit.shape === 'product' ? 0 : unit.weights.length - firstFree[j] + unit.coefficients.length,
  );
  return { entries, firstFree, size: entries.length + sum(ofCurves) };
}

/** The parameters that matter: a change of the states' coordinates alters the others without changing the response. */
export function parameterCount(network: Network, { size }: Freedom = freedomOf(network)): number {
  const { form, states } = network;
  if (form === 'narx') return size;
  return size - states - (states - Number(hasIntegrator(network))) * (states <= MOST_DENSE_STATES ? states : 2);
}

/** Counts of operations, weighted so that one is about a nanosecond on a present-day core. */
export interface WorkRates {
  readonly simulation: number;
  readonly linearization: number;
}

export function workRates(network: Network, size: number, samples: number, stretches: number): WorkRates {
  const { form, states, outputs, units, W } = network;
  const curves = units.filter(({ shape }) => shape !== 'product').length;
  const products = units.length - curves;
  const columns = size + states + 4;
  const isSparse = form === 'narx' || (states > MOST_DENSE_STATES && units.length === 0);
  const couplings = isSparse ? 2 * states * (1 + outputs) : states * W.rows;
  const step = 20 + 14 * curves + 3 * products + 0.2 * W.cols * (W.rows + 2);
  const slopes =
    30 + size + W.rows * (states + products + curves * (8 + 0.4 * states)) + 0.12 * columns * (couplings + 2 * W.rows);
  const unknowns = size + stretches * states;
  return {
    simulation: samples * step + 0.04 * unknowns ** 3 + 6 * unknowns ** 2 + 10_000,
    linearization:
      samples * (step + slopes + outputs * columns * (0.055 * columns + 0.8)) + 12 * stretches * columns ** 2,
  };
}
