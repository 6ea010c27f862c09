/** Bode plots, transients, gains and margins of one or more models. */
import type { Cell, Curve, Figure, Plot, Series, Table } from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { largestMagnitude } from '../../numerics/vector.ts';
import {
  decibels,
  frequencyAxis,
  mapColumn,
  nearestTurn,
  phaseDegrees,
  pointsOn,
  responseSamples,
  timeAxis,
  type FrequencyResponse,
} from '../kinds/index.ts';
import { bodeCurve, type BodeCurve } from './bode.ts';
import { bandNote, bodeBands, transientBand } from './confidence-figures.ts';
import { loopFigures } from './margins.ts';
import { gainUnit, panelsOf, titleOf, type NamedModel, type Path, type PathChoice } from './panels.ts';
import { settlingPart, stepFigures, stepTrace } from './step-figures.ts';
import { transientDuration, transientOf, type Transient } from './transient.ts';

export interface ModelViewOptions extends PathChoice {
  readonly duration?: number | 'auto';
  /** Drawn under the Bode curves. */
  readonly measured?: FrequencyResponse;
}

type BodeSeries = Record<'magnitude' | 'phase', Curve>;

function modelSeries({ name, color }: Path, curve: BodeCurve, x: Float64Array): BodeSeries {
  const values = Array.from(x, curve.valueAt).map((value) => (value && cAbs(value) > 0 ? value : null));
  const line = (y: number[]): Curve => ({ type: 'line', name, color, x, y });
  return {
    magnitude: line(values.map((value) => (value ? decibels(value.re, value.im) : NaN))),
    phase: line(values.map((value, k) => (value ? curve.phaseOf(x[k], value) : NaN))),
  };
}

/** Each measured phase is put on the turn nearest to the model's. */
function measuredSeries(measured: FrequencyResponse, { place: [i, j] }: Path, curve: BodeCurve): BodeSeries[] {
  if (i >= measured.outputs.length || j >= measured.inputs.length) return [];
  const { frequencies, G } = responseSamples(measured);
  const column = i * measured.inputs.length + j;
  const phase = mapColumn(G, column, phaseDegrees).map((value, k) => {
    const near = curve.valueAt(frequencies[k]);
    return near ? nearestTurn(value, curve.phaseOf(frequencies[k], near)) : value;
  });
  const dots = (y: Float64Array): Curve => ({
    type: 'dots',
    name: 'Measured',
    color: 'muted',
    ...pointsOn(frequencyAxis(measured.timeUnit), frequencies, y),
  });
  return [{ magnitude: dots(mapColumn(G, column, decibels)), phase: dots(phase) }];
}

export function modelBodeFigures(models: readonly NamedModel[], options: ModelViewOptions = {}): Figure[] {
  const { panels, notes } = panelsOf(models, options);
  const x = frequencyAxis(models[0].model.timeUnit);
  const plots = panels.flatMap(({ title, paths }): Plot[] => {
    const curves = paths.map(({ system, sampleTime }) => bodeCurve(system, sampleTime));
    const [low, high] = [
      Math.min(...curves.map(({ band }) => band[0])),
      Math.max(...curves.map(({ band }) => band[1])),
    ];
    const grids = curves.map((curve) => curve.gridOver(low, high));
    const lines = paths.map((path, k) => modelSeries(path, curves[k], grids[k]));
    const bands = paths.flatMap((path, k) => bodeBands(path, grids[k], lines[k].magnitude, lines[k].phase) ?? []);
    const series = [...(options.measured ? measuredSeries(options.measured, paths[0], curves[0]) : []), ...lines];
    return [
      {
        type: 'plot',
        title,
        x,
        y: { label: 'Magnitude', unit: 'dB' },
        series: [...bands, ...series].map(({ magnitude }) => magnitude),
      },
      {
        type: 'plot',
        x,
        y: phaseAxis(series.map(({ phase }) => phase)),
        series: [...bands, ...series].map(({ phase }) => phase),
      },
    ];
  });
  return [
    ...plots,
    ...bandNote(
      panels.flatMap(({ paths }) => paths),
      countBands(plots) / 2,
    ),
    ...notes,
  ];
}

const countBands = (plots: readonly Plot[]): number =>
  plots.flatMap(({ series }) => series).filter(({ type }) => type === 'band').length;

/** A constant phase gets some room, or the axis would magnify its rounding errors. */
function phaseAxis(curves: readonly Curve[]): Plot['y'] {
  const phases = curves.flatMap(({ y }) => Array.from(y)).filter(Number.isFinite);
  const isFlat = phases.length > 0 && phases.every((phase) => Math.abs(phase - phases[0]) < 1);
  return {
    label: 'Phase',
    unit: '°',
    ...(isFlat && { min: Math.round(phases[0]) - 45, max: Math.round(phases[0]) + 45 }),
  };
}

/** A table with a row for each path, led by the model's name where there are several. */
function pathTable(
  models: readonly NamedModel[],
  columns: Table['columns'],
  rows: readonly (readonly [Path, Cell[]])[],
  title?: string,
): Table {
  const named = models.length > 1;
  return {
    type: 'table',
    title,
    columns: [...(named ? [{ label: 'Model' }] : []), { label: 'Path' }, ...columns],
    rows: rows.map(([path, cells]) => ({ cells: [...(named ? [path.name ?? ''] : []), titleOf(path), ...cells] })),
  };
}

/** A path without the modes that cancel, and its final value if it has one. */
type SettlingPath = Path & { readonly final?: number };

const settles = ({ final }: SettlingPath): boolean => final !== undefined;

function stepCells({ system, sampleTime, final }: SettlingPath): Cell[] {
  if (final === undefined) return ['does not settle', null, null, null];
  const trace = stepTrace(system, sampleTime);
  if (trace.values.some((value) => Math.abs(value) >= 1e9 * Math.abs(final))) return [0, null, null, null];
  const { riseTime, overshoot, settlingTime } = stepFigures(trace, final, sampleTime);
  return [final, riseTime, overshoot, settlingTime];
}

/** The points of a step response whose peak or end an even grid misses. */
function unevenPoints(path: SettlingPath, even: Transient, duration: number): Pick<Curve, 'x' | 'y'> | undefined {
  if (!settles(path)) return undefined;
  const { times, values } = stepTrace(path.system, path.sampleTime);
  const x = Float64Array.from([...times.filter((time) => time < duration), duration]);
  const y = x.map((_, k) => values[Math.min(k, values.length - 1)]);
  const isCut = even.values.length * even.step < duration;
  return isCut || largestMagnitude(y) > 1.01 * largestMagnitude(even.values) ? { x, y } : undefined;
}

/** The stable paths set the length and the height of a plot, so that one that runs away does not flatten them. */
function transientCurves(
  paths: readonly SettlingPath[],
  shape: 'step' | 'impulse',
  given: ModelViewOptions['duration'],
): Series[] {
  const stable = paths.filter(settles);
  const durations = (list: readonly Path[]): number[] =>
    list.map(({ system, sampleTime }) => transientDuration(system, sampleTime));
  const duration =
    typeof given === 'number'
      ? given
      : stable.length > 0
        ? Math.max(...durations(stable))
        : Math.min(...durations(paths));
  const transients = paths.map(({ system, sampleTime }) => transientOf(system, sampleTime, shape, duration));
  const heights = stable.map((path) => largestMagnitude(transients[paths.indexOf(path)].values));
  const ceiling = 3 * Math.max(0, ...heights) || Infinity;
  return paths.flatMap((path, k) => {
    const { sampleTime, name, color } = path;
    const { step, values } = transients[k];
    const escape = values.findIndex((value) => Math.abs(value) > ceiling);
    const y = escape < 0 ? values : values.slice(0, escape + 1).fill(Math.sign(values[escape]) * ceiling, escape);
    const curve: Curve = { type: sampleTime === null ? 'line' : 'steps', name, color, x: { start: 0, step }, y };
    const uneven = shape === 'step' ? unevenPoints(path, transients[k], duration) : undefined;
    return [...transientBand(path, shape, { step, values: y }, curve), { ...curve, ...uneven }];
  });
}

export function modelTransientFigures(
  models: readonly NamedModel[],
  shape: 'step' | 'impulse',
  options: ModelViewOptions = {},
): Figure[] {
  const { panels: whole, notes } = panelsOf(models, options);
  const panels = whole.map(({ title, paths }) => ({
    title,
    paths: paths.map((path): SettlingPath => ({ ...path, ...settlingPart(path.system, path.sampleTime) })),
  }));
  if (panels.some(({ paths }, i) => paths.some(({ system }, j) => system !== whole[i].paths[j].system)))
    notes.push({
      type: 'text',
      text: 'A pole that does not settle cancels out of a path, and is left out of its response. It is still a mode of the model.',
    });
  const x = timeAxis(models[0].model.timeUnit);
  const plots = panels.map(({ title, paths }): Plot => {
    const y = shape === 'step' ? { label: 'Step response', unit: gainUnit(paths) } : { label: 'Impulse response' };
    return { type: 'plot', title, x, y, series: transientCurves(paths, shape, options.duration) };
  });
  notes.unshift(
    ...bandNote(
      panels.flatMap(({ paths }) => paths),
      countBands(plots),
    ),
  );
  if (shape === 'impulse') return [...plots, ...notes];
  const rows = panels.flatMap(({ paths }) => paths).map((path) => [path, stepCells(path)] as const);
  const columns = [
    { label: 'Final value' },
    { ...x, label: 'Rise time' },
    { label: 'Overshoot', unit: '%' },
    { ...x, label: 'Settling time' },
  ];
  return [...plots, pathTable(models, columns, rows, 'Rise from 10 to 90 %, settling within 2 %'), ...notes];
}

export function modelMarginFigures(models: readonly NamedModel[], options: ModelViewOptions = {}): Figure[] {
  const { panels, notes } = panelsOf(models, options);
  const paths = panels
    .flatMap((panel) => panel.paths)
    .map((path) => ({ path, ...loopFigures(path.system, path.sampleTime) }));
  const frequency = (label: string): Table['columns'][number] => ({
    ...frequencyAxis(models[0].model.timeUnit),
    label,
  });
  const bounded = (gain: number): Cell => (Math.abs(gain) < Infinity ? gain : '∞');
  const gains = pathTable(
    models,
    [{ label: 'Steady-state gain' }, { label: 'Peak gain' }, frequency('at'), frequency('Bandwidth')],
    paths.map(({ path, dcGain: steady, peak, bandwidth }) => [
      path,
      [steady === Infinity ? '∞ (integrates)' : steady, bounded(peak.value), peak.frequency, bandwidth ?? null],
    ]),
    'Gains',
  );
  const margins = pathTable(
    models,
    [
      { label: 'Gain margin', unit: 'dB' },
      frequency('at'),
      { label: 'Phase margin', unit: '°' },
      frequency('at'),
      { label: 'Closed loop' },
    ],
    paths.map(({ path, gainMargin, phaseMargin, closedLoopStable }) => [
      path,
      [
        gainMargin?.value ?? 'no crossing',
        gainMargin?.frequency ?? null,
        phaseMargin?.value ?? 'no crossing',
        phaseMargin?.frequency ?? null,
        closedLoopStable ? 'stable' : 'unstable',
      ],
    ]),
    'Margins, with each path alone under negative feedback of gain 1',
  );
  return [gains, ...(models.some(({ model }) => model.inputs.length > 0) ? [margins] : []), ...notes];
}
