import { formatNumber } from '../../../engine/index.ts';
import type { FaultMonitor } from './monitor.ts';
import { percent } from './screen.ts';

/** The first comment of an exported monitor. The channels' names are the user's text, for the caller to make safe. */
export function aboutLines({ channels, sampleTime, timeUnit, falseAlarms }: FaultMonitor): string[] {
  return [
    'Fault monitor, exported from Hankel Studio. It raises the alarm "any fault"; it does not name the part.',
    ...(timeUnit === 's' ? [`It takes one sample every ${formatNumber(sampleTime, 6)} s.`] : []),
    `Its limits were set for ${percent(falseAlarms.asked)} false alarms, on ${falseAlarms.samples} healthy samples.`,
    'Give a slow sensor its latest reading, and NaN for a value that is missing.',
    '',
    ...channels.map(({ name, unit }, j) => `sample[${j}]  ${name}${unit && ` (${unit})`}`),
  ];
}
