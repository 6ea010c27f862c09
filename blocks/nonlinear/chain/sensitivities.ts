/**
 * How a chain's outputs ŷ move with its unknowns. A change of entry (i, j) of a filter's [A B; C D] injects entry j of
 * [state; input] at row i; a change of v passes through the slopes of the curves, and then the output filter.
 * The record is run in chunks, so the Jacobian is never held whole.
 */
import { columnVector, identity, rowOf, sliceColumns, transpose, vstack, zeros } from '../../../numerics/matrix.ts';
import type { Allocate, Scratch } from '../../../numerics/scratch.ts';
import { simulateSystem, type LinearSystem, type Signals } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import { basisSlopes, basisValues, curveOf, curveOutputs, curvePairs } from './curves.ts';
import { inputFilterOf, outputFilterOf, type Chain, type ChainRecord, type Unknown } from './working-chain.ts';

const CHUNK = 2040;

/** A filter that keeps its state from one chunk to the next. */
type Running = (inputs: Signals) => Signals;

function running(system: LinearSystem, allocate: Allocate): Running {
  let initialState: Float64Array | undefined;
  return (inputs) => {
    const { outputs, finalState } = simulateSystem(system, inputs, { initialState, allocate });
    initialState = finalState;
    return outputs;
  };
}

/** The signals at one filter over a chunk. */
interface FilterSignals {
  readonly inputs: Signals;
  readonly states: Signals;
  readonly outputs: Signals;
}

function runningWithStates({ A, B, C, D }: LinearSystem, allocate: Allocate): (inputs: Signals) => FilterSignals {
  const run = running({ A, B, C: vstack(C, identity(A.rows)), D: vstack(D, zeros(A.rows, B.cols)) }, allocate);
  return (inputs) => {
    const all = run(inputs);
    return { inputs, outputs: all.slice(0, C.rows), states: all.slice(C.rows) };
  };
}

interface Chunk {
  readonly first: FilterSignals;
  readonly basis: Signals;
  readonly second: FilterSignals;
  /** Takes a change of v to the change of w. */
  readonly throughCurves: (change: Change) => Signals;
}

/** One entry per signal; undefined where it does not change. */
type Change = readonly (Float64Array | undefined)[];

const only = (place: number, count: number, signal: Float64Array): Change =>
  range(count).map((i) => (i === place ? signal : undefined));

/** How a filter's outputs change with one of its entries. */
type FilterSensitivity = (unknown: Unknown, signals: FilterSignals) => Change;

/**
 * What a signal injected at state i does to output o is state i of the transposed filter, with that signal entering
 * through row o of C. So one run for each signal and output serves every i.
 */
function filterSensitivity({ A, C }: LinearSystem, allocate: Allocate): FilterSensitivity {
  const transposed = range(C.rows).map((o) => ({
    A: transpose(A),
    B: columnVector(rowOf(C, o)),
    C: identity(A.rows),
    D: zeros(A.rows, 1),
  }));
  const injections = new Map<string, { runs: Running[]; signals?: FilterSignals; states: Signals[] }>();
  return ([name, i, j], signals) => {
    const source = (/[AC]/.test(name) ? signals.states : signals.inputs)[j];
    if (/[CD]/.test(name)) return only(i, C.rows, source);
    const injection = injections.get(name + j) ?? {
      runs: transposed.map((system) => running(system, allocate)),
      states: [],
    };
    injections.set(name + j, injection);
    if (injection.signals !== signals) {
      injection.signals = signals;
      injection.states = injection.runs.map((run) => run([source]));
    }
    return injection.states.map((states) => states[i]);
  };
}

function sensitivitiesOf(chain: Chain, unknowns: readonly Unknown[], allocate: Allocate): ((chunk: Chunk) => Change)[] {
  const second = outputFilterOf(chain);
  const [ofFirst, ofSecond] = [inputFilterOf(chain), second].map((filter) => filterSensitivity(filter, allocate));
  return unknowns.map((unknown) => {
    const [name, i, j] = unknown;
    if (name === 'offset') return ({ basis }) => only(i, second.C.rows, allocate(basis[0].length).fill(1));
    if (name === 'alpha') {
      const [B, D] = [second.B, second.D].map((M) => sliceColumns(M, i, i + 1));
      const run = running({ ...second, B, D }, allocate);
      return ({ basis }) => run([basis[j]]);
    }
    if (name.endsWith('1')) return (chunk) => ofSecond(unknown, chunk.second);
    const run = running(second, allocate);
    return ({ first, throughCurves }) => run(throughCurves(ofFirst(unknown, first)));
  });
}

function linearisedCurves(chain: Chain, v: Signals, allocate: Allocate): Chunk['throughCurves'] {
  const { alpha, degree } = chain;
  const pairs = curvePairs(chain, alpha.rows);
  const dw = range(alpha.rows).map(() => allocate(v[0].length));
  let slopes: Float64Array[] | undefined;
  const findSlopes = (basis: Signals): Float64Array[] =>
    pairs.map(([i, j]) => curveOf(alpha, degree, basis, i, j, allocate));
  return (dv) => {
    slopes ??= findSlopes(basisSlopes(chain, v, allocate));
    for (const values of dw) values.fill(0);
    slopes.forEach((slope, pair) => {
      const [target, change] = [dw[pairs[pair][0]], dv[pairs[pair][1]]];
      if (change) for (let k = 0; k < slope.length; k++) target[k] += slope[k] * change[k];
    });
    return dw;
  };
}

function errorsOf(measured: Signals, { offset }: Chain, simulated: Signals, allocate: Allocate): Signals {
  return measured.map((y, i) => {
    const [errors, level, model] = [allocate(y.length), offset.data[i], simulated[i]];
    for (let k = 0; k < y.length; k++) errors[k] = level + model[k] - y[k];
    return errors;
  });
}

/** What the evaluations of one search share. */
export interface ChainWork {
  readonly poll: () => void;
  readonly scratch: Scratch;
}

/** Hands over the columns of [∂ŷ/∂unknowns, ŷ − y] at all the counted samples, for one chunk and output at a time. */
export function sweepSensitivities(
  chain: Chain,
  unknowns: readonly Unknown[],
  records: readonly ChainRecord[],
  { poll, scratch }: ChainWork,
  visit: (columns: Signals) => void,
): void {
  const { take } = scratch;
  for (const { inputs, outputs, skip } of records) {
    const [runFirst, runSecond] = [inputFilterOf(chain), outputFilterOf(chain)].map((filter) =>
      runningWithStates(filter, take),
    );
    const sensitivities = sensitivitiesOf(chain, unknowns, take);
    for (let from = 0; from < outputs[0].length; from += CHUNK) {
      poll();
      scratch.release();
      const window = (signals: Signals): Signals => signals.map((values) => values.subarray(from, from + CHUNK));
      const first = runFirst(window(inputs));
      const basis = basisValues(chain, first.outputs, take);
      const second = runSecond(curveOutputs(chain.alpha, basis, take));
      const chunk = { first, basis, second, throughCurves: linearisedCurves(chain, first.outputs, take) };
      const columns = [...sensitivities.map((of) => of(chunk)), errorsOf(window(outputs), chain, second.outputs, take)];
      const none = take(basis[0].length);
      if (skip >= from + none.length) continue;
      outputs.forEach((_, i) => visit(columns.map((change) => (change[i] ?? none).subarray(Math.max(0, skip - from)))));
    }
  }
}
