// The initial state x₀ by least squares on C Aᵏ x₀ = y(k) − (the response from rest).
import { spectralRadius } from '../../numerics/eigen.ts';
import { fromColumns, zeros, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { estimateInitialState } from '../../numerics/systems/initial-state.ts';
import {
  channelsWithRole,
  indicesWithRole,
  requireModel,
  stateSpaceKind,
  timeSeriesKind,
  type ModelSignal,
  type Reporting,
  type Role,
  type StateSpace,
  type StateSpaceFacts,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { requireMatchingData } from './bd.ts';
import { refusing } from './common.ts';

/** Far enough below rounding error to allow for a transient that first grows. */
const FADED = 1e-20;

export function planInitialState(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): { rows?: number; cols?: number } {
  requireModel(model, { B: true }, check);
  requireMatchingData(model, data, check);
  return { rows: model.order, cols: data.experiments };
}

function samplesAffected(A: Mat): number {
  const radius = spectralRadius(A);
  return radius < 1 ? A.rows + Math.ceil(Math.log(FADED) / Math.log(radius)) : Infinity;
}

/** The state at the first sample of each experiment, as columns, from at most `samples` samples of each. */
export function solveInitialState(
  model: StateSpace,
  data: TimeSeries,
  samples = Infinity,
  monitor: Monitor = silent,
): Mat {
  planInitialState(stateSpaceKind.facts(model), timeSeriesKind.facts(data), refusing);
  const { A, C, inputs, outputs } = model;
  const system = { A, C, B: model.B ?? zeros(A.rows, 0), D: model.D ?? zeros(C.rows, inputs.length) };
  const count = Math.min(samples, samplesAffected(A));
  const weights = channelsWithRole(data, 'output').map(({ scale }) => 1 / scale);
  const states = data.experiments.map(({ raw }) => {
    const deviations = (role: Role, signals: readonly ModelSignal[]): Float64Array[] =>
      indicesWithRole(data, role).map((index, j) => {
        const values = raw[index].subarray(0, count);
        return signals[j].offset === 0 ? values : values.map((value) => value - signals[j].offset);
      });
    return estimateInitialState(system, deviations('input', inputs), deviations('output', outputs), {
      weights,
      monitor,
    });
  });
  return fromColumns(states);
}
