// The main branch of the search: a Box–Jenkins equation for each output, joined into one model.
import { defineTask, type Batches } from '../../../engine/index.ts';
import { entry } from '../../../numerics/matrix.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import { dot, mean, range, sum } from '../../../numerics/vector.ts';
import { degreeOf } from '../../core/factors.ts';
import { excerptOf, longestOf, runsOf, withAtLeast } from '../../core/index.ts';
import { frameOf, totalSamples, type TimeSeries } from '../../kinds/index.ts';
import { orderOf, samplesOf, slowestOf, type OutputRecord } from '../box-jenkins/equation.ts';
import { MOST_DELAY_STATES } from '../dead-time.ts';
import { actuatorFinding } from '../diagnosis/actuator.ts';
import type { RecordSurvey } from '../diagnosis/diagnose.ts';
import { loadStepFindings } from '../diagnosis/load-steps.ts';
import { isSweep } from '../diagnosis/sweep.ts';
import type { Candidate, Measure } from './candidates.ts';
import { effectiveDeadTime } from './effective-dead-time.ts';
import { steadyGains } from './joint/join.ts';
import { JointModel } from './joint/joint-model.ts';
import type { SearchLimits } from './limits.ts';
import type { Outcome, Path, Realization } from './outcome.ts';
import { withActuator } from './output/actuator.ts';
import { searchLongOutput } from './output/long-record.ts';
import { searchOutput, type Finalist, type OutputResult, type OutputTask } from './output/search-output.ts';

export const [MOST_OUTPUTS, HIGHEST_ORDER] = [16, 40];
/** A record of up to so many samples is searched whole. Of a longer one, so many are searched and so many fitted. */
const [WHOLE, SEARCHED, FITTED] = [9000, 4500, 150_000];
/** The work for one output of 2,000 samples, and for a whole record. */
const [USUAL_WORK, MOST_WORK] = [0.8e9, 3e9];
const MOST_JOINT_ROWS = 6;
const HIDDEN_ERROR = 0.7;
/** Curvature knows only the noise. A model is also a little wrong in form, by more than the spread of its rivals shows. */
const [WIDENING, LEAST_ERROR] = [1.15, 0.02];

interface OutputItem {
  readonly task: OutputTask;
  /** What is searched of a long record. */
  readonly excerpt: OutputRecord | null;
}

/** A search that hands out the outputs' tasks, and is given their results. */
export type Searching<Answer> = Batches<OutputItem, OutputResult, Answer>;

/** A time constant up to this share of the record is seen to its end. Each further record's length adds these errors to a gain. */
const [SEEN, UNSEEN] = [0.1, { alone: 0.2, shared: 0.9 }];

function recordsOf(data: TimeSeries): OutputRecord[] {
  const runs = runsOf(data);
  const zeros = frameOf(data).inputs.map(({ offset, scale }) => -offset / scale);
  return runs[0].y.map((_, i) => ({ zeros, runs: runs.map(({ u, y }) => ({ u, y: y[i] })) }));
}

/** `gains` are the joint model's. Each rival counts with its own error and with its distance from them. */
function pathsOf(chosen: Finalist, finalists: readonly Finalist[], gains: readonly number[], samples: number): Path[] {
  const alike = finalists.filter(({ equation }) => equation.integrators === chosen.equation.integrators);
  const weights = alike.map((finalist) =>
    finalist === chosen ? Math.max(finalist.weight, finalists[0].weight) : finalist.weight,
  );
  // What a slow plant does after the record ends rests on the model's form, the more so where inputs share its poles.
  const beyond = chosen.equation.integrators > 0 ? 0 : Math.max(0, slowestOf(chosen.equation) / samples - SEEN);
  const unseen =
    beyond *
    Math.max(...gains.map(Math.abs)) *
    (gains.length > 1 ? UNSEEN.shared : UNSEEN.alone) *
    Math.min(1, 100 * chosen.ownError);
  return gains.map((gain, j) => {
    const squares = alike.map(
      (rival) =>
        Math.min(rival.gainErrors[j], rival === chosen ? Infinity : 3 * chosen.gainErrors[j]) ** 2 +
        (rival.gains[j] - gain) ** 2,
    );
    const misfit = LEAST_ERROR * Math.min(1, 10 * chosen.ownError) * gain;
    return {
      gain,
      error: Math.hypot(WIDENING * Math.sqrt(dot(weights, squares) / sum(weights)), misfit / 2, unseen),
      deadTime: effectiveDeadTime(chosen, j, samples),
    };
  });
}

function realizationOf(joint: JointModel, results: readonly OutputResult[], samples: number): Realization {
  const { finalists, taps, stable } = joint;
  const G = steadyGains(stable);
  const steady = (i: number, j: number): number => sum(taps.map(({ input }, t) => (input === j ? entry(G, i, t) : 0)));
  const integrators = finalists.map(({ equation }) => equation.integrators);
  return {
    model: joint.complete(),
    undelayed: joint.undelayed(),
    dynamics: stable,
    paths: finalists.map((chosen, i) =>
      pathsOf(
        chosen,
        results[i].finalists,
        integrators[i] > 0 ? chosen.gains : chosen.gains.map((_, j) => steady(i, j)),
        samples,
      ),
    ),
    integrators,
    mayIntegrate: results.map(({ mayIntegrate }) => mayIntegrate),
  };
}

function reasonFor(row: readonly Finalist[], first: readonly Finalist[], samples: number): string {
  const isChallenger = ({ behind }: Finalist): boolean => behind === null;
  const total = (finalists: readonly Finalist[], value: (finalist: Finalist) => number): number =>
    sum(finalists.map(value));
  const [order, firstOrder] = [row, first].map((finalists) => total(finalists, ({ equation }) => orderOf(equation)));
  const [error, firstError] = [row, first].map((finalists) => total(finalists, ({ variance }) => variance));
  const [fault, firstFault] = [row, first].map((finalists) => finalists.find((finalist) => finalist.fault)?.fault);
  if (fault) return row === first ? `Chosen: allows for ${fault}` : `Allows for the ${fault}`;
  if (firstFault) return `Bent by the ${firstFault}`;
  if (row === first)
    return first.some(isChallenger) ? 'Chosen: simulates held-out stretches best' : 'Chosen: best for its size';
  if (first.some(isChallenger)) return row.some(isChallenger) ? 'Nearly as good' : 'Predicts well, simulates worse';
  const isSlower = row.some(
    ({ equation }, i) => slowestOf(equation) > Math.max(samples / 10, 2 * slowestOf(first[i].equation)),
  );
  if (isSlower) return 'A slow pole that may be drift';
  if (total(row, ({ behind }) => behind ?? 0) < 10 * row.length) return 'Nearly as good';
  if (order > firstOrder) return 'More states, little better';
  return order < firstOrder && error > firstError ? 'Too few states' : 'Fits less well';
}

function rowOf(
  joint: JointModel,
  first: JointModel,
  { horizon }: SearchLimits,
  samples: number,
  measure: Measure,
): Omit<Candidate, 'rank'> {
  const { finalists, order, delays } = joint;
  const equations = finalists.map(({ equation }) => equation);
  const heldOut = measure === 'simulation' ? finalists.flatMap(({ heldOutError }) => heldOutError ?? []) : [];
  return {
    recipe: {
      method: equations.every(({ isPrefiltered }) => isPrefiltered) ? 'output-error' : 'box-jenkins',
      horizon: typeof horizon === 'number' ? horizon : 0,
      order,
      delays,
      feedthrough: equations.some(({ direct, delays: own }) => direct.some((isDirect, j) => isDirect && own[j] === 0)),
      refit: 'all',
      drift: equations.some(({ ramp, jumps }) => ramp || jumps.length > 0),
      regularization: 0,
    },
    states: order + sum(delays),
    ownFit:
      100 *
      (1 -
        mean(finalists.map(({ ownError, variance }) => (measure === 'simulation' ? ownError : Math.sqrt(variance))))),
    heldOutFit: heldOut.length === finalists.length ? 100 * (1 - mean(heldOut)) : null,
    weight: Math.min(1, ...finalists.map(({ weight }, i) => weight / first.finalists[i].weight)),
    reason: reasonFor(finalists, first.finalists, samples),
  };
}

/** What all the outputs' tasks have in common. */
function planOf(data: TimeSeries, survey: RecordSurvey, { order, horizon }: SearchLimits): Omit<OutputTask, 'record'> {
  const { inputs, outputs } = frameOf(data);
  const states = typeof order === 'number' ? order : undefined;
  // Several outputs share their states only after the search, so a given number of them leaves none for dead time.
  const room =
    states === undefined ? Math.floor(MOST_DELAY_STATES / inputs.length) : outputs.length > 1 ? 0 : states - 1;
  const longestDelay = Math.min(Math.floor(longestOf(data) / 4), room);
  const size = (totalSamples(data) / 2000) * inputs.length;
  const [lowest, highest] = states === undefined ? [1, HIGHEST_ORDER] : [Math.ceil(states / outputs.length), states];
  return {
    budget: Math.min(USUAL_WORK * Math.max(1, size), MOST_WORK / Math.min(outputs.length, 8)),
    onsets: survey.delays.map(({ samples }) => Math.min(longestDelay, Math.max(0, (samples ?? 0) - 1))),
    longestDelay,
    feedback: survey.feedback !== undefined,
    orders: [lowest, Math.min(highest, HIGHEST_ORDER)],
    ...(outputs.length === 1 && states !== undefined && { states }),
    ...(typeof horizon === 'number' && { horizon }),
  };
}

/** One output's search. Those of a record are independent, and may run on as many workers. */
export const outputSearchTask = defineTask(
  'automatic.search-output',
  (_: null, { task, excerpt }: OutputItem, monitor) =>
    excerpt
      ? searchLongOutput(task, excerpt, monitor)
      : withActuator(task, searchOutput(task, monitor), { ...monitor, progress: () => monitor.progress(1) }),
);

/** Nothing, if no equations have the number of states that is asked for. `innovations` are each output's least, as RMS values. */
export function* searchEquations(
  all: TimeSeries,
  survey: RecordSurvey,
  limits: SearchLimits,
  monitor: Monitor,
): Searching<(Outcome & { innovations: number[] }) | undefined> {
  const usable = withAtLeast(all, Math.min(10, longestOf(all)));
  const data = totalSamples(usable) > FITTED ? excerptOf(usable, FITTED) : usable;
  const [records, plan, frame] = [recordsOf(data), planOf(data, survey, limits), frameOf(data)];
  const excerpts = totalSamples(data) > WHOLE ? recordsOf(excerptOf(data, SEARCHED, isSweep(data) ? 12 : 3)) : [];
  const results = yield records.map((record, i) => ({ task: { ...plan, record }, excerpt: excerpts.at(i) ?? null }));
  if (results.some(({ finalists }) => finalists.length === 0)) return undefined;
  const longest = Math.max(...results.map(({ finalists }) => finalists.length));
  const joints = range(records.length > 1 ? Math.min(longest, MOST_JOINT_ROWS) : longest).flatMap((k) => {
    monitor.progress(k / longest);
    const row = results.map(({ finalists }) => finalists.at(k) ?? finalists[0]);
    if (typeof limits.order !== 'number' || records.length === 1) return [new JointModel(records, row, frame)];
    const stable = limits.order - sum(row.map(({ equation }) => equation.integrators));
    return stable >= 1 && stable <= sum(row.map(({ equation }) => degreeOf(equation.F)))
      ? [new JointModel(records, row, frame, stable)]
      : [];
  });
  if (joints.length === 0) return undefined;
  // A controller hides the disturbance in the output, so a right model may simulate it badly.
  const isHidden = plan.feedback && joints[0].finalists.some(({ ownError }) => ownError > HIDDEN_ERROR);
  const measure = isHidden ? 'prediction' : 'simulation';
  return {
    measure,
    findings: results.flatMap(({ actuator, finalists: [chosen] }, i) =>
      actuator ? [actuatorFinding(actuator, i, frame)] : loadStepFindings(chosen, records[i], i, data),
    ),
    isBehindActuator: results.every(({ actuator }) => actuator?.isChosen),
    tried: sum(results.map(({ tried }) => tried)),
    rows: joints.map((joint, k) => ({
      rank: k + 1,
      ...rowOf(joint, joints[0], limits, samplesOf(records[0]), measure),
    })),
    realize: (k) => realizationOf(joints[k], results, totalSamples(data)),
    modelOf: (k) => joints[k].plain(),
    innovations: results.map(({ finalists }) => Math.sqrt(Math.min(...finalists.map(({ variance }) => variance)))),
  };
}
