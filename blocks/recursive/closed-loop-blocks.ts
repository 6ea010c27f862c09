import { BlockError, defineBlock, optional, type InferContext } from '../../engine/index.ts';
import { standardizeParam, workingRecord, standardizing } from '../core/index.ts';
import {
  factorKind,
  hankelKind,
  requireSameSampleTime,
  timeSeriesKind,
  withDistinctNames,
  type Channel,
  type TimeSeries,
} from '../kinds/index.ts';
import { closedLoopParams, ClosedLoopTracker, planClosedLoop } from './closed-loop.ts';
import { planProjection, projectOntoReferences } from './reference-projection.ts';
import { horizonParam, type TrackerSizes } from './settings.ts';
import { trackRecord } from './track-record.ts';
import {
  CLOSED_LOOP_SOURCE,
  TRACKER_OUTPUTS,
  inferTracker,
  resultsOf,
  runParams,
  sizesOf,
  tracked,
  trackerVersion,
  type DataFacts,
} from './tracker-ports.ts';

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
  ...trackerVersion,
  title: 'Closed-loop tracker',
  summary: 'Tracks a plant under feedback, even an unstable one, from what the references explain.',
  keywords: ['online', 'recursive', 'feedback', 'sliding window', 'orthogonal decomposition', 'ORT', 'unstable'],
  help: String.raw`Feedback carries noise into the inputs, which biases open-loop methods. This one keeps only what the references explain: the first block column of
$$\begin{bmatrix} R \\ U \\ Y \end{bmatrix} = \begin{bmatrix} L_{11} & & \\ L_{21} & L_{22} & \\ L_{31} & L_{32} & L_{33} \end{bmatrix} Q^T$$
over a sliding window, which gains one column and loses one at each sample. PO-MOESP on $L_{21}$ and $L_{31}$ gives the model. The controller need not be known.

The references are the data's reference channels, and all that is wired to **reference**: ideally a setpoint for each output and a dither for each input, independent of the noise. A finite window leaves some noise, which biases the propagator, most for an unstable plant; the SVD basis or a shorter horizon helps. Judge an unstable model by its poles or frequency response, not by simulation.

${TRACKER_OUTPUTS}`,
  source: CLOSED_LOOP_SOURCE,
  inputs: withReferencePort,
  outputs: { ...tracked, factor: factorKind },
  params: { ...closedLoopParams, ...runParams },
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
  run(inputs, { reportEvery, standardize, ...settings }, context) {
    const data = joined(inputs.data, inputs.reference);
    const create = (): ClosedLoopTracker =>
      new ClosedLoopTracker({ ...sizesOf(data), references: timeSeriesKind.facts(data).references, ...settings });
    const { tracker, history, frame } = trackRecord(
      data,
      { create, reportEvery, standardize, memory: settings.window, steadyBasis: settings.basis === 'propagator' },
      context,
    );
    return { ...resultsOf(history), factor: tracker.factor(frame) };
  },
});

export const referenceProjectionBlock = defineBlock({
  type: 'recursive.reference-projection',
  ...standardizing('horizon'),
  title: 'Reference projection',
  summary: 'A Hankel matrix of only what the references explain, for closed-loop data of a plant that does not change.',
  keywords: ['closed loop', 'feedback', 'orthogonal decomposition', 'ORT', 'batch'],
  help: String.raw`The batch form of the closed-loop tracker. In the LQ factor of $[R; U; Y]$, the blocks $L_{21}$ and $L_{31}$ are the inputs and outputs projected onto the references, free of the noise that feedback spreads. Pass the result through LQ, SVD, the shift solver and the B/D solver. It holds no noise, so it gives no Kalman gain.

The references are the data's reference channels, and all that is wired to **reference**.`,
  source: CLOSED_LOOP_SOURCE,
  inputs: withReferencePort,
  outputs: { hankel: hankelKind },
  params: { horizon: horizonParam(8), standardize: standardizeParam },
  caption: ({ horizon }) => `horizon ${horizon}`,
  infer({ data, reference }, { horizon }, check) {
    planProjection(joinedFacts(data, reference, check), horizon, check);
    const { inputs, outputs, sampleTime, timeUnit } = data;
    return { hankel: { form: 'projected', horizon, inputs, outputs, sampleTime, timeUnit } as const };
  },
  run: ({ data, reference }, params, context) => ({
    hankel: projectOntoReferences(workingRecord(joined(data, reference), params), params.horizon, context),
  }),
});
