// Dead time is taken out of the data before identification, and put back into the model as a chain of states.
import {
  columnOf,
  hstack,
  pickColumns,
  setBlock,
  vstack,
  zeros,
  blockDiagonal,
  columnVector,
} from '../../numerics/matrix.ts';
import { sum } from '../../numerics/vector.ts';
import { indicesWithRole, lengthOf, type ModelSignal, type StateSpace, type TimeSeries } from '../kinds/index.ts';
import { withAtLeast } from '../core/index.ts';

export const MOST_DELAY_STATES = 250;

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

/** The model whose inputs each pass through `delays` samples of delay first. */
export function withDeadTime(model: StateSpace, delays: readonly number[]): StateSpace {
  const [n, m, l, extra] = [model.A.rows, model.inputs.length, model.C.rows, sum(delays)];
  if (extra === 0) return model;
  const [plantB, plantD] = [model.B ?? zeros(n, m), model.D ?? zeros(l, m)];
  const A = blockDiagonal(model.A, zeros(extra, extra));
  const [B, C, D] = [zeros(n + extra, m), hstack(model.C, zeros(l, extra)), zeros(l, m)];
  let first = n;
  delays.forEach((delay, j) => {
    const [b, d] = [plantB, plantD].map((M) => columnVector(columnOf(M, j)));
    const last = first + delay - 1;
    setBlock(delay > 0 ? A : B, 0, delay > 0 ? last : j, b);
    setBlock(delay > 0 ? C : D, 0, delay > 0 ? last : j, d);
    if (delay > 0) B.data[first * m + j] = 1;
    for (let state = first; state < last; state++) A.data[(state + 1) * A.cols + state] = 1;
    first += delay;
  });
  const noise = model.noise && {
    Q: blockDiagonal(model.noise.Q, zeros(extra, extra)),
    S: vstack(model.noise.S, zeros(extra, l)),
    R: model.noise.R,
  };
  return { ...model, A, B, C, D, K: model.K && vstack(model.K, zeros(extra, l)), ...(noise && { noise }) };
}

/** The model with these inputs. Those that it does not have already get no effect. */
export function withInputs(model: StateSpace, inputs: readonly ModelSignal[]): StateSpace {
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
