/** The search proper: a lane for each family of model, each grown one move at a time while it gains. */
import type { Random } from '../../../numerics/random.ts';
import { range } from '../../../numerics/vector.ts';
import { byMerit, EXACT, type Candidate, type Contest, type Stage } from './contest.ts';
import { isBlockForm } from './freedom.ts';
import type { LinearModels } from './linear-rival.ts';
import { traceOf, type Draft } from './machine.ts';
import { growthMoves, type Ground, type Move } from './moves.ts';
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
const OPEN_LANES = 4;
/** Of the budget: what a family's first models may cost, one round of growth, and the pruning of a leader. */
const SHARE = { opening: 0.035, round: 0.06, pruning: 0.025 };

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
    ...grounds.map((ground): [Family, () => Move[]] => ['curves', () => growthMoves(ground, SHAPES.curves)]),
    ['cubics', () => growthMoves(grounds[Math.min(1, grounds.length - 1)], SHAPES.cubics)],
    ['polynomial', () => onEach(({ draft }) => polynomialStarts(draft))],
    ['network', () => onEach((ground) => [networkStart(ground, 4), networkStart(ground, 8)])],
  ];
  return all.filter(([family]) => form === 'any' || family === form);
}

function record(lane: Lane, finalists: readonly Candidate[], leastGain: number): void {
  const best = [lane.best, ...finalists].sort(byMerit)[0];
  const gained = best.score < (1 - leastGain) * lane.best.score || best.fragile !== lane.best.fragile;
  lane.stalls = gained ? 0 : lane.stalls + 1;
  lane.best = best;
  lane.rejected = [...finalists, ...(lane.rejected ? [lane.rejected] : [])]
    .filter(({ fragile, score }) => fragile && score < best.score)
    .sort(byMerit)[0];
}

/** Mostly the best lane that still gains. Every third round goes to a runner-up, which may yet overtake it. */
function nextLane(lanes: readonly Lane[], round: number): Lane | undefined {
  const ranked = lanes.toSorted((a, b) => byMerit(a.best, b.best));
  if (ranked.length === 0 || ranked[0].best.held < EXACT) return undefined;
  const open = ranked.slice(0, OPEN_LANES).filter(({ stalls }) => stalls < MOST_STALLS);
  const others = open.slice(1).sort((a, b) => a.rounds - b.rounds);
  return round % 3 === 2 || open[0]?.stalls > 0 ? (others.find(({ stalls }) => stalls === 0) ?? open[0]) : open[0];
}

/** Growth leaves behind states and units that later moves made needless. */
function* prune(contest: Contest, lane: Lane, allowance: number, random: Random): Stage<void> {
  const end = contest.spent + allowance;
  for (let before; lane.best !== before && lane.family !== 'narx' && contest.spent < end; ) {
    before = lane.best;
    const smaller = yield* contest.knockout(pruningMoves(groundOf(contest, before, random)), allowance / 2);
    lane.best = [before, ...smaller].sort(byMerit)[0];
  }
}

export function* growLanes(contest: Contest, linear: LinearModels, settings: LaneSettings): Stage<Lane[]> {
  const { form, budget, random, goOn } = settings;
  const lanes: Lane[] = [];
  for (const [family, openings] of openingsOf(contest, linear, settings)) {
    if (contest.spent >= budget && lanes.length > 0) return lanes;
    const finalists = yield* contest.knockout(openings(), (form === 'any' ? SHARE.opening : 0.3) * budget, 4);
    if (finalists.length === 0) continue;
    const lane: Lane = { family, best: finalists[0], stalls: 0, rounds: 0 };
    record(lane, finalists, 0);
    // A lane that has not yet beaten the linear model gets one more round, and not two.
    lane.stalls = Number(lane.best.score > (1 - LEAST_GAIN) * linear.rival.score);
    lanes.push(lane);
    if (!goOn(lanes)) return lanes;
  }

  for (let round = 0; contest.spent < budget; round++) {
    const lane = nextLane(lanes, round);
    if (!lane) break;
    const { family, best, stalls } = lane;
    const moves =
      family === 'narx' ? narxMoves(best, random) : growthMoves(groundOf(contest, best, random), SHAPES[family]);
    const allowance = Math.min(SHARE.round * budget, Math.max(budget - contest.spent, 0.02 * budget));
    record(lane, yield* contest.knockout(moves, allowance), form === 'narx' ? contest.charge / 2 : LEAST_GAIN);
    lane.rounds++;
    // A block form that has stopped gaining also goes on as a free model.
    if (form === 'any' && isBlockForm(best.network.form) && stalls === 0 && lane.stalls === 1) {
      const free = { ...lane.best, network: { ...lane.best.network, form: 'free' as const } };
      const [released] = yield* contest.fit([free], 10);
      lanes.push({ family: 'curves', best: released, stalls: 0, rounds: 0 });
    }
    if (!goOn(lanes)) return lanes;
  }
  const leaders = lanes.toSorted((a, b) => byMerit(a.best, b.best)).slice(0, OPEN_LANES);
  for (const lane of leaders) yield* prune(contest, lane, SHARE.pruning * budget, random);
  return lanes;
}
