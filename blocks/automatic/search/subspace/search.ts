// Climbs through the orders of subspace models. At each, the settings are screened on the whole record, and only the most
// promising is cross-validated. The climb ends when more states stop paying.
import { sum } from '../../../../numerics/vector.ts';
import type { Measure, ModelRecipe } from '../candidates.ts';
import type { CheckedTrial, Judge, Trial } from './judge.ts';
import type { SearchPlan } from './plan.ts';
import { ownScore, rankedBy, scoreOf } from './ranking.ts';

export interface Rules {
  readonly methods: readonly ModelRecipe['method'][];
  readonly measure: Measure;
}

type Setting = Pick<ModelRecipe, 'method' | 'horizon' | 'delays'>;

/** The climb ends after this many orders without a gain of `GAIN`, but not below `LEAST_TOP`. */
const [PATIENCE, GAIN, LEAST_TOP] = [3, 0.01, 8];
/** From this order on, only the settings that did best at the order before are screened, and the longest horizon. */
const [NARROW_FROM, NARROWED] = [5, 4];

export class Search {
  private readonly checked = new Set<CheckedTrial>();
  private readonly bestOfOrder: Trial[] = [];

  constructor(
    private readonly judge: Judge,
    private readonly plan: SearchPlan,
    private readonly rules: Rules,
  ) {}

  /** The cross-validated candidates, the best first. */
  run(): CheckedTrial[] {
    const { methods } = this.rules;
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
      this.bestOfOrder.push(...screened.slice(0, 1));
      this.check(screened.at(0));
      if (order >= NARROW_FROM && screened.length > 0) {
        const best = screened.slice(0, NARROWED).map(({ recipe }) => recipe);
        settings = [...best, ...methods.map((method) => ({ ...best[0], method, horizon: Math.max(...horizons) }))];
      }
      stale = this.bestScore() < (1 - GAIN) * before ? 0 : stale + 1;
      if (stale >= PATIENCE && order >= LEAST_TOP && !this.promisesMore(order, settings)) break;
    }
    this.vary();
    this.checkNextOrders();
    return this.ranking();
  }

  private ranking = (): CheckedTrial[] => rankedBy([...this.checked], scoreOf);
  private bestScore = (): number => Math.min(...[...this.checked].map(scoreOf));
  private try = (recipe: ModelRecipe): Trial | undefined => this.judge.try(recipe, this.rules.measure);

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
    const setting = { ...settings[0], method: this.rules.methods[0], horizon: Math.max(...horizons) };
    return ahead.some((higher = 0) => {
      const trial = higher > order ? this.try(this.recipe(setting, higher)) : undefined;
      return trial !== undefined && ownScore(trial) < this.bestScore();
    });
  }

  /** A trial's score is never below its own, so one that cannot win needs no cross-validation. */
  private check(trial: Trial | undefined): void {
    if (trial && ownScore(trial) < (1 + GAIN) * this.bestScore()) this.checked.add(this.judge.check(trial));
  }

  /** They cannot win, but show what more states would have given. */
  private checkNextOrders(): void {
    const chosen = this.ranking().at(0)?.recipe.order ?? Infinity;
    const higher = this.bestOfOrder.filter(({ recipe }) => recipe.order > chosen);
    for (const trial of higher.slice(0, 2)) this.checked.add(this.judge.check(trial));
  }

  private vary(): void {
    const recipe = this.ranking().at(0)?.recipe;
    if (!recipe) return;
    if (!this.plan.fixedOrder && recipe.order > 1) this.check(this.try({ ...recipe, order: recipe.order - 1 }));
    // Under feedback, a feedthrough would take the controller for the plant.
    if (recipe.delays.length > 0 && recipe.method !== 'pbsid')
      this.check(this.try({ ...recipe, feedthrough: !recipe.feedthrough }));
    if (recipe.method === 'moesp') this.check(this.try({ ...recipe, method: 'n4sid' }));
  }
}
