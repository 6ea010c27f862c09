import { countOf, defineKind, defineView, type Table } from '../../engine/index.ts';
import { cAbs, cLog, cScale, type Complex } from '../../numerics/complex.ts';
import { frequencyAxis, type Signal, type TimeUnit } from './signal.ts';

export interface Mode {
  /** Undamped natural frequency, in Hz (or cycles/sample). */
  readonly frequency: number;
  /** Damping ratio; negative for a mode that grows. */
  readonly damping: number;
  /** One entry per output. */
  readonly shape?: readonly Complex[];
}

export interface Modes {
  readonly kind: 'Modes';
  /** By rising frequency. */
  readonly modes: readonly Mode[];
  readonly outputs: readonly Signal[];
  readonly timeUnit: TimeUnit;
}

/** The mode of a pole, discrete unless `sampleTime` is null. A pure delay (z = 0) or integrator (s = 0) has none. */
export function modeOfPole(pole: Complex, sampleTime: number | null): Mode | undefined {
  const s = sampleTime === null ? pole : cScale(cLog(pole), 1 / sampleTime);
  const omega = cAbs(s);
  return omega > 0 && omega < Infinity ? { frequency: omega / (2 * Math.PI), damping: -s.re / omega } : undefined;
}

export const modesKind = defineKind<Modes, { count: number }>({
  name: 'Modes',
  group: 'result',
  help: 'Natural frequencies, damping ratios and mode shapes.',
  jsonForm:
    '`{ modes: [{ frequency, damping, shape?: [{ re, im }] }], outputs, timeUnit }`, with frequencies in Hz and damping as a ratio.',
  facts: ({ modes }) => ({ count: modes.length }),
  describe: ({ count }) => (count === undefined ? '' : countOf(count, 'mode')),
});

export function modeTable({ modes, timeUnit }: Modes): Table {
  return {
    type: 'table',
    columns: [{ label: 'Mode' }, frequencyAxis(timeUnit), { label: 'Damping', unit: '%' }],
    rows: modes.map(({ frequency, damping }, k) => ({
      cells: [k + 1, frequency, 100 * damping],
      tone: damping < 0 ? 'bad' : undefined,
    })),
  };
}

export const modesViews = [defineView(modesKind, { title: 'Modes', draw: (modes) => [modeTable(modes)] })];
