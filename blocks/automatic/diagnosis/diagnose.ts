import { eigenvalues } from '../../../numerics/eigen.ts';
import { staysWithin } from '../../../numerics/summary.ts';
import {
  indicesWithRole,
  pickChannels,
  plantChannels,
  sliceExperiment,
  totalSamples,
  type StateSpace,
  type TimeSeries,
} from '../../kinds/index.ts';
import { excerptOf, standardized } from '../../core/index.ts';
import { clippingFindings } from './clipping.ts';
import { compressionFindings } from './compression.ts';
import { delayFindings, estimateDelays, type InputDelay } from './delay.ts';
import { driftFindings, findSlowChange, type SlowChange } from './drift.ts';
import { feedbackFinding, findFeedback, type Feedback } from './feedback.ts';
import { TOPICS, type Diagnosis, type Finding, type FindingTopic } from './finding.ts';
import { reviewInputs } from './inputs.ts';
import { cancellationFindings, instabilityFindings, oversamplingFindings, workingSystem } from './model-findings.ts';
import { nonlinearityFindings } from './nonlinearity.ts';
import { pureFeedbackFindings } from './pure-feedback.ts';
import { removeSpikes, spikeFindings } from './spikes.ts';

/** What a record says of itself, before there is a model. */
export interface RecordSurvey {
  /** The examined part, standardised and without spikes. */
  readonly excerpt: TimeSeries;
  readonly samples: number;
  /** Names of the inputs that are constant, or follow exactly from others. */
  readonly uselessInputs: readonly string[];
  /** For the other inputs. */
  readonly delays: readonly InputDelay[];
  readonly feedback: Feedback | undefined;
  readonly slowChange: SlowChange;
  readonly findings: readonly Finding[];
}

/** Of a longer record only this much is examined closely, so that the cost does not grow with its length. */
const EXAMINED = 4200;
const [AROUND_PEAK, FAR_PEAK] = [300, 10];

/** The place of the sample that lies farthest from `centre`. */
function farthestFrom(values: Float64Array, centre: number): number {
  let place = 0;
  for (let k = 0, peak = 0; k < values.length; k++) {
    const distance = Math.abs(values[k] - centre);
    if (distance <= peak) continue;
    peak = distance;
    place = k;
  }
  return place;
}

/** The surroundings of each output's wildest sample, if that is far beyond what the excerpt holds. */
function stretchesWithPeaks({ experiments, sampleTime }: TimeSeries, excerpt: TimeSeries): TimeSeries['experiments'] {
  return indicesWithRole(excerpt, 'output').flatMap((j) => {
    const { offset, scale } = excerpt.channels[j];
    if (experiments.every(({ raw }) => staysWithin(raw[j], FAR_PEAK * scale, offset))) return [];
    const peaks = experiments.map((part) => {
      const place = farthestFrom(part.raw[j], offset);
      return { part, place, size: Math.abs(part.raw[j][place] - offset) };
    });
    const { part, place, size } = peaks.reduce((wildest, next) => (next.size > wildest.size ? next : wildest));
    return size > FAR_PEAK * scale
      ? [sliceExperiment(part, sampleTime, Math.max(0, place - AROUND_PEAK), place + AROUND_PEAK)]
      : [];
  });
}

/** The inputs and outputs of a record, less the named ones. */
export function withoutChannels(data: TimeSeries, names: readonly string[]): TimeSeries {
  const used = plantChannels(data);
  return pickChannels(
    data,
    used.filter((j) => !names.includes(data.channels[j].name)),
  );
}

export function surveyRecord(data: TimeSeries): RecordSurvey {
  const samples = totalSamples(data);
  const measured = standardized(excerptOf(data, EXAMINED));
  const peaks = samples > EXAMINED ? stretchesWithPeaks(data, measured) : [];
  const screened = { ...measured, experiments: [...measured.experiments, ...peaks] };
  const { data: cleaned, spikes } = removeSpikes(screened);
  const excerpt =
    spikes.length > 0
      ? standardized({ ...cleaned, experiments: cleaned.experiments.slice(0, measured.experiments.length) })
      : measured;
  const inputs = reviewInputs(data, excerpt);
  const uselessInputs = inputs.useless.map((j) => data.channels[j].name);
  const useful = withoutChannels(excerpt, uselessInputs);
  const [feedback, delays] = [findFeedback(useful), estimateDelays(useful)];
  const slowChange = findSlowChange(
    samples > EXAMINED ? withoutChannels({ ...data, channels: excerpt.channels }, uselessInputs) : useful,
  );
  // A spike beyond a limit hides it, but so does mending the clipped samples as if they were spikes.
  const clipping = clippingFindings(measured);
  const findings = [
    ...inputs.findings,
    ...(feedback ? [feedbackFinding(feedback)] : []),
    ...driftFindings(slowChange),
    ...spikeFindings(spikes, screened),
    ...(clipping.length === 0 && spikes.length > 0 ? clippingFindings(excerpt) : clipping),
    ...compressionFindings(measured),
    ...delayFindings(delays, data),
  ];
  return { excerpt, samples, uselessInputs, delays, feedback, slowChange, findings };
}

const NEED_INPUTS: readonly FindingTopic[] = [
  'excitation',
  'collinearity',
  'feedback',
  'pureFeedback',
  'delay',
  'cancellation',
  'nonlinearity',
];
const NEED_MODEL: readonly FindingTopic[] = ['pureFeedback', 'instability', 'cancellation', 'nonlinearity'];

/** Where `model` lacks the states of its dead times, `delayed` has them. */
export function diagnosisOf(
  { excerpt, samples, feedback, slowChange, findings }: RecordSurvey,
  model?: StateSpace,
  delayed = model,
): Diagnosis {
  const system = model && workingSystem(model, excerpt);
  const isSlowByNature = slowChange.integrates || slowChange.drifting.length > 0;
  const isCompressed = findings.some(({ topic }) => topic === 'compression');
  const hasInputs = indicesWithRole(excerpt, 'input').length > 0;
  return {
    kind: 'Diagnosis',
    checked: (Object.keys(TOPICS) as FindingTopic[]).filter(
      (topic) => (hasInputs || !NEED_INPUTS.includes(topic)) && (model !== undefined || !NEED_MODEL.includes(topic)),
    ),
    findings: [
      ...(system ? pureFeedbackFindings(system, excerpt, feedback !== undefined) : []),
      ...findings,
      ...(isSlowByNature ? [] : oversamplingFindings(excerpt, system)),
      ...(system
        ? [...instabilityFindings(eigenvalues(system.A), samples), ...cancellationFindings(system, samples)]
        : []),
      ...(delayed && !isCompressed ? nonlinearityFindings(workingSystem(delayed, excerpt), excerpt) : []),
    ],
  };
}

/** What is doubtful about a record and, if one is given, about a discrete model of it. */
export const diagnoseRecord = (data: TimeSeries, model?: StateSpace): Diagnosis =>
  diagnosisOf(surveyRecord(data), model);
