/** What the blocks that fit a model to a record have in common. */
import { countOf } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import {
  requireSameCount,
  trajectory,
  type Reporting,
  type StateSpaceFacts,
  type TimeSeriesFacts,
  type Trajectory,
} from '../kinds/index.ts';
import { requireDrivable } from '../model/index.ts';

/** What a model passes on to the next stage, without its kind. */
export function stateFacts({
  order,
  inputs,
  outputs,
  domain,
  sampleTime,
  timeUnit,
}: Partial<StateSpaceFacts>): Partial<StateSpaceFacts> {
  return { order, inputs, outputs, domain, sampleTime, timeUnit, hasB: true };
}

export function requireFittable(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): void {
  requireDrivable(model, data, check);
  requireSameCount('outputs', ['the model', model], ['the data', data], check);
}

export const errorHistory = (errors: readonly number[]): Trajectory =>
  trajectory({ label: 'Iteration', integer: true }, range(errors.length), [
    { name: 'Error norm', unit: '', values: Float64Array.from(errors) },
  ]);

export const stillFalling = (steps: number): string =>
  `The error was still falling after ${countOf(steps, 'step')}. Allow more iterations.`;
