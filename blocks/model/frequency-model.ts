import { frequencyPoint, transferEvaluator } from '../../numerics/systems/index.ts';
import type { FrequencyModel, StateSpace } from '../kinds/index.ts';
import { responseSystem } from './linear-system.ts';
import { bandOfRoots, tidyPoles } from './roots.ts';

/** The frequency response of a discrete or continuous model. One without inputs gives that of its noise filter. */
export function stateSpaceResponse(model: StateSpace): FrequencyModel {
  const { outputs, sampleTime, timeUnit } = model;
  const { system, inputs } = responseSystem(model);
  const at = transferEvaluator(system);
  return {
    inputs,
    outputs,
    sampleTime,
    timeUnit,
    responseAt: (frequency) => at(frequencyPoint(2 * Math.PI * frequency, sampleTime)),
    band: bandOfRoots(tidyPoles(model.A, sampleTime), sampleTime),
  };
}
