/**
 * The fractional model that minimises J = ½ Σ (ŷ − y)². The whole subspace chain runs for each α of a grid (Thomassin
 * and Malti, 2009). Its estimates are biased and J has false minima, so the best only give starts to a polish.
 */
import { Cancelled, formatNumber, messageOf } from '../../../engine/index.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { range, sum } from '../../../numerics/vector.ts';
import {
  referenceVarx,
  reviewModel,
  rowSizes,
  standardized,
  warnOfPoorFit,
  type FinishOptions,
} from '../../core/index.ts';
import { indicesWithRole, lengthOf, totalSamples, type StateSpace, type TimeSeries } from '../../kinds/index.ts';
import { estimateSubspace, factorHankel, solveBd, solveShift } from '../../subspace/index.ts';
import { fractionalFromLambda, fractionalSimulator } from './fractional-model.ts';
import { polishFractional } from './polish.ts';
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

/** Σ (ŷ − y)² of each output, in working units. */
function squaredErrors(model: StateSpace, data: TimeSeries, monitor: Monitor): Float64Array {
  const { simulate } = fractionalSimulator(model, monitor);
  const [inputs, outputs] = [indicesWithRole(data, 'input'), indicesWithRole(data, 'output')];
  const squares = new Float64Array(outputs.length);
  for (const part of data.experiments) {
    const run = {
      inputs: inputs.map((j) => part.raw[j]),
      samples: lengthOf(part),
      sampleTime: data.sampleTime,
      start: part.start,
    };
    simulate(run).forEach((simulated, i) => {
      const [measured, { scale }] = [part.raw[outputs[i]], data.channels[outputs[i]]];
      for (let k = 0; k < measured.length; k++) squares[i] += ((simulated[k] - measured[k]) / scale) ** 2;
    });
  }
  return squares;
}

interface Trial {
  readonly alpha: number;
  readonly model: StateSpace;
  readonly squares: Float64Array;
  readonly cost: number;
}

const POLISHED_TRIALS = 2;
export const UNSTABLE_REMEDY = 'If the plant is stable, try another α, order or cutoff.';
const POOR_REMEDY = 'Try another order, and check that the record starts at rest and has no dead time or drift.';

export function searchFractionalOrder(
  record: TimeSeries,
  settings: FractionalSettings & AlphaGrid,
  monitor: Monitor = silent,
): AlphaSearch {
  const { lowAlpha, highAlpha, step } = settings;
  const data = standardized(record);
  // The subspace estimates take the record's own offsets for its resting levels, and the polish finds them.
  const atRest = {
    ...data,
    channels: data.channels.map((channel, j) => ({ ...channel, offset: record.channels[j].offset })),
  };
  const grid = range(Math.floor((highAlpha - lowAlpha) / step + 1e-9) + 1).map((k) => lowAlpha + k * step);
  const quiet = (share: number): Monitor => ({ ...silent, progress: () => monitor.progress(share) });
  const trialOf = (model: StateSpace, stage: Monitor): Trial[] => {
    const squares = squaredErrors(model, data, stage);
    return sum(squares) < Infinity ? [{ alpha: model.alpha ?? 1, model, squares, cost: sum(squares) / 2 }] : [];
  };
  const byCost = (trials: readonly Trial[]): Trial[] => trials.toSorted((a, b) => a.cost - b.cost);

  const failures: string[] = [];
  const estimates = grid.flatMap((alpha, k) => {
    const stage = quiet((0.5 * k) / grid.length);
    try {
      return trialOf(identifyFractional(atRest, alpha, settings, stage), stage);
    } catch (error) {
      if (error instanceof Cancelled) throw error;
      failures.push(messageOf(error));
      return [];
    }
  });
  if (failures.length === grid.length) throw new RangeError(`No trial of α gave a model: ${failures.at(-1)}`);
  const starts = byCost(estimates).slice(0, POLISHED_TRIALS);
  const polished = polishFractional(
    starts.map(({ model }) => model),
    data,
    settings,
    stageOf(monitor, 0.5, 1),
  );
  const trials = byCost([...trialOf(polished, quiet(1)), ...estimates]);
  const [{ alpha, model, squares }] = trials;

  if (Math.min(alpha - lowAlpha, highAlpha - alpha) < 1e-3)
    monitor.warn(
      `The best α, ${formatNumber(alpha)}, lies at the end of the range searched. Widen the range, or change the cutoff or the order.`,
    );
  const review: FinishOptions =
    model === polished
      ? { unstable: 'excluded', advice: 'If the plant is unstable, use MOESP.' }
      : { advice: UNSTABLE_REMEDY };
  reviewModel(model, { ...review, data }, monitor);
  const varx = referenceVarx(data);
  const fits = model.outputs.map(({ name }, i) => ({
    name,
    percent: 100 * (1 - Math.sqrt(squares[i] / totalSamples(data))),
    attainable: varx && 100 * (1 - rowSizes(varx.residual)[i]),
  }));
  warnOfPoorFit(fits, POOR_REMEDY, monitor);
  return {
    model,
    trials: trials.map(({ alpha: at, cost }) => ({ alpha: at, cost })).sort((a, b) => a.alpha - b.alpha),
  };
}
