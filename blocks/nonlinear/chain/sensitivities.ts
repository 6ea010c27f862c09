/**
 * How a chain's outputs ŷ move with its unknowns. A change of entry (i, j) of a filter's [A B; C D] injects entry j of
 * [state; input] at row i; a change of v passes through the slopes of the curves, and then the output filter.
 * The record is run in chunks, so the Jacobian is never held whole.
 */
import { identity, matrixOf, sliceColumns, transpose, vstack, zeros, type Mat } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { extendLq } from '../../../numerics/qr.ts';
import { simulateSystem, type LinearSystem, type Signals } from '../../../numerics/systems/index.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { basisSlopes, basisValues, curveOf, curveOutputs, curvePairs } from './curves.ts';
import { inputFilterOf, outputFilterOf, type Chain, type ChainRecord, type Unknown } from './working-chain.ts';

const CHUNK = 2040;

/** A filter that keeps its state from one chunk to the next. */
function running(system: LinearSystem): (inputs: Signals) => Signals {
  let initialState: Float64Array | undefined;
  return (inputs) => {
    const { outputs, finalState } = simulateSystem(system, inputs, { initialState });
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

function runningWithStates({ A, B, C, D }: LinearSystem): (inputs: Signals) => FilterSignals {
  const run = running({ A, B, C: vstack(C, identity(A.rows)), D: vstack(D, zeros(A.rows, B.cols)) });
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

function filterSensitivity({ A, C }: LinearSystem, [name, i, j]: Unknown): (signals: FilterSignals) => Change {
  const source = ({ states, inputs }: FilterSignals): Float64Array => (/[AC]/.test(name) ? states : inputs)[j];
  if (/[CD]/.test(name)) return (signals) => only(i, C.rows, source(signals));
  const run = running({ A, B: matrixOf(A.rows, 1, (row) => Number(row === i)), C, D: zeros(C.rows, 1) });
  return (signals) => run([source(signals)]);
}

function sensitivity(chain: Chain, unknown: Unknown): (chunk: Chunk) => Change {
  const [name, i, j] = unknown;
  const second = outputFilterOf(chain);
  if (name === 'offset') return ({ basis }) => only(i, second.C.rows, new Float64Array(basis[0].length).fill(1));
  if (name === 'alpha') {
    const run = running({ ...second, B: sliceColumns(second.B, i, i + 1), D: sliceColumns(second.D, i, i + 1) });
    return ({ basis }) => run([basis[j]]);
  }
  if (name.endsWith('1')) {
    const change = filterSensitivity(second, unknown);
    return (chunk) => change(chunk.second);
  }
  const [change, run] = [filterSensitivity(inputFilterOf(chain), unknown), running(second)];
  return ({ first, throughCurves }) => run(throughCurves(change(first)));
}

function linearisedCurves(chain: Chain, v: Signals): Chunk['throughCurves'] {
  const { alpha, degree } = chain;
  const pairs = curvePairs(chain, alpha.rows);
  const dw = range(alpha.rows).map(() => new Float64Array(v[0].length));
  let slopes: Float64Array[] | undefined;
  const findSlopes = (basis: Signals): Float64Array[] => pairs.map(([i, j]) => curveOf(alpha, degree, basis, i, j));
  return (dv) => {
    slopes ??= findSlopes(basisSlopes(chain, v));
    for (const values of dw) values.fill(0);
    slopes.forEach((slope, pair) => {
      const [target, change] = [dw[pairs[pair][0]], dv[pairs[pair][1]]];
      if (change) for (let k = 0; k < slope.length; k++) target[k] += slope[k] * change[k];
    });
    return dw;
  };
}

function errorsOf(measured: Signals, { offset }: Chain, simulated: Signals): Signals {
  return measured.map((y, i) => {
    const [errors, level, model] = [new Float64Array(y.length), offset.data[i], simulated[i]];
    for (let k = 0; k < y.length; k++) errors[k] = y[k] - level - model[k];
    return errors;
  });
}

/** Adds the samples from `from` on, output by output, to the factor whose rows are the `columns`. */
function absorb(L: Mat, columns: readonly Change[], from: number, to: number): Mat {
  return range(columns[0].length).reduce(
    (factor, output) =>
      extendLq(factor, to - from, ({ cols, data }, first) =>
        columns.forEach(({ [output]: values }, row) =>
          values
            ? data.set(values.subarray(from + first, from + first + cols), row * cols)
            : data.fill(0, row * cols, (row + 1) * cols),
        ),
      ),
    L,
  );
}

/** The upper triangular factor of [∂ŷ/∂unknowns, y − ŷ] over all the counted samples. */
export function sensitivityFactor(
  chain: Chain,
  unknowns: readonly Unknown[],
  records: readonly ChainRecord[],
  progress: Monitor['progress'],
): Mat {
  const total = sum(records.map(({ outputs }) => outputs[0].length));
  let [L, done] = [zeros(unknowns.length + 1, unknowns.length + 1), 0];
  for (const { inputs, outputs, skip } of records) {
    const [runFirst, runSecond] = [inputFilterOf(chain), outputFilterOf(chain)].map(runningWithStates);
    const sensitivities = unknowns.map((unknown) => sensitivity(chain, unknown));
    for (let from = 0; from < outputs[0].length; from += CHUNK) {
      progress(done / total);
      const window = (signals: Signals): Signals => signals.map((values) => values.subarray(from, from + CHUNK));
      const first = runFirst(window(inputs));
      const basis = basisValues(chain, first.outputs);
      const second = runSecond(curveOutputs(chain.alpha, basis));
      const chunk = { first, basis, second, throughCurves: linearisedCurves(chain, first.outputs) };
      const columns = [...sensitivities.map((of) => of(chunk)), errorsOf(window(outputs), chain, second.outputs)];
      const { length } = basis[0];
      if (skip < from + length) L = absorb(L, columns, Math.max(0, skip - from), length);
      done += length;
    }
  }
  return transpose(L);
}
