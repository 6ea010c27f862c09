// Subspace models serve the records that a stable equation for each output does not: those without inputs, those of an
// unstable plant, and those with very many outputs or states.
import { countOf } from '../../../../engine/index.ts';
import { entry, type Mat } from '../../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../../numerics/monitor.ts';
import { dcGain } from '../../../../numerics/systems/index.ts';
import { range, sum, variance } from '../../../../numerics/vector.ts';
import { excerptOf, stretchOf } from '../../../core/index.ts';
import {
  frameOf,
  matricesInWorkingUnits,
  totalSamples,
  type StateSpace,
  type TimeSeries,
} from '../../../kinds/index.ts';
import { withDeadTime } from '../../dead-time.ts';
import type { RecordSurvey } from '../../diagnosis/diagnose.ts';
import { workingSystem } from '../../diagnosis/model-findings.ts';
import { isSweep } from '../../diagnosis/sweep.ts';
import type { Candidate, ModelRecipe } from '../candidates.ts';
import type { SearchLimits } from '../limits.ts';
import type { Outcome, Realization } from '../outcome.ts';
import { heldOutError, Judge, type CheckedTrial, type Trial } from './judge.ts';
import { planSearch, type SearchPlan } from './plan.ts';
import { ownScore, rankedBy, scoreOf } from './ranking.ts';
import { keyOf, RecipeRunner } from './recipe.ts';
import { Search } from './search.ts';

const [SEARCHED_SAMPLES, MOST_ROWS] = [10_000, 12];
/** A mode counts as unstable if it grows this much in a sample and over the record. A drift or an integrator does not. */
const [UNSTABLE_RADIUS, UNSTABLE_GROWTH] = [1.002, 20];
/** A predictor that needs more states is describing noise or a nonlinearity, and its unstable poles mean little. */
const HIGHEST_UNSTABLE_ORDER = 12;
/** The jackknife leaves out one of so many blocks at a time. The factor turns Student's range into a normal one. */
const [BLOCKS, STUDENT] = [6, 1.31];

/** What a finite horizon may leave of bias in a gain, which the jackknife cannot see. */
const BIAS = 0.04;

function reasonFor(trial: CheckedTrial, chosen: CheckedTrial): string {
  const { recipe, ownError, growth, heldOutErrors } = trial;
  if (trial === chosen)
    return recipe.method === 'pbsid' ? 'Chosen: unbiased by feedback' : 'Chosen: best fit for its size';
  if (growth > 1 && chosen.growth <= 1) return 'Unstable';
  if (heldOutError(trial) < 1.02 * heldOutError(chosen))
    return recipe.order > chosen.recipe.order ? 'More states, little better' : 'Nearly as good';
  if (heldOutErrors.length > 0 && ownError < 1.05 * chosen.ownError) return 'Overfits';
  return recipe.order < chosen.recipe.order ? 'Too few states' : 'Fits less well';
}

/** The steady gains of the recipe's models of the record, each made without one block of it. */
function jackknifeGains(data: TimeSeries, recipe: ModelRecipe, monitor: Monitor): Mat[] {
  const total = totalSamples(data);
  return range(BLOCKS).flatMap((k) => {
    monitor.progress(1);
    const [from, to] = [k, k + 1].map((edge) => Math.round((edge * total) / BLOCKS));
    const sides = [stretchOf(data, 0, from, total / (2 * BLOCKS)), stretchOf(data, to, total, total / (2 * BLOCKS))];
    try {
      const model = new RecipeRunner({ ...data, experiments: sides.flatMap(({ experiments }) => experiments) }).run(
        recipe,
        false,
      );
      return dcGain(workingSystem(model, data)) ?? [];
    } catch (error) {
      if (error instanceof TypeError) throw error;
      return [];
    }
  });
}

function realizationOf(data: TimeSeries, recipe: ModelRecipe, core: StateSpace, monitor: Monitor): Realization {
  const system = workingSystem(core, data);
  const gains = system.B.cols > 0 ? dcGain(system) : null;
  const others = gains ? jackknifeGains(excerptOf(data, 10 * SEARCHED_SAMPLES), recipe, monitor) : [];
  const paths = range(system.C.rows).map((i) =>
    recipe.delays.map((deadTime, j) => {
      const spread =
        others.length < BLOCKS ? Infinity : Math.sqrt((BLOCKS - 1) * variance(others.map((G) => entry(G, i, j))));
      const gain = gains ? entry(gains, i, j) : NaN;
      return { gain, error: Math.hypot(STUDENT * spread, BIAS * gain), deadTime };
    }),
  );
  const { K } = matricesInWorkingUnits(core, frameOf(data));
  return {
    model: withDeadTime(core, recipe.delays),
    undelayed: core,
    dynamics: system.B.cols === 0 && K ? { ...system, B: K } : system,
    paths,
    integrators: paths.map(() => 0),
    mayIntegrate: paths.map(() => false),
  };
}

function outcomeOf(data: TimeSeries, judge: Judge, ranking: readonly CheckedTrial[], monitor: Monitor): Outcome {
  const looks = ranking.map(({ recipe }) => keyOf({ ...recipe, feedthrough: false }));
  const trials = ranking.filter((_, k) => looks.indexOf(looks[k]) === k).slice(0, MOST_ROWS);
  const runner = new RecipeRunner(data);
  const coreOf = (k: number): StateSpace =>
    runner.run(trials[k].recipe, true, { progress: () => monitor.progress(1), warn: silent.warn });
  const rows = trials.map((trial, k): Candidate => ({
    rank: k + 1,
    recipe: trial.recipe,
    states: trial.recipe.order + sum(trial.recipe.delays),
    ownFit: 100 * (1 - trial.ownError),
    heldOutFit: trial.heldOutErrors.length > 0 ? 100 * (1 - heldOutError(trial)) : null,
    weight: Math.exp(-50 * (scoreOf(trial) / scoreOf(trials[0]) - 1)),
    reason: reasonFor(trial, trials[0]),
  }));
  return {
    measure: trials[0].measure,
    tried: judge.tried,
    rows,
    realize: (k) => realizationOf(data, trials[k].recipe, coreOf(k), monitor),
    modelOf: (k) => withDeadTime(coreOf(k), trials[k].recipe.delays),
  };
}

function prepared(
  data: TimeSeries,
  survey: RecordSurvey,
  limits: SearchLimits,
  monitor: Monitor,
): { judge: Judge; plan: SearchPlan } {
  const sweeps = isSweep(data);
  const excerpt = excerptOf(data, sweeps ? 3 * SEARCHED_SAMPLES : SEARCHED_SAMPLES, sweeps ? 12 : 3);
  const plan = planSearch(excerpt, survey.delays, limits);
  // How many trials there will be is not known, so the share done only approaches its end.
  const pulse = (tried: number): void => monitor.progress(1 - Math.exp(-tried / 60));
  return { plan, judge: new Judge(excerpt, { longestHorizon: Math.max(...plan.horizons), holdsOut: !sweeps }, pulse) };
}

const rankPredictors = (judge: Judge, plan: SearchPlan): CheckedTrial[] =>
  new Search(judge, { ...plan, feedthrough: false }, { methods: ['pbsid'], measure: 'prediction' }).run();

/** Ranked by simulation, or by prediction where there are no inputs or the loop is closed. */
export function searchSubspace(
  data: TimeSeries,
  survey: RecordSurvey,
  limits: SearchLimits,
  monitor: Monitor,
): Outcome {
  const { judge, plan } = prepared(data, survey, limits, monitor);
  const hasInputs = plan.delays[0].length > 0;
  const closed = survey.feedback ? rankPredictors(judge, plan) : [];
  const rules = hasInputs
    ? ({ methods: ['moesp', 'cva'], measure: 'simulation' } as const)
    : ({ methods: ['cva', 'moesp'], measure: 'prediction' } as const);
  const ranking = closed.length > 0 ? closed : new Search(judge, plan, rules).run();
  if (ranking.length > 0) return outcomeOf(data, judge, ranking, monitor);
  throw (
    judge.firstFailure ?? new Error(`No model could be made of ${countOf(totalSamples(data), 'sample')}. Record more.`)
  );
}

const grows = ({ radius, growth }: Trial): boolean => radius > UNSTABLE_RADIUS && growth > UNSTABLE_GROWTH;

/** Whether other orders and horizons find the same growth. A spurious unstable pole comes and goes. */
function isGrowthConfirmed(judge: Judge, { recipe, radius }: Trial): boolean {
  const others = [
    { ...recipe, order: recipe.order + 1 },
    { ...recipe, horizon: recipe.horizon + 3 },
  ].flatMap((other) => judge.try(other, 'prediction') ?? []);
  return others.every((other) => Math.abs(other.radius - radius) < 0.5 * (radius - 1));
}

/** The outcome for an unstable plant, if PBSID finds one whose RMS prediction error is below `toBeat`. */
export function searchUnstable(
  data: TimeSeries,
  survey: RecordSurvey,
  limits: SearchLimits,
  toBeat: number,
  monitor: Monitor,
): Outcome | undefined {
  const { judge, plan } = prepared(data, survey, limits, monitor);
  const [horizon, delays] = [plan.horizons.at(1) ?? plan.horizons[0], plan.delays[0]];
  const probe = (order: number): Trial | undefined =>
    judge.try(
      {
        method: 'pbsid',
        horizon,
        order,
        delays,
        feedthrough: false,
        refit: 'nothing',
        drift: false,
        regularization: 0,
      },
      'prediction',
    );
  const first = rankedBy(plan.orders.slice(0, 8).map(probe), ownScore).at(0);
  if (!first || !grows(first)) return undefined;
  const orders = plan.orders.filter((order) => plan.fixedOrder || order <= HIGHEST_UNSTABLE_ORDER);
  const ranking = rankPredictors(judge, { ...plan, orders });
  const best = ranking.at(0);
  const isUnstable = best && grows(best) && best.ownError < toBeat && isGrowthConfirmed(judge, best);
  return isUnstable ? outcomeOf(data, judge, ranking, monitor) : undefined;
}
