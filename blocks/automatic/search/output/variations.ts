/** Changes one thing at a time in an equation, and keeps what lowers its score. */
import { complex } from '../../../../numerics/complex.ts';
import { range } from '../../../../numerics/vector.ts';
import { firstOrderDisturbance, type Disturbance } from '../../../core/disturbance.ts';
import { degreeOf, factorsOf, rootsOf } from '../../../core/factors.ts';
import { longestRun, samplesOf, slowestOf, withDelays, type Equation } from '../../box-jenkins/equation.ts';
import { EXACT } from '../../box-jenkins/estimate.ts';
import { waitOfZeros } from '../effective-dead-time.ts';
import { delayClues, innovationsOf, likeliestJump } from './clues.ts';
import { bestOf, GLANCE, type Contest, type Entry } from './contest.ts';
import { withLoadStep } from './loads.ts';
import { priceOf } from './score.ts';
import { lagPole, withPoles } from './starts.ts';

export interface Allowances {
  readonly longestDelay: number;
  /** A feedthrough would then take the controller for the plant, and only a right disturbance model prevents bias. */
  readonly feedback: boolean;
  /** Whether steps of the load are tried. */
  readonly loads?: boolean;
}

const MOST_JUMPS = 3;
/** In deviations of the input. One that is further from 0 was hardly switched on just as the record began. */
const LARGEST_FIRST_STEP = 5;

/** Coloured noise, and a wandering level under white noise. */
export const plainDisturbances = (samples: number): Disturbance[] => [
  firstOrderDisturbance(0.7, 0),
  firstOrderDisturbance(1 - 1 / samples, 1 - 2 / Math.sqrt(samples)),
];

function otherDisturbances({ C, D }: Disturbance, samples: number, highest: number): Disturbance[] {
  const degree = degreeOf(C);
  const added = (pole: number, zero: number): Disturbance => ({
    C: factorsOf([...rootsOf(C), complex(zero)]),
    D: factorsOf([...rootsOf(D), complex(pole)]),
  });
  const richer =
    degree > 0 && degree < highest ? [added(0.3, 0.1), added(1 - 2 / samples, 1 - 1 / Math.sqrt(samples))] : [];
  return [...plainDisturbances(samples), ...richer];
}

export class Variations {
  constructor(
    private readonly contest: Contest,
    private readonly allowances: Allowances,
  ) {}

  /** The best that the changes reach. Once the work is nearly used up, only the weightiest are tried. */
  improve(entry: Entry): Entry {
    const { contest } = this;
    const steps = [
      this.dropIdleDelays,
      this.varyDelays,
      this.varyStart,
      this.varyIntegrators,
      this.varyLoads,
      this.varyJumps,
      this.varyDisturbance,
      this.varyDirect,
      this.varyRamp,
      this.delayForZeros,
    ];
    const best = steps.reduce((current, step, k) => (k < 3 || contest.spent < 1 ? step(current) : current), entry);
    return best === entry ? entry : (bestOf([best, contest.enter(best.equation)]) ?? best);
  }

  /** Varies only the dead times and the start. */
  improveTiming(entry: Entry): Entry {
    return this.varyStart(this.varyDelays(entry));
  }

  /** Looks for each input's dead time afresh, in all the range allowed. */
  scanDelays(entry: Entry): Entry {
    const { contest, allowances } = this;
    if (allowances.longestDelay === 0) return entry;
    return range(entry.gains.length).reduce((best, j) => {
      const { equation } = best;
      const clues = delayClues(contest.record, equation, j, allowances.longestDelay, contest.scratch);
      const starts = clues
        .filter(({ delay }) => Math.abs(delay - equation.delays[j]) > 1)
        .flatMap(({ delay, timeConstant }) => {
          const moved = { ...equation, delays: equation.delays.with(j, delay), direct: equation.direct.with(j, false) };
          if (equation.delays.length > 1) return [moved];
          // The poles that were fitted at a wrong delay say nothing.
          const poles = range(degreeOf(equation.F)).map((k) => lagPole(timeConstant / 3 ** k));
          return [
            moved,
            { ...moved, F: factorsOf(poles), disturbance: plainDisturbances(samplesOf(contest.record))[0] },
          ];
        });
      return this.tryAll(best, equation.delays.length > 1 ? contest.screen(starts, 2) : starts, 2 * GLANCE);
    }, entry);
  }

  private tryAll(entry: Entry, starts: readonly Equation[], iterations = GLANCE): Entry {
    const tried = starts
      .filter((start) => this.contest.supports(start))
      .map((start) => this.contest.enter(start, iterations));
    return bestOf([entry, ...tried]) ?? entry;
  }

  /** The inputs whose effect is clear enough to have a dead time of its own. */
  private clearInputs({ strengths }: Entry): number[] {
    return range(strengths.length).filter((j) => strengths[j] > 3 * priceOf(this.contest.record));
  }

  /** With many inputs, the others hold the poles in place. */
  private stepsFor = ({ gains }: Entry): number => (gains.length > 2 ? 1 : GLANCE);

  private varyDelays = (entry: Entry): Entry =>
    this.clearInputs(entry).reduce((first, j) => {
      const moved = ({ equation }: Entry, delay: number): Equation[] => {
        const to = Math.max(0, Math.min(delay, this.allowances.longestDelay));

        return to === equation.delays[j] ? [] : [withDelays(equation, equation.delays.with(j, to))];
      };
      let best = first;
      // The stride doubles while the score falls, and halves when neither way is better.
      let stride = Math.max(
        1,
        Math.floor(first.equation.delays[j] / 12),
        Math.floor(Math.min(slowestOf(first.equation), longestRun(this.contest.record) / 5) / 8),
      );
      for (let [way, failures, tries] = [-1, 0, 0]; stride >= 1 && tries < 30; tries++) {
        const next = this.tryAll(best, moved(best, best.equation.delays[j] + way * stride), this.stepsFor(best));
        if (next !== best)
          [best, failures, stride] = [next, stride === 1 && tries < 2 ? 1 : 0, tries < 2 ? stride : 2 * stride];
        else if (++failures < 2) way = -way;
        else [failures, stride] = [0, Math.floor(stride / 2)];
      }
      return best.equation.delays[j] > 1 ? this.tryAll(best, moved(best, 0), this.stepsFor(best)) : best;
    }, entry);

  /** An input may have no clear effect only because it has been given a wrong dead time. */
  private dropIdleDelays = (entry: Entry): Entry => {
    const [{ equation }, clear] = [entry, this.clearInputs(entry)];
    const delays = equation.delays.map((delay, j) => (clear.includes(j) ? delay : 0));
    return delays.join() === equation.delays.join()
      ? entry
      : this.tryAll(entry, [withDelays(equation, delays)], 2 * GLANCE);
  };

  /** Also for the inputs without a clear effect: a white one may act through its direct term alone. */
  readonly varyDirect = (entry: Entry): Entry =>
    range(entry.gains.length).reduce((best, j) => {
      const { equation } = best;
      const [delay, isDirect] = [equation.delays[j], equation.direct[j]];
      const delays = this.clearInputs(best).includes(j) ? [delay, delay + (isDirect ? -1 : 1)] : [delay];
      const least = this.allowances.feedback && !isDirect ? 1 : 0;
      const starts = delays
        .filter((to) => to >= least && to <= this.allowances.longestDelay)
        .map((to) => ({
          ...equation,
          delays: equation.delays.with(j, to),
          direct: equation.direct.with(j, !isDirect),
        }));
      return this.tryAll(best, starts, this.stepsFor(best));
    }, entry);

  /** Zeros, often with a feedthrough, can imitate a dead time so well that no move of one sample leads to it. */
  private delayForZeros = (entry: Entry): Entry =>
    this.clearInputs(entry).reduce((best, j) => {
      const { equation } = best;
      const wait = Math.round(waitOfZeros(best, j, samplesOf(this.contest.record)));
      const delay = equation.delays[j] + wait;
      if (wait < 2 || delay > this.allowances.longestDelay) return best;
      const moved = { ...equation, delays: equation.delays.with(j, delay), direct: equation.direct.with(j, false) };
      return this.tryAll(best, [moved, { ...moved, start: 'unknown' }], 2 * GLANCE);
    }, entry);

  private varyStart = (entry: Entry): Entry => {
    const { equation } = entry;
    const { runs, zeros } = this.contest.record;
    const differs = {
      rest: true,
      moving: true,
      off:
        runs[0].u.some((u, j) => Math.abs(u[0] - zeros[j]) > 1e-6) &&
        runs[0].u.every((u, j) => Math.abs(u[0] - zeros[j]) < LARGEST_FIRST_STEP),
      unknown: equation.delays.some(Boolean),
    };
    const others = (['rest', 'moving', 'off', 'unknown'] as const).filter(
      (start) => start !== equation.start && differs[start],
    );
    return this.tryAll(
      entry,
      others.map((start) => ({ ...equation, start })),
    );
  };

  private varyRamp = (entry: Entry): Entry =>
    entry.equation.integrators > 0 ? entry : this.tryAll(entry, [{ ...entry.equation, ramp: !entry.equation.ramp }]);

  private varyDisturbance = (entry: Entry): Entry => {
    const { equation, variance } = entry;
    if (variance < 2 * EXACT) return entry;
    const others = otherDisturbances(
      equation.disturbance,
      samplesOf(this.contest.record),
      this.allowances.feedback ? 4 : 2,
    );
    return this.tryAll(
      entry,
      others.map((disturbance) => ({ ...equation, disturbance })),
      2 * GLANCE,
    );
  };

  private varyIntegrators = (entry: Entry): Entry => {
    const { equation } = entry;
    const samples = samplesOf(this.contest.record);
    const poles = rootsOf(equation.F).sort((a, b) => Math.hypot(1 - a.re, a.im) - Math.hypot(1 - b.re, b.im));
    const slow = poles.filter(({ re, im }) => Math.hypot(1 - re, im) * samples < 40).length;
    const more = range(1, Math.min(slow, 2 - equation.integrators) + 1).map((count) => {
      const rest = poles.slice(count).map((pole, k) => (k === 0 && poles[count - 1].im > 0 ? complex(pole.re) : pole));
      return { ...equation, F: factorsOf(rest), integrators: equation.integrators + count, ramp: false };
    });
    const fewer =
      equation.integrators > 0
        ? [withPoles({ ...equation, integrators: equation.integrators - 1 }, [lagPole(samples / 5)])]
        : [];
    return this.tryAll(entry, [...more, ...fewer], 2 * GLANCE);
  };

  readonly varyLoads = (entry: Entry): Entry => {
    if (!this.allowances.loads) return entry;
    const loaded = withLoadStep(this.contest, entry, plainDisturbances(samplesOf(this.contest.record))[0]);
    // A load that the equation lacked has bent its dead times too.
    const next = loaded && bestOf([entry, this.varyDelays(loaded)]);
    return next && next !== entry && next.equation.jumps.length < MOST_JUMPS ? this.varyLoads(next) : (next ?? entry);
  };

  private varyJumps = (entry: Entry): Entry => {
    const { record, scratch } = this.contest;
    const { jumps } = entry.equation;
    // A load can imitate a plain jump, which costs less and leaves more of the record to the gain.
    const simpler = jumps.flatMap((jump, k) => [
      jumps.toSpliced(k, 1),
      ...(jump.isLoad ? [jumps.with(k, { ...jump, isLoad: false })] : []),
    ]);
    let best = this.tryAll(
      entry,
      simpler.map((fewer) => ({ ...entry.equation, jumps: fewer })),
    );
    while (best.equation.jumps.length < MOST_JUMPS) {
      const { equation, variance } = best;
      const { place, energy } = likeliestJump(equation, innovationsOf(record, equation, scratch));
      if (energy < 2 * priceOf(record) * variance) break;
      const next = this.tryAll(best, [{ ...equation, jumps: [...equation.jumps, place] }], 2 * GLANCE);
      if (next === best) break;
      best = next;
    }
    return best;
  };
}
