import { frequencyPoint, transferEvaluator } from '../../numerics/systems/index.ts';
import type { FrequencyModel, StateSpace } from '../kinds/index.ts';
import { linearSystemOf, withNoiseInputs } from './linear-system.ts';
import { bandOfRoots, tidyPoles } from './roots.ts';

/** The frequency response of a discrete or continuous model. One without inputs gives that of its noise filter. */
export function stateSpaceResponse(model: StateSpace): FrequencyModel {
  const { outputs, sampleTime, timeUnit } = model;
  const noiseOnly = model.inputs.length === 0 && model.K !== null;
  const at = transferEvaluator(noiseOnly ? withNoiseInputs(model) : linearSystemOf(model));
  return {
    inputs: noiseOnly ? outputs.map(({ name, unit }) => ({ name: `noise of ${name}`, unit })) : model.inputs,
    outputs,
    sampleTime,
    timeUnit,
    responseAt: (frequency) => at(frequencyPoint(2 * Math.PI * frequency, sampleTime)),
    band: bandOfRoots(tidyPoles(model.A, sampleTime), sampleTime),
  };
}
