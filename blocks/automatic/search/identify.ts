// Automatic identification: survey and prepare the record, search it, and say what is known of the plant.
import { BlockError, countOf, formatNumber, runBatches } from '../../../engine/index.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import { mean, sum } from '../../../numerics/vector.ts';
import { isConstant, standardized, warnIfRecordGrows, workingRecord } from '../../core/index.ts';
import {
  channelsWithRole,
  frameOf,
  indicesWithRole,
  timeSeriesKind,
  type ModelSet,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { withInputs } from '../dead-time.ts';
import { diagnosisOf, surveyRecord, withoutChannels, type RecordSurvey } from '../diagnosis/diagnose.ts';
import { quoted, warnOfFindings, type Diagnosis, type Finding } from '../diagnosis/finding.ts';
import { removeSpikes, spikeFindings } from '../diagnosis/spikes.ts';
import type { PlantSummary } from '../summary/plant-summary.ts';
import { summarize } from '../summary/summarize.ts';
import { isEquation, type Candidate, type Candidates, type ModelRecipe, type RecordPreparation } from './candidates.ts';
import { HIGHEST_ORDER, MOST_OUTPUTS, outputSearchTask, searchEquations, type Searching } from './equations.ts';
import { requireSearchable, type SearchLimits } from './limits.ts';
import type { Outcome } from './outcome.ts';
import { searchSubspace, searchUnstable } from './subspace/outcome.ts';

export interface AutomaticIdentification {
  readonly model: StateSpace;
  readonly summary: PlantSummary;
  /** The model and the candidates that are nearly as credible. */
  readonly alternatives: ModelSet;
  readonly candidates: Candidates;
  readonly diagnosis: Diagnosis;
}

const [POOR_FIT, FAR_BELOW] = [20, 30];
/** The tasks do not tell how far they are. */
export const SHARE_WHILE_SEARCHING = 0.05;
/** Shares of the stable equations' prediction error. */
const TO_BEAT = { badSimulation: 1.02, feedback: 0.9, otherwise: 0.5 };
const UNSTABLE_ADVICE = 'If the plant is unstable, use PBSID, or --method pbsid on the command line.';
const [LEAST_WEIGHT, MOST_ALTERNATIVES] = [0.1, 5];

function requireSignals(data: TimeSeries, { uselessInputs }: RecordSurvey): void {
  if (indicesWithRole(data, 'output').every((j) => isConstant(data, j))) {
    throw new Error(
      'The outputs do not vary, so there is nothing to identify. Check which channels are marked as outputs.',
    );
  }
  if (uselessInputs.length > 0 && uselessInputs.length === indicesWithRole(data, 'input').length) {
    throw new Error(
      `Poor excitation: ${quoted(uselessInputs)} ${uselessInputs.length > 1 ? 'are' : 'is'} constant, so no effect can be told. ` +
        'Include samples from before a step, vary the input, or identify the outputs alone.',
    );
  }
}

function prepare(
  data: TimeSeries,
  { uselessInputs }: RecordSurvey,
  monitor: Monitor,
): { all: TimeSeries; used: TimeSeries; preparation: RecordPreparation; outliers: Finding[] } {
  const { data: cleaned, spikes } = removeSpikes(data, monitor);
  const standard = standardized(cleaned);
  const isStandard = standard.channels.every(({ offset, scale }, j) => {
    const given = data.channels[j];
    return Math.abs(offset - given.offset) + Math.abs(scale - given.scale) < 1e-9 * scale;
  });
  const all = isStandard ? cleaned : standard;
  const used = withoutChannels(all, uselessInputs);
  const [inputs, outputs] = (['input', 'output'] as const).map((role) =>
    channelsWithRole(used, role).map(({ name }) => name),
  );
  const selection = uselessInputs.length > 0 ? { inputs, outputs } : null;
  const preparation = { removesSpikes: spikes.length > 0, standardizes: !isStandard, selection };
  return { all, used, preparation, outliers: spikeFindings(spikes, data) };
}

function* search(data: TimeSeries, survey: RecordSurvey, limits: SearchLimits, monitor: Monitor): Searching<Outcome> {
  const { inputs, outputs } = frameOf(data);
  const isSmall =
    outputs.length <= MOST_OUTPUTS &&
    (typeof limits.order !== 'number' || outputs.length === 1 || limits.order <= HIGHEST_ORDER);
  const stable =
    inputs.length > 0 && isSmall
      ? yield* searchEquations(data, survey, limits, stageOf(monitor, 0.85, 0.9))
      : undefined;
  if (!stable) return searchSubspace(workingRecord(data), survey, limits, monitor);
  // An unstable plant gives a bounded record only under feedback, and a stable model then simulates it badly. Otherwise the
  // unstable model must predict far better, all the more where it can draw on the other outputs' past.
  const lead =
    stable.measure === 'prediction'
      ? TO_BEAT.badSimulation
      : survey.feedback && outputs.length === 1
        ? TO_BEAT.feedback
        : TO_BEAT.otherwise;
  const toBeat = lead * mean(stable.innovations);
  return searchUnstable(workingRecord(data), survey, limits, toBeat, stageOf(monitor, 0.9, 1)) ?? stable;
}

/** A free search has made each mode earn its place, and has found the dead time, which the summary gives. */
function isSettled(topic: Finding['topic'], recipe: ModelRecipe, { order }: SearchLimits): boolean {
  const wasFree = isEquation(recipe) && typeof order !== 'number';
  return topic === 'delay' ? wasFree || recipe.delays.some(Boolean) : topic === 'cancellation' && wasFree;
}

/** The finding, with what the search did about it. */
function withActionTaken(
  finding: Finding,
  recipe: ModelRecipe,
  { selection, removesSpikes }: RecordPreparation,
): Finding {
  const actions: Partial<Record<Finding['topic'], string | false>> = {
    feedback:
      recipe.method === 'pbsid'
        ? 'The search therefore turned to PBSID, which feedback does not bias. DSR_e, PARSIM-E and CSIV are the other closed-loop blocks.'
        : recipe.method === 'box-jenkins' &&
          'The search therefore modelled the disturbance too and allowed no feedthrough, which avoids the bias. That needs a set point or input that was moved on purpose.',
    outliers:
      removesSpikes &&
      'They were replaced by predictions for the estimate. If they are real events, look for their cause.',
    drift:
      isEquation(recipe) &&
      'The fit took it for a disturbance, which is no part of the model. If its cause is measured, add that as an input.',
    collinearity:
      selection !== null &&
      /exactly/.test(finding.evidence) &&
      `The model gives it no effect of its own. ${finding.remedy}`,
  };
  const action = actions[finding.topic];
  return action ? { topic: finding.topic, evidence: finding.evidence, remedy: action } : finding;
}

function poorFitWarnings({ measure, rows: [{ ownFit, heldOutFit }] }: Candidates): string[] {
  const percent = (fit: number): string => `${formatNumber(Math.max(0, fit), 2)} %`;
  if (ownFit < POOR_FIT) {
    const cause =
      measure === 'simulation'
        ? 'Check the roles of the channels, and look for a missing input, a large disturbance or a strong nonlinearity.'
        : 'They are close to white noise.';
    return [`No candidate explains the outputs well: the best one's ${measure} fits ${percent(ownFit)}. ${cause}`];
  }
  if (heldOutFit === null || heldOutFit >= ownFit - FAR_BELOW) return [];
  return [
    `The model fits its own data to ${percent(ownFit)}, but held-out stretches only to ${percent(heldOutFit)}. The record is too short to settle it, or the plant changes. Record more.`,
  ];
}

/** The rows, with the one of this rank first. */
function choose(rows: readonly Candidate[], rank: number): Candidate[] {
  if (rank === 1) return [...rows];
  const chosen = rows.at(rank - 1);
  if (!chosen)
    throw new BlockError(
      `Candidate ${rank} is asked for, and the search has ${countOf(rows.length, 'candidate')}. Set it back to 1.`,
      { param: 'candidate' },
    );
  const others = rows
    .filter((row) => row !== chosen)
    .map((row) => ({ ...row, reason: row.reason.replace('Chosen', 'Ranked first') }));
  return [{ ...chosen, reason: `Your choice. ${chosen.reason}` }, ...others];
}

function alternativesOf(model: StateSpace, [chosen, ...others]: readonly Candidate[], { modelOf }: Outcome): ModelSet {
  const near = others.filter(({ weight }) => weight >= LEAST_WEIGHT).slice(0, MOST_ALTERNATIVES);
  const weights = [chosen, ...near].map(({ weight }) => Math.max(weight, LEAST_WEIGHT));
  return {
    kind: 'ModelSet',
    models: [model, ...near.map(({ rank }) => withInputs(modelOf(rank - 1), model.inputs))],
    weights: weights.map((weight) => weight / sum(weights)),
  };
}

/** Every warning of a search. A further check of the record or its model adds its own here. */
function warnOfDoubts(
  { summary, diagnosis, candidates }: AutomaticIdentification,
  outcome: Outcome,
  monitor: Monitor,
): void {
  for (const doubt of summary.doubts) monitor.warn(doubt);
  warnOfFindings(diagnosis.findings, monitor);
  if (!outcome.isBehindActuator) for (const warning of poorFitWarnings(candidates)) monitor.warn(warning);
}

/** The most credible of many models, in the record's units, with what is known of the plant. It warns of all that is doubtful. */
export function identifyAutomatically(
  data: TimeSeries,
  limits: SearchLimits = {},
  monitor: Monitor = silent,
): AutomaticIdentification {
  return runBatches(
    outputSearchTask,
    null,
    automaticSearch(data, limits, monitor),
    monitor,
    () => SHARE_WHILE_SEARCHING,
  );
}

/** The same, for a caller that runs the outputs' tasks itself. */
export function* automaticSearch(
  data: TimeSeries,
  limits: SearchLimits,
  monitor: Monitor,
): Searching<AutomaticIdentification> {
  requireSearchable(timeSeriesKind.facts(data), limits, {
    error: (message) => {
      throw new Error(message);
    },
  });
  const survey = surveyRecord(data);
  requireSignals(data, survey);
  const { all, used, preparation, outliers } = prepare(data, survey, stageOf(monitor, 0, 0.05));
  const outcome = yield* search(used, survey, limits, stageOf(monitor, 0.05, 1));
  const rows = choose(outcome.rows, limits.candidate ?? 1);
  const [realization, inputs] = [outcome.realize(rows[0].rank - 1), channelsWithRole(all, 'input')];
  const model = withInputs(realization.model, inputs);
  const found = diagnosisOf(survey, withInputs(realization.undelayed, inputs), model);
  // The survey saw an excerpt only, and no sample is replaced in silence.
  const unseen = found.findings.some(({ topic }) => topic === 'outliers') ? [] : outliers;
  const own = outcome.findings ?? [];
  const replaced = [...own.map(({ topic }) => topic), ...(outcome.isBehindActuator ? ['drift'] : [])];
  const general = found.findings.filter(({ topic }) => !replaced.includes(topic));
  const findings = [...general, ...own, ...unseen].filter(({ topic }) => !isSettled(topic, rows[0].recipe, limits));
  const summary = summarize(realization, used, inputs);
  const mayBeController = findings.some(({ topic }) => topic === 'pureFeedback');
  const result: AutomaticIdentification = {
    model,
    summary: {
      ...summary,
      gains: summary.gains.map((gain) => ({ ...gain, doubtful: gain.doubtful || mayBeController })),
    },
    alternatives: alternativesOf(model, rows, outcome),
    candidates: { kind: 'Candidates', measure: outcome.measure, rows, tried: outcome.tried, preparation },
    diagnosis: { ...found, findings: findings.map((finding) => withActionTaken(finding, rows[0].recipe, preparation)) },
  };
  warnOfDoubts(result, outcome, monitor);
  // Under feedback the search has already put an unstable model to a stricter test.
  if (isEquation(rows[0].recipe) && summary.doubts.length > 0 && !survey.feedback)
    warnIfRecordGrows(used, UNSTABLE_ADVICE, monitor);
  return result;
}
