// The expected error of a candidate, and the handicaps that make a simpler one win a near tie.
import { heldOutError, type CheckedTrial, type Trial } from './judge.ts';

/** Models made of two thirds of the record err more than the final one will, and its own error flatters it. */
const HELD_OUT_WEIGHT = 0.7;
/** Errors below this are rounding, and count alike. */
const EXACT = 1e-7;
const PER_STATE = { simulation: 0.015, prediction: 0.001 };
const [FEEDTHROUGH, DEAD_TIME, DRIFT] = [0.004, 0.01, 0.05];
/** For a mode that grows at all, and for one that grows too much to be simulated. */
const [GROWING, RUNAWAY] = [0.05, 0.5];
export const HARMLESS_GROWTH = 2;

function handicapOf({ recipe, measure, growth, outputs }: Trial): number {
  const instability = measure === 'prediction' || growth <= 1 ? 0 : growth <= HARMLESS_GROWTH ? GROWING : RUNAWAY;
  const extras =
    (recipe.feedthrough ? FEEDTHROUGH : 0) + (recipe.delays.some(Boolean) ? DEAD_TIME : 0) + (recipe.drift ? DRIFT : 0);
  return 1 + (PER_STATE[measure] * recipe.order) / Math.sqrt(outputs) + extras + instability;
}

export const ownScore = (trial: Trial): number => (trial.ownError + EXACT) * handicapOf(trial);

export function scoreOf(trial: CheckedTrial): number {
  const { ownError } = trial;
  return (ownError + HELD_OUT_WEIGHT * Math.max(0, heldOutError(trial) - ownError) + EXACT) * handicapOf(trial);
}

/** The items by rising score. Ties keep their order. */
export const rankedBy = <T>(items: readonly (T | undefined)[], score: (item: T) => number): T[] =>
  items.filter((item) => item !== undefined).sort((a, b) => score(a) - score(b));
