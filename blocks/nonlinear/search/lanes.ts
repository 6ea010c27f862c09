/** The search proper: a lane for each family of model, each grown one move at a time while it gains. */
import { sideBySide } from '../../../engine/index.ts';
import type { Random } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { byMerit, byPromise, EXACT, WHITE_MEMORY, type Candidate, type Contest, type Stage } from './contest.ts';
import { isBlockForm } from './freedom.ts';
import type { LinearModels } from './linear-rival.ts';
import { traceOf, type Draft } from './machine.ts';
import { curveMoves, growthMoves, type Ground, type Move } from './moves.ts';
import { narxMoves, narxStarts } from './narx.ts';
import { CURVE_SHAPES, type CurveShape } from './network.ts';
import { pruningMoves } from './pruning.ts';
import { blockStart, networkStart, polynomialStarts, rectifiedStart } from './starts.ts';
import { samplesOf } from './stretches.ts';

export const FAMILIAR_FORMS = ['hammerstein', 'wiener', 'hammerstein-wiener', 'narx'] as const;
export type FamiliarForm = (typeof FAMILIAR_FORMS)[number];
export type Family = FamiliarForm | 'curves' | 'cubics' | 'polynomial' | 'network';

export interface Lane {
  readonly family: Family;
  best: Candidate;
  /** What is grown next. */
  front: Candidate;
  /** A candidate that scored better than `best`, and was fragile. */
  rejected?: Candidate;
  /** Rounds running that gained little. */
  stalls: number;
  rounds: number;
}

export interface LaneSettings {
  readonly form: FamiliarForm | 'any';
  /** The contest's work at which the search ends. */
  readonly budget: number;
  readonly random: Random;
  /** Hears of the lanes after each round, and ends the search by returning false. */
  readonly goOn: (lanes: readonly Lane[]) => boolean;
}

const NARX_LAGS = [2, 3, 5, 8];
const MOST_NARX_STATES = 24;
const RECTIFIED_STARTS = 40;
/** A linear model that leaves more of the variance than this says little about the dynamics. */
const POOR_LINEAR_FIT = 0.25;
/** In mean squares: 2 % of the error. */
const LEAST_GAIN = 0.04;
const MOST_STALLS = 2;
/** A lane that is still five times the leader's error after this many rounds is given up. */
const HOPELESS = { rounds: 3, behind: 25 };
const LEAST_PRUNING_WORK = 1e8;
const OPEN_LANES = 4;
const OPENING_STEPS = 4;
/** So many families open side by side. More would delay the first model that a stop can keep. */
const OPENED_AT_ONCE = 5;
const MOST_RESTARTS = 4;
/** Of the budget: what a family's first models may cost, one round of growth, and the pruning of a leader. */
const SHARE = { opening: 0.035, soleOpening: 0.3, round: 0.05, pruning: 0.025 };

const SHAPES: Readonly<Record<Family, readonly CurveShape[]>> = {
  hammerstein: [],
  wiener: [],
  'hammerstein-wiener': [],
  narx: [],
  curves: CURVE_SHAPES,
  cubics: ['cubic'],
  polynomial: ['cubic'],
  network: ['step', 'hinge'],
};

function groundOf(contest: Contest, candidate: Draft, random: Random): Ground {
  const draft = contest.whitened(candidate);
  return {
    draft,
    trace: traceOf(draft, contest.parts.search),
    correlationTime: contest.record.correlationTime,
    random,
  };
}

function narxOpenings({ parts: { search } }: Contest, printed: boolean): Move[] {
  const [channels, samples] = [search[0].U.cols + search[0].Y.cols, samplesOf(search)];
  const supported = (counts: readonly number[]): number[] =>
    counts.filter((count) => 15 * count <= Math.max(samples, 60));
  return [...(printed || channels > 6 ? [1] : []), ...NARX_LAGS]
    .filter((lags) => lags === 1 || (lags * channels <= MOST_NARX_STATES && 12 * lags * channels <= samples))
    .flatMap((lags) => {
      const sparse = supported(printed ? [2, 3, 4, 5, 6, 8, 12] : lags <= 3 ? [4, 7] : []);
      return narxStarts(search, lags, { full: supported([3, 10, 30]), sparse }).map((draft) => ({
        kind: `${lags} lags`,
        make: () => draft,
      }));
    });
}

/** Each family's first models. */
function openingsOf(
  contest: Contest,
  { bases, span, rival }: LinearModels,
  { form, random }: LaneSettings,
): [Family, () => Move[]][] {
  const grounds = bases.map((base) => groundOf(contest, base, random));
  const everyOrder = span.map((base) => groundOf(contest, base, random));
  const onEach = (make: (ground: Ground) => Draft[]): Move[] =>
    everyOrder.flatMap((ground, k) => make(ground).map((draft) => ({ kind: `base ${k}`, make: () => draft })));
  const { parts, record } = contest;
  const blocks = (family: FamiliarForm) => (): Move[] => [
    ...onEach((ground) => [blockStart(ground, family)]),
    ...range(rival.fitted > POOR_LINEAR_FIT ? RECTIFIED_STARTS : 0).map(() => ({
      kind: 'rectified',
      make: () => rectifiedStart(parts.search, record.correlationTime, family, random),
    })),
  ];
  const all: [Family, () => Move[]][] = [
    ['hammerstein', blocks('hammerstein')],
    ['wiener', blocks('wiener')],
    ['narx', () => narxOpenings(contest, form === 'narx')],
    ['hammerstein-wiener', blocks('hammerstein-wiener')],
    ...grounds.map((ground): [Family, () => Move[]] => ['curves', () => curveMoves(ground, SHAPES.curves)]),
    ['cubics', () => curveMoves(grounds[Math.min(1, grounds.length - 1)], SHAPES.cubics)],
    ['polynomial', () => onEach(({ draft }) => polynomialStarts(draft))],
    ['network', () => onEach((ground) => [networkStart(ground, 4), networkStart(ground, 8)])],
  ];
  return all.filter(([family]) => form === 'any' || family === form);
}

function record(lane: Lane, finalists: readonly Candidate[], leastGain: number): void {
  const [best] = [lane.best, ...finalists].sort(byMerit);
  const [front] = [lane.front, ...finalists].sort(byPromise);
  const gained = front.promise < (1 - leastGain) * lane.front.promise || front.fragile !== lane.front.fragile;
  const rejected = [...finalists, ...(lane.rejected ? [lane.rejected] : [])].filter(
    ({ fragile, score }) => fragile && score < best.score,
  );
  Object.assign(lane, { best, front, stalls: gained ? 0 : lane.stalls + 1, rejected: rejected.sort(byMerit).at(0) });
}

function laneOf(family: Family, finalists: readonly Candidate[], rival: Candidate): Lane[] {
  if (finalists.length === 0) return [];
  const lane: Lane = { family, best: finalists[0], front: finalists[0], stalls: 0, rounds: 0 };
  record(lane, finalists, 0);
  // A lane that has not yet beaten the linear model gets one more round, and not two.
  lane.stalls = Number(lane.front.promise > (1 - LEAST_GAIN) * rival.promise);
  return [lane];
}

/** The best of these lanes. Every third turn, or once it stalls, a runner-up gets the round, and may yet overtake it. */
function turnAmong([leader, ...others]: readonly Lane[], turn: number): Lane | undefined {
  const runnerUp = others.sort((a, b) => a.rounds - b.rounds).find(({ stalls }) => stalls === 0);
  return turn % 3 === 2 || leader?.stalls > 0 ? (runnerUp ?? leader) : leader;
}

/** Lanes of curves start small and usually end best, so every other round is theirs whatever their rank. */
function nextLane(lanes: readonly Lane[], round: number): Lane | undefined {
  const ranked = lanes.toSorted((a, b) => byPromise(a.front, b.front));
  const isOpen = ({ stalls, rounds, front }: Lane): boolean =>
    stalls < MOST_STALLS && (rounds < HOPELESS.rounds || front.promise < HOPELESS.behind * ranked[0].front.promise);
  const ofCurves = ranked
    .filter(({ family }) => family === 'curves')
    .slice(0, OPEN_LANES - 1)
    .filter(isOpen);
  const [curves, any] = [ofCurves, ranked.slice(0, OPEN_LANES).filter(isOpen)].map((open) =>
    turnAmong(open, round >> 1),
  );
  return round % 2 === 0 ? (curves ?? any) : (any ?? curves);
}

/** Growth leaves behind states and units that later moves made needless. `allowance` is for each lane. */
function* prune(contest: Contest, lanes: readonly Lane[], allowance: number, random: Random): Stage<void> {
  let shrinking = lanes.filter(({ family }) => family !== 'narx');
  const end = contest.spent + shrinking.length * allowance;
  while (shrinking.length > 0 && contest.spent < end) {
    const smaller = yield* sideBySide(
      shrinking.map(({ best }) => contest.knockout(pruningMoves(groundOf(contest, best, random)), allowance / 2)),
    );
    const before = shrinking.map(({ best }) => best);
    shrinking.forEach((lane, k) => (lane.best = [lane.best, ...smaller[k]].sort(byMerit)[0]));
    shrinking = shrinking.filter(({ best }, k) => best !== before[k]);
  }
}

function* grow(contest: Contest, lane: Lane, { form, budget, random }: LaneSettings): Stage<Lane[]> {
  const { family, front, stalls } = lane;
  const moves =
    family === 'narx' ? narxMoves(front, random) : growthMoves(groundOf(contest, front, random), SHAPES[family]);
  const allowance = Math.min(SHARE.round * budget, Math.max(budget - contest.spent, SHARE.pruning * budget));
  record(lane, yield* contest.knockout(moves, allowance), form === 'narx' ? contest.chargeFor(1) / 2 : LEAST_GAIN);
  lane.rounds++;
  if (form !== 'any' || !isBlockForm(front.network.form) || stalls !== 0 || lane.stalls !== 1) return [];
  // A block form that has stopped gaining also goes on as a free model.
  const [released] = yield* contest.fit([{ ...lane.front, network: { ...lane.front.network, form: 'free' } }], 10);
  return [{ family: 'curves', best: released, front: released, stalls: 0, rounds: 0 }];
}

export function* growLanes(contest: Contest, linear: LinearModels, settings: LaneSettings): Stage<Lane[]> {
  const { form, budget, random, goOn } = settings;
  const lanes: Lane[] = [];
  const leaders = (): Lane[] => lanes.toSorted((a, b) => byMerit(a.best, b.best)).slice(0, OPEN_LANES);
  function* open(family: Family, moves: readonly Move[]): Stage<Lane[]> {
    const allowance = (form === 'any' ? SHARE.opening : SHARE.soleOpening) * budget;
    return laneOf(family, yield* contest.knockout(moves, allowance, OPENING_STEPS), linear.rival);
  }
  function* advance(stages: readonly Stage<Lane[]>[]): Stage<boolean> {
    lanes.push(...(yield* sideBySide(stages)).flat());
    return lanes.length === 0 || goOn(lanes);
  }

  for (const waiting = openingsOf(contest, linear, settings); waiting.length > 0;) {
    if (contest.spent >= budget && lanes.length > 0) return lanes;
    const opening = waiting.splice(0, OPENED_AT_ONCE).map(([family, moves]) => open(family, moves()));
    if (!(yield* advance(opening))) return lanes;
  }

  for (let round = 0, restarts = 0; contest.spent < budget && leaders()[0]?.best.held >= EXACT;) {
    // Two rounds that fall to different lanes are played at once.
    const turns = [...new Set([nextLane(lanes, round), nextLane(lanes, round + 1)])].filter((lane) => !!lane);
    const stages = turns.map((lane) => grow(contest, lane, settings));
    // While the errors are not white, something is left to find, and other directions may find it.
    const mayRestart = form === 'any' && restarts < MOST_RESTARTS && leaders()[0].best.memory > WHITE_MEMORY;
    if (stages.length === 0 && mayRestart) {
      const base = linear.bases[restarts++ % linear.bases.length];
      stages.push(open('curves', curveMoves(groundOf(contest, base, random), SHAPES.curves)));
    }
    if (stages.length === 0) break;
    round += stages.length;
    if (!(yield* advance(stages))) return lanes;
  }
  yield* prune(contest, leaders(), Math.max(SHARE.pruning * budget, LEAST_PRUNING_WORK), random);
  return lanes;
}
