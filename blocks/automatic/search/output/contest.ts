/** The estimates made of one output so far, with their scores and the work that they took. */
import type { Monitor } from '../../../../numerics/monitor.ts';
import { sum } from '../../../../numerics/vector.ts';
import { degreeOf } from '../../../core/factors.ts';
import {
  loadWeightsOf,
  orderOf,
  samplesOf,
  skippedBy,
  startsAtRest,
  type Equation,
  type Estimate,
  type OutputRecord,
} from '../../box-jenkins/equation.ts';
import { estimateEquation } from '../../box-jenkins/estimate.ts';
import { Regression, Scratch } from '../../box-jenkins/regression.ts';
import { scoreOf } from './score.ts';

export interface Entry extends Estimate {
  readonly score: number;
}

/** Steps that show whether a change is promising, and steps that settle a fit. */
export const [GLANCE, SETTLE] = [3, 20];

export const bestOf = (entries: readonly (Entry | undefined)[]): Entry | undefined =>
  entries.reduce((best, next) => (next && (!best || next.score < best.score) ? next : best), undefined);

export class Contest {
  readonly entries: Entry[] = [];
  readonly scratch = new Scratch();
  work = 0;

  constructor(
    readonly record: OutputRecord,
    /** The work that it may take, in the units of `Estimate.work`. */
    readonly budget: number,
    private readonly monitor: Monitor,
  ) {}

  /** The share of the budget that is used. */
  get spent(): number {
    return this.work / this.budget;
  }

  /** Whether the record has at least two samples for each unknown, or the equation is as small as any. */
  supports(equation: Equation): boolean {
    const { F, delays, direct, disturbance, jumps, ramp } = equation;
    const { runs } = this.record;
    const own = (startsAtRest(equation) ? 0 : orderOf(equation)) + degreeOf(disturbance.C) + 1 + Number(ramp);
    const unknowns =
      orderOf(equation) * delays.length +
      sum(direct.map(Number)) +
      degreeOf(F) +
      2 * degreeOf(disturbance.C) +
      jumps.length +
      loadWeightsOf(equation);
    const skipped = skippedBy(equation);
    if (runs.some(({ y }) => skipped > y.length / 2)) return false;
    return 2 * (unknowns + own * runs.length) <= samplesOf(this.record) - skipped * runs.length;
  }

  /** An estimate that is no part of the contest, on this record or on one with a stretch masked. */
  estimate(start: Equation, iterations: number, record = this.record): Estimate {
    this.monitor.progress(Math.min(1, this.spent));
    const estimate = estimateEquation(record, start, { iterations, scratch: this.scratch });
    this.work += estimate.work;
    return estimate;
  }

  enter(start: Equation, iterations = SETTLE): Entry {
    const estimate = this.estimate(start, iterations);
    const entry = { ...estimate, score: scoreOf(this.record, estimate) };
    this.entries.push(entry);
    return entry;
  }

  /** The `count` starts that fit best as they are. */
  screen(starts: readonly Equation[], count: number): Equation[] {
    if (starts.length <= count) return [...starts];
    const costs = starts.map((start) => {
      const regression = new Regression(this.record, start, this.scratch);
      const cost = regression.solve() / regression.samples;
      this.work += regression.work;
      return { start, cost: Number.isFinite(cost) ? cost : Number.MAX_VALUE };
    });
    return costs
      .sort((a, b) => a.cost - b.cost)
      .slice(0, count)
      .map(({ start }) => start);
  }

  /** Takes a few steps from each start, and settles the most promising. */
  race(starts: readonly Equation[]): Entry | undefined {
    const glimpses = starts.length > 1 ? starts.map((start) => this.enter(start, 2 * GLANCE)) : [];
    const start = bestOf(glimpses)?.equation ?? starts.at(0);
    return bestOf([start && this.enter(start), ...glimpses]);
  }
}
