/** The outputs' equations as one state-space system, in which outputs share the states that they can. */
import { pseudoInverse } from '../../../../numerics/svd.ts';
import { inverse, solve } from '../../../../numerics/lu.ts';
import { solveDiscreteLyapunov } from '../../../../numerics/lyapunov.ts';
import {
  add,
  blockDiagonal,
  fromRows,
  identity,
  matrixOf,
  maxAbs,
  rowOf,
  scaleColumns,
  scaleRows,
  sliceColumns,
  sliceRows,
  submatrix,
  subtract,
  transpose,
  vstack,
  zeros,
  type Mat,
} from '../../../../numerics/matrix.ts';
import { multiply, multiplyTransposed } from '../../../../numerics/product.ts';
import { symmetricEigen } from '../../../../numerics/symmetric-eigen.ts';
import { projectSystem, simulateSystem, type LinearSystem, type Signals } from '../../../../numerics/systems/index.ts';
import { largestMagnitude, standardDeviation } from '../../../../numerics/vector.ts';
import { allPassSystem, degreeOf } from '../../../core/factors.ts';
import type { Response } from '../../box-jenkins/estimate.ts';
import type { Tap } from '../../dead-time.ts';

/** Every pair of an input and a delay that some output reads. */
export function tapsOf(responses: readonly Response[]): Tap[] {
  const all = responses.flatMap(({ equation }) => equation.delays.map((delay, input) => ({ input, delay })));
  return all.filter((tap, k) => all.findIndex(({ input, delay }) => input === tap.input && delay === tap.delay) === k);
}

/** The entries `from` to `from + count` of the numerators, with a column for each tap. */
function byTap({ equation, numerators }: Response, taps: readonly Tap[], from: number, count: number): Mat {
  return matrixOf(count, taps.length, (i, t) => {
    const { input, delay } = taps[t];
    return equation.delays[input] === delay ? (numerators[input].at(from + i) ?? 0) : 0;
  });
}

const sideBySide = (parts: readonly LinearSystem[]): LinearSystem => ({
  A: blockDiagonal(...parts.map(({ A }) => A)),
  B: vstack(...parts.map(({ B }) => B)),
  C: blockDiagonal(...parts.map(({ C }) => C)),
  D: vstack(...parts.map(({ D }) => D)),
});

/** All but the integrators. As the dual of the all-pass chains, it has the identity for its observability Gramian. */
export function stablePart(responses: readonly Response[], taps: readonly Tap[]): LinearSystem {
  return sideBySide(
    responses.map((response) => {
      const { F, integrators } = response.equation;
      const [n, { A, B }] = [degreeOf(F), allPassSystem(F)];
      return {
        A: matrixOf(n, n, (i, j) => A[j][i]),
        B: byTap(response, taps, 0, n),
        C: matrixOf(1, n, (_, j) => B[j]),
        D: byTap(response, taps, n + integrators, 1),
      };
    }),
  );
}

export function integratingPart(responses: readonly Response[], taps: readonly Tap[]): LinearSystem {
  return sideBySide(
    responses.map((response) => {
      const { F, integrators: n } = response.equation;
      const A = matrixOf(n, n, (i, j) => Number(j === i || j === i + 1));
      return {
        A,
        B: byTap(response, taps, degreeOf(F), n),
        C: matrixOf(1, n, (_, j) => Number(j === 0)),
        D: zeros(1, taps.length),
      };
    }),
  );
}

/** The steady output for each unit of a constant drive on each state. */
const steadyMap = ({ A, C }: LinearSystem): Mat =>
  A.rows === 0 ? C : multiply(C, inverse(subtract(identity(A.rows), A)));
export const steadyGains = (system: LinearSystem): Mat => add(multiply(steadyMap(system), system.B), system.D);

/** The first `kept` states, with the others dropped or, if `settles`, at their steady values. D stays as it is. */
function firstStates({ A, B, C, D }: LinearSystem, kept: number, settles: boolean): LinearSystem {
  const plain = { A: submatrix(A, 0, 0, kept, kept), B: sliceRows(B, 0, kept), C: sliceColumns(C, 0, kept), D };
  const dropped = A.rows - kept;
  if (!settles || dropped === 0) return plain;
  const rest = subtract(identity(dropped), submatrix(A, kept, kept, dropped, dropped));
  const [byState, byInput] = [submatrix(A, kept, 0, dropped, kept), sliceRows(B, kept)].map((drive) =>
    solve(rest, drive),
  );
  const coupling = submatrix(A, 0, kept, kept, dropped);
  return {
    A: add(plain.A, multiply(coupling, byState)),
    B: add(plain.B, multiply(coupling, byInput)),
    C: add(plain.C, multiply(sliceColumns(C, kept), byState)),
    D,
  };
}

/** The gains are restored exactly, only in the directions that the states reach with ease, or not at all. */
const RANK_TOLERANCES = [1e-6, 0.05, 2];

export type Reducer = (system: LinearSystem) => LinearSystem;

export interface Tolerances {
  /** The signals at the taps, from rest. */
  readonly drive: Signals;
  /** For each output: how far its simulation may move, as an RMS value, and how far its gains. */
  readonly simulation: readonly number[];
  readonly gain: readonly number[];
}

/**
 * Balanced reduction (Moore, 1981) to the fewest states within the tolerances, or to `order` states. The steady gains
 * are restored through B, since the usual way through D would add a feedthrough that the plant lacks.
 */
export function reducerFor(full: LinearSystem, tolerances: Tolerances, order?: number): Reducer {
  const n = full.A.rows;
  if (n === 0 || order === n || (full.C.rows === 1 && order === undefined)) return (system) => system;
  const owners = rowOf(
    multiply(
      fromRows([tolerances.simulation]),
      matrixOf(full.C.rows, n, (i, j) => Number(full.C.data[i * n + j] !== 0)),
    ),
    0,
  );
  const weights = owners.map((tolerance) => 1 / (tolerance || largestMagnitude(tolerances.simulation)));
  const weighted = scaleRows(full.B, weights);
  const { vectors } = symmetricEigen(solveDiscreteLyapunov(full.A, multiplyTransposed(weighted, weighted)));
  const [left, right] = [
    scaleColumns(transpose(vectors), weights),
    scaleRows(
      vectors,
      weights.map((weight) => 1 / weight),
    ),
  ];
  const reducer =
    (kept: number, settles: boolean, rank: number): Reducer =>
    (system) => {
      const reduced = firstStates(projectSystem(system, left, right), kept, settles);
      const correction = multiply(
        pseudoInverse(steadyMap(reduced), rank),
        subtract(steadyGains(system), steadyGains(reduced)),
      );
      return { ...reduced, B: add(reduced.B, correction) };
    };
  const [response, gains] = [simulateSystem(full, tolerances.drive).outputs, steadyGains(full)];
  /** In tolerances. */
  const lossOf = (reduce: Reducer): number => {
    const reduced = reduce(full);
    const moves = simulateSystem(reduced, tolerances.drive).outputs.map(
      (y, i) => standardDeviation(y.map((value, k) => value - response[i][k])) / tolerances.simulation[i],
    );
    return Math.max(
      ...moves,
      maxAbs(
        scaleRows(
          subtract(steadyGains(reduced), gains),
          tolerances.gain.map((size) => 1 / size),
        ),
      ),
    );
  };
  const bestOfOrder = (kept: number): { reduce: Reducer; loss: number } =>
    [false, true]
      .flatMap((settles) => RANK_TOLERANCES.map((rank) => reducer(kept, settles, rank)))
      .map((reduce) => ({ reduce, loss: lossOf(reduce) }))
      .reduce((a, b) => (b.loss < a.loss ? b : a));
  if (order !== undefined) return bestOfOrder(order).reduce;
  let [fails, holds, found] = [0, n, (system: LinearSystem): LinearSystem => system];
  while (holds - fails > 1) {
    const kept = Math.floor((fails + holds) / 2);
    const { reduce, loss } = bestOfOrder(kept);
    if (loss <= 1) [holds, found] = [kept, reduce];
    else fails = kept;
  }
  return found;
}
