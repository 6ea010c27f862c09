/**
 * A step of the load reaches the output through the plant's own lags, and on an integrator it changes the drift. Left to
 * the noise model it bends the poles and the gain, so it gets a term of its own.
 */
import { WHITE, type Disturbance } from '../../../core/disturbance.ts';
import { isAtMove, likeliestLoad, movesOf } from '../../../core/index.ts';
import { orderOf, skippedBy, slowestOf, type Equation, type Jump } from '../../box-jenkins/equation.ts';
import { Regression } from '../../box-jenkins/regression.ts';
import { bestOf, GLANCE, type Contest, type Entry } from './contest.ts';
import { priceOf } from './score.ts';

/** A load costs a weight for each pole, which a larger equation would not earn. */
const HIGHEST_ORDER = 6;
/** A load is worth a trial if it takes this share of the simulation error's energy. */
const OF_SIMULATION = 0.5;
/** In prices of a parameter: a fit with a load that is further behind is not pursued. */
const PROMISING = 4;
/** The fit and the load's time are found in turn, at most so often. */
const ROUNDS = 3;
/** A load is believed beside so many moves that it leaves alone. */
const OTHER_MOVES = 3;
/** The work of one transform, for each sample. */
const TRANSFORM = 60;

interface Clue {
  readonly jump: Jump;
  /** What it would take from the errors' energy, in their variances, and as a share of it. */
  readonly evidence: number;
  readonly share: number;
}

/** The likeliest further load, at the strongest input. */
function loadClue(contest: Contest, equation: Equation, input: number): Clue {
  const regression = new Regression(contest.record, equation, contest.scratch);
  const total = regression.solve();
  const responses = equation.delays.map((_, j) => regression.responses(j));
  const clues = regression.sheets.map(({ errors, own }, run) => {
    const regressors = [...own, ...responses.map((shares) => shares[run])];
    const { sample, energy } = likeliestLoad(regression.stepResponse(input, errors.length), errors, regressors);
    contest.work += TRANSFORM * errors.length * (regressors.length + 1);
    const jump = { run, sample: sample + skippedBy(equation), isLoad: true };
    return { jump, evidence: (energy * regression.samples) / total, share: energy / total };
  });
  contest.work += regression.work;
  return clues.reduce((best, next) => (next.share > best.share ? next : best));
}

const countMoves = ({ record }: Contest, input: number): number =>
  record.runs.flatMap(({ u }) => movesOf(u[input])).length;

/** One load may coincide with a move, if enough other moves show the gain without it. */
function hidesMoves(contest: Contest, equation: Equation): boolean {
  const { runs } = contest.record;
  const loads = equation.jumps.filter(({ isLoad }) => isLoad);
  return equation.delays.some((delay, j) => {
    const hidden = loads.filter(({ run, sample }) => isAtMove(runs[run].u[j], sample, delay, slowestOf(equation)));
    return hidden.length > (countMoves(contest, j) > OTHER_MOVES ? 1 : 0);
  });
}

/** The entry's equation with one more load, fitted, if its errors suggest one. `calm` is a disturbance that does not wander. */
export function withLoadStep(contest: Contest, entry: Entry, calm: Disturbance): Entry | undefined {
  const { equation, strengths } = entry;
  const input = strengths.indexOf(Math.max(...strengths));
  // A ramp, jumps or a wandering level may all be standing in for the load.
  const bare = { ...equation, ramp: false, jumps: equation.jumps.filter(({ isLoad }) => isLoad) };
  // A load for every move could imitate any plant.
  const most = 1 + Math.floor(countMoves(contest, input) / (OTHER_MOVES + 1));
  if (orderOf(equation) > HIGHEST_ORDER || bare.jumps.length >= most) return undefined;
  const [predicted, simulated] = [bare, { ...bare, disturbance: WHITE }].map((each) => loadClue(contest, each, input));
  const starts = [
    ...(predicted.evidence > 2 * priceOf(contest.record) ? [{ ...predicted, disturbance: bare.disturbance }] : []),
    ...(simulated.share > OF_SIMULATION ? [{ ...simulated, disturbance: calm }] : []),
  ];
  const fitted = starts.map(({ jump: first, disturbance }) => {
    let [jump, start]: [Jump, Equation] = [first, { ...bare, disturbance }];
    for (let round = 0; round < ROUNDS; round++) {
      const loaded = { ...start, jumps: [...bare.jumps, jump] };
      if (!contest.supports(loaded)) return undefined;
      start = contest.estimate(loaded, 2 * GLANCE).equation;
      const moved = loadClue(contest, { ...start, jumps: bare.jumps }, input).jump;
      if (moved.run === jump.run && Math.abs(moved.sample - jump.sample) <= 1) break;
      jump = moved;
    }
    return hidesMoves(contest, start) ? undefined : contest.enter(start, GLANCE);
  });
  const best = bestOf(fitted);
  return best && best.score < entry.score + PROMISING * priceOf(contest.record) ? best : undefined;
}
