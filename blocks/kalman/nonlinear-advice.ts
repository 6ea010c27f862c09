/** What to tell the user when a nonlinear filter goes wrong. */
import { formatNumber, listOf, quotedList } from '../../engine/index.ts';
import { entry, maxAbs } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import type { Signal } from '../kinds/index.ts';
import { advance } from './equations/advance.ts';
import { Breakdown } from './equations/caller.ts';
import type { StateModel } from './equations/state-model.ts';
import { row, stepInto, type FilterProblem } from './filters/problem.ts';
import type { FilterRun } from './filters/run-filter.ts';
import type { Estimate } from './filters/update.ts';
import { isTransversal, type NonlinearFilterSettings, type Prior } from './nonlinear-settings.ts';

const tryOneOf = (remedies: readonly (string | false)[]): string =>
  `Try ${listOf(
    remedies.filter((remedy) => remedy !== false),
    'or',
  )}.`;

/** For innovations that are larger than the filter expects. */
export function remedyFor({ estimated, noise }: Prior, settings: NonlinearFilterSettings): string {
  if (settings.method !== 'total' && maxAbs(noise.inputs) > 0)
    return 'This method takes the noisy inputs for exact: try the method "total".';
  return tryOneOf([
    'more "processNoise" or "measurementNoise"',
    'a better "initialState"',
    'a larger "initialDeviation"',
    estimated.length > 0 ? 'better guesses' : 'estimating the parameters that you doubt',
    estimated.length > 0 && 'a "drift" for a parameter that changes',
    isTransversal(settings) && 'another "split"',
  ]);
}

/** For numbers that stopped being finite. */
export function breakdownRemedy(
  { continuous }: StateModel,
  { estimated }: Prior,
  settings: NonlinearFilterSettings,
  pass: number,
): string {
  return tryOneOf([
    continuous && `more "substeps" than ${settings.substeps}`,
    pass > 0 && 'a smaller "weight"',
    estimated.length > 0 && 'better guesses with smaller deviations',
    'a better "initialState"',
    settings.method === 'unscented' && 'a smaller "spread"',
    isTransversal(settings) && 'another "split"',
    'more "measurementNoise"',
  ]);
}

const CHECKED_STEPS = 40;
/** The integration error in one step, as a share of the state's standard deviation, that starts to bias a filter. */
const TOLERATED_ERROR = 0.25;

/** Repeats a few steps with four times the substeps. */
export function warnOfCoarseSteps(
  problem: FilterProblem,
  { means, deviations }: FilterRun,
  states: readonly Signal[],
  { warn }: Monitor,
): void {
  const { model, substeps } = problem;
  if (!model.continuous) return;
  let worst = { share: TOLERATED_ERROR, message: '' };
  for (let k = 1; k < means.rows; k += Math.ceil(means.rows / CHECKED_STEPS)) {
    try {
      const [coarse, fine] = [1, 4].map((times) =>
        advance(model, row(means, k - 1), stepInto(problem, k), times * substeps),
      );
      for (const [i, { name }] of states.entries()) {
        const error = Math.abs(fine[i] - coarse[i]);
        const share = error / Math.max(entry(deviations, k, i), 1e-6 * Math.abs(fine[i]));
        if (!(share > worst.share)) continue;
        const time = formatNumber(problem.samples.times[k]);
        worst = { share, message: `"${name}" is off by ${formatNumber(error, 2)} in the step to t = ${time}` };
      }
    } catch (error) {
      if (!(error instanceof Breakdown)) throw error;
    }
  }
  if (worst.message)
    warn(
      `The integration is too coarse for the filter's precision: ${worst.message}. Raise "substeps" from ${substeps}.`,
    );
}

export function warnOfUnlearned({ states, estimated, initial }: Prior, final: Estimate, { warn }: Monitor): void {
  const unlearned = estimated.filter((_, j) => {
    const i = states.length + j;
    return entry(final.covariance, i, i) > 0.95 * entry(initial.covariance, i, i);
  });
  if (unlearned.length === 0) return;
  warn(
    `The estimate of ${quotedList(unlearned)} is no more certain than the guess was. Excite the system more, measure another state, or leave it out of "estimate".`,
  );
}
