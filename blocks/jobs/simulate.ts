// A saved model on a data file: what `hankel simulate` runs.
import { newProject, type Project } from '../../engine/index.ts';
import { titleOfFile, type DataFile } from './reading.ts';

export interface SimulationChoices {
  /** The path of a model of any kind that the model file block reads. */
  readonly model: string;
  /** The columns are matched to the model by name, so none need be chosen. */
  readonly file: DataFile;
  /** The first rows, whose measured outputs set the state. Default: none. */
  readonly warmUp?: number;
}

export const simulationPorts = { response: 'simulate.response', fit: 'simulate.fit' } as const;

/** The record is not mended on the way, so that each of its rows gets a value. */
export function simulationDiagram({ model, file, warmUp = 0 }: SimulationChoices): Project {
  return newProject({
    title: titleOfFile(file),
    blocks: {
      model: { type: 'data.model-file', params: { path: model } },
      data: { type: 'data.file', params: { ...file } },
      simulate: { type: 'model.forecast', params: { warmUp }, inputs: { model: 'model.model', data: 'data.data' } },
    },
  });
}
