import {
  defineView,
  type Axis,
  type Figure,
  type Gesture,
  type Guide,
  type Plot,
  type Series,
} from '../../engine/index.ts';
import type { Complex } from '../../numerics/complex.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { quantile } from '../../numerics/statistics.ts';
import { linspace, range } from '../../numerics/vector.ts';
import {
  complexPlane,
  complexPoints,
  frequencyAxis,
  rootCrosses,
  timeAxis,
  trajectoryPlots,
  type TimeUnit,
} from '../kinds/index.ts';
import { historyTracks, modelHistoryKind, type ModelHistory } from './history.ts';
import { modesAmong, present, trackModes, type ModeTrack } from './mode-tracks.ts';
import { frozenModelAt, varyingModelKind, type VaryingModel } from './varying-model.ts';

export const CURSOR: Gesture = { type: 'pick', param: 'time', hint: 'Click to move the time cursor' };

/** Limits that hold the curves once a start-up's wild values are set aside. None if there are no such values. */
function settledRange(curves: readonly ArrayLike<number>[], ...marks: number[]): Pick<Axis, 'min' | 'max'> {
  const all = curves.map((values) => present(Float64Array.from(values))).filter(({ length }) => length > 0);
  const settled = all.map((values) => values.subarray(Math.floor(values.length / 20)));
  const low = Math.min(...settled.map((values) => quantile(values, 0.002)), ...marks);
  const high = Math.max(...settled.map((values) => quantile(values, 0.998)), ...marks);
  const margin = 0.15 * (high - low);
  const isWild = all.some((values) => values.some((value) => value < low - 2 * margin || value > high + 2 * margin));
  return isWild && margin > 1e-6 * Math.abs(high) ? { min: low - margin, max: high + margin } : {};
}

function settled(plot: Plot, ...marks: number[]): Plot {
  const curves = plot.series.flatMap((series) => ('y' in series ? [series.y] : []));
  if (!plot.y.log) return { ...plot, y: { ...plot.y, ...settledRange(curves, ...marks) } };
  const { min, max } = settledRange(
    curves.map((values) => Float64Array.from(values, (value) => Math.log(value || NaN))),
  );
  return min === undefined || max === undefined
    ? plot
    : { ...plot, y: { ...plot.y, min: Math.exp(min), max: Math.exp(max) } };
}

const TRUTH_POINTS = 400;

interface PoleHistory {
  readonly times: Float64Array;
  readonly poles: readonly (readonly Complex[])[];
  readonly sampleTime: number | null;
}

function truePoles(truth: VaryingModel, from: number, to: number): PoleHistory {
  const times = linspace(from, to, TRUTH_POINTS);
  return {
    times,
    poles: Array.from(times, (time) => eigenvalues(frozenModelAt(truth, time).A)),
    sampleTime: truth.models[0].sampleTime,
  };
}

const trackedPoles = ({ times, reports, sampleTime }: ModelHistory): PoleHistory => ({
  times,
  poles: reports.map(({ poles }) => poles),
  sampleTime,
});
const truthBeside = ({ times }: ModelHistory, truth: VaryingModel | undefined): PoleHistory | undefined =>
  truth && truePoles(truth, times[0], times[times.length - 1]);

/** The poles' real parts and upper imaginary parts against time, each sorted so that the curves never jump. */
function poleParts({ times, poles }: PoleHistory, part: 're' | 'im'): { x: Float64Array; y: Float64Array }[] {
  const sorted = poles.map((all) => all.map((pole) => pole[part]).sort((a, b) => b - a));
  const curves = range(part === 're' ? poles[0].length : poles[0].length >> 1).map((j) =>
    Float64Array.from(sorted, (values) => values[j]),
  );
  const isNew = (y: Float64Array, j: number): boolean =>
    y.some((value, k) => value !== (j > 0 ? curves[j - 1][k] : part === 'im' ? 0 : NaN));
  return curves.filter(isNew).map((y) => ({ x: times, y }));
}

function poleTimePlots(poles: PoleHistory, timeUnit: TimeUnit, truth?: PoleHistory): Plot[] {
  return (['re', 'im'] as const).flatMap((part) => {
    const series: Series[] = [
      ...poleParts(poles, part).map((curve): Series => ({
        type: 'line',
        name: truth && 'Tracked',
        color: 0,
        ...curve,
      })),
      ...(truth && truth.sampleTime !== null ? poleParts(truth, part) : []).map((curve): Series => ({
        type: 'dashed',
        name: 'True',
        color: 'muted',
        ...curve,
      })),
    ];
    const label = part === 're' ? 'Pole, real part' : 'Imaginary part';
    return series.length > 0 ? [settled({ type: 'plot', x: timeAxis(timeUnit), y: { label }, series })] : [];
  });
}

export const poleFigures = (history: ModelHistory, truth?: VaryingModel): Plot[] =>
  poleTimePlots(trackedPoles(history), history.timeUnit, truthBeside(history, truth));

/** The poles in the complex plane. Those further out than a settled tracker's are left out. */
function polePathPlot({ poles, sampleTime }: PoleHistory, marked: number, name: string): Plot {
  const reach =
    sampleTime === null
      ? Infinity
      : 1.3 * Math.max(1, ...poles[poles.length - 1].map(({ re, im }) => Math.hypot(re, im)));
  const shown = (from: number, to?: number): Complex[] =>
    poles
      .slice(from, to)
      .flat()
      .filter(({ re, im }) => Math.hypot(re, im) <= reach);
  const half = poles.length >> 1;
  const series: Series[] = [
    { type: 'dots', name: 'First half', color: 'muted', faint: true, ...complexPoints(shown(0, half)) },
    { type: 'dots', name: 'Second half', color: 0, faint: true, ...complexPoints(shown(half)) },
    rootCrosses(poles[marked], name, 1),
  ];
  return complexPlane(series, { equalAxes: sampleTime !== null, unitCircle: sampleTime !== null });
}

export const polePaths = (history: ModelHistory, marked = history.times.length - 1, name = 'Last'): Plot =>
  polePathPlot(trackedPoles(history), marked, name);

function sortedModes({ poles, sampleTime }: PoleHistory): ModeTrack[] {
  const modes = poles.map((all) => modesAmong(all, sampleTime).sort((a, b) => a.frequency - b.frequency));
  return range(Math.max(...modes.map(({ length }) => length))).map((j) => ({
    frequency: Float64Array.from(modes, (all) => all.at(j)?.frequency ?? NaN),
    damping: Float64Array.from(modes, (all) => 100 * (all.at(j)?.damping ?? NaN)),
  }));
}

/** Damping and frequency against time. `level` is an alarm level, in per cent. */
export function modePlots(
  history: ModelHistory,
  tracks: readonly ModeTrack[],
  truth?: VaryingModel,
  level?: number,
): Plot[] {
  const beside = truthBeside(history, truth);
  const known = beside ? sortedModes(beside) : [];
  const plot = (quantity: keyof ModeTrack, y: Axis): Plot => ({
    type: 'plot',
    x: timeAxis(history.timeUnit),
    y,
    series: [
      ...tracks.map((track, j): Series => ({
        type: 'line',
        name: `Mode ${j + 1}`,
        color: j,
        x: history.times,
        y: track[quantity],
      })),
      ...known.map((track): Series => ({
        type: 'dashed',
        name: 'True',
        color: 'muted',
        x: beside?.times ?? [],
        y: track[quantity],
      })),
    ],
  });
  const guides: Guide[] = level === undefined ? [] : [{ axis: 'y', at: level, label: 'Alarm level', tone: 'bad' }];
  return [
    { ...settled(plot('damping', { label: 'Damping', unit: '%' }), 0, level ?? 0), guides },
    settled(plot('frequency', frequencyAxis(history.timeUnit, false))),
  ];
}

export function groupPlots(history: ModelHistory, ...starts: string[]): Plot[] {
  const plots = trajectoryPlots(historyTracks(history)).filter(({ y }) =>
    starts.some((start) => y.label.startsWith(start)),
  );
  return plots.map((plot) => settled(plot));
}

export const hasForgetting = ({ reports: [first] }: ModelHistory): boolean =>
  (first.forgetting ?? first.bdForgetting) !== undefined;

const LEGEND: Readonly<Record<string, string>> = { forgetting: 'A and C', bdForgetting: 'B and D' };

export const forgettingPlots = (history: ModelHistory): Plot[] =>
  groupPlots(history, 'Forgetting', 'SCAD').map((plot) => ({
    ...plot,
    series: plot.series.map((series) => ({ ...series, name: LEGEND[series.name ?? ''] })),
  }));

function scheduleFigures(varying: VaryingModel): Figure[] {
  const { times, models } = varying;
  const margin = (times[times.length - 1] - times[0]) / 4 || 1;
  const poles = truePoles(
    varying,
    times[0] < 0 ? times[0] - margin : Math.max(0, times[0] - margin),
    times[times.length - 1] + margin,
  );
  return poleTimePlots(poles, models[0].timeUnit);
}

export const historyViews = [
  defineView(modelHistoryKind, { title: 'Poles', draw: (history) => poleFigures(history) }),
  defineView(modelHistoryKind, { title: 'Pole paths', draw: (history) => [polePaths(history)] }),
  defineView(modelHistoryKind, {
    title: 'Modes',
    when: ({ reports }) => reports[reports.length - 1].poles.some(({ im }) => im > 0),
    draw: (history) => modePlots(history, trackModes(history)),
  }),
  defineView(modelHistoryKind, {
    title: 'Impulse response',
    when: ({ reports }) => reports[0].B !== null,
    draw: (history) => groupPlots(history, 'Impulse'),
  }),
  defineView(modelHistoryKind, { title: 'Forgetting', when: hasForgetting, draw: forgettingPlots }),
  defineView(varyingModelKind, { title: 'Poles', draw: scheduleFigures }),
];
