// The initial state x₀ by least squares on C Aᵏ x₀ = y(k) − (the response from rest).
import { fromColumns, type Mat } from '../../numerics/matrix.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { estimateInitialState } from '../../numerics/systems/initial-state.ts';
import {
  channelsWithRole,
  indicesWithRole,
  linearPart,
  operatingPointOf,
  refusing,
  requireModel,
  stateSpaceKind,
  timeSeriesKind,
  type Reporting,
  type StateSpace,
  type StateSpaceFacts,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../kinds/index.ts';
import { requireMatchingData } from './bd.ts';

export function planInitialState(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): { rows?: number; cols?: number } {
  requireModel(model, { B: true }, check);
  requireMatchingData(model, data, check);
  return { rows: model.order, cols: data.experiments };
}

/** The state at the first sample of each experiment, as columns, from at most `samples` samples of each. */
export function solveInitialState(
  model: StateSpace,
  data: TimeSeries,
  samples = Infinity,
  monitor: Monitor = silent,
): Mat {
  planInitialState(stateSpaceKind.facts(model), timeSeriesKind.facts(data), refusing);
  const system = linearPart(model);
  const weights = channelsWithRole(data, 'output').map(({ scale }) => 1 / scale);
  const states = data.experiments.map(({ raw }) => {
    const [u, y] = (['input', 'output'] as const).map((role) =>
      indicesWithRole(data, role).map((j) => raw[j].subarray(0, samples)),
    );
    return estimateInitialState(system, u, y, { ...operatingPointOf(model), weights, monitor });
  });
  return fromColumns(states);
}
