/** The stabilisation diagram, and the account of what became of its poles. */
import { type Curve, type Plot, type Table } from '../../engine/index.ts';
import { sum } from '../../numerics/vector.ts';
import { frequencyAxis } from '../kinds/index.ts';
import type { ModePicking, PickedMode } from './pick-modes.ts';
import type { PoleSweep, SweptPole } from './pole-sweep.ts';

/** The spectrum is drawn over at most so many decades. */
const DECADES = 8;

/** Its logarithm, stretched to the height of the diagram. */
function spectrumCurve({ spectrum: { frequencies, density }, orders }: PoleSweep): Curve {
  const peak = density.reduce((most, value) => Math.max(most, value), Number.MIN_VALUE);
  const levels = density.map((value) => Math.max(-DECADES, Math.log10(value / peak)));
  const depth = levels.subarray(1).reduce((least, level) => Math.min(least, level), -1);
  return {
    type: 'line',
    name: 'Spectrum (dB)',
    color: 'muted',
    x: frequencies,
    y: levels.map((level) => orders[orders.length - 1] * Math.max(0, 1 - level / depth)),
  };
}

/** The poles by what became of them. */
function poleCurves({ modes, stable, plausible }: ModePicking, height: (pole: SweptPole) => number): Curve[] {
  const [picked, recurring] = [new Set(modes.flatMap(({ poles }) => poles)), new Set(stable)];
  const marks = (style: Omit<Curve, 'x' | 'y'>, poles: readonly SweptPole[]): Curve[] =>
    poles.length > 0 ? [{ ...style, x: poles.map(({ frequency }) => frequency), y: poles.map(height) }] : [];
  return [
    ...marks(
      { type: 'dots', name: 'Other poles', color: 'muted', faint: true },
      plausible.filter((pole) => !recurring.has(pole) && !picked.has(pole)),
    ),
    ...marks(
      { type: 'dots', name: 'Stable', color: 1 },
      stable.filter((pole) => !picked.has(pole)),
    ),
    ...marks({ type: 'dots', name: 'In a mode', color: 0 }, [...picked]),
  ];
}

const PICK = { type: 'toggle', param: 'frequencies', hint: 'Click a column of poles to pick it' } as const;
const bandAxis = ({ timeUnit, highFrequency }: PoleSweep, min: number): Plot['x'] => ({
  ...frequencyAxis(timeUnit, false),
  min: min < highFrequency ? min : 0,
  max: highFrequency,
});

export function stabilizationPlot(sweep: PoleSweep, picking: ModePicking, lowFrequency = 0): Plot {
  return {
    type: 'plot',
    x: bandAxis(sweep, lowFrequency),
    y: { label: 'Order', integer: true, min: 0, max: 1.08 * sweep.orders[sweep.orders.length - 1] },
    series: [spectrumCurve(sweep), ...poleCurves(picking, ({ order }) => order)],
    guides: picking.modes.map(({ frequency }, k) => ({
      axis: 'x',
      at: frequency,
      label: String(k + 1),
      tone: 'muted',
    })),
    gesture: PICK,
  };
}

export function dampingPlot(sweep: PoleSweep, picking: ModePicking, lowFrequency = 0): Plot {
  const most = 200 * Math.max(0, ...picking.modes.map(({ damping }) => damping));
  return {
    type: 'plot',
    x: bandAxis(sweep, lowFrequency),
    y: { label: 'Damping', unit: '%', min: 0, max: most || undefined },
    series: poleCurves(picking, ({ damping }) => 100 * damping),
    gesture: PICK,
  };
}

type Picks = Readonly<Record<'frequencies' | 'excluded', readonly number[]>>;

function without({ frequency, byHand }: PickedMode, { frequencies, excluded }: Picks): Record<string, number[]> {
  const gap = (pick: number): number => Math.abs(pick - frequency);
  const closest = Math.min(...frequencies.map(gap));
  const others = frequencies.filter((pick) => gap(pick) > (byHand ? closest : 0.01 * frequency));
  return { frequencies: others, excluded: byHand ? [...excluded] : [...excluded, Number(frequency.toPrecision(6))] };
}

export function pickedTable({ timeUnit }: PoleSweep, { modes }: ModePicking, picks: Picks): Table {
  return {
    type: 'table',
    columns: [
      { label: 'Mode' },
      frequencyAxis(timeUnit),
      { label: 'Damping', unit: '%' },
      { label: 'Orders' },
      { label: 'Picked' },
    ],
    rows: modes.map((mode, k) => ({
      cells: [
        k + 1,
        mode.frequency,
        Number((100 * mode.damping).toPrecision(3)),
        mode.poles.length,
        mode.byHand ? 'by hand' : 'automatically',
      ],
      action: { type: 'set', label: 'Remove', params: without(mode, picks) },
    })),
  };
}

export function ruleTable({ orders }: PoleSweep, { rules }: ModePicking): Table {
  let left = sum(orders) / 2;
  return {
    type: 'table',
    title: `What became of ${left} pole pairs`,
    columns: [{ label: 'Rule' }, { label: 'Dropped' }, { label: 'Left' }],
    rows: rules.map(({ rule, dropped }) => ({ cells: [rule, dropped, (left -= dropped)] })),
  };
}
