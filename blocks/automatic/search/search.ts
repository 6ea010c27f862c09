// Climbs through the orders. At each, the settings are screened on the whole record, and only the most promising are
// refined and cross-validated. The climb ends when more states stop paying, and variants of the leaders are then tried.
import { sum } from '../../../numerics/vector.ts';
import { totalSamples } from '../../kinds/index.ts';
import { iterationCost, type CheckedTrial, type Judge, type Measure, type Trial } from './judge.ts';
import type { SearchPlan } from './plan.ts';
import { ownScore, rankedBy, scoreOf } from './ranking.ts';
import type { ModelRecipe } from './recipe.ts';

export interface Contest {
  readonly methods: readonly ModelRecipe['method'][];
  readonly measure: Measure;
  /** Models may be refitted to the simulation error. */
  readonly refits: boolean;
}

type Setting = Pick<ModelRecipe, 'method' | 'horizon' | 'delays'>;

/** The climb ends after this many orders without a gain of `GAIN`, but not below `LEAST_TOP`. */
const [PATIENCE, GAIN, LEAST_TOP] = [3, 0.01, 8];
/** From this order on, only the settings that did best at the order before are screened, and the longest horizon. */
const [NARROW_FROM, NARROWED] = [5, 4];
/** Up to these orders, a refit also starts from the shortest horizon, and from a Laguerre expansion. */
const [FEW_STATES, HIGHEST_LAGUERRE_ORDER] = [4, 6];
/** The work that refitting may take during the climb, and then again for the variants. */
const BUDGET = 1.2e9;
/** Beyond this many samples, the budget grows with them. */
const USUAL_SAMPLES = 3000;
/** The regularisation is the error's variance times this, over the number of samples. */
const PRIOR_SAMPLES = 50;
const LEADERS = 2;

export class Search {
  private readonly checked = new Set<CheckedTrial>();
  private readonly bestOfOrder: Trial[] = [];
  private readonly allowance: number;
  private budget = 0;

  constructor(
    private readonly judge: Judge,
    private readonly plan: SearchPlan,
    private readonly contest: Contest,
  ) {
    this.allowance = BUDGET * Math.sqrt(Math.max(1, totalSamples(judge.data) / USUAL_SAMPLES));
  }

  /** The cross-validated candidates, the best first. */
  run(): CheckedTrial[] {
    const { methods } = this.contest;
    this.budget = this.judge.work + this.allowance;
    const { orders, horizons, delays } = this.plan;
    const all = delays.flatMap((delay) =>
      horizons.flatMap((horizon) => methods.map((method) => ({ method, horizon, delays: delay }))),
    );
    let [settings, stale]: [Setting[], number] = [all, 0];
    for (const order of orders) {
      const before = this.bestScore();
      const screened = rankedBy(
        settings.map((setting) => this.try(this.recipe(setting, order))),
        ownScore,
      );
      this.pursue(screened, order);
      if (order >= NARROW_FROM && screened.length > 0) {
        const best = screened.slice(0, NARROWED).map(({ recipe }) => recipe);
        settings = [...best, ...methods.map((method) => ({ ...best[0], method, horizon: Math.max(...horizons) }))];
      }
      stale = this.bestScore() < (1 - GAIN) * before ? 0 : stale + 1;
      if (stale >= PATIENCE && order >= LEAST_TOP && !this.promisesMore(order, settings)) break;
    }
    this.budget = this.judge.work + this.allowance;
    this.vary();
    this.checkNextOrders();
    return this.ranking();
  }

  private ranking = (): CheckedTrial[] => rankedBy([...this.checked], scoreOf);
  private bestScore = (): number => Math.min(...[...this.checked].map(scoreOf));
  private try = (recipe: ModelRecipe): Trial | undefined => this.judge.try(recipe, this.contest.measure);

  private recipe({ method, horizon, delays }: Setting, order: number): ModelRecipe {
    const { fixedOrder, feedthrough } = this.plan;
    return {
      method,
      horizon,
      delays,
      order: fixedOrder ? order - sum(delays) : order,
      // An estimate of the dead time may be a sample late, which a feedthrough makes up for.
      feedthrough: feedthrough || (method !== 'pbsid' && delays.some(Boolean)),
      refit: 'nothing',
      drift: false,
      regularization: 0,
    };
  }

  /** With many modes of like size, nothing fits until the order holds them all. A look far ahead tells. */
  private promisesMore(order: number, settings: readonly Setting[]): boolean {
    const { orders, horizons } = this.plan;
    const ahead = [orders.findLast((higher) => higher <= 2.5 * LEAST_TOP), orders.at(-1)];
    const setting = { ...settings[0], method: this.contest.methods[0], horizon: Math.max(...horizons) };
    return ahead.some((higher = 0) => {
      const trial = higher > order ? this.try(this.recipe(setting, higher)) : undefined;
      return trial !== undefined && ownScore(trial) < this.bestScore();
    });
  }

  /** A trial's score is never below its own, so one that cannot win needs no cross-validation. */
  private check(trial: Trial | undefined): void {
    if (trial && ownScore(trial) < (1 + GAIN) * this.bestScore()) this.checked.add(this.judge.check(trial));
  }

  private canRefit(order: number): boolean {
    const isAffordable = this.judge.work + 10 * iterationCost(this.judge.data, order) < this.budget;
    return this.contest.refits && (isAffordable || order <= 2);
  }

  /** The recipe with a full refit, regularised to suit the smallest error seen so far. */
  private refitted(recipe: ModelRecipe, ownError = 1): ModelRecipe {
    const error = Math.min(ownError, ...[...this.checked].map((trial) => trial.ownError));
    const regularization = Number(((PRIOR_SAMPLES * error ** 2) / totalSamples(this.judge.data)).toPrecision(1));
    return { ...recipe, refit: 'all', regularization };
  }

  private pursue(ranked: readonly Trial[], order: number): void {
    const screened = ranked.at(0);
    const { delays, fixedHorizon, fixedOrder } = this.plan;
    const starts = screened ? [screened.recipe] : [];
    // The best simulation need not be the best start. A short horizon errs in other ways than a long one.
    const [shortest] = rankedBy(ranked, ({ recipe }) => recipe.horizon);
    if (screened && order <= FEW_STATES && shortest.recipe.horizon < screened.recipe.horizon)
      starts.push(shortest.recipe);
    if (!fixedHorizon && (order <= HIGHEST_LAGUERRE_ORDER || fixedOrder || !screened)) {
      starts.push(...delays.map((delay) => this.recipe({ method: 'laguerre', horizon: 0, delays: delay }, order)));
    }
    const refined = starts
      .filter((start) => this.canRefit(start.order))
      .map((start) => this.try(this.refitted(start, screened?.ownError)));
    // Starts often end in the same minimum, and then the first is as good as any.
    const [best] = rankedBy(
      refined,
      (trial) => ownScore(trial) * (trial.recipe.method === 'laguerre' ? 1 + GAIN / 5 : 1),
    );
    this.bestOfOrder.push(...rankedBy([best, screened], ownScore).slice(0, 1));
    this.check(best);
    this.check(screened);
  }

  /** Changes one thing at a time in the `count` leading recipes. */
  private varyLeaders(count: number, change: (recipe: ModelRecipe) => ModelRecipe | false): void {
    for (const leader of this.ranking().slice(0, count)) {
      const recipe = change(leader.recipe);
      if (recipe && this.isAffordable(recipe)) this.check(this.try(recipe));
    }
  }

  /** They cannot win, but show what more states would have given. */
  private checkNextOrders(): void {
    const chosen = this.ranking().at(0)?.recipe.order ?? Infinity;
    for (const trial of this.bestOfOrder.filter(({ recipe }) => recipe.order > chosen).slice(0, 2)) {
      if (this.isAffordable(trial.recipe)) this.checked.add(this.judge.check(trial));
    }
  }

  private isAffordable = ({ refit, order }: ModelRecipe): boolean => refit === 'nothing' || this.canRefit(order);

  private vary(): void {
    const { delays, fixedOrder } = this.plan;
    const isRefit = ({ refit }: ModelRecipe): boolean => refit !== 'nothing';
    const refit = (recipe: ModelRecipe): ModelRecipe => (isRefit(recipe) ? recipe : this.refitted(recipe));
    const regularized = (factor: number) => (recipe: ModelRecipe) =>
      isRefit(recipe) && { ...recipe, regularization: Number((factor * recipe.regularization).toPrecision(1)) };
    this.varyLeaders(1, refit);
    this.varyLeaders(1, (recipe) => !fixedOrder && recipe.order > 1 && { ...recipe, order: recipe.order - 1 });
    this.varyLeaders(LEADERS, (recipe) => !fixedOrder && { ...refit(recipe), drift: true });
    this.varyLeaders(LEADERS, (recipe) => ({ ...refit(recipe), refit: 'gains' }));
    // Under feedback, a feedthrough would take the controller for the plant.
    this.varyLeaders(
      1,
      (recipe) => delays[0].length > 0 && recipe.method !== 'pbsid' && { ...recipe, feedthrough: !recipe.feedthrough },
    );
    this.varyLeaders(1, regularized(0));
    this.varyLeaders(LEADERS, regularized(10));
    this.varyLeaders(1, regularized(10));
    this.varyLeaders(
      LEADERS,
      (recipe) => recipe.method === 'moesp' && !isRefit(recipe) && { ...recipe, method: 'n4sid' },
    );
  }
}
