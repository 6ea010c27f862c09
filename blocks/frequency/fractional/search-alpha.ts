/**
 * The order of the derivative that minimises J(α) = ½ Σ (ŷ − y)², with the whole subspace chain run for each trial
 * (Thomassin and Malti, 2009). J has false minima and is huge where the estimate is unstable, so a grid comes first.
 */
import { Cancelled, formatNumber, messageOf } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { minimizeScalar } from '../../../numerics/optimize/index.ts';
import { range } from '../../../numerics/vector.ts';
import { indicesWithRole, lengthOf, type StateSpace, type TimeSeries } from '../../kinds/index.ts';
import { estimateSubspace, factorHankel, solveBd, solveShift } from '../../subspace/index.ts';
import { fractionalFromLambda, fractionalSimulator } from './fractional-model.ts';
import { fractionalHankel, type FractionalRows } from './prefilter.ts';

export interface FractionalSettings extends FractionalRows {
  readonly order: number;
  readonly feedthrough: boolean;
}

export interface AlphaGrid {
  readonly lowAlpha: number;
  readonly highAlpha: number;
  readonly step: number;
  readonly tolerance: number;
}

export interface AlphaSearch {
  readonly model: StateSpace;
  /** By rising α, without the trials that failed or overflowed. */
  readonly trials: readonly { readonly alpha: number; readonly cost: number }[];
}

export function identifyFractional(
  data: TimeSeries,
  alpha: number,
  settings: FractionalSettings,
  monitor: Monitor = silent,
): StateSpace {
  const { order, feedthrough } = settings;
  const subspace = estimateSubspace(
    factorHankel(fractionalHankel(data, alpha, settings, monitor), {}, monitor),
    { order },
    monitor,
  );
  return fractionalFromLambda(solveBd(subspace, solveShift(subspace, {}, monitor), { feedthrough }, monitor));
}

/** In working units, so that scaling the channels decides how much each output counts. */
function simulationCost(model: StateSpace, data: TimeSeries, monitor: Monitor): number {
  const { simulate } = fractionalSimulator(model, monitor);
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  let cost = 0;
  for (const part of data.experiments) {
    const run = {
      inputs: inputs.map((j) => part.raw[j]),
      samples: lengthOf(part),
      sampleTime: data.sampleTime,
      start: part.start,
    };
    simulate(run).forEach((simulated, i) => {
      const [measured, { scale }] = [part.raw[outputs[i]], data.channels[outputs[i]]];
      for (let k = 0; k < measured.length; k++) cost += ((simulated[k] - measured[k]) / scale) ** 2 / 2;
    });
  }
  return Number.isNaN(cost) ? Infinity : cost;
}

const USUAL_REFINEMENTS = 10;

export function searchFractionalOrder(
  data: TimeSeries,
  settings: FractionalSettings & AlphaGrid,
  monitor: Monitor = silent,
): AlphaSearch {
  const { lowAlpha, highAlpha, step, tolerance } = settings;
  const grid = range(Math.floor((highAlpha - lowAlpha) / step + 1e-9) + 1).map((k) => lowAlpha + k * step);
  const trials: { alpha: number; cost: number }[] = [];
  const quiet: Monitor = {
    ...silent,
    progress: () => monitor.progress(Math.min(0.99, trials.length / (grid.length + USUAL_REFINEMENTS))),
  };
  let failure = 'every simulation overflowed. Lower the order, or change the cutoff.';
  const costAt = (alpha: number): number => {
    let cost = Infinity;
    try {
      cost = simulationCost(identifyFractional(data, alpha, settings, quiet), data, quiet);
    } catch (error) {
      if (error instanceof Cancelled) throw error;
      failure = messageOf(error);
    }
    trials.push({ alpha, cost });
    return cost;
  };
  const best = (): (typeof trials)[number] =>
    trials.reduce((least, trial) => (trial.cost < least.cost ? trial : least));

  grid.forEach(costAt);
  const coarse = best();
  if (coarse.cost === Infinity) throw new RangeError(`No trial of α gave a model: ${failure}`);
  minimizeScalar(costAt, Math.max(lowAlpha, coarse.alpha - step), Math.min(highAlpha, coarse.alpha + step), tolerance);
  const { alpha } = best();
  if (Math.min(alpha - lowAlpha, highAlpha - alpha) < 5 * tolerance)
    monitor.warn(
      `The best α, ${formatNumber(alpha)}, lies at the end of the range searched. Widen the range, or change the cutoff or the order.`,
    );
  return {
    model: identifyFractional(data, alpha, settings, { ...quiet, warn: monitor.warn }),
    trials: trials.filter(({ cost }) => cost < Infinity).sort((a, b) => a.alpha - b.alpha),
  };
}
