/** From the lanes to one answer: linear or not, one network or the median of three, refitted on every sample. */
import { sideBySide } from '../../../engine/index.ts';
import { fromRows, matrixOf, pickRows, sliceColumns, sliceRows, type Mat } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { byMerit, EXACT, WHITE_MEMORY, type Candidate, type Contest, type Stage } from './contest.ts';
import { stateMoments } from './edits.ts';
import { errorsOf, type Errors } from './fit-task.ts';
import { isBlockForm } from './freedom.ts';
import type { Family, Lane } from './lanes.ts';
import type { LinearModels } from './linear-rival.ts';
import { responseOf, traceOf, type Draft } from './machine.ts';
import type { StatePrior } from './model.ts';
import type { Network } from './network.ts';
import { medianOfThree } from './simulate.ts';
import { devianceOf } from './slow-noise.ts';
import { likeliestState } from './start.ts';
import { heldSamplesOf, samplesOf } from './stretches.ts';

export interface Finalist {
  readonly family: Family | 'linear';
  /** Its errors and initial states are those on the part `unseen`. */
  readonly candidate: Candidate;
}

export interface Verdict {
  /** The linear rival first, then the best of each family by merit, then those rejected as fragile. */
  readonly finalists: readonly Finalist[];
  /** One or three of them, the best first. */
  readonly chosen: readonly Finalist[];
  /** The best nonlinear model is clearly better than the linear rival. */
  readonly gains: boolean;
  /** Some had clearly smaller errors, but only as a fit to slow noise would. */
  readonly followsNoise: boolean;
  /** Of the chosen together, before they saw the held-out samples. */
  readonly errors: Errors;
  readonly response: Mat;
  readonly linearResponse: Mat;
  /** The chosen, and the linear rival, fitted to every sample. */
  readonly refitted: readonly Draft[];
  readonly linear: Draft;
}

const TYPICAL_STATES = 8;
const START_SAMPLES = 100;
const ANCHOR_SHARE = 0.03;
const REFIT_STEPS = 30;
/** The logarithm of the ratio of mean square errors that a nonlinear model must gain. */
const LEAST_GAIN = { usual: 0.08, integrating: Math.log(4) };
const LUCK = { perIndependentSample: 5, most: Math.log(2.3) };
/** A parameter that fits only noise gains 1 in deviance. No noise explains a mean square error `beyondDoubt` times smaller. */
const SLOW_NOISE = { perParameter: 1.5, beyondDoubt: 100 };
/** In mean squares, against the best: who may join the median, and when the median is taken. */
const MEDIAN = { joins: 2, overFree: 1.1, overFamiliar: 0.9 };

/** In mean squares. Within this of the best, a block form is preferred, since an engineer can read it. */
const TIE = 1.04;

export function statePriorOf(network: Network, trace: Mat): StatePrior {
  const { centre, spread } = stateMoments(network, trace);
  const rows = range(TYPICAL_STATES).map((k) => Math.floor(((k + 0.5) * trace.rows) / TYPICAL_STATES));
  const typicalStates = sliceColumns(pickRows(trace, rows), network.inputs, network.inputs + network.states);
  return { stateMean: centre, stateSpread: spread, typicalStates };
}

/** On a record longer than the search saw, all the rest judges the finalists. */
function* judgedOnUnseen(contest: Contest, finalists: readonly Finalist[]): Stage<Finalist[]> {
  const { search, unseen } = contest.parts;
  if (unseen === search) return [...finalists];
  const drafts = finalists.map(({ candidate }) => {
    const member = { ...candidate.network, ...statePriorOf(candidate.network, traceOf(candidate, search)) };
    const deviations = candidate.heldByOutput.map((error) => Math.sqrt(error + EXACT));
    const starts = unseen.map(({ U, Y }) =>
      likeliestState(member, U, sliceRows(Y, 0, Math.min(Y.rows, START_SAMPLES)), deviations),
    );
    return { network: candidate.network, starts: fromRows(starts) };
  });
  const judged = yield* contest.fit(drafts, 0, 'unseen');
  return finalists.map(({ family, candidate: { fragile } }, k) => ({ family, candidate: { ...judged[k], fragile } }));
}

export function medianResponse(responses: readonly Mat[]): Mat {
  if (responses.length === 1) return responses[0];
  const [a, b, c] = responses;
  return matrixOf(a.rows, a.cols, (k, i) =>
    medianOfThree(a.data[k * a.cols + i], b.data[k * a.cols + i], c.data[k * a.cols + i]),
  );
}

/** The best of many tries owes part of its lead to luck: about this much, in the logarithm of the mean square error. */
function luckOf({ parts, weights, record }: Contest, errors: Errors): number {
  // Errors that are not noise come about one to each swing of the output, however well a fit has hidden that.
  const memory = errors.memory > WHITE_MEMORY ? Math.max(errors.memory, record.correlationTime) : errors.memory;
  const independent = (heldSamplesOf(parts.unseen) * weights.length) / memory;
  return Math.min(LUCK.most, LUCK.perIndependentSample / independent);
}

function isClearGain(contest: Contest, linear: Errors, nonlinear: Errors, integrates: boolean): boolean {
  const needed = integrates ? LEAST_GAIN.integrating : LEAST_GAIN.usual + luckOf(contest, nonlinear);
  const gainOn = (key: 'held' | 'fitted'): number => Math.log((linear[key] + EXACT) / (nonlinear[key] + EXACT));
  return gainOn('held') > needed && gainOn('fitted') > needed / 2;
}

const isFirstOfFamily = (finalist: Finalist, _: number, all: readonly Finalist[]): boolean =>
  all.find(({ family }) => family === finalist.family) === finalist;

/** Models that tie within the data part ways beyond them, and the middle one is the safest there. */
function leadersOf(contest: Contest, sound: readonly Finalist[]): readonly Finalist[] {
  const { unseen } = contest.parts;
  const best = sound[0].candidate;
  // The best may have been lucky, and a rival as unlucky.
  const fairError = best.held * Math.exp(2 * luckOf(contest, best));
  const close = sound.filter(({ candidate }) => candidate.held <= MEDIAN.joins * fairError);
  const familiar = sound.find(
    ({ candidate }) => isBlockForm(candidate.network.form) && candidate.held <= TIE * best.held,
  );
  const limit = familiar ? MEDIAN.overFamiliar * familiar.candidate.held : MEDIAN.overFree * fairError;
  const isGood = (three: readonly Finalist[]): boolean =>
    three.length === 3 &&
    errorsOf(medianResponse(three.map(({ candidate }) => responseOf(candidate, unseen))), unseen, contest.weights)
      .held <= limit;
  const trios = best.held < EXACT ? [] : [close.filter(isFirstOfFamily).slice(0, 3), close.slice(0, 3)];
  return trios.find(isGood) ?? [familiar ?? sound[0]];
}

/**
 * A refit that turns fragile, or stops forgetting its start, is dropped. An integrator never forgets its initial state, which could therefore absorb
 * any offset of the whole record: its run is anchored to the first samples, as a later one will be.
 */
function* refit(
  contest: Contest,
  candidates: readonly Candidate[],
  integrates: boolean,
  allowance: number,
): Stage<Draft[]> {
  const anchor = integrates
    ? Math.min(START_SAMPLES, Math.ceil((ANCHOR_SHARE * samplesOf(contest.parts.whole)) / contest.parts.whole.length))
    : 0;
  const steps = contest.affordableSteps(candidates, REFIT_STEPS, allowance, 'whole');
  const refitted = yield* contest.fit(candidates, steps, 'whole', anchor);
  const isSpoilt = (before: Candidate, after: Candidate): boolean =>
    (after.fragile && after.movement > 2 * before.movement) ||
    (!integrates && after.lingering > before.held + 4 * before.lingering);
  return refitted.map((after, k) => (isSpoilt(candidates[k], after) ? candidates[k] : after));
}

/** With `insists`, the user asked for a form, and gets it even where linear is as good. */
export function* reachVerdict(
  contest: Contest,
  { rival, integrates }: LinearModels,
  lanes: readonly Lane[],
  insists: boolean,
  allowance: number,
): Stage<Verdict> {
  const { unseen } = contest.parts;
  const [linear, ...others] = yield* judgedOnUnseen(contest, [
    { family: 'linear', candidate: rival },
    ...lanes.map(({ family, best }) => ({ family, candidate: best })),
    ...lanes.flatMap(({ family, rejected }) => (rejected ? [{ family, candidate: rejected }] : [])),
  ]);
  others.sort((a, b) => byMerit(a.candidate, b.candidate));
  const sound = others.filter(({ candidate }) => Number.isFinite(candidate.score) && (insists || !candidate.fragile));
  const responseOfAll = (group: readonly Finalist[]): Mat =>
    medianResponse(group.map(({ candidate }) => responseOf(candidate, unseen)));
  const leadersAmong = (group: readonly Finalist[]): readonly Finalist[] =>
    group.length === 0 ? [linear] : insists ? group.slice(0, 1) : leadersOf(contest, group);
  const hasSmallerErrors = (group: readonly Finalist[]): boolean =>
    isClearGain(contest, linear.candidate, errorsOf(responseOfAll(group), unseen, contest.weights), integrates);
  const isMoreThanNoise = (group: readonly Finalist[]): boolean => {
    const [{ candidate }] = group;
    if (SLOW_NOISE.beyondDoubt * candidate.held < linear.candidate.held) return true;
    const gain = devianceOf(responseOfAll([linear]), unseen) - devianceOf(responseOfAll(group), unseen);
    return gain > SLOW_NOISE.perParameter * Math.max(1, candidate.parameters - linear.candidate.parameters);
  };
  const first = leadersAmong(sound);
  const followsNoise = hasSmallerErrors(first) && !isMoreThanNoise(first);
  const leaders = followsNoise && !insists ? leadersAmong(sound.filter((each) => isMoreThanNoise([each]))) : first;
  const gains = hasSmallerErrors(leaders) && !(followsNoise && insists);
  const chosen = insists || gains ? leaders : [linear];

  const isLinear = chosen[0] === linear;
  const [[refittedLinear], refittedOthers] = yield* sideBySide([
    refit(contest, [linear.candidate], integrates, (isLinear ? 1 : 0.1) * allowance),
    refit(contest, isLinear ? [] : chosen.map(({ candidate }) => candidate), integrates, allowance),
  ]);
  const response = responseOfAll(chosen);
  const rejected = others
    .filter((finalist, k) => finalist.candidate.fragile && !isFirstOfFamily(finalist, k, others))
    .filter(isFirstOfFamily);
  return {
    finalists: [
      linear,
      ...others.filter((finalist, k) => chosen.includes(finalist) || isFirstOfFamily(finalist, k, others)),
      ...rejected,
    ],
    chosen,
    gains,
    followsNoise,
    errors: errorsOf(response, unseen, contest.weights),
    response,
    linearResponse: responseOfAll([linear]),
    refitted: isLinear ? [refittedLinear] : refittedOthers,
    linear: refittedLinear,
  };
}
