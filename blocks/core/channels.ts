// Finds a model's signals in a record.
import { BlockError, countOf } from '../../engine/index.ts';
import { indicesWithRole, type Signal, type TimeSeries } from '../kinds/index.ts';

export function warnOfOtherUnit({ name, unit }: Signal, channel: Signal, warn: (message: string) => void): void {
  if (!unit || !channel.unit || unit === channel.unit) return;
  warn(
    `The model’s "${name}" is in ${unit} and the channel "${channel.name}" in ${channel.unit}. The numbers were taken as they are; scale the channel if the units differ.`,
  );
}

/** The channel for each of a model's signals: by name where the names are the same, and else by position. */
export function matchChannels(
  data: TimeSeries,
  signals: readonly Signal[],
  role: 'input' | 'output',
  warn: (message: string) => void,
): number[] {
  if (signals.length === 0) return [];
  const indices = indicesWithRole(data, role);
  if (indices.length !== signals.length) {
    throw new BlockError(
      `The model has ${countOf(signals.length, role)} and the data have ${indices.length}. Select the same ${role}s for both.`,
    );
  }
  const byName = signals.flatMap(({ name }) => indices.find((j) => data.channels[j].name === name) ?? []);
  const matched = new Set(byName).size === signals.length ? byName : indices;
  signals.forEach((signal, k) => {
    const [{ name }, channel] = [signal, data.channels[matched[k]]];
    if (channel.name !== name && indices.some((j) => data.channels[j].name === name)) {
      warn(
        `The ${role}s were matched by position, so the model’s "${name}" got the channel "${channel.name}". Rename or reorder the channels if that is wrong.`,
      );
    }
    warnOfOtherUnit(signal, channel, warn);
  });
  return matched;
}
