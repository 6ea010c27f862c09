/** From what is wired to the PID block to the evidence on each of its loops. */
import { BlockError } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { channelOf, discretize, type LinearSystem } from '../../../numerics/systems/index.ts';
import { followsOutput, isLagWithFeedthrough, matchChannels } from '../../core/index.ts';
import {
  modelMatrix,
  sampleTimesAgree,
  type ModelSet,
  type Plant,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { linearSystemOf, pathDeviations } from '../../model/index.ts';
import { linearizePlant, sampledSystem } from '../linear-plant.ts';
import { delayedPath } from './delayed-path.ts';
import { movedSystem } from './plant-family.ts';
import { recordBand } from './record-band.ts';
import type { LoopEvidence } from './tune-loop.ts';

export interface TunerInputs {
  readonly plant: Plant;
  readonly alternatives?: readonly (ModelSet | StateSpace)[];
  readonly data?: TimeSeries;
}

export interface PlantEvidence {
  /** The chosen model, sampled. */
  readonly system: LinearSystem;
  readonly ofLoop: (output: number, input: number) => LoopEvidence;
}

function otherModels({ plant, alternatives = [] }: TunerInputs, T: number): LinearSystem[] {
  const own = plant.linear && modelMatrix(plant.linear).data;
  const isOwn = (model: StateSpace): boolean => modelMatrix(model).data.every((value, k) => value === own?.[k]);
  const models = alternatives.flatMap((given) => (given.kind === 'ModelSet' ? given.models : [given]));
  for (const { inputs, outputs, sampleTime } of models) {
    if (inputs.length !== plant.inputs.length || outputs.length !== plant.outputs.length)
      throw new BlockError('Each alternative must have as many inputs and outputs as the plant.', {
        port: 'alternatives',
      });
    if (sampleTime !== null && !sampleTimesAgree(sampleTime, T))
      throw new BlockError(`An alternative has the sample time ${sampleTime}, and the loop ${T}. Convert it first.`, {
        port: 'alternatives',
      });
  }
  return models.filter((model) => !isOwn(model)).map((model) => sampledSystem(model, T));
}

export function plantEvidence(given: TunerInputs, T: number, { warn }: Pick<Monitor, 'warn'>): PlantEvidence {
  const { plant, data } = given;
  const system = linearizePlant(plant, T);
  const systems = [system, ...otherModels(given, T)];
  const fromRecord = (
    record: TimeSeries,
    output: number,
    input: number,
  ): Pick<LoopEvidence, 'band' | 'isPureFeedback'> => {
    const inputs = matchChannels(record, plant.inputs, 'input', warn);
    const measured = matchChannels(record, plant.outputs, 'output', warn)[output];
    const experiments = record.experiments.map(({ raw }) => ({
      inputs: inputs.map((j) => raw[j]),
      output: raw[measured],
    }));
    const paths = plant.inputs.map((_, j) => channelOf(system, output, j));
    return {
      band: recordBand(paths.map(delayedPath), input, experiments),
      isPureFeedback:
        experiments.every((each) => followsOutput(each.inputs[input], each.output)) &&
        !isLagWithFeedthrough(paths[input]),
    };
  };
  return {
    system,
    ofLoop: (output, input) => ({
      input: plant.inputs[input],
      output: plant.outputs[output],
      sampleTime: T,
      timeUnit: plant.timeUnit,
      models: systems.map((each) => channelOf(each, output, input)),
      errors: plant.linear ? sampledErrors(plant.linear, T, output, input) : [],
      ...(data && fromRecord(data, output, input)),
    }),
  };
}

/** A continuous model's errors are carried through the sampling by a small step along each. */
function sampledErrors(model: StateSpace, T: number, output: number, input: number): LinearSystem[] {
  const errors = pathDeviations(model, output, input);
  if (model.domain === 'discrete' || errors.length === 0) return errors;
  const STEP = 1e-3;
  const path = channelOf(linearSystemOf(model), output, input);
  const sampled = discretize(path, T);
  return errors.map((error) => {
    const change = movedSystem(discretize(movedSystem(path, STEP, error), T), -1, sampled);
    return movedSystem(change, 1 / STEP - 1, change);
  });
}
