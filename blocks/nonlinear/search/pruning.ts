/** The ways in which a network can shrink by one step. Unlike growth they change its response, which a fit then mends. */
import {
  add,
  columnOf,
  entry,
  matrixOf,
  pickColumns,
  pickRows,
  rowVector,
  submatrix,
  vstack,
  type Mat,
} from '../../../numerics/matrix.ts';
import { multiply, transposeMultiply } from '../../../numerics/product.ts';
import { svd } from '../../../numerics/svd.ts';
import { mean, range, standardDeviation } from '../../../numerics/vector.ts';
import { inCoordinates, signalAlong, substituted } from './edits.ts';
import { hasIntegrator, MOST_DENSE_STATES } from './freedom.ts';
import type { Draft } from './machine.ts';
import type { Ground, Move } from './moves.ts';
import { constantIndex, type Network } from './network.ts';

const WATCHED_SAMPLES = 50;

/** With entry `index` of v held at `value`. */
function withoutEntry(network: Network, index: number, value: number): Network {
  const moved = (i: number): number => (i > index ? i - 1 : i);
  const constant = moved(constantIndex(network));
  const change = matrixOf(network.W.cols, network.W.cols - 1, (i, j) =>
    i === index ? value * Number(j === constant) : Number(j === moved(i)),
  );
  const changed = substituted(network, change);
  // A unit that comes before the entry never read it, and keeps its length.
  const units = changed.units.map((unit, j) => {
    const before = network.units[j];
    return before.shape !== 'product' && before.weights.length <= index ? before : unit;
  });
  return { ...changed, units };
}

/** How much each direction of the state shows, soon after, in the outputs and the curves' arguments. */
function observability({ draft: { network }, trace }: Ground): Mat {
  const { inputs, states: n, outputs, units, W } = network;
  const A = submatrix(W, 0, inputs, n, n);
  const curves = units.flatMap((unit) => {
    if (unit.shape === 'product') return [];
    const size = standardDeviation(signalAlong(unit.weights, trace)) || 1;
    return [rowVector(unit.weights.slice(inputs, inputs + n).map((weight) => weight / size))];
  });
  let seen = vstack(submatrix(W, n, inputs, outputs, n), ...curves);
  let gramian = transposeMultiply(seen, seen);
  for (let k = 1; k < WATCHED_SAMPLES && Math.abs(entry(gramian, 0, 0)) < 1e12; k++) {
    seen = multiply(seen, A);
    gramian = add(gramian, transposeMultiply(seen, seen));
  }
  return gramian;
}

/** The states are white, so this is balanced truncation. */
function withoutWeakestState(ground: Ground): Draft {
  const { states: n } = ground.draft.network;
  const { network, starts } = inCoordinates(ground.draft, svd(observability(ground)).U, new Float64Array(n));
  const narrower = withoutEntry(network, constantIndex(network) - 1, 0);
  const rows = range(network.W.rows).filter((i) => i !== n - 1);
  return {
    network: { ...narrower, states: n - 1, W: pickRows(narrower.W, rows) },
    starts: pickColumns(starts, range(n - 1)),
  };
}

function withoutUnit({ draft: { network, starts }, trace }: Ground, j: number): Draft {
  const column = constantIndex(network) + 1 + j;
  const narrower = withoutEntry(network, column, mean(columnOf(trace, column)));
  return { network: { ...narrower, units: narrower.units.toSpliced(j, 1) }, starts };
}

/** The ground's states must be white. */
export function pruningMoves(ground: Ground): Move[] {
  const { form, states, units } = ground.draft.network;
  const canTurn =
    states > 1 &&
    states <= MOST_DENSE_STATES &&
    !hasIntegrator(ground.draft.network) &&
    units.every(({ shape }) => shape !== 'product');
  return [
    ...(canTurn ? [{ kind: 'fewer states', make: () => withoutWeakestState(ground) }] : []),
    ...range(form === 'free' && units.length > 1 ? units.length : 0).map((j) => ({
      kind: 'fewer units',
      make: () => withoutUnit(ground, j),
    })),
  ];
}
