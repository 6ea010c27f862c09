/** Additive faults on actuators and sensors. */
import { BlockError, param, suggest, type ParamValues } from '../../engine/index.ts';
import type { Signal } from '../kinds/index.ts';

export const faultFields = {
  channel: param.text('u', 'The name of the plant input (actuator) or output (sensor) that fails.'),
  shape: param.choice(
    ['bias', 'drift', 'sine', 'stuck', 'saturation'],
    'A constant, a ramp or a sine is added; or the signal sticks at the size, or is clipped to ± the size.',
  ),
  size: param.number(1, 'The bias, the drift per sample, the amplitude, or the level.'),
  from: param.integer(0, 'The first faulty sample, counted from 0.', {
    min: 0,
    label: 'From sample',
    aliases: ['fromSample'],
  }),
  to: param.or('end', param.integer(0, 'The last faulty sample.', { min: 0, label: 'To sample' })),
  period: param.number(20, 'The period of the sine.', {
    above: 0,
    unit: 'samples',
    when: { shape: ['sine'] },
    aliases: ['periodSamples'],
  }),
};

export type InjectedFault = ParamValues<typeof faultFields>;

function faultValue({ shape, size, from, period }: InjectedFault, healthy: number, k: number): number {
  switch (shape) {
    case 'bias':
      return size;
    case 'drift':
      return size * (k - from);
    case 'sine':
      return size * Math.sin((2 * Math.PI * (k - from)) / period);
    case 'stuck':
      return size - healthy;
    case 'saturation':
      return Math.min(Math.max(healthy, -Math.abs(size)), Math.abs(size)) - healthy;
  }
}

export function checkFaults(faults: readonly InjectedFault[], signals: readonly Signal[]): void {
  const names = signals.map(({ name }) => name);
  for (const { channel, from, to } of faults) {
    const refuse = (message: string): BlockError => new BlockError(message, { param: 'faults' });
    if (!names.includes(channel))
      throw refuse(`The plant has no channel "${channel}" to fail. ${suggest(channel, names)}`);
    if (to !== 'end' && to < from)
      throw refuse(`The fault on "${channel}" ends at sample ${to}, before it starts at ${from}. Swap the two.`);
  }
}

/** Gives a function that corrupts the values of `signals` at sample k in place, and records what it added. */
export function faultInjector(
  faults: readonly InjectedFault[],
  signals: readonly Signal[],
  record: readonly Float64Array[],
): (values: Float64Array, k: number) => void {
  const placed = faults
    .map((fault) => ({ fault, index: signals.findIndex(({ name }) => name === fault.channel) }))
    .filter(({ index }) => index >= 0);
  return (values, k) => {
    for (const { fault, index } of placed) {
      if (k < fault.from || (fault.to !== 'end' && k > fault.to)) continue;
      const added = faultValue(fault, values[index], k);
      values[index] += added;
      record[index][k] += added;
    }
  };
}
