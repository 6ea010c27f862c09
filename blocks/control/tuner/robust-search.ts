/**
 * The PI or PID with the largest integral gain, and so the least integrated error after a load step, whose peaks of
 * |S| and |T| stay within a bound M on every curve of a family. For a shape L₀ = C₀ G and a gain k, the conditions
 *
 *   M² |1 + k L₀|² ≥ 1   and   M² |1 + k L₀|² ≥ k² |L₀|²
 *
 * are quadratic in k, so each frequency forbids an interval of gains. Stability can change only inside those.
 */
import type { Complex } from '../../../numerics/complex.ts';
import { logspace } from '../../../numerics/vector.ts';
import { pidResponse, usualFilterTime, type PidGains } from '../pid.ts';
import { isStableLoop } from './delayed-path.ts';
import type { PlantFamily } from './plant-family.ts';

export interface RobustGoal {
  readonly withDerivative: boolean;
  readonly peakSensitivity: number;
  /** The angle ωT above which the loop gain stays below 1. */
  readonly highestCrossover: number;
  /** The angle above which nothing is known of the phase. */
  readonly phaseKnownTo: number;
  readonly filterTime?: number;
  /** Whether the loop swings too much. The integral time is then lengthened, at some cost in integral gain. */
  readonly rings: (gains: PidGains) => boolean;
}

export interface RobustDesign {
  readonly gains: PidGains;
  /** What holds it back: the bound on the peaks, the limit on the crossover, or the unknown phase above it. */
  readonly heldBy: 'peaks' | 'crossover' | 'phase';
}

type Interval = [low: number, high: number];

/** Values of Td / Ti. A long dead time wants less derivative action than a chain of lags. */
const DERIVATIVE_SHARES = [0.25, 0.15, 0.08, 0.03, 0];
const [SHAPES_PER_DECADE, ZOOM_POINTS, ZOOMS] = [5, 9, 3];
/** The optimum is flat in Ti. This much of the integral gain is kept, for the best damping that it allows. */
const KEPT_SHARE = 0.985;
/** To stop a loop from ringing, Ti grows in steps of this factor, for as long as this share of the integral gain is left. */
const [CALMING_STEP, CALMED_SHARE] = [1.07, 0.7];
/** Once the dead time has turned the phase by this many radians, the grid no longer follows it. */
const MOST_FOLLOWED_TURN = 8;

/** Where a k² + 2 b k + c < 0, for positive a and c. */
function negativeBetween(a: number, b: number, c: number): Interval | undefined {
  const discriminant = b * b - a * c;
  if (b >= 0 || discriminant <= 0) return undefined;
  const far = Math.sqrt(discriminant) - b;
  return [c / far, far / a];
}

/** The intervals of gain that meet the goal, the highest first, and the gains that the crossover and the unknown phase allow. */
function allowedGains(
  { angles, curves, paths }: PlantFamily,
  shape: readonly Complex[],
  { peakSensitivity, highestCrossover, phaseKnownTo }: RobustGoal,
): { allowed: Interval[]; limit: number; phaseLimit: number } {
  const slack = 1 - peakSensitivity ** -2;
  const forbidden: Interval[] = [];
  let [limit, phaseLimit] = [Infinity, Infinity];
  curves.forEach((curve, c) => {
    const followedTo = MOST_FOLLOWED_TURN / (paths.at(c) ?? paths[0]).delay;
    // The curve is continuous, so what neighbouring lines forbid joins up.
    const runs: (Interval | undefined)[] = [undefined, undefined];
    const extend = (which: number, found: Interval | undefined): void => {
      const run = runs[which];
      if (found && run) [run[0], run[1]] = [Math.min(run[0], found[0]), Math.max(run[1], found[1])];
      else runs[which] = found;
      if (found && !run) forbidden.push(found);
    };
    let anyPhase = Infinity;
    for (let k = 0; k < angles.length; k++) {
      const [g, C] = [curve[k], shape[k]];
      const re = g.re * C.re - g.im * C.im;
      const square = (g.re * g.re + g.im * g.im) * (C.re * C.re + C.im * C.im);
      extend(0, negativeBetween(square, re, slack));
      extend(1, negativeBetween(square * slack, re, 1));
      const safeGain = (1 - 1 / peakSensitivity) / Math.sqrt(square);
      if (angles[k] >= highestCrossover) limit = Math.min(limit, 1 / Math.sqrt(square));
      if (angles[k] >= phaseKnownTo) phaseLimit = Math.min(phaseLimit, safeGain);
      if (angles[k] >= followedTo) anyPhase = Math.min(anyPhase, safeGain);
    }
    forbidden.push([anyPhase, Infinity]);
  });
  const allowed: Interval[] = [];
  let from = 0;
  for (const [low, high] of [...forbidden, [Math.min(limit, phaseLimit), Infinity]].sort((a, b) => a[0] - b[0] || 0)) {
    if (low > from && low < Infinity) allowed.unshift([from, low]);
    from = Math.max(from, high);
  }
  return { allowed, limit, phaseLimit };
}

const times = ({ proportional, integral, derivative }: PidGains, k: number): PidGains => ({
  proportional: k * proportional,
  integral: k * integral,
  derivative: k * derivative + 0,
});

/** Undefined if no controller of this kind meets the goal. */
export function searchGains(family: PlantFamily, sign: number, T: number, goal: RobustGoal): RobustDesign | undefined {
  const { angles, paths } = family;
  const responseOf = (gains: PidGains): ((angle: number) => Complex) => {
    const Tf = goal.filterTime ?? usualFilterTime(gains, T);
    return (angle) => pidResponse(gains, Tf, T, angle);
  };
  const isStable = (gains: PidGains): boolean =>
    paths.every((path) => isStableLoop(path, responseOf(gains), true, angles));
  // Integral action of the right sign, if weak enough, is stable on a stable plant.
  const settles = paths.every(({ poles }) => poles.every(({ re, im }) => Math.hypot(re, im) < 1));
  const reset = (design: RobustDesign | undefined): number => Math.abs(design?.gains.integral ?? 0);

  /** The strongest design of this shape, if its integral gain exceeds `toBeat`. */
  const designAt = (Ti: number, share: number, toBeat: number): RobustDesign | undefined => {
    const unit = times({ proportional: 1, integral: 1 / Ti, derivative: share * Ti }, sign);
    const { allowed, limit, phaseLimit } = allowedGains(family, Array.from(angles, responseOf(unit)), goal);
    const found = allowed.find(([low, k]) => k / Ti > toBeat && ((low === 0 && settles) || isStable(times(unit, k))));
    if (!found) return undefined;
    const k = found[1];
    return { gains: times(unit, k), heldBy: k === limit ? 'crossover' : k === phaseLimit ? 'phase' : 'peaks' };
  };

  const bestWith = (share: number): RobustDesign | undefined => {
    const longest = T / (10 * angles[0]);
    let grid = logspace(T / 2, longest, Math.ceil(SHAPES_PER_DECADE * Math.log10((2 * longest) / T)));
    let [best, bestTime]: [RobustDesign | undefined, number] = [undefined, T];
    for (let zoom = 0; zoom <= ZOOMS; zoom++) {
      for (const Ti of grid) {
        const better = designAt(Ti, share, reset(best));
        if (better) [best, bestTime] = [better, Ti];
      }
      const step = grid[1] / grid[0];
      grid = logspace(Math.max(T / 2, bestTime / step), bestTime * step, ZOOM_POINTS);
    }
    if (!best) return undefined;
    const least = KEPT_SHARE * reset(best);
    for (let step = Math.SQRT2; step > 1.001; step = Math.sqrt(step)) {
      const calmer = designAt(bestTime * step, share, least);
      if (calmer) [best, bestTime] = [calmer, bestTime * step];
    }
    const floor = CALMED_SHARE * reset(best);
    while (goal.rings(best.gains)) {
      const calmer = designAt((bestTime *= CALMING_STEP), share, floor);
      if (!calmer) break;
      best = calmer;
    }
    return best;
  };
  return (goal.withDerivative ? DERIVATIVE_SHARES : [0]).map(bestWith).reduce((a, b) => (reset(b) > reset(a) ? b : a));
}
