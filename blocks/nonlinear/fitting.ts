/** What the blocks that fit a model to a record have in common. */
import { countOf } from '../../engine/index.ts';
import { range } from '../../numerics/vector.ts';
import { trajectory, type StateSpaceFacts, type Trajectory } from '../kinds/index.ts';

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

export const errorHistory = (errors: readonly number[]): Trajectory =>
  trajectory({ label: 'Iteration', integer: true }, range(errors.length), [
    { name: 'Error norm', unit: '', values: Float64Array.from(errors) },
  ]);

export const stillFalling = (steps: number): string =>
  `The error was still falling after ${countOf(steps, 'step')}. Allow more iterations.`;
