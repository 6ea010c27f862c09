// Dead time is taken out of the data before identification, and put back into the model as a chain of states.
import { blockDiagonal, hstack, pickColumns, setBlock, sliceColumns, vstack, zeros } from '../../numerics/matrix.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import { range, sum } from '../../numerics/vector.ts';
import {
  indicesWithRole,
  lengthOf,
  linearPart,
  type ModelSignal,
  type StateSpace,
  type TimeSeries,
} from '../kinds/index.ts';
import { withAtLeast } from '../core/index.ts';

export const MOST_DELAY_STATES = 1000;

/** The record with each input delayed, less the first samples, for which the inputs are not known. */
export function withDelayedInputs(data: TimeSeries, delays: readonly number[]): TimeSeries {
  const [inputs, head] = [indicesWithRole(data, 'input'), Math.max(0, ...delays)];
  if (head === 0) return data;
  const experiments = withAtLeast(data, head + 1).experiments.map((part) => ({
    start: part.start + head * data.sampleTime,
    raw: part.raw.map((values, j) => {
      const delay = delays[inputs.indexOf(j)] ?? 0;
      return values.subarray(head - delay, lengthOf(part) - delay);
    }),
  }));
  return { ...data, experiments };
}

/** One of a model's inputs, so many samples ago. */
export interface Tap {
  readonly input: number;
  readonly delay: number;
}

/** The length of each input's chain of states. */
export const chainsOf = (taps: readonly Tap[], inputs: number): number[] =>
  range(inputs).map((j) => Math.max(0, ...taps.map(({ input, delay }) => (input === j ? delay : 0))));

/** The system of `inputs` inputs, from one that has an input for each tap. The chains' states come last. */
export function withTaps(tapped: LinearSystem, taps: readonly Tap[], inputs: number): LinearSystem {
  const [n, l, chains] = [tapped.A.rows, tapped.C.rows, chainsOf(taps, inputs)];
  const size = n + sum(chains);
  const [A, B, C, D] = [zeros(size, size), zeros(size, inputs), zeros(l, size), zeros(l, inputs)];
  const firstOf = (input: number): number => n + sum(chains.slice(0, input));
  setBlock(A, 0, 0, tapped.A);
  setBlock(C, 0, 0, tapped.C);
  chains.forEach((length, j) => {
    const first = firstOf(j);
    if (length > 0) B.data[first * inputs + j] = 1;
    for (let state = first + 1; state < first + length; state++) A.data[state * size + state - 1] = 1;
  });
  taps.forEach(({ input, delay }, t) => {
    const column = delay > 0 ? firstOf(input) + delay - 1 : input;
    setBlock(delay > 0 ? A : B, 0, column, sliceColumns(tapped.B, t, t + 1));
    setBlock(delay > 0 ? C : D, 0, column, sliceColumns(tapped.D, t, t + 1));
  });
  return { A, B, C, D };
}

/** The model whose inputs each pass through `delays` samples of delay first. */
export function withDeadTime(model: StateSpace, delays: readonly number[]): StateSpace {
  const [m, l, extra] = [model.inputs.length, model.C.rows, sum(delays)];
  if (extra === 0) return model;
  const plant = linearPart(model, m);
  const delayed = withTaps(
    plant,
    delays.map((delay, input) => ({ input, delay })),
    m,
  );
  const noise = model.noise && {
    Q: blockDiagonal(model.noise.Q, zeros(extra, extra)),
    S: vstack(model.noise.S, zeros(extra, l)),
    R: model.noise.R,
  };
  return { ...model, ...delayed, K: model.K && vstack(model.K, zeros(extra, l)), ...(noise && { noise }) };
}

/** The model with these inputs. Those that it does not have already get no effect. */
export function withInputs(model: StateSpace, inputs: readonly ModelSignal[]): StateSpace {
  if (inputs.length === model.inputs.length && inputs.every(({ name }, j) => name === model.inputs[j].name))
    return model;
  const { A, B, C, D } = model;
  const places = inputs.map(({ name }) => model.inputs.findIndex((own) => own.name === name));
  const columns = places.map((place) => (place < 0 ? model.inputs.length : place));
  return {
    ...model,
    B: B && pickColumns(hstack(B, zeros(A.rows, 1)), columns),
    D: D && pickColumns(hstack(D, zeros(C.rows, 1)), columns),
    inputs: inputs.map(({ name, unit, offset }, j) => model.inputs[places[j]] ?? { name, unit, offset }),
  };
}
