import type { Axis, Band, Curve, Guide, Plot, Series, Tone } from '../../../engine/index.ts';
import { extentOf } from '../../../numerics/arrays.ts';
import { chiSquaredQuantile } from '../../../numerics/statistics.ts';
import { range } from '../../../numerics/vector.ts';
import { signalAxis, type Track } from '../../kinds/index.ts';

/** Standard deviations to either side of a 95 % band. */
export const BAND = 1.96;

/** A curve whose samples are mostly isolated by gaps would be invisible as a line. */
export function withIsolatedDots(plot: Plot): Plot {
  const dotted = (series: Series): Series => {
    if (series.type !== 'line') return series;
    const { y } = series;
    let [present, isolated] = [0, 0];
    for (let k = 0; k < y.length; k++) {
      if (Number.isNaN(y[k])) continue;
      present++;
      if (!Number.isFinite(y[k - 1]) && !Number.isFinite(y[k + 1])) isolated++;
    }
    return 2 * isolated > present ? { ...series, type: 'dots' } : series;
  };
  return { ...plot, series: plot.series.map(dotted) };
}

export function bandAround(x: ArrayLike<number>, centre: Float64Array, deviation: Float64Array): Band {
  const edge = (sign: number): Float64Array => centre.map((value, k) => value + sign * BAND * deviation[k]);
  return { type: 'band', name: '95 % band', color: 0, x, low: edge(-1), high: edge(1) };
}

/** An axis for the curves, and for the band once it has settled: a wide prior would flatten all the rest. */
export function settledAxis(axis: Axis, band: Band, curves: readonly ArrayLike<number>[]): Axis {
  const [settled, drawn] = [extentOf([band.low, band.high], Math.floor(band.low.length / 10)), extentOf(curves, 0)];
  const [low, high] = [Math.min(settled[0], drawn[0]), Math.max(settled[1], drawn[1])];
  const margin = 0.08 * (high - low);
  return margin > 0 ? { ...axis, min: low - margin, max: high + margin } : axis;
}

export function estimatePlot(time: Axis, x: Float64Array, track: Track, truth?: Float64Array): Plot {
  const curves: Curve[] = [{ type: 'line', name: 'Estimate', color: 0, x, y: track.values }];
  if (truth) curves.push({ type: 'dashed', name: 'Truth', color: 1, x, y: truth });
  if (!track.deviation) return { type: 'plot', x: time, y: signalAxis(track), series: curves };
  const band = bandAround(x, track.values, track.deviation);
  const y = settledAxis(signalAxis(track), band, [track.values, truth ?? []]);
  return { type: 'plot', x: time, y, series: [band, ...curves] };
}

const ELLIPSES = 30;
const ELLIPSE_POINTS = 32;
const ELLIPSE_RADIUS = Math.sqrt(-2 * Math.log(0.05));

/** The path of two estimates, with their 95 % ellipses where both are in one unit and so share a scale. */
export function pathPlot(
  across: Track,
  up: Track,
  covarianceAt: (k: number) => number,
  truth?: readonly [Float64Array, Float64Array],
): Plot {
  const equalAxes = across.unit !== '' && across.unit === up.unit;
  const series: Series[] = [{ type: 'line', name: 'Estimate', color: 0, x: across.values, y: up.values }];
  if (truth) series.push({ type: 'dashed', name: 'Truth', color: 1, x: truth[0], y: truth[1] });
  if (equalAxes && across.deviation && up.deviation) {
    const outline: { x: number[]; y: number[] } = { x: [], y: [] };
    const stride = Math.ceil(across.values.length / ELLIPSES);
    for (let k = across.values.length - 1; k > 0; k -= stride) {
      const a = across.deviation[k];
      const b = a > 0 ? covarianceAt(k) / a : 0;
      const c = Math.sqrt(Math.max(0, up.deviation[k] ** 2 - b * b));
      for (const angle of range(ELLIPSE_POINTS + 1).map((j) => (2 * Math.PI * j) / ELLIPSE_POINTS)) {
        outline.x.push(across.values[k] + ELLIPSE_RADIUS * a * Math.cos(angle));
        outline.y.push(up.values[k] + ELLIPSE_RADIUS * (b * Math.cos(angle) + c * Math.sin(angle)));
      }
      outline.x.push(across.values[k]);
      outline.y.push(NaN);
    }
    series.push({ type: 'line', name: '95 % ellipse', color: 'muted', ...outline });
  }
  series.push({ type: 'circles', name: 'Start', color: 2, x: [across.values[0]], y: [up.values[0]] });
  return { type: 'plot', x: signalAxis(across), y: signalAxis(up), series, equalAxes };
}

/** Where a χ² variable, divided by its degrees of freedom, lies 95 times in 100. */
export function chiSquaredInterval(degrees: number): [number, number] {
  return [chiSquaredQuantile(0.025, degrees) / degrees, chiSquaredQuantile(0.975, degrees) / degrees];
}

export function expectedStrip([low, high]: readonly [number, number], factor = 1): Guide {
  return { axis: 'y', at: factor * low, to: factor * high, label: '95 % expected', tone: 'good' };
}

export const toneOf = (good: boolean, tolerable: boolean): Tone => (good ? 'good' : tolerable ? 'warning' : 'bad');
