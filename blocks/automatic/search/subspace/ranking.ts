// The expected error of a candidate, and the handicaps that make a simpler one win a near tie.
import { heldOutError, type CheckedTrial, type Trial } from './judge.ts';

/** Models made of two thirds of the record err more than the final one will, and its own error flatters it. */
const HELD_OUT_WEIGHT = 0.7;
/** Errors below this are rounding, and count alike. */
const EXACT = 1e-7;
const PER_STATE = { simulation: 0.012, prediction: 0.001 };
const [FEEDTHROUGH, DEAD_TIME] = [0.004, 0.01];
/** For a mode that grows at all, and for one that grows too much to be simulated. */
const [GROWING, RUNAWAY] = [0.05, 0.5];
const HARMLESS_GROWTH = 2;

/** Where the fit is close already, a handicap is a share of more than the error: up to this much, or this many times more. */
const [CLOSE_FIT, CLOSE_FIT_RATIO] = [0.05, 4];

function handicapOf({ recipe, measure, growth, outputs }: Trial): number {
  const mayGrow = recipe.method === 'pbsid' && measure === 'prediction';
  const instability = mayGrow || growth <= 1 ? 0 : growth <= HARMLESS_GROWTH ? GROWING : RUNAWAY;
  const extras = (recipe.feedthrough ? FEEDTHROUGH : 0) + (recipe.delays.some(Boolean) ? DEAD_TIME : 0);
  return (PER_STATE[measure] * recipe.order) / Math.sqrt(outputs) + extras + instability;
}

function handicapped(measured: number, trial: Trial): number {
  const error = Math.max(measured, EXACT);
  const allowance = trial.measure === 'simulation' ? Math.min(CLOSE_FIT, CLOSE_FIT_RATIO * error) : 0;
  return error + handicapOf(trial) * (error + allowance);
}

export const ownScore = (trial: Trial): number => handicapped(trial.ownError, trial);

export const scoreOf = (trial: CheckedTrial): number =>
  handicapped(trial.ownError + HELD_OUT_WEIGHT * Math.max(0, heldOutError(trial) - trial.ownError), trial);

/** The items by rising score. Ties keep their order. */
export const rankedBy = <T>(items: readonly (T | undefined)[], score: (item: T) => number): T[] =>
  items.filter((item) => item !== undefined).sort((a, b) => score(a) - score(b));
