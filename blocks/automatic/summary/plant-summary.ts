// What an engineer reads first of a plant, in the user's units.
import { countOf, defineKind, formatNumber, listOf, plainJson } from '../../../engine/index.ts';
import type { Range, SteadyGain, TimeUnit } from '../../kinds/index.ts';

export interface PlantSummary {
  readonly kind: 'PlantSummary';
  readonly timeUnit: TimeUnit;
  readonly gains: readonly SteadyGain[];
  /** The dominant ones of each output, the longest first. */
  readonly timeConstants: readonly { readonly output: string; readonly values: readonly number[] }[];
  /** In cycles for each unit of time, and as a fraction of critical damping. A mode that grows has a negative damping. */
  readonly modes: readonly { readonly output: string; readonly frequency: number; readonly damping: number }[];
  readonly integrating: readonly string[];
  /** Why gains are doubtful, and which test would fix them. */
  readonly doubts: readonly string[];
}

export const plantSummaryKind = defineKind<PlantSummary, { gains: number }>({
  name: 'PlantSummary',
  group: 'result',
  help: 'The steady gains of a plant with their 95 % ranges, its dead times, and its dominant time constants and modes.',
  jsonForm:
    '`{ timeUnit, gains: [{ input, output, value, low, high, unit, slope, deadTime, doubtful }], timeConstants: [{ output, values }], modes: [{ output, frequency, damping }], integrating, doubts }`. An integrating output has null for `value`, `low` and `high`, and those three keys under `slope`.',
  facts: ({ gains }) => ({ gains: gains.length }),
  describe: ({ gains }) => (gains === undefined ? '' : countOf(gains, 'gain')),
  toJson: ({ kind: _kind, ...summary }) => plainJson(summary),
});

export const timeText = (time: number, unit: TimeUnit): string =>
  `${formatNumber(time, 3)} ${unit === 's' ? 's' : 'samples'}`;

/** With as many digits as tell the ends apart. */
export function rangeText({ low, high }: Pick<Range, 'low' | 'high'>): string {
  if (low === null || high === null) return 'no range';
  const digits = [3, 4, 5].find((count) => formatNumber(low, count) !== formatNumber(high, count));
  return digits ? `${formatNumber(low, digits)} to ${formatNumber(high, digits)}` : 'exact';
}

/** "integrates; time constants 31 s and 4.2 s; mode 2.1 Hz (damping 3 %)". */
export function dynamicsText({ timeConstants, modes, integrating, timeUnit }: PlantSummary, output: string): string {
  const lags = timeConstants.find((entry) => entry.output === output)?.values ?? [];
  const rings = modes
    .filter((mode) => mode.output === output)
    .map(
      ({ frequency, damping }) =>
        `${formatNumber(frequency, 3)} ${timeUnit === 's' ? 'Hz' : 'cycles/sample'} (damping ${formatNumber(100 * damping, 2)} %)`,
    );
  const parts = [
    integrating.includes(output) && 'integrates',
    lags.length > 0 &&
      `time constant${lags.length > 1 ? 's' : ''} ${listOf(lags.map((lag) => (lag < 0 ? `${timeText(-lag, timeUnit)} (unstable)` : timeText(lag, timeUnit))))}`,
    rings.length > 0 && `mode${rings.length > 1 ? 's' : ''} ${listOf(rings)}`,
  ];
  return parts.filter(Boolean).join('; ') || 'responds within a sample';
}

function gainText(gain: SteadyGain, timeUnit: TimeUnit): string {
  const { input, output, unit, slope, deadTime, doubtful } = gain;
  const shown = slope ?? gain;
  if (shown.value === null) return `${input} → ${output}: the record does not show a gain`;
  const figure = [slope ? 'slope' : 'gain', formatNumber(shown.value, 3), unit].filter(Boolean).join(' ');
  return `${input} → ${output}: ${figure} (${rangeText(shown)}${doubtful ? ', doubtful' : ''})${deadTime ? `, dead time ${timeText(deadTime, timeUnit)}` : ''}`;
}

/** A line for each gain with its 95 % range, then one for each output's dynamics. */
export const summaryLines = (summary: PlantSummary): string[] => [
  ...summary.gains.map((gain) => gainText(gain, summary.timeUnit)),
  ...summary.timeConstants.map(({ output }) => `${output}: ${dynamicsText(summary, output)}`),
];
