/** Nonlinear identification with no hints: linear models first, then every family of nonlinear model, then a verdict. */
import { BlockError, countOf, param, runBatches, type ParamValues } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { sum } from '../../../numerics/vector.ts';
import { isConstant, runsOf, standardized, withAtLeast } from '../../core/index.ts';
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
import { warnOfDoubts, type Findings } from './doubts.ts';
import { modelOf, stateSpaceOf } from './finish.ts';
import { fitTask } from './fit-task.ts';
import { FAMILIAR_FORMS, growLanes, type Lane } from './lanes.ts';
import { linearModels, type LinearModels } from './linear-rival.ts';
import { followsInputsAsWell, loadsIn, mayHideLoad, withDrift } from './load.ts';
import type { NonlinearStateSpace } from './model.ts';
import { reportOf, rivalOf, type NonlinearReport, type Rival } from './report.ts';
import { samplesOf, searchRecordOf, SHORTEST_STRETCH, type Parts, type SearchRecord } from './stretches.ts';
import { reachVerdict, type Finalist } from './verdict.ts';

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

/** One search from start to verdict. */
interface Searched extends Findings {
  readonly contest: Contest;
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
  const contests: Contest[] = [];
  let rounds = 0;
  const isStopped = (): boolean => mostRounds !== 'all' && rounds >= mostRounds;

  function* begin(on: SearchRecord): Stage<[Contest, LinearModels]> {
    const contest = new Contest(on, yield* deadTimes(on));
    contests.push(contest);
    return [contest, yield* linearModels(contest, SHARE.linear * budget, random.stream('linear'))];
  }

  function* search(contest: Contest, linear: LinearModels): Stage<Searched> {
    const goOn = (lanes: readonly Lane[]): boolean => {
      const ranked = lanes
        .map(({ family, best }): Finalist => ({ family, candidate: best }))
        .sort((a, b) => byMerit(a.candidate, b.candidate));
      monitor.standings?.(
        ++rounds,
        [{ family: 'linear' as const, candidate: linear.rival }, ...ranked].map((finalist) => rivalOf(finalist, [])),
      );
      return !isStopped();
    };
    const searched = form !== 'any' || !linear.integrates || record.period === undefined;
    const lanes = searched
      ? yield* growLanes(contest, linear, { form, budget, random: random.stream('lanes'), goOn })
      : [];
    const verdict = yield* reachVerdict(contest, linear, lanes, form !== 'any', SHARE.refit * budget);
    return { contest, verdict, linear, searched, loads: [] };
  }

  function* allowingForLoads(first: Searched): Stage<Searched> {
    if (isStopped() || !mayHideLoad(record, first.linear, first.verdict)) return first;
    const [contest, linear] = yield* begin(withDrift(record, first.verdict));
    const second = yield* search(contest, linear);
    const loads = loadsIn(second.verdict.response, contest.parts.unseen);
    const isNoWorse = followsInputsAsWell(second.verdict.response, first.verdict.response, contest.parts.unseen);
    return loads.some(Boolean) && isNoWorse ? { ...second, loads } : first;
  }

  function* batches(): Stage<NonlinearIdentification> {
    const found = yield* allowingForLoads(yield* search(...(yield* begin(record))));
    const { contest, verdict } = found;
    const { delays } = contest;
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
    warnOfDoubts(found, contest.parts.unseen, frame, report, monitor);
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
    share: () =>
      Math.min(
        1,
        sum(contests.map(({ spent }) => spent)) / ((1 + SHARE.refit) * budget * Math.max(1, contests.length)),
      ),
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
