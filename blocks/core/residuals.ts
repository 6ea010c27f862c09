// A model's errors on a record, with every channel at unit size.
import type { Mat } from '../../numerics/matrix.ts';
import { estimateInitialState, simulateSystem, type LinearSystem } from '../../numerics/systems/index.ts';
import { axpy, dot, sum } from '../../numerics/vector.ts';
import { linearPart, matricesInWorkingUnits, type StateSpace, type TimeSeries } from '../kinds/index.ts';
import { dataForModel, type WorkingData, type WorkingRecord } from './record.ts';

/** A discrete model and a record of its channels, in the same working units. */
export function onRecord(model: StateSpace, data: TimeSeries): WorkingData & { system: LinearSystem; K: Mat | null } {
  const working = dataForModel(model, data, () => undefined);
  const matrices = matricesInWorkingUnits(model, working.frame);
  return { ...working, K: matrices.K, system: linearPart(matrices) };
}

/** The records as a predictor reads them. */
export const withOutputsAsInputs = (records: readonly WorkingRecord[]): WorkingRecord[] =>
  records.map(({ inputs, outputs }) => ({ inputs: [...inputs, ...outputs], outputs }));

/** For each record and output, the simulation from the best initial state less the measurement. */
export function residualsOf(system: LinearSystem, records: readonly WorkingRecord[]): Float64Array[][] {
  return records.map(({ inputs, outputs }) => {
    const initialState = estimateInitialState(system, inputs, outputs);
    const errors = simulateSystem(system, inputs, { initialState, samples: outputs[0].length }).outputs;
    errors.forEach((error, i) => axpy(-1, outputs[i], error));
    return errors;
  });
}

/** Of each output, over all records. */
export function rmsOf(errors: readonly Float64Array[][]): number[] {
  const samples = sum(errors.map(([values]) => values.length));
  return errors[0].map((_, i) => Math.sqrt(sum(errors.map((part) => dot(part[i], part[i]))) / samples));
}
