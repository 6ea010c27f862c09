// Automatic identification: survey and prepare the record, search an excerpt, and run the winner on all of it.
import { countOf, formatNumber } from '../../../engine/index.ts';
import { silent, stageOf, type Monitor } from '../../../numerics/monitor.ts';
import {
  channelsWithRole,
  channelValues,
  indicesWithRole,
  timeSeriesKind,
  totalSamples,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { withDeadTime, withInputs } from '../dead-time.ts';
import { diagnosisOf, surveyRecord, withoutChannels, type RecordSurvey } from '../diagnosis/diagnose.ts';
import { quoted, warningOf, type Diagnosis, type Finding } from '../diagnosis/finding.ts';
import { halfTimeOf } from '../diagnosis/inputs.ts';
import { removeSpikes } from '../diagnosis/spikes.ts';
import { isSweep } from '../diagnosis/sweep.ts';
import { excerptOf, isConstant, standardized } from '../../core/index.ts';
import { candidatesOf, type Candidates } from './candidates.ts';
import { errorOf, Judge, type CheckedTrial } from './judge.ts';
import { planSearch, requireSearchable, type SearchLimits } from './plan.ts';
import { RecipeRunner, type ModelRecipe, type RecordPreparation } from './recipe.ts';
import { rankRecipes } from './strategy.ts';

export interface AutomaticIdentification {
  readonly model: StateSpace;
  readonly candidates: Candidates;
  readonly diagnosis: Diagnosis;
}

/** The search reads at least and at most this many samples of a long record: more where the outputs are slow. */
const [FEWEST_SEARCHED, MOST_SEARCHED, HALF_TIMES] = [5000, 30_000, 100];
const [POOR_FIT, FAR_BELOW] = [20, 30];
/** The model of the whole record may err this much more on the excerpt than the excerpt's own model did. */
const TOLERATED_LOSS = { ratio: 1.5, error: 0.02 };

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
): { all: TimeSeries; used: TimeSeries; preparation: RecordPreparation } {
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
  return { all, used, preparation: { removesSpikes: spikes.length > 0, standardizes: !isStandard, selection } };
}

function searchedPart(data: TimeSeries, { excerpt }: RecordSurvey, sweeps: boolean): TimeSeries {
  if (sweeps) return excerptOf(data, MOST_SEARCHED, 12);
  const halfTime = Math.max(...indicesWithRole(excerpt, 'output').map((j) => halfTimeOf(channelValues(excerpt, j), 1)));
  return excerptOf(data, Math.min(MOST_SEARCHED, Math.max(FEWEST_SEARCHED, HALF_TIMES * halfTime)));
}

/** The first of the leaders that does as well on the whole record as it did on the excerpt. */
function runLeader(
  ranking: readonly CheckedTrial[],
  data: TimeSeries,
  excerpt: TimeSeries,
  monitor: Monitor,
): { model: StateSpace; trial: CheckedTrial } {
  const runner = new RecipeRunner(data);
  const isWhole = totalSamples(data) === totalSamples(excerpt);
  const outcomes: { model: StateSpace; trial: CheckedTrial; error: number }[] = [];
  let failure: unknown;
  for (const trial of ranking.slice(0, 5)) {
    try {
      const model = runner.run(trial.recipe, true, { ...monitor, warn: silent.warn });
      const error = isWhole ? 0 : errorOf(model, trial.recipe.delays, excerpt, trial.measure);
      if (error <= TOLERATED_LOSS.ratio * trial.ownError + TOLERATED_LOSS.error) return { model, trial };
      outcomes.push({ model, trial, error });
    } catch (error) {
      // Throws again if the failure was a cancellation.
      monitor.progress(0);
      failure ??= error;
    }
  }
  if (outcomes.length === 0) throw failure;
  return outcomes.reduce((best, next) => (next.error < best.error ? next : best));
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
        : `An open-loop model was kept, since it simulates far better than PBSID's. ${finding.remedy.replace('This biases open-loop methods. Use', 'It may be biased: for control design, try')}`,
    outliers:
      removesSpikes &&
      'They were replaced by predictions for the estimate. If they are real events, look for their cause.',
    delay:
      recipe.delays.some(Boolean) &&
      'The model holds the dead time as states. For a smaller one, take it out with Shift first.',
    drift:
      recipe.drift &&
      `The fit ignored it, and the model has a level state to follow it. To do without: ${finding.remedy.replace(/^D/, 'd')}`,
    collinearity:
      selection !== null &&
      /exactly/.test(finding.evidence) &&
      `The model gives it no effect of its own. ${finding.remedy}`,
  };
  return { ...finding, remedy: actions[finding.topic] || finding.remedy };
}

function warnOfPoorFit({ measure, rows: [{ ownFit, heldOutFit }] }: Candidates, warn: Monitor['warn']): void {
  const percent = (fit: number): string => `${formatNumber(Math.max(0, fit), 2)} %`;
  if (ownFit < POOR_FIT) {
    const cause =
      measure === 'simulation'
        ? 'Check the roles of the channels, and look for a missing input or a strong nonlinearity.'
        : 'They are close to white noise.';
    warn(`No candidate explains the outputs well: the best one's ${measure} fits ${percent(ownFit)}. ${cause}`);
  } else if (heldOutFit !== null && heldOutFit < ownFit - FAR_BELOW) {
    warn(
      `The model fits its own data to ${percent(ownFit)}, but held-out stretches only to ${percent(heldOutFit)}. The record is too short to settle it, or the plant changes. Record more.`,
    );
  }
}

/** The model that cross-validation favours among many, in the record's units. It warns of all that it finds doubtful. */
export function identifyAutomatically(
  data: TimeSeries,
  limits: SearchLimits = {},
  monitor: Monitor = silent,
): AutomaticIdentification {
  requireSearchable(timeSeriesKind.facts(data), limits, {
    error: (message) => {
      throw new Error(message);
    },
  });
  const survey = surveyRecord(data);
  requireSignals(data, survey);
  const { all, used, preparation } = prepare(data, survey, stageOf(monitor, 0, 0.05));
  const sweeps = isSweep(used);
  const excerpt = searchedPart(used, survey, sweeps);
  const plan = planSearch(excerpt, survey.delays, limits);
  // How many trials there will be is not known, so the share done only approaches its end.
  const judge = new Judge(excerpt, { longestHorizon: Math.max(...plan.horizons), holdsOut: !sweeps }, (tried) =>
    monitor.progress(0.9 - 0.85 * Math.exp(-tried / 60)),
  );
  const ranking = rankRecipes(judge, plan, survey.feedback !== undefined);
  if (ranking.length === 0) {
    throw (
      judge.firstFailure ??
      new Error(`No model could be made of ${countOf(totalSamples(data), 'sample')}. Record more.`)
    );
  }
  const { model: core, trial } = runLeader(ranking, used, excerpt, stageOf(monitor, 0.9, 1));
  const model = withInputs(withDeadTime(core, trial.recipe.delays), channelsWithRole(all, 'input'));
  const candidates = candidatesOf([trial, ...ranking.filter((other) => other !== trial)], {
    preparation,
    tried: judge.tried,
  });
  const found = diagnosisOf(survey, withInputs(core, model.inputs));
  const diagnosis = {
    ...found,
    findings: found.findings.map((finding) => withActionTaken(finding, trial.recipe, preparation)),
  };
  for (const finding of diagnosis.findings) monitor.warn(warningOf(finding));
  warnOfPoorFit(candidates, monitor.warn);
  return { model, candidates, diagnosis };
}
