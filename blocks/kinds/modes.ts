import { countOf, defineKind, defineView, formatNumber, type Cell, type Table } from '../../engine/index.ts';
import { cAbs, cLog, cScale, type Complex } from '../../numerics/complex.ts';
import { frequencyAxis, type Signal, type TimeUnit } from './signal.ts';

export interface Mode {
  /** Undamped natural frequency, in Hz (or cycles/sample). */
  readonly frequency: number;
  /** Damping ratio; negative for a mode that grows. */
  readonly damping: number;
  /** One entry per output. */
  readonly shape?: readonly Complex[];
  /** 95 % intervals. */
  readonly frequencyInterval?: readonly [low: number, high: number];
  readonly dampingInterval?: readonly [low: number, high: number];
  /** Where the forces were measured, one entry for each: the response's residue at the pole is shape · participationᵀ. */
  readonly participation?: readonly Complex[];
  /** Where a driving point was measured, the shape at unit modal mass. */
  readonly scaledShape?: readonly Complex[];
  /** Its peak against that of the strongest mode, in dB, in the channel that shows it best. */
  readonly level?: number;
  /** Why it may be no mode of the structure. Absent for a clear mode. */
  readonly doubt?:
    | 'barely above the noise'
    | 'no peak of its own'
    | 'faint'
    | 'one of a crowd'
    | 'damped unlike the rest'
    | 'split between channels'
    | 'may come from clipping';
}

export interface Modes {
  readonly kind: 'Modes';
  /** By rising frequency. */
  readonly modes: readonly Mode[];
  /** Steady tones, such as a machine's hum, which are no modes. */
  readonly harmonics?: readonly { readonly frequency: number }[];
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
    '`{ modes: [{ frequency, damping, shape?: [{ re, im }], frequencyInterval?, dampingInterval?, participation?, scaledShape?, level?, doubt? }], harmonics?: [{ frequency }], outputs, timeUnit }`, with frequencies in Hz and damping as a ratio.',
  facts: ({ modes }) => ({ count: modes.length }),
  describe: ({ count }) => (count === undefined ? '' : countOf(count, 'mode')),
});

const rounded = (value: number, digits: number): number => Number(value.toPrecision(digits));

/** So many rows are taken in at a glance. */
const SHORT_LIST = 12;

/** Clear modes come first, and in a long list the strongest. Each keeps its number by rising frequency. */
export function modeTable({ modes, timeUnit }: Modes): Table {
  const frequency = frequencyAxis(timeUnit);
  const damping = { label: 'Damping', unit: '%' };
  const hasIntervals = modes.some(({ frequencyInterval }) => frequencyInterval);
  const cellsOf = ({ frequency, damping, frequencyInterval, dampingInterval }: Mode): Cell[] =>
    frequencyInterval && dampingInterval
      ? [
          frequency,
          rounded((frequencyInterval[1] - frequencyInterval[0]) / 2, 2),
          rounded(100 * damping, 3),
          dampingInterval.map((end) => formatNumber(100 * end, 3)).join(' to '),
        ]
      : [frequency, 100 * damping];
  const [hasLevels, hasDoubts] = [modes.some(({ level }) => level !== undefined), modes.some(({ doubt }) => doubt)];
  const gradeOf = ({ level = 0, doubt }: Mode): Cell[] => [
    ...(hasLevels ? [Math.round(level) || 0] : []),
    ...(hasDoubts ? [doubt ?? ''] : []),
  ];
  const byStanding = (a: Mode, b: Mode): number =>
    Number(!b.doubt) - Number(!a.doubt) || (modes.length > SHORT_LIST ? (b.level ?? 0) - (a.level ?? 0) : 0);
  return {
    type: 'table',
    columns: [
      ...(hasIntervals
        ? [{ label: 'Mode' }, frequency, { ...frequency, label: '±' }, damping, { label: '95 % interval', unit: '%' }]
        : [{ label: 'Mode' }, frequency, damping]),
      ...(hasLevels ? [{ label: 'Level', unit: 'dB' }] : []),
      ...(hasDoubts ? [{ label: 'Doubt' }] : []),
    ],
    rows: modes.toSorted(byStanding).map((mode) => ({
      cells: [modes.indexOf(mode) + 1, ...cellsOf(mode), ...gradeOf(mode)],
      tone: mode.damping < 0 ? 'bad' : mode.doubt && 'muted',
    })),
  };
}

export const modesViews = [defineView(modesKind, { title: 'Modes', draw: (modes) => [modeTable(modes)] })];
