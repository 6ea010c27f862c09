/** Linear models of rising order, fitted to the simulation error: the rival to beat, and the ground to build on. */
import { spectralRadius } from '../../../numerics/eigen.ts';
import type { Random } from '../../../numerics/random.ts';
import { mean } from '../../../numerics/vector.ts';
import { byMerit, EXACT, type Candidate, type Contest, type Stage } from './contest.ts';
import { hasIntegrator, MOST_DENSE_STATES, stateMatrixOf } from './freedom.ts';
import { traceOf, type Draft } from './machine.ts';
import { stateMoves } from './moves.ts';
import { emptyDraft, subspaceStarts, withIntegrator } from './starts.ts';
import { samplesOf, settlingRadius } from './stretches.ts';

export interface LinearModels {
  /** The smallest that is as good as any. */
  readonly rival: Candidate;
  /** Up to three, the smallest first. */
  readonly bases: readonly Candidate[];
  /** These, those of the orders between them, and the order before. */
  readonly span: readonly Candidate[];
  /** The smallest has a mode that does not settle within the record. */
  readonly integrates: boolean;
}

const ORDERS = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40];
const ALWAYS_FITTED = 4;
const VALUES_PER_PARAMETER = 6;
/** In mean squares: within 30 % and within 3 % of the best error. */
const [ROUGHLY, NEARLY] = [1.3 ** 2, 1.03 ** 2];
/** What a model may lose by making an exact integrator of a mode that never settles. */
const EXACT_INTEGRATOR = 1.15;
/** A model that leaves less of the variance than this has the main dynamics. */
const EXPLAINED = 0.02;
/** A base's slowest mode may be this many times slower than the smallest base's. */
const SLOWER = 3;
/** No output counts more than this many times another. */
const MOST_WEIGHT_RATIO = 10;

const radiusOf = ({ network }: Draft): number => spectralRadius(stateMatrixOf(network));
const neverSettles = ({ parts }: Contest, model: Draft): boolean => radiusOf(model) > settlingRadius(parts.search, 1);

function* modelsOfRisingOrder(contest: Contest, allowance: number, random: Random): Stage<Candidate[]> {
  const { search } = contest.parts;
  const { correlationTime } = contest.record;
  const [inputs, outputs] = [search[0].U.cols, search[0].Y.cols];
  const fromSubspace = subspaceStarts(search);
  const found: Candidate[] = [];
  const end = contest.spent + allowance;
  for (const order of ORDERS) {
    if (order > 1 && VALUES_PER_PARAMETER * order * (inputs + outputs) > samplesOf(search) * outputs) break;
    const best = Math.min(...found.map(({ score }) => score));
    const gaining = order <= ALWAYS_FITTED || found.slice(0, -1).every(({ score }) => score > NEARLY * best);
    // Lightly damped modes pay only at an order that has them all, so every order gets a look.
    const guesses = (yield* contest.fit(fromSubspace(order), 0))
      .filter(({ score }) => score < (gaining ? Infinity : best))
      .sort(byMerit);
    if (!gaining && guesses.length === 0) continue;
    if (contest.spent > end && order > 2 && !(guesses[0]?.score < best / ROUGHLY)) continue;

    const smaller = [emptyDraft(search), ...found].filter(({ network }) => order - network.states <= 2);
    const grown = (gaining && order <= MOST_DENSE_STATES ? smaller : []).flatMap((draft): Draft[] =>
      stateMoves({ draft, trace: traceOf(draft, search), correlationTime, random })
        .filter(({ kind }) => (kind === 'pair' ? 2 : 1) === order - draft.network.states)
        .slice(0, 3)
        .map(({ make }) => make()),
    );
    const entrants = [
      ...guesses.slice(0, order > MOST_DENSE_STATES ? 1 : 2).map((guess) => contest.whitened(guess)),
      ...grown,
    ];
    const tried = (yield* contest.fit(entrants, contest.affordableSteps(entrants, 6, allowance / 10))).sort(byMerit);
    const leaders = tried
      .filter(({ score }) => Number.isFinite(score))
      .slice(0, 1)
      .map((leader) => contest.whitened(leader));
    const steps = contest.affordableSteps(leaders, 30, allowance / 8);
    for (const model of yield* contest.fit(leaders, steps)) {
      const mayIntegrate = neverSettles(contest, model) && order <= MOST_DENSE_STATES && !hasIntegrator(model.network);
      const exact = yield* contest.fit(mayIntegrate ? [withIntegrator(model)] : [], steps);
      found.push(exact.find(({ score }) => score < EXACT_INTEGRATOR * model.score) ?? model);
    }
  }
  return found.filter(({ score }) => Number.isFinite(score));
}

/** Each output by the inverse of its error, so that a noisy one does not hide the gain on a clean one. */
function weightsFor({ heldByOutput }: Candidate): Float64Array {
  const least = Math.max(EXACT, Math.max(...heldByOutput) / MOST_WEIGHT_RATIO ** 2);
  const weights = heldByOutput.map((error) => 1 / Math.sqrt(Math.max(error, least)));
  return weights.map((weight) => weight / mean(weights));
}

/** Also sets the contest's weights and its measure of fragility. */
export function* linearModels(contest: Contest, allowance: number, random: Random): Stage<LinearModels> {
  let found = yield* modelsOfRisingOrder(contest, allowance, random);
  if (contest.weights.length > 1) {
    contest.weights = weightsFor(found.toSorted(byMerit)[0]);
    found = yield* contest.fit(found, contest.affordableSteps(found, 10, allowance / 4));
  }
  // A linear model's errors are often smooth, and then far fewer samples vouch for each parameter.
  const memory = Math.min(...found.map((model) => model.memory));
  const values = samplesOf(contest.parts.search) * contest.weights.length;
  const scores = found.map(({ score, parameters }) => score * Math.exp(((memory - 1) * parameters) / values));
  const [rough, near] = [ROUGHLY, NEARLY].map((margin) =>
    scores.findIndex((score) => score <= margin * Math.min(...scores)),
  );
  // Beside an integrator, further slow modes can follow whatever drifts in one record, so the first plateau ends the list.
  const plateau = scores.findIndex((score, k) => !(ROUGHLY * scores[k + 1] < score));
  const integrates = neverSettles(contest, found[Math.min(rough, plateau)]) && neverSettles(contest, found[rough]);
  const isExplained = found[plateau].fitted < EXPLAINED;
  const [first, last] = integrates && isExplained ? [Math.min(rough, plateau), Math.min(near, plateau)] : [rough, near];
  // Where the small model settles, a far slower mode in a larger one has followed the noise, and is no ground to build on.
  const slowest = Math.max(settlingRadius(contest.parts.search), radiusOf(found[first]) ** (1 / SLOWER));
  const sound = found.slice(first).filter((model, k) => k === 0 || integrates || radiusOf(model) <= slowest);
  const bases = [
    ...new Set([sound[0], sound[1], sound.slice(2).find((model) => model === found[last]) ?? sound[2]]),
  ].filter(Boolean);
  contest.measureFragilityBy(bases[0]);
  return {
    rival: found[last],
    bases,
    span: [
      ...found.slice(Math.max(0, first - 1), first),
      ...sound.slice(0, sound.indexOf(bases[bases.length - 1]) + 1),
    ],
    integrates,
  };
}
