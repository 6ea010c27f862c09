/** A linear filter from a plant's inputs and outputs to estimates of its faults. */
import { BlockError, countOf, defineKind } from '../../engine/index.ts';
import { silent, stageOf, type Monitor } from '../../numerics/monitor.ts';
import { simulateSystem, type LinearSystem } from '../../numerics/systems/index.ts';
import { plantDeviations, type PlantSignals } from '../control/index.ts';
import {
  describeSampleTime,
  lengthOf,
  plainChannel,
  stateSpace,
  type ExportableSystem,
  type Signal,
  type SizeFacts,
  type TimeSeries,
  type TimeUnit,
} from '../kinds/index.ts';
import { plantSignals } from './channels.ts';

/** Its system leads from [u(k); y(k)], less their offsets, to the estimate of f(k − delay), all in the user's units. */
export interface FaultFilter extends LinearSystem, PlantSignals {
  readonly kind: 'FaultFilter';
  readonly method: string;
  /** The channels whose faults it estimates. */
  readonly faults: readonly Signal[];
  readonly delay: number;
  /** The largest modulus of a pole: below 1 it is stable. */
  readonly radius: number;
  /** The predicted standard deviation of each estimate's error. Null for an unstable filter. */
  readonly deviations: readonly number[] | null;
  readonly sampleTime: number;
  readonly timeUnit: TimeUnit;
}

export const faultFilterKind = defineKind<FaultFilter, SizeFacts & { faults: number }>({
  name: 'FaultFilter',
  group: 'design',
  help: "A linear filter that estimates the size of actuator or sensor faults from the plant's inputs and outputs.",
  jsonForm:
    '`{ method, A, B, C, D, inputs, outputs, faults, delay, radius, deviations, sampleTime, timeUnit }`. `inputs` and `outputs` are those of the plant, each `{ name, unit, offset }`; the matrices lead from both, less their offsets, to the faults of `delay` samples before.',
  facts: ({ inputs, outputs, faults, sampleTime, timeUnit }) => ({
    inputs: inputs.length,
    outputs: outputs.length,
    faults: faults.length,
    sampleTime,
    timeUnit,
  }),
  describe: (facts) => (facts.faults === undefined ? '' : countOf(facts.faults, 'fault') + describeSampleTime(facts)),
});

export function exportableFaultFilter(filter: FaultFilter): ExportableSystem {
  const { A, B, C, D, faults, delay, sampleTime, timeUnit } = filter;
  const outputs = faults.map(({ name, unit }) => ({ name: `${name}_fault`, unit }));
  const notes = [
    "Its inputs are the plant's commanded inputs, then its measured outputs.",
    ...(delay > 0 ? [`Each output estimates the fault of ${countOf(delay, 'sample')} before.`] : []),
    ...(filter.radius >= 1 ? ['This filter is UNSTABLE.'] : []),
  ];
  return {
    system: stateSpace({ A, B, C, D, inputs: plantSignals(filter), outputs, sampleTime, timeUnit }),
    title: 'Fault estimation filter',
    notes,
  };
}

const DIVERGED = 1e12;

/** The estimates, each at the time of its fault: they end `delay` samples before the record does. */
export function estimateFaults(filter: FaultFilter, data: TimeSeries, monitor: Monitor = silent): TimeSeries {
  const { delay } = filter;
  const experiments = data.experiments.map((part, e, all) => {
    if (lengthOf(part) <= delay)
      throw new BlockError(
        `The filter's delay needs ${delay + 1} samples, and the data have ${lengthOf(part)}. Use a longer record.`,
      );
    const stage = stageOf(monitor, e / all.length, (e + 1) / all.length);
    const { outputs } = simulateSystem(filter, plantDeviations(filter, data, e), { monitor: stage });
    const escapes =
      filter.radius < 1 ? [] : outputs.map((values) => values.findIndex((value) => !(Math.abs(value) <= DIVERGED)));
    const end = Math.min(lengthOf(part), ...escapes.filter((k) => k >= 0));
    if (end < lengthOf(part))
      monitor.warn(`The unstable filter passed 10¹² at sample ${end}. The estimate ends there.`);
    return { start: part.start, raw: outputs.map((values) => values.subarray(delay, Math.max(delay + 1, end))) };
  });
  return {
    ...data,
    channels: filter.faults.map((signal) => plainChannel(signal)),
    experiments,
  };
}
