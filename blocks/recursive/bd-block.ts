import { BlockError, defineBlock, hashOf, oneOf, param } from '../../engine/index.ts';
import { workingFromStart } from '../core/index.ts';
import {
  frameOf,
  matricesInWorkingUnits,
  requireModel,
  requireSameCount,
  requireSameSampleTime,
  stateSpaceKind,
  timeSeriesKind,
  totalSamples,
  type StateSpace,
} from '../kinds/index.ts';
import { BD_START_SAMPLES, bdParams, BdTracker } from './bd.ts';
import { modelHistoryKind, reportIndexAt, type ModelHistory } from './history.ts';
import { trackRecord } from './track-record.ts';
import { requireForgetting } from './variable-forgetting.ts';
import {
  PAST_SOURCE,
  TRACKER_OUTPUTS,
  inferTracker,
  resultsOf,
  runParams,
  tracked,
  trackerVersion,
} from './tracker-ports.ts';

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
  ...trackerVersion,
  title: 'Recursive B/D',
  summary: 'Tracks the gains B and D of a plant whose A and C are known, or tracked by another block.',
  keywords: ['online', 'RLS', 'recursive least squares', 'SCAD', 'sparse', 'gain', 'actuator'],
  help: String.raw`For known $A$ and $C$ the output is linear in $\theta = [\operatorname{vec} D; \operatorname{vec} B]$:
$$y = [u^T \otimes I,\; C X]\,\theta, \qquad X^+ = A X + u^T \otimes I.$$
Square-root recursive least squares tracks $\theta$. The plant is taken to start at rest.

The SCAD penalty has slope $\mu$ up to the threshold $\mu$, and none beyond taper $\cdot\,\mu$, so it removes small entries without shrinking large ones. The threshold is for channels of unit size. Zeros of $B$ depend on the choice of states; only those of $D$ mean something by themselves.

Wire a fixed model or a tracker's history to **model**. ${TRACKER_OUTPUTS}`,
  source: PAST_SOURCE,
  inputs: { data: timeSeriesKind, model: oneOf(stateSpaceKind, modelHistoryKind) },
  outputs: tracked,
  params: {
    ...bdParams,
    settle: param.integer(50, 'Skips this many samples after a history begins, while its A and C settle.', {
      min: 0,
      unit: 'samples',
      advanced: true,
    }),
    ...runParams,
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
  run({ data, model: source }, { reportEvery, standardize, settle, ...settings }, context) {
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
    const frame = frameOf(workingFromStart(rest, { standardize }));
    const working = ({ A, C }: Pick<StateSpace, 'A' | 'C'>): Pick<StateSpace, 'A' | 'C'> =>
      matricesInWorkingUnits({ A, C, B: null, D: null, K: null }, frame);
    let followed: unknown;
    const job = {
      reportEvery,
      standardize,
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
