// Which methods compete on a record, and by what measure.
import type { CheckedTrial, Judge } from './judge.ts';
import type { SearchPlan } from './plan.ts';
import { HARMLESS_GROWTH, rankedBy, scoreOf } from './ranking.ts';
import { Search } from './search.ts';

/** Where nothing can be held out, a refit cannot be checked. It is then a last resort, for errors above this. */
const UNCHECKED_REFIT_FROM = 0.25;
/** Closed-loop models that predict within this ratio of the best are as credible as it is. */
const AS_CREDIBLE = 1.02;
/** A closed-loop model may simulate this much worse than an open-loop one, and still win. */
const WORTH_NO_BIAS = 1.25;
/** Errors of an open-loop model: one that leaves little room for bias, and one that leaves nothing to lose. */
const [SLIGHT_BIAS, WORTHLESS] = [0.25, 0.7];
const COMPACT_ORDER = 8;
const INTEGRATOR_RADIUS = 1.005;

function rankOpenLoop(judge: Judge, plan: SearchPlan): CheckedTrial[] {
  const search = (refits: boolean): CheckedTrial[] =>
    new Search(judge, plan, { methods: ['moesp', 'cva'], measure: 'simulation', refits }).run();
  const plain = judge.holdsOut ? [] : search(false);
  return plain.length > 0 && plain[0].ownError < UNCHECKED_REFIT_FROM ? plain : search(true);
}

/** Whether other orders and horizons find the same growth. A spurious unstable pole comes and goes. */
function isGrowthConfirmed(judge: Judge, { recipe, radius }: CheckedTrial): boolean {
  if (radius < INTEGRATOR_RADIUS) return true;
  const others = [
    { ...recipe, order: recipe.order + 1 },
    { ...recipe, horizon: recipe.horizon + 3 },
  ].flatMap((other) => judge.try(other, 'prediction') ?? []);
  return others.every((other) => Math.abs(other.radius - radius) < 0.5 * (radius - 1));
}

/**
 * Simulation favours the bias that feedback causes, so it cannot decide alone. But in a real record feedback is often
 * slight or no linear loop, and a closed-loop model then needs many states to predict and simulates badly.
 */
function rankUnderFeedback(judge: Judge, plan: SearchPlan): CheckedTrial[] {
  const open = rankOpenLoop(judge, plan);
  // With a feedthrough, an open-loop model can fit well by inverting the controller.
  const openError =
    (open[0] && judge.try({ ...open[0].recipe, feedthrough: false }, 'simulation')?.ownError) ?? Infinity;
  const orders = plan.orders.filter(
    (order) => plan.fixedOrder || openError > WORTHLESS || order <= 1.5 * COMPACT_ORDER,
  );
  const predictors = new Search(
    judge,
    { ...plan, orders, feedthrough: false },
    { methods: ['pbsid'], measure: 'prediction', refits: false },
  ).run();
  if (predictors.length === 0) return open;
  const [best] = predictors;
  const stable = predictors.filter(
    (trial) => scoreOf(trial) < AS_CREDIBLE * scoreOf(best) && trial.growth <= HARMLESS_GROWTH,
  );
  const simulated = stable.flatMap(({ recipe }) => judge.try(recipe, 'simulation') ?? []);
  const closed = rankedBy(
    simulated.map((trial) => judge.check(trial)),
    scoreOf,
  );
  if (closed.length > 0 && open.length > 0 && scoreOf(closed[0]) < WORTH_NO_BIAS * scoreOf(open[0]))
    return [...closed, ...open];
  const isTrusted = openError > WORTHLESS || (openError > SLIGHT_BIAS && best.recipe.order <= COMPACT_ORDER);
  if (!isTrusted) return [...open, ...closed];
  if (open.length === 0 || isGrowthConfirmed(judge, best)) return predictors;
  if (stable.length > 0) return stable;
  return openError > WORTHLESS ? predictors : open;
}

/** The cross-validated candidates, the best first. */
export function rankRecipes(judge: Judge, plan: SearchPlan, hasFeedback: boolean): CheckedTrial[] {
  if (plan.delays[0].length === 0)
    return new Search(judge, plan, { methods: ['cva', 'moesp'], measure: 'prediction', refits: false }).run();
  return hasFeedback ? rankUnderFeedback(judge, plan) : rankOpenLoop(judge, plan);
}
