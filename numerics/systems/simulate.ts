import { type Mat, hstack, setBlock, shapeOf, vstack, zeros } from '../matrix.ts';
import type { Monitor } from '../monitor.ts';
import type { LinearSystem, Signals } from './system.ts';

export interface SimulationOptions {
  readonly initialState?: ArrayLike<number>;
  /** Needed only by a system without inputs. */
  readonly samples?: number;
  readonly monitor?: Monitor;
}

export interface Simulation {
  readonly outputs: Float64Array[];
  /** The state after the last sample. */
  readonly finalState: Float64Array;
}

const SAMPLES_PER_REPORT = 16_384;

/** Runs a discrete system. An unstable one may overflow, which is for the caller to check. */
export function simulateSystem(system: LinearSystem, inputs: Signals, options: SimulationOptions = {}): Simulation {
  const { A, B, C, D } = system;
  const { initialState, samples = inputs[0]?.length ?? 0, monitor } = options;
  const n = A.rows;
  if (inputs.length !== B.cols) throw new RangeError(`B is ${shapeOf(B)}, but ${inputs.length} inputs were given.`);
  if (inputs.some((input) => input.length < samples)) throw new RangeError(`Every input needs ${samples} samples.`);
  if (initialState && initialState.length !== n) {
    throw new RangeError(`The initial state has ${initialState.length} entries, and the system has ${n} states.`);
  }
  const stacked = zeros(4 * Math.ceil((n + C.rows) / 4), n + B.cols);
  setBlock(stacked, 0, 0, vstack(hstack(A, B), hstack(C, D)));
  const stateAndInput = new Float64Array(stacked.cols);
  if (initialState) stateAndInput.set(initialState);
  const outputs = Array.from({ length: C.rows }, () => new Float64Array(samples));
  for (let from = 0; from < samples; from += SAMPLES_PER_REPORT) {
    monitor?.progress(from / samples);
    advance(stacked, stateAndInput, inputs, outputs, from, Math.min(samples, from + SAMPLES_PER_REPORT));
  }
  return { outputs, finalState: stateAndInput.slice(0, n) };
}

/** [x⁺; y] = [A B; C D] [x; u], four rows at a time: independent sums keep the processor's pipeline full. */
function advance(stacked: Mat, z: Float64Array, inputs: Signals, outputs: Signals, from: number, to: number): void {
  const { rows, cols, data } = stacked;
  const n = cols - inputs.length;
  const next = new Float64Array(rows);
  for (let k = from; k < to; k++) {
    for (let j = 0; j < inputs.length; j++) z[n + j] = inputs[j][k];
    for (let i = 0; i < rows; i += 4) {
      let first = 0;
      let second = 0;
      let third = 0;
      let fourth = 0;
      for (let j = 0, at = i * cols; j < cols; j++, at++) {
        const value = z[j];
        first += data[at] * value;
        second += data[at + cols] * value;
        third += data[at + 2 * cols] * value;
        fourth += data[at + 3 * cols] * value;
      }
      next[i] = first;
      next[i + 1] = second;
      next[i + 2] = third;
      next[i + 3] = fourth;
    }
    for (let i = 0; i < n; i++) z[i] = next[i];
    for (let i = 0; i < outputs.length; i++) outputs[i][k] = next[n + i];
  }
}
