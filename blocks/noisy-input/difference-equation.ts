// What the estimators of one input and one output share: their rules and their model.
import { countOf } from '../../engine/index.ts';
import type { Mat } from '../../numerics/matrix.ts';
import type { LinearSystem } from '../../numerics/systems/index.ts';
import { observerForm } from '../core/index.ts';
import { requireRegular, type Reporting, type TimeSeriesFacts, type Track } from '../kinds/index.ts';

export const MOST_LAGS = 100;

export function requireOneLoop(data: Partial<TimeSeriesFacts>, check: Reporting): void {
  requireRegular(data, check);
  const { inputs = 1, outputs = 1 } = data;
  if (inputs !== 1 || outputs !== 1)
    check.error(
      `This method takes one input and one output, and the data have ${countOf(inputs, 'input')} and ${countOf(outputs, 'output')}. Select one of each.`,
    );
}

/** Holds a library call to the ranges that a block's form enforces. */
export function requireWhole(name: string, value: number, least: number, most: number, check: Reporting): void {
  if (!(Number.isInteger(value) && value >= least && value <= most))
    check.error(`"${name}" is ${value}. Give a whole number from ${least} to ${most}.`, { param: name });
}

export function requirePositive(name: string, value: number, most: number, check: Reporting): void {
  if (!(value > 0 && value <= most && Number.isFinite(value)))
    check.error(`"${name}" is ${value}. Give a number above 0${most < Infinity ? ` and at most ${most}` : ''}.`, {
      param: name,
    });
}

/** The model of A(q) y = B(q) u + e, with A = 1 + a₁ q⁻¹ + … and B = b₀ + b₁ q⁻¹ + …. */
export function equationModel(a: Float64Array, b: readonly number[]): LinearSystem & { K: Mat } {
  const equation = { a: (lag: number) => a.at(lag - 1) ?? 0, b: (_: number, lag: number) => b.at(lag) ?? 0 };
  return observerForm(equation, Math.max(1, a.length, b.length - 1), 1);
}

/** Moves the entries `from` up to `to` one place on, and puts the newest first. */
export function pushLag(lags: Float64Array, from: number, to: number, newest: number): void {
  for (let i = to - 1; i > from; i--) lags[i] = lags[i - 1];
  if (to > from) lags[from] = newest;
}

export function numberedTracks(letter: string, count: number, group: string): Omit<Track, 'values'>[] {
  return Array.from({ length: count }, (_, i) => ({ name: `${letter}${i + 1}`, unit: '', group }));
}
