import type { NonlinearReport, NonlinearStateSpace } from '../../blocks/nonlinear/index.ts';
import { simulateNonlinear, stateFromWindow } from '../../blocks/nonlinear/search/simulate.ts';
import { formatNumber } from '../../engine/index.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { printTable } from '../measure.ts';

/** Each output's RMS error in a free run after the window, whose measured outputs alone set the state. */
export function freeRunErrors(
  model: NonlinearStateSpace,
  inputs: Signals,
  measured: Signals,
  window: number,
  truth = measured,
): number[] {
  const start = stateFromWindow(
    model,
    inputs,
    measured.map((y) => y.subarray(0, window)),
  );
  try {
    return simulateNonlinear(model, inputs, start).map((y, i) =>
      rootMeanSquare(y.map((value, k) => value - truth[i][k]).subarray(window)),
    );
  } catch {
    return measured.map(() => Infinity);
  }
}

export function printRivals(title: string, { rivals, words }: NonlinearReport): void {
  console.log(`${title}: ${words}\n`);
  printTable(
    ['Family', 'Size', 'Parameters', 'Held-out error, %', ''],
    rivals.map(({ family, size, parameters, error, standing }) => [
      family,
      size,
      parameters,
      formatNumber(error ?? Infinity, 3),
      standing,
    ]),
  );
}
