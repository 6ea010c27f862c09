/** Scores candidates, runs them against each other, and keeps the account of work. */
import type { Batches } from '../../../engine/index.ts';
import { sum } from '../../../numerics/vector.ts';
import { whitened } from './edits.ts';
import { workOfTask, type FitTask, type Fitted } from './fit-task.ts';
import { traceOf, type Draft } from './machine.ts';
import type { Move } from './moves.ts';
import { delayed, drifting, samplesOf, type Parts, type SearchRecord, type Stretch } from './stretches.ts';

/** A part of the search. It hands out batches of independent tasks, and is given their results in the same order. */
export type Stage<Result> = Batches<FitTask, Fitted, Result>;

export interface Candidate extends Fitted {
  /** The lower the better: three parts held-out error to one part fitted, with a charge for each parameter. */
  readonly score: number;
  /**
   * What decides who is grown further: the geometric mean of the two errors, with the same charge. A move that has
   * found something often lowers only the fitted error at first, and the score alone would throw it away.
   */
  readonly promise: number;
  /** Its output moved too far under an input that it was not fitted on. */
  readonly fragile: boolean;
}

/** Mean squares below this are the rounding of a record without noise. */
export const EXACT = 1e-10;
/** Errors with less memory than this pass for noise. */
export const WHITE_MEMORY = 3;
const CHARGE = { perValue: 2, least: 0.0004, mostMemory: 30 };
/** In mean squares: three times as far. */
const MOST_MOVEMENT = 9;
/** In mean squares. A fitted error further below the held-out one promises nothing more. */
const MOST_OVERFIT = 16;
const STEPS = { screen: 3, heat: 8, final: 40 };

export const byMerit = (a: Candidate, b: Candidate): number =>
  Number(a.fragile) - Number(b.fragile) || a.score - b.score || 0;

export const byPromise = (a: Candidate, b: Candidate): number =>
  Number(a.fragile) - Number(b.fragile) || a.promise - b.promise || 0;

export class Contest {
  spent = 0;
  readonly parts: Parts;
  weights: Float64Array;
  private mostMovement = Infinity;
  private usualLingering: number;

  /** Its `parts` have the inputs delayed, and the record's drift. */
  constructor(
    readonly record: SearchRecord,
    readonly delays: readonly number[],
  ) {
    const { screen, search, unseen, whole } = record.parts;
    const prepared = (part: readonly Stretch[]): readonly Stretch[] => drifting(delayed(part, delays), record.wander);
    const searched = prepared(search);
    this.parts = {
      screen: prepared(screen),
      search: searched,
      unseen: unseen === search ? searched : prepared(unseen),
      whole: prepared(whole),
    };
    // Beside a drift, no model has a use for a long memory.
    this.usualLingering = record.wander === undefined ? Infinity : 0;
    const outputs = this.parts.search[0].Y.cols;
    this.weights = new Float64Array(outputs).fill(1);
  }

  /** From now on, a candidate is fragile if it moves much further than this linear model, and than that model's error. It is also charged for remembering its start much longer. */
  measureFragilityBy(linear: Fitted): void {
    this.mostMovement = MOST_MOVEMENT * Math.max(linear.movement, linear.fitted);
    this.usualLingering = Math.min(this.usualLingering, MOST_MOVEMENT * linear.lingering);
  }

  /** The share by which one more parameter must lower the error. Smooth errors vouch for less, and raise it. */
  chargeFor(memory: number): number {
    const values = samplesOf(this.parts.search) * this.weights.length;
    return CHARGE.least + (CHARGE.perValue * Math.sqrt(Math.min(memory, CHARGE.mostMemory))) / values;
  }

  judged(fitted: Fitted): Candidate {
    // A state that never forgets can follow any drift in one record, held-out samples too. On another it is an error.
    const unforgotten = Math.max(0, fitted.lingering - this.usualLingering) || 0;
    const [held, own] = [fitted.held + unforgotten + EXACT, fitted.fitted + EXACT];
    const charge = Math.exp(this.chargeFor(fitted.memory) * fitted.parameters);
    return {
      ...fitted,
      score: (0.75 * held + 0.25 * own) * charge,
      promise: Math.sqrt(held * Math.max(own, held / MOST_OVERFIT)) * charge,
      fragile: fitted.network.units.length > 0 && !(fitted.movement <= this.mostMovement),
    };
  }

  workOf(draft: Draft, steps: number, part: keyof Parts = 'search'): number {
    return workOfTask(this.parts, { draft, part, steps });
  }

  /** The most steps, up to `steps`, that these drafts can each take within an allowance. */
  affordableSteps(drafts: readonly Draft[], steps: number, allowance: number, part: keyof Parts = 'search'): number {
    return Math.max(
      2,
      Math.min(steps, Math.floor((steps * allowance) / sum(drafts.map((draft) => this.workOf(draft, steps, part))))),
    );
  }

  /** In the order given. */
  *fit(drafts: readonly Draft[], steps: number, part: keyof Parts = 'search', anchor = 0): Stage<Candidate[]> {
    if (drafts.length === 0) return [];
    const results = yield drafts.map(({ network, starts }) => ({
      draft: { network, starts },
      part,
      steps,
      weights: this.weights,
      delays: this.delays,
      wander: this.record.wander,
      anchor,
    }));
    this.spent += sum(results.map(({ work }) => work));
    return results.map((result) => this.judged(result));
  }

  whitened(draft: Draft): Draft {
    return whitened(draft, traceOf(draft, this.parts.search));
  }

  /**
   * Gives a few steps to as many of the moves as the allowance permits, more to the best quarter, and many to the best
   * quarter of those. Returns all that passed the first stage, the best first.
   */
  *knockout(moves: readonly Move[], allowance: number, firstSteps = STEPS.screen): Stage<Candidate[]> {
    const entrants: { kind: string; draft: Draft }[] = [];
    let left = 0.3 * allowance;
    for (const { kind, make } of moves) {
      if (left < 0 && entrants.length >= 4) break;
      const draft = make();
      entrants.push({ kind, draft });
      left -= this.workOf(draft, firstSteps, 'screen');
    }
    const screened = yield* this.fit(
      entrants.map(({ draft }) => draft),
      firstSteps,
      'screen',
    );
    const ranked = screened
      .map((candidate, k) => ({ candidate, kind: entrants[k].kind }))
      .filter(({ candidate }) => Number.isFinite(candidate.score))
      .sort((a, b) => byPromise(a.candidate, b.candidate));
    const quarter = Math.max(2, Math.ceil(ranked.length / 4));
    const isSeeded = ({ kind }: { kind: string }, place: number): boolean =>
      place < quarter / 2 || ranked.findIndex((other) => other.kind === kind) === place;
    const seeded = [...ranked.filter(isSeeded), ...ranked.filter((entrant, place) => !isSeeded(entrant, place))];
    const heat = this.within(
      seeded.slice(0, quarter + 2).map(({ candidate }) => candidate),
      STEPS.heat,
      0.35 * allowance,
      2,
    );
    const heated = (yield* this.fit(heat, this.affordableSteps(heat, STEPS.heat, 0.5 * allowance))).sort(byPromise);
    const best = heated.filter(({ score }) => Number.isFinite(score)).slice(0, Math.ceil(heat.length / 4));
    const finalists = this.within(best, STEPS.final, 0.35 * allowance, 1);
    const finished = yield* this.fit(finalists, this.affordableSteps(finalists, STEPS.final, 0.5 * allowance));
    // More steps can fit the noise, or make a model fragile.
    return [...finished, ...heated].filter(({ score }) => Number.isFinite(score)).sort(byMerit);
  }

  private within(candidates: readonly Candidate[], steps: number, allowance: number, least: number): Candidate[] {
    let left = allowance;
    return candidates.filter((candidate, k) => (left -= this.workOf(candidate, steps)) >= 0 || k < least);
  }
}
