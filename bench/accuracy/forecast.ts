// A model of the first two thirds of a record forecasts the last third. No output of that third sets its state.
import {
  indicesWithRole,
  operatingPointOf,
  totalSamples,
  type StateSpace,
  type TimeSeries,
} from '../../blocks/kinds/index.ts';
import { linearSystemOf } from '../../blocks/model/index.ts';
import { estimateInitialState, simulateSystem } from '../../numerics/systems/index.ts';
import { mean, norm, standardDeviation } from '../../numerics/vector.ts';
import { thirds } from './yardstick.ts';

/** 100 (1 − ‖y − ŷ‖ / ‖y − ȳ‖), for each output. It is negative for a forecast that is worse than the mean. */
export function forecastFits(model: StateSpace, data: TimeSeries): number[] {
  const cut = totalSamples(thirds(data).estimation);
  const [inputs, outputs] = (['input', 'output'] as const).map((role) =>
    indicesWithRole(data, role).map((j) => data.experiments[0].raw[j]),
  );
  const [system, point] = [linearSystemOf(model), operatingPointOf(model)];
  const [u, y] = [inputs, outputs].map((signals) => signals.map((values) => values.subarray(0, cut)));
  const initialState = estimateInitialState(system, u, y, {
    ...point,
    weights: y.map((values) => 1 / standardDeviation(values)),
  });
  return simulateSystem(system, inputs, { ...point, initialState }).outputs.map((simulated, i) => {
    const measured = outputs[i].subarray(cut);
    const centre = mean(measured);
    return (
      100 *
      (1 - norm(measured.map((value, k) => value - simulated[cut + k])) / norm(measured.map((value) => value - centre)))
    );
  });
}

/** The mean over the outputs, each counted as at least 0. */
export const forecastFit = (model: StateSpace, data: TimeSeries): number =>
  mean(forecastFits(model, data).map((fit) => (fit > 0 ? fit : 0)));
