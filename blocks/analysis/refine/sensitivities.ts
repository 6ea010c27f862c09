/**
 * How a predictor's output moves with its parameters. With z = [x; s] for the predictor's state and inputs, a change of
 * entry (a, b) of P = [A B; C D] injects z_b at state a. What that does to output i is state a of the transposed filter
 * ψ⁺ = Aᵀψ + cᵢ z_b, so one filter for each signal and output serves every parameter, and each column of the Jacobian
 * is a short sum of their states. They run a chunk of samples at a time, so the Jacobian is never held whole.
 */
import type { Pointer } from '../../../numerics/kernels/exports.ts';
import { at, withWorkspace, type Workspace } from '../../../numerics/kernels/workspace.ts';
import {
  type Mat,
  entry,
  hstack,
  identity,
  maxAbs,
  sliceColumns,
  sliceRows,
  vstack,
  zeros,
} from '../../../numerics/matrix.ts';
import { simulateSystem, type LinearSystem, type Signals } from '../../../numerics/systems/index.ts';
import { range } from '../../../numerics/vector.ts';
import type { MatView } from '../../../numerics/view.ts';

export interface SensitivityRun {
  readonly predictor: LinearSystem;
  /** ∂P/∂θ, for each parameter. */
  readonly slopes: readonly Mat[];
  readonly inputs: Signals;
  readonly initialState: Float64Array;
  /** ŷ − y. */
  readonly errors: Signals;
}

/** So many numbers stay in the second-level cache. */
const CHUNK_NUMBERS = 2 ** 15;
/** The predictor's own states are simulated this many chunks at a time. */
const BATCH = 16;
/** A fading sensitivity is cut off here, before it reaches the denormal numbers, which are very slow. */
const NEGLIGIBLE = 1e-60;
/** Differences leave this much rounding in the entries that a parameter does not move. */
const ROUNDING = 1e-10;

type Term = readonly [factor: number, signal: Pointer];

/** In the layout that `combineSignals` reads. */
function uploadTerms(space: Workspace, columns: readonly (readonly Term[])[]): Pointer {
  const start = space.reserve(columns.reduce((count, terms) => count + 1 + 2 * terms.length, 0));
  let next = start / 8;
  for (const terms of columns) {
    space.heap[next++] = terms.length;
    for (const [factor, signal] of terms) {
      space.heap[next++] = factor;
      space.words[2 * next++] = signal;
    }
  }
  return start;
}

/** `signalOf` gives what entry (a, b) of P does to the output, if anything. */
function termsOf(slope: Mat, signalOf: (a: number, b: number) => Pointer | undefined): Term[] {
  const terms: Term[] = [];
  const least = ROUNDING * maxAbs(slope);
  for (let a = 0; a < slope.rows; a++) {
    for (let b = 0; b < slope.cols; b++) {
      const signal = Math.abs(entry(slope, a, b)) > least ? signalOf(a, b) : undefined;
      if (signal !== undefined) terms.push([entry(slope, a, b), signal]);
    }
  }
  return terms;
}

/** Zeroes what has faded, and tells whether anything is left. */
function cutOff(values: Float64Array): boolean {
  let isLeft = false;
  for (let k = 0; k < values.length; k++) {
    if (Math.abs(values[k]) < NEGLIGIBLE) values[k] = 0;
    else isLeft = true;
  }
  return isLeft;
}

/**
 * Hands over [∂ŷ/∂θ, ∂ŷ/∂x₀, e] in chunks, with the rows of one output after those of another. A chunk lies in the
 * kernels' memory, and is valid only until that is next reserved.
 */
export function sweepSensitivities(run: SensitivityRun, visit: (chunk: MatView) => void): void {
  const { predictor, slopes, inputs, errors } = run;
  const { A, B, C } = predictor;
  const [n, l, samples] = [A.rows, C.rows, errors[0].length];
  const [cols, padded] = [slopes.length + n + 1, 4 * Math.ceil(n / 4)];
  // The signals are filtered in fours. One more group has no drive, and starts from cᵢ: its states are ∂ŷ/∂x₀.
  const groups = Math.ceil((n + B.cols) / 4) + 1;
  const free = 4 * (groups - 1);
  const length = 16 * Math.min(16, Math.ceil(CHUNK_NUMBERS / (16 * (4 * groups * n + l * cols))));
  const [stride, across, room] = [length + 8, l * length + 8, 4 * (padded + 1)];
  const stateSystem = { A, B, C: identity(n), D: zeros(n, B.cols) };

  withWorkspace((space) => {
    const [Z, E, Psi] = [4 * groups, l, 4 * groups * n].map((rows) => space.zeros(rows * stride));
    const [J, spare] = [space.reserve(cols * across), space.zeros(room)];
    const psi = (a: number, b: number): Pointer => at(Psi, (b * n + a) * stride);
    const outputs = range(l).map((i) => {
      const states = space.zeros(groups * room);
      for (let a = 0; a < n; a++) space.write(states, (groups - 1) * room + 4 * a, entry(C, i, a));
      const signalOf = (a: number, b: number): Pointer | undefined =>
        a < n ? psi(a, b) : a === n + i ? at(Z, b * stride) : undefined;
      const terms = uploadTerms(space, [
        ...slopes.map((slope) => termsOf(slope, signalOf)),
        ...[...range(n).map((a) => psi(a, free)), at(E, i * stride)].map((signal): Term[] => [[1, signal]]),
      ]);
      const M = hstack(vstack(A, sliceRows(C, i, i + 1)), zeros(n + 1, padded - n));
      const filter = space.upload(vstack(...range(padded / 4).map((k) => sliceColumns(M, 4 * k, 4 * k + 4))).data);
      return { states, terms, filter };
    });

    const sweepChunk = (z: Signals, from: number, first: number, count: number): void => {
      const { kernels } = space;
      z.forEach((values, b) => space.heap.set(values.subarray(first, first + count), Z / 8 + b * stride));
      outputs.forEach(({ states, terms, filter }, i) => {
        space.heap.set(errors[i].subarray(from + first, from + first + count), E / 8 + i * stride);
        for (let g = 0; g < groups; g++) {
          const [state, target] = [at(states, g * room), psi(0, 4 * g)];
          if (!cutOff(space.view(state, 4 * n)) && 4 * g === free) space.view(target, n * stride).fill(0);
          else kernels.filterFour(filter, n, padded, state, spare, at(Z, 4 * g * stride), target, stride, length);
        }
        kernels.combineSignals(at(J, i * count), across, cols, terms, count);
      });
      visit({ rows: l * count, cols, entries: space.heap, start: J / 8, down: 1, across });
    };

    for (let from = 0, initialState = run.initialState; from < samples; from += BATCH * length) {
      const count = Math.min(BATCH * length, samples - from);
      const window = inputs.map((values) => values.subarray(from, from + count));
      const { outputs: x, finalState } = simulateSystem(stateSystem, window, { initialState, samples: count });
      initialState = finalState;
      for (let first = 0; first < count; first += length)
        sweepChunk([...x, ...window], from, first, Math.min(length, count - first));
    }
  });
}
