/** Which channels of a record are sensors and which are forces, and the sensors without their spikes. */
import { BlockError, countOf, quotedList } from '../../../engine/index.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { isConstant } from '../../core/index.ts';
import { indicesWithRole, type TimeSeries } from '../../kinds/index.ts';
import { hammerAmong } from './blows.ts';
import { withoutSpikes } from './flaws.ts';

export type Warn = (message: string) => void;
export const namesOf = (data: TimeSeries, channels: readonly number[]): string =>
  quotedList(channels.map((j) => data.channels[j].name));

/** The live channels. A hammer that was left among the outputs becomes the input. */
export function rolesOf(data: TimeSeries, warn: Warn): { outputs: number[]; inputs: number[] } {
  const dead = range(data.channels.length).filter((j) => data.channels[j].role !== 'reference' && isConstant(data, j));
  const [outputs, inputs] = (['output', 'input'] as const).map((role) =>
    indicesWithRole(data, role).filter((j) => !dead.includes(j)),
  );
  if (outputs.length === 0)
    throw new BlockError('Every output is constant, so nothing vibrates. Choose the columns that hold the response.');
  if (dead.length > 0) warn(`Left out as constant, as a dead sensor is: ${namesOf(data, dead)}.`);
  if (inputs.length > 0 || outputs.length === 1) return { outputs, inputs };
  const [first, ...others] = data.experiments.map(({ raw }) => hammerAmong(outputs.map((j) => raw[j])));
  if (first === undefined || others.some((hammer) => hammer !== first)) return { outputs, inputs };
  return { outputs: outputs.toSpliced(first, 1), inputs: [outputs[first]] };
}

export function despiked(data: TimeSeries, outputs: readonly number[], warn: Warn): TimeSeries {
  const counts = data.channels.map(() => 0);
  const experiments = data.experiments.map((part) => ({
    ...part,
    raw: part.raw.map((measured, j) => {
      if (!outputs.includes(j)) return measured;
      const { values, spikes } = withoutSpikes(measured);
      counts[j] += spikes;
      return values;
    }),
  }));
  const spiky = outputs.filter((j) => counts[j] > 0);
  if (spiky.length > 0)
    warn(
      `Spikes in ${namesOf(data, spiky)} would hide the modes, so ${countOf(sum(counts), 'sample')} had to be interpolated.`,
    );
  return { ...data, experiments };
}
