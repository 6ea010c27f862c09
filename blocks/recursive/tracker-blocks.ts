import {
  BlockError,
  defineBlock,
  formatNumber,
  hashOf,
  oneOf,
  optional,
  param,
  type InferContext,
  type RunContext,
} from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import {
  factorKind,
  frameOf,
  hankelKind,
  matricesInWorkingUnits,
  modelInUserUnits,
  requireModel,
  requireSameCount,
  requireSameSampleTime,
  stateSpaceKind,
  subspaceKind,
  timeSeriesKind,
  totalSamples,
  trajectoryKind,
  withDistinctNames,
  type Channel,
  type StateSpace,
  type StateSpaceFacts,
  type TimeSeries,
  type TimeSeriesFacts,
  type Trajectory,
} from '../kinds/index.ts';
import { shiftMatrices } from '../subspace/index.ts';
import { BD_START_SAMPLES, bdParams, BdTracker } from './bd.ts';
import { closedLoopParams, ClosedLoopTracker, planClosedLoop } from './closed-loop.ts';
import { HELP, SOURCES } from './help.ts';
import {
  historyTracks,
  modelHistoryKind,
  reportIndexAt,
  trackedModelAt,
  type ModelHistory,
  type ModelHistoryFacts,
} from './history.ts';
import { moespParams, MoespTracker, planMoesp } from './moesp.ts';
import { pastParams, PastTracker, planPast } from './past.ts';
import { planPropagator, propagatorParams, PropagatorTracker } from './propagator.ts';
import { planProjection, projectOntoReferences } from './reference-projection.ts';
import { horizonParam, memoryOf, type TrackerSizes } from './settings.ts';
import { requireRoomForReports, requireTrackable, trackRecord } from './track-record.ts';
import { requireForgetting } from './variable-forgetting.ts';

const reporting = {
  reportEvery: param.or(
    'auto',
    param.integer(1, 'How often the model is kept. Auto keeps at most 2000.', {
      min: 1,
      unit: 'samples',
      advanced: true,
    }),
  ),
};
const tracked = { history: modelHistoryKind, model: stateSpaceKind, tracks: trajectoryKind };

type DataFacts = Partial<TimeSeriesFacts>;

/** What every tracker checks and promises. `plan` gives the samples before its first model. */
function inferTracker(
  data: DataFacts,
  { order, reportEvery }: { order?: number; reportEvery: number | 'auto' },
  promised: { hasB: boolean; steadyBasis: boolean },
  check: InferContext,
  plan: (sizes: TrackerSizes) => number,
): { history: Partial<ModelHistoryFacts>; model: Partial<StateSpaceFacts> } {
  const { inputs, outputs, samples, sampleTime, timeUnit } = data;
  requireTrackable(data, check);
  requireRoomForReports(data, order ?? 1, reportEvery, check);
  const needed = inputs && outputs ? plan({ inputs, outputs }) : 0;
  if (samples !== undefined && samples < needed)
    check.error(
      `The first model needs ${needed} samples, and the data have ${samples}. Record for longer, or shorten the start, window or horizon.`,
    );
  const model = {
    order,
    inputs,
    outputs,
    sampleTime,
    timeUnit,
    domain: 'discrete',
    hasB: promised.hasB,
    hasK: false,
  } as const;
  return { model, history: { ...model, ...promised } };
}

function sizesOf(data: TimeSeries): TrackerSizes {
  const { inputs, outputs } = frameOf(data);
  return { inputs: inputs.length, outputs: outputs.length };
}

function resultsOf(history: ModelHistory): { history: ModelHistory; model: StateSpace; tracks: Trajectory } {
  return { history, model: trackedModelAt(history), tracks: historyTracks(history) };
}

function warnOfShortMemory(forgetting: number, rows: number, check: InferContext): void {
  if (memoryOf(forgetting) >= rows) return;
  check.warn(
    `The memory of ${formatNumber(memoryOf(forgetting), 3)} samples is shorter than the ${rows} regressors, so the model will be very noisy. Raise the forgetting factor, or shorten the horizon.`,
    { param: 'forgetting' },
  );
}

function warnIfUnstable({ reports }: ModelHistory, context: RunContext): void {
  const radius = cAbs(reports[reports.length - 1].poles[0]);
  if (radius > 1 + 1e-9)
    context.warn(
      `The last model is unstable, with a pole of radius ${formatNumber(radius, 6)}. If the system is stable, remove offsets, lengthen the memory or try another order.`,
    );
}

export const moespBlock = defineBlock({
  type: 'recursive.moesp',
  title: 'Recursive MOESP',
  summary: 'A full state-space model, refreshed at every sample. With forgetting it follows a plant that changes.',
  keywords: ['online', 'tracking', 'time-varying', 'adaptive', 'R-MOESP', 'PO-MOESP', 'forgetting'],
  help: HELP.moesp,
  source: SOURCES.moesp,
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { ...tracked, factor: factorKind },
  params: { ...moespParams, ...reporting },
  caption: ({ order, forgetting }) => `order ${order}, forgetting ${forgetting}`,
  infer({ data }, params, check) {
    const { horizon, forgetting, solver } = params;
    const facts = inferTracker(data, params, { hasB: true, steadyBasis: solver !== 'factor' }, check, (sizes) => {
      warnOfShortMemory(forgetting, (2 * sizes.inputs + sizes.outputs) * horizon + sizes.outputs, check);
      return planMoesp(sizes, params, check);
    });
    return {
      ...facts,
      factor: { form: 'time', horizon, inputs: data.inputs, outputs: data.outputs, partial: true } as const,
    };
  },
  run({ data }, { reportEvery, ...settings }, context) {
    const create = (): MoespTracker => new MoespTracker({ ...sizesOf(data), ...settings });
    const { tracker, history } = trackRecord(
      data,
      { create, reportEvery, steadyBasis: settings.solver !== 'factor' },
      context,
    );
    warnIfUnstable(history, context);
    return { ...resultsOf(history), factor: tracker.factor(frameOf(data)) };
  },
});

export const propagatorBlock = defineBlock({
  type: 'recursive.propagator',
  title: 'Propagator tracker',
  summary: 'Tracks poles and mode shapes at every sample without an SVD, as in flutter testing.',
  keywords: ['online', 'recursive', 'RPM2', 'EIVPM', 'flutter', 'modal', 'damping'],
  help: HELP.propagator,
  source: SOURCES.propagator,
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { ...tracked, subspace: subspaceKind },
  params: { ...propagatorParams, ...reporting },
  caption: ({ method, order }) => `${method.toUpperCase()}, order ${order}`,
  infer({ data }, params, check) {
    const facts = inferTracker(data, params, { hasB: params.estimateBd, steadyBasis: true }, check, (sizes) =>
      planPropagator(sizes, params, check),
    );
    return {
      ...facts,
      subspace: {
        form: 'time',
        horizon: params.horizon,
        order: params.order,
        inputs: data.inputs,
        outputs: data.outputs,
      } as const,
    };
  },
  run({ data }, { reportEvery, ...settings }, context) {
    const create = (): PropagatorTracker => new PropagatorTracker({ ...sizesOf(data), ...settings });
    const { tracker, history } = trackRecord(data, { create, reportEvery, steadyBasis: true }, context);
    const subspace = tracker.subspace(frameOf(data));
    warnIfUnstable(history, context);
    const results = { ...resultsOf(history), subspace };
    // Without B, the model is given in the subspace's states, so that the B/D solver can take both.
    return settings.estimateBd || !tracker.estimate()
      ? results
      : { ...results, model: modelInUserUnits(shiftMatrices(subspace.G, history.outputs.length), subspace.frame) };
  },
});

export const pastBlock = defineBlock({
  type: 'recursive.past',
  title: 'EIV-PAST tracker',
  summary: 'Tracks a full model through coloured noise, with a memory that shortens when the plant changes.',
  keywords: ['online', 'recursive', 'variable forgetting', 'instrumental variable', 'SCAD', 'adaptive', 'SREIV'],
  help: HELP.past,
  source: SOURCES.past,
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { ...tracked, subspace: subspaceKind },
  params: { ...pastParams, ...reporting },
  caption: ({ order, forgetting }) => `order ${order}, forgetting ${forgetting}`,
  infer({ data }, params, check) {
    const facts = inferTracker(data, params, { hasB: params.estimateBd, steadyBasis: true }, check, (sizes) =>
      planPast(sizes, params, check),
    );
    return { ...facts, subspace: { form: 'time', horizon: params.horizon, order: params.order, groups: [] } as const };
  },
  run({ data }, { reportEvery, ...settings }, context) {
    const create = (): PastTracker => new PastTracker({ ...sizesOf(data), ...settings });
    const { tracker, history } = trackRecord(data, { create, reportEvery, steadyBasis: true }, context);
    warnIfUnstable(history, context);
    if (settings.estimateBd && history.reports[history.reports.length - 1].B?.data.every((value) => value === 0))
      context.warn(
        `B and D are still zero: the record ends within the ${settings.settle} samples that they wait for A and C. Record for longer.`,
      );
    return { ...resultsOf(history), subspace: tracker.subspace(frameOf(data)) };
  },
});

type Dynamics = ModelHistory | StateSpace;

/** A history is read as a tracker would have it at each time, and its first model stands in before it begins. */
const dynamicsAt = (source: Dynamics, time: number): Pick<StateSpace, 'A' | 'C'> =>
  source.kind === 'StateSpace' ? source : source.reports[reportIndexAt(source, time)];

function dynamicsKey(source: Dynamics, time: number): string {
  const used = source.kind === 'StateSpace' ? [source] : source.reports.slice(0, reportIndexAt(source, time) + 1);
  return hashOf([used.map(({ A, C }) => [A, C]), source.kind === 'ModelHistory' && source.times.slice(0, used.length)]);
}

export const bdBlock = defineBlock({
  type: 'recursive.bd',
  title: 'Recursive B/D',
  summary: 'Tracks the gains B and D of a plant whose A and C are known, or tracked by another block.',
  keywords: ['online', 'RLS', 'recursive least squares', 'SCAD', 'sparse', 'gain', 'actuator'],
  help: HELP.bd,
  source: SOURCES.past,
  inputs: { data: timeSeriesKind, model: oneOf(stateSpaceKind, modelHistoryKind) },
  outputs: tracked,
  params: {
    ...bdParams,
    settle: param.integer(50, 'Skips this many samples after a history begins, while its A and C settle.', {
      min: 0,
      unit: 'samples',
      advanced: true,
    }),
    ...reporting,
  },
  caption: ({ forgetting }) => `forgetting ${forgetting}`,
  infer({ data, model }, params, check) {
    const pair = [
      ['the model', model],
      ['the data', data],
    ] as const;
    requireModel(model, { domains: ['discrete'] }, check);
    requireSameCount('outputs', ...pair, check);
    requireSameSampleTime(...pair, check);
    requireForgetting(params, check);
    if ('steadyBasis' in model && model.steadyBasis === false)
      check.error(
        'The states of this history change their meaning from one report to the next. Use its own B and D, or a propagator or EIV-PAST tracker.',
        { port: 'model' },
      );
    return inferTracker(
      data,
      { ...params, order: model.order },
      { hasB: true, steadyBasis: true },
      check,
      () => BD_START_SAMPLES,
    );
  },
  run({ data, model: source }, { reportEvery, settle, ...settings }, context) {
    const frame = frameOf(data);
    const { raw, start } = data.experiments[0];
    const skipped =
      source.kind === 'StateSpace' ? 0 : Math.max(0, Math.round((source.times[0] - start) / data.sampleTime) + settle);
    if (skipped + BD_START_SAMPLES > totalSamples(data))
      throw new BlockError(
        `A and C have settled at sample ${skipped}, and the data have ${totalSamples(data)}. Record for longer, or settle for less.`,
        { param: 'settle' },
      );
    const rest = {
      ...data,
      experiments: [{ raw: raw.map((values) => values.subarray(skipped)), start: start + skipped * data.sampleTime }],
    };
    const working = ({ A, C }: Pick<StateSpace, 'A' | 'C'>): Pick<StateSpace, 'A' | 'C'> =>
      matricesInWorkingUnits({ A, C, B: null, D: null, K: null }, frame);
    let followed: unknown;
    const job = {
      reportEvery,
      source,
      steadyBasis: true,
      create: () => new BdTracker(working(dynamicsAt(source, -Infinity)), { inputs: frame.inputs.length, ...settings }),
      before(tracker: BdTracker, time: number): void {
        const latest = dynamicsAt(source, time);
        if (latest !== followed) tracker.follow(working(latest));
        followed = latest;
      },
      continues: (earlier: unknown, time: number) =>
        dynamicsKey(earlier as Dynamics, time) === dynamicsKey(source, time),
    };
    return resultsOf(trackRecord(rest, job, context).history);
  },
});

const withReferencePort = { data: timeSeriesKind, references: optional(timeSeriesKind) };

/** The facts of the data once every channel wired to `references` has joined them. */
function joinedFacts(data: DataFacts, references: DataFacts | undefined, check: InferContext): DataFacts {
  if (!references) return data;
  requireSameSampleTime(['the data', data], ['the references', references], check);
  if (references.complete === false || references.uniform === false)
    check.error('The references have gaps or uneven times. Mend them first.', { port: 'references' });
  for (const count of ['samples', 'experiments'] as const) {
    if (data[count] && references[count] && data[count] !== references[count])
      check.error(
        `The data have ${data[count]} ${count}, and the references ${references[count]}. Crop both to the same times.`,
        { port: 'references' },
      );
  }
  return {
    ...data,
    references:
      data.references === undefined || !references.channels ? undefined : data.references + references.channels.length,
  };
}

function joined(data: TimeSeries, references: TimeSeries | undefined): TimeSeries {
  if (!references) return data;
  const added = references.channels.map((channel): Channel => ({ ...channel, role: 'reference' }));
  const experiments = data.experiments.map((part, e) => ({
    ...part,
    raw: [...part.raw, ...references.experiments[e].raw],
  }));
  const uneven = experiments.findIndex(({ raw }) => raw[0].length !== raw[raw.length - 1].length);
  if (uneven >= 0)
    throw new BlockError(
      `Experiment ${uneven + 1} has another length in the references. Crop both to the same times.`,
      { port: 'references' },
    );
  return { ...data, channels: withDistinctNames([...data.channels, ...added]), experiments };
}

export const closedLoopBlock = defineBlock({
  type: 'recursive.closed-loop',
  title: 'Closed-loop tracker',
  summary: 'Tracks a plant under feedback, even an unstable one, from what the references explain.',
  keywords: ['online', 'recursive', 'feedback', 'sliding window', 'orthogonal decomposition', 'ORT', 'unstable'],
  help: HELP.closedLoop,
  source: SOURCES.closedLoop,
  common: true,
  inputs: withReferencePort,
  outputs: { ...tracked, factor: factorKind },
  params: { ...closedLoopParams, ...reporting },
  caption: ({ order, window }) => `order ${order}, window ${window}`,
  infer(inputs, params, check) {
    const data = joinedFacts(inputs.data, inputs.references, check);
    const { references } = data;
    const plan = (sizes: TrackerSizes): number =>
      references === undefined ? 0 : planClosedLoop({ ...sizes, references }, params, check);
    const facts = inferTracker(data, params, { hasB: true, steadyBasis: params.basis === 'propagator' }, check, plan);
    return {
      ...facts,
      factor: { form: 'projected', horizon: params.horizon, inputs: data.inputs, outputs: data.outputs } as const,
    };
  },
  run(inputs, { reportEvery, ...settings }, context) {
    const data = joined(inputs.data, inputs.references);
    const create = (): ClosedLoopTracker =>
      new ClosedLoopTracker({ ...sizesOf(data), references: timeSeriesKind.facts(data).references, ...settings });
    const { tracker, history } = trackRecord(
      data,
      { create, reportEvery, steadyBasis: settings.basis === 'propagator' },
      context,
    );
    return { ...resultsOf(history), factor: tracker.factor(frameOf(data)) };
  },
});

export const referenceProjectionBlock = defineBlock({
  type: 'recursive.reference-projection',
  title: 'Reference projection',
  summary: 'A Hankel matrix of only what the references explain, for closed-loop data of a plant that does not change.',
  keywords: ['closed loop', 'feedback', 'orthogonal decomposition', 'ORT', 'batch'],
  help: HELP.projection,
  source: SOURCES.closedLoop,
  inputs: withReferencePort,
  outputs: { hankel: hankelKind },
  params: { horizon: horizonParam(8) },
  caption: ({ horizon }) => `horizon ${horizon}`,
  infer({ data, references }, { horizon }, check) {
    planProjection(joinedFacts(data, references, check), horizon, check);
    const { inputs, outputs, sampleTime, timeUnit } = data;
    return { hankel: { form: 'projected', horizon, inputs, outputs, sampleTime, timeUnit } as const };
  },
  run: ({ data, references }, { horizon }, context) => ({
    hankel: projectOntoReferences(joined(data, references), horizon, context),
  }),
});
