import { BlockError, defineBlock, optional, type InferContext } from '../../engine/index.ts';
import {
  factorKind,
  frameOf,
  hankelKind,
  requireSameSampleTime,
  timeSeriesKind,
  withDistinctNames,
  type Channel,
  type TimeSeries,
} from '../kinds/index.ts';
import { closedLoopParams, ClosedLoopTracker, planClosedLoop } from './closed-loop.ts';
import { HELP, SOURCES } from './help.ts';
import { planProjection, projectOntoReferences } from './reference-projection.ts';
import { horizonParam, type TrackerSizes } from './settings.ts';
import { trackRecord } from './track-record.ts';
import { inferTracker, reporting, resultsOf, sizesOf, tracked, type DataFacts } from './tracker-ports.ts';

const withReferencePort = { data: timeSeriesKind, reference: optional(timeSeriesKind) };

/** The facts of the data once every channel wired to `reference` has joined them. */
function joinedFacts(data: DataFacts, references: DataFacts | undefined, check: InferContext): DataFacts {
  if (!references) return data;
  requireSameSampleTime(['the data', data], ['the references', references], check);
  if (references.complete === false || references.uniform === false)
    check.error('The references have gaps or uneven times. Mend them first.', { port: 'reference' });
  for (const count of ['samples', 'experiments'] as const) {
    if (data[count] && references[count] && data[count] !== references[count])
      check.error(
        `The data have ${data[count]} ${count}, and the references ${references[count]}. Crop both to the same times.`,
        { port: 'reference' },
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
      { port: 'reference' },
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
  inputs: withReferencePort,
  outputs: { ...tracked, factor: factorKind },
  params: { ...closedLoopParams, ...reporting },
  caption: ({ order, window }) => `order ${order}, window ${window}`,
  infer(inputs, params, check) {
    const data = joinedFacts(inputs.data, inputs.reference, check);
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
    const data = joined(inputs.data, inputs.reference);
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
  infer({ data, reference }, { horizon }, check) {
    planProjection(joinedFacts(data, reference, check), horizon, check);
    const { inputs, outputs, sampleTime, timeUnit } = data;
    return { hankel: { form: 'projected', horizon, inputs, outputs, sampleTime, timeUnit } as const };
  },
  run: ({ data, reference }, { horizon }, context) => ({
    hankel: projectOntoReferences(joined(data, reference), horizon, context),
  }),
});
