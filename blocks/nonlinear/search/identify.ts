/** Nonlinear identification with no hints: linear models first, then every family of nonlinear model, then a verdict. */
import { BlockError, countOf, param, runBatches, type ParamValues } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { isConstant, runsOf, standardized, warnOfPoorFit, withAtLeast } from '../../core/index.ts';
import {
  frameOf,
  plantChannels,
  refusing,
  requirePlantRecord,
  timeSeriesKind,
  totalSamples,
  withDefaults,
  type Reporting,
  type StateSpace,
  type TimeSeries,
  type TimeSeriesFacts,
} from '../../kinds/index.ts';
import { byMerit, Contest, type Stage } from './contest.ts';
import { deadTimes, withDeadTimes } from './dead-time.ts';
import { modelOf, stateSpaceOf } from './finish.ts';
import { fitTask } from './fit-task.ts';
import { FAMILIAR_FORMS, growLanes, type Lane } from './lanes.ts';
import { linearModels, type LinearModels } from './linear-rival.ts';
import type { NonlinearStateSpace } from './model.ts';
import { reportOf, rivalOf, type NonlinearReport, type Rival } from './report.ts';
import { samplesOf, searchRecordOf, SHORTEST_STRETCH, type Parts } from './stretches.ts';
import { reachVerdict, type Finalist, type Verdict } from './verdict.ts';

export const nonlinearSearchParams = {
  effort: param.choice(
    ['normal', 'quick', 'thorough'],
    'How much work the search may do. Quick does a fifth of the normal work, and thorough four times as much.',
  ),
  form: param.choice(
    ['any', ...FAMILIAR_FORMS],
    'Restricts the search to one familiar form. With "any" it tries them all, and others.',
  ),
  rounds: param.or(
    'all',
    param.integer(1, 'Ends the search after this many rounds. Stopping a search to keep its best model sets this.', {
      min: 1,
      advanced: true,
    }),
  ),
  seed: param.integer(1, 'Seeds the directions in which new curves are aimed.', { advanced: true }),
};

export type NonlinearSearchOptions = Partial<ParamValues<typeof nonlinearSearchParams>>;

export interface NonlinearIdentification {
  /** Without curves or products where a linear model is as good. */
  readonly model: NonlinearStateSpace;
  /** The linear rival. */
  readonly linear: StateSpace;
  readonly report: NonlinearReport;
}

export interface SearchMonitor extends Monitor {
  /** Hears after each round of the linear rival, and of each lane's best model so far, the best first. */
  readonly standings?: (rounds: number, rivals: readonly Rival[]) => void;
}

/** The search as batches of tasks for `fitTask` on these `parts`. `share` is how much of its work is done. */
export interface PlannedSearch {
  readonly parts: Parts;
  readonly batches: Stage<NonlinearIdentification>;
  readonly share: () => number;
}

const LEAST_SAMPLES = 60;
const MOST_CHANNELS = 24;
const EFFORT = { quick: 0.2, normal: 1, thorough: 4 };
/** In the units of `workRates`: for each measured value, and at least and at most. */
const WORK = { perValue: 7e6, least: 4e9, most: 45e9 };
/** Of the work: the most for the linear models, and what is added for the last fit to every sample. */
const SHARE = { linear: 0.2, refit: 0.3 };

export function requireSearchable(data: Partial<TimeSeriesFacts>, check: Reporting): void {
  requirePlantRecord(data, check);
  const { samples = Infinity, inputs = 0, outputs = 0 } = data;
  if (samples < LEAST_SAMPLES)
    check.error(
      `Nonlinear identification needs at least ${LEAST_SAMPLES} samples, and the data have ${samples}. Measure for longer.`,
    );
  if (inputs + outputs > MOST_CHANNELS)
    check.error(
      `Nonlinear identification takes at most ${MOST_CHANNELS} inputs and outputs together, and the data have ${inputs + outputs}. Select the channels that matter.`,
    );
}

/** Scaled, and without the experiments that are too short to simulate. */
function usableData(given: TimeSeries, form: string, { warn }: Monitor): TimeSeries {
  requireSearchable(timeSeriesKind.facts(given), refusing);
  const data = withAtLeast(given, SHORTEST_STRETCH);
  const scraps = given.experiments.length - data.experiments.length;
  if (totalSamples(data) < LEAST_SAMPLES)
    throw new BlockError(
      `Nonlinear identification needs ${LEAST_SAMPLES} samples in experiments of at least ${SHORTEST_STRETCH}, and the data have ${totalSamples(data)}. Measure for longer.`,
    );
  if (scraps > 0) warn(`Left out ${countOf(scraps, 'experiment')} of fewer than ${SHORTEST_STRETCH} samples.`);
  const still = plantChannels(data).find((j) => isConstant(data, j));
  if (still !== undefined)
    throw new BlockError(
      `"${data.channels[still].name}" never changes, so nothing can be learnt of it. Leave that channel out, or measure while it moves.`,
    );
  const scaled = standardized(data);
  // An equation is shortest about the signals' own zero, unless that lies far from the data.
  const channels = scaled.channels.map((channel) =>
    form === 'narx' && Math.abs(channel.offset) < 2 * channel.scale ? { ...channel, offset: 0 } : channel,
  );
  return { ...scaled, channels };
}

function warnOfDoubts(
  { chosen, gains, followsNoise }: Verdict,
  { integrates }: LinearModels,
  searched: boolean,
  report: NonlinearReport,
  monitor: Monitor,
): void {
  const { warn } = monitor;
  if (!searched)
    warn(
      'The plant integrates, and the record repeats one motion. A nonlinear model could fit that motion and drift away on any other, and no held-out sample would show it, so this is the small linear model. Record a second, different motion, or choose a form.',
    );
  else if (integrates)
    warn(
      'The plant integrates, or settles more slowly than the record is long. The smallest bias then grows into drift: check the model on another record before you trust a long simulation. A load step or drift in the record looks the same, and can then pass for a nonlinearity.',
    );
  if (followsNoise && !gains)
    warn(
      'The errors wander slowly, and the record is too short to tell a nonlinearity from drift or slow noise. Record for longer, or move the inputs more often.',
    );
  else if (chosen[0].family !== 'linear' && !gains)
    warn('A linear model is as good as this form on held-out samples. Use the output "linear".');
  if (chosen[0].candidate.fragile)
    warn(
      'This model is fragile: a faster input than the record’s moves its output far more than a linear model’s. Use it only on inputs like the record’s.',
    );
  const fits = report.outputs.map(({ name, error, deviation }) => ({ name, percent: 100 * (1 - error / deviation) }));
  warnOfPoorFit(fits, 'Check that every input that matters is in the data, or raise the effort.', monitor);
}

export function planNonlinearSearch(
  given: TimeSeries,
  options: NonlinearSearchOptions,
  monitor: SearchMonitor,
): PlannedSearch {
  const { effort, form, rounds: mostRounds, seed } = withDefaults(nonlinearSearchParams, options);
  const data = usableData(given, form, monitor);
  const frame = frameOf(data);
  const record = searchRecordOf(runsOf(data));
  const values = samplesOf(record.parts.search) * frame.outputs.length;
  const budget = EFFORT[effort] * Math.max(WORK.least, Math.min(WORK.most, WORK.perValue * values));
  const random = createRandom(seed);
  let contest: Contest | undefined;

  function* batches(): Stage<NonlinearIdentification> {
    const delays = yield* deadTimes(record);
    contest = new Contest(record, delays);
    const linear = yield* linearModels(contest, SHARE.linear * budget, random.stream('linear'));
    let rounds = 0;
    const goOn = (lanes: readonly Lane[]): boolean => {
      const ranked = lanes
        .map(({ family, best }): Finalist => ({ family, candidate: best }))
        .sort((a, b) => byMerit(a.candidate, b.candidate));
      rounds++;
      monitor.standings?.(
        rounds,
        [{ family: 'linear' as const, candidate: linear.rival }, ...ranked].map((finalist) => rivalOf(finalist, [])),
      );
      return mostRounds === 'all' || rounds < mostRounds;
    };
    const searched = form !== 'any' || !linear.integrates || record.period === undefined;
    const lanes = searched
      ? yield* growLanes(contest, linear, { form, budget, random: random.stream('lanes'), goOn })
      : [];
    const verdict = yield* reachVerdict(contest, linear, lanes, form !== 'any', SHARE.refit * budget);
    if (form !== 'any' && verdict.chosen[0].family === 'linear')
      throw new BlockError('Every model of this form diverged on the record. Set the form to "any".', {
        param: 'form',
      });

    const { whole } = record.parts;
    const report = reportOf(
      contest,
      verdict,
      frame,
      data.experiments.map(({ start }) => start),
    );
    warnOfDoubts(verdict, linear, searched, report, monitor);
    return {
      model: modelOf(
        verdict.refitted.map((draft) => withDeadTimes(draft, delays, whole)),
        whole,
        frame,
      ),
      linear: stateSpaceOf(withDeadTimes(verdict.linear, delays, whole).network, frame),
      report,
    };
  }
  return {
    parts: record.parts,
    batches: batches(),
    share: () => Math.min(1, (contest?.spent ?? 0) / ((1 + SHARE.refit) * budget)),
  };
}

/** The model that simulates the record best, of whatever structure. The same data, options and seed give the same model. */
export function identifyNonlinear(
  data: TimeSeries,
  options: NonlinearSearchOptions = {},
  monitor: SearchMonitor = silent,
): NonlinearIdentification {
  const { parts, batches, share } = planNonlinearSearch(data, options, monitor);
  return runBatches(fitTask, parts, batches, monitor, share);
}
