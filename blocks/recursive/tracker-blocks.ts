import { defineBlock, formatNumber, type InferContext } from '../../engine/index.ts';
import { factorKind, modelInUserUnits, subspaceKind, timeSeriesKind } from '../kinds/index.ts';
import { shiftMatrices } from '../subspace/index.ts';
import { moespParams, MoespTracker, planMoesp } from './moesp.ts';
import { pastParams, PastTracker, planPast } from './past.ts';
import { planPropagator, propagatorParams, PropagatorTracker } from './propagator.ts';
import { memoryOf } from './settings.ts';
import { trackRecord } from './track-record.ts';
import {
  PAST_SOURCE,
  PROPAGATOR_SOURCE,
  TRACKER_OUTPUTS,
  inferTracker,
  resultsOf,
  runParams,
  sizesOf,
  tracked,
  trackerVersion,
} from './tracker-ports.ts';

function warnOfShortMemory(forgetting: number, rows: number, check: InferContext): void {
  if (memoryOf(forgetting) >= rows) return;
  check.warn(
    `The memory of ${formatNumber(memoryOf(forgetting), 3)} samples is shorter than the ${rows} regressors, so the model will be very noisy. Raise the forgetting factor, or shorten the horizon.`,
    { param: 'forgetting' },
  );
}

const memoryFor = (forgetting: number | string): number | undefined =>
  typeof forgetting === 'number' ? memoryOf(forgetting) : undefined;

export const moespBlock = defineBlock({
  type: 'recursive.moesp',
  ...trackerVersion,
  title: 'Recursive MOESP',
  summary: 'A full state-space model, refreshed at every sample. With forgetting it follows a plant that changes.',
  keywords: ['online', 'tracking', 'time-varying', 'adaptive', 'R-MOESP', 'PO-MOESP', 'forgetting'],
  help: String.raw`Each sample rotates one Hankel column $h = [u_f; u_p; y_p; y_f]$ into the triangular factor,
$$L L^T \leftarrow \lambda\, L L^T + h h^T,$$
and the leading left singular vectors of its block $L_{32}$ give the observability matrix.

| Solver | Finds the model | Note |
| --- | --- | --- |
| factor | from the factor alone, at each report | Equals the batch method at $\lambda = 1$ |
| po | $A, C$ by shift invariance; $B, D$ by regression on simulated states | Needs a stable $A$, and a start from rest |
| r | by regression of the next state on the state and the future inputs | Fragile under noise |

The last two take an SVD at every sample. The paper lets its basis change freely, which spoils the regression even without noise; here each basis is turned to match the one before. The paper does not forget in the factor either, and its poles then cannot follow a change.

${TRACKER_OUTPUTS} The **factor** lacks its last columns, so CVA weighting refuses it. For open-loop data only.`,
  source: 'C. J. M. Delgado and P. Lopes dos Santos, "Recursive MOESP type subspace identification algorithm", 2004.',
  common: true,
  inputs: { data: timeSeriesKind },
  outputs: { ...tracked, factor: factorKind },
  params: { ...moespParams, ...runParams },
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
  run({ data }, { reportEvery, standardize, ...settings }, context) {
    const create = (): MoespTracker => new MoespTracker({ ...sizesOf(data), ...settings });
    const { tracker, history, frame } = trackRecord(
      data,
      {
        create,
        reportEvery,
        standardize,
        memory: memoryFor(settings.forgetting),
        steadyBasis: settings.solver !== 'factor',
      },
      context,
    );
    return { ...resultsOf(history), factor: tracker.factor(frame) };
  },
});

export const propagatorBlock = defineBlock({
  type: 'recursive.propagator',
  ...trackerVersion,
  title: 'Propagator tracker',
  summary: 'Tracks poles and mode shapes at every sample without an SVD, as in flutter testing.',
  keywords: ['online', 'recursive', 'RPM2', 'EIVPM', 'flutter', 'modal', 'damping'],
  help: String.raw`If $n$ rows $G_1$ of the observability matrix are independent, the others are $G_2 = P^T G_1$. The propagator $P$ follows from least squares, so no SVD is needed:
$$P^T = X_2 X_1^{+}.$$
With $z$ the future outputs less what the future inputs explain, and $\xi$ the instruments, RPM2 takes $X = L_{32}$ and EIVPM takes $X \leftarrow \lambda X + z \xi^T$. Both update $P$ by rank two at each sample.

A short memory follows quickly and scatters widely; damping needs a much longer one than frequency. The first $n$ rows serve as $G_1$ unless others are far more independent, as with twin or dead sensors. Under a sweep, EIVPM can report negative damping for a stable structure: use RPM2.

${TRACKER_OUTPUTS} Without B and D, **model** and **subspace** can go on to the B/D solver. For open-loop data only: under feedback EIVPM is badly biased.`,
  source: PROPAGATOR_SOURCE,
  inputs: { data: timeSeriesKind },
  outputs: { ...tracked, subspace: subspaceKind },
  params: { ...propagatorParams, ...runParams },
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
  run({ data }, { reportEvery, standardize, ...settings }, context) {
    const create = (): PropagatorTracker => new PropagatorTracker({ ...sizesOf(data), ...settings });
    const { tracker, history, frame } = trackRecord(
      data,
      { create, reportEvery, standardize, memory: memoryFor(settings.forgetting), steadyBasis: true },
      context,
    );
    const subspace = tracker.subspace(frame);
    const results = { ...resultsOf(history), subspace };
    // Without B, the model is given in the subspace's states, so that the B/D solver can take both.
    return settings.estimateBd || !tracker.estimate()
      ? results
      : { ...results, model: modelInUserUnits(shiftMatrices(subspace.G, history.outputs.length), subspace.frame) };
  },
});

export const pastBlock = defineBlock({
  type: 'recursive.past',
  ...trackerVersion,
  title: 'EIV-PAST tracker',
  summary: 'Tracks a full model through coloured noise, with a memory that shortens when the plant changes.',
  keywords: ['online', 'recursive', 'variable forgetting', 'instrumental variable', 'SCAD', 'adaptive', 'SREIV'],
  help: String.raw`Tracks a basis $W$ of the observability matrix. With $z$ the latest outputs less the inputs' part, $g = W^T z$ and instruments $\xi$,
$$C_z \leftarrow \lambda C_z + z \xi^T, \qquad C_g \leftarrow \lambda C_g + g \xi^T, \qquad W = C_z C_g^{+}.$$
$A$ and $C$ follow by shift invariance, and $B$ and $D$ as in Recursive B/D. A variable forgetting factor balances noise against drift:
$$\lambda = \frac{\nu - 1}{\nu + 1}, \qquad \nu = \left(\frac{2\,\sigma^2_{\text{noise}} \operatorname{tr}\Omega}{\sigma^2_{\text{drift}}}\right)^{1/3}.$$
The drift as the paper prints it is mostly estimation noise, and keeps $\lambda$ at its least, so the default smooths it first. The gain is a quicker recovery after a change; on a steady plant a constant factor does about as well.

Past outputs are not valid instruments under coloured output noise. The method wants a broad-band input; under a sweep its damping is unreliable. ${TRACKER_OUTPUTS} For open-loop data only.`,
  source: PAST_SOURCE,
  inputs: { data: timeSeriesKind },
  outputs: { ...tracked, subspace: subspaceKind },
  params: { ...pastParams, ...runParams },
  caption: ({ order, forgetting }) => `order ${order}, forgetting ${forgetting}`,
  infer({ data }, params, check) {
    const facts = inferTracker(data, params, { hasB: params.estimateBd, steadyBasis: true }, check, (sizes) =>
      planPast(sizes, params, check),
    );
    return { ...facts, subspace: { form: 'time', horizon: params.horizon, order: params.order, groups: [] } as const };
  },
  run({ data }, { reportEvery, standardize, ...settings }, context) {
    const create = (): PastTracker => new PastTracker({ ...sizesOf(data), ...settings });
    // Without B and D it is often run to find the order.
    const hasSpareStates = !settings.estimateBd;
    const { tracker, history, frame } = trackRecord(
      data,
      { create, reportEvery, standardize, memory: memoryFor(settings.forgetting), steadyBasis: true, hasSpareStates },
      context,
    );
    if (settings.estimateBd && history.reports[history.reports.length - 1].B?.data.every((value) => value === 0))
      context.warn(
        `B and D are still zero: the record ends within the ${settings.settle} samples that they wait for A and C. Record for longer.`,
      );
    return { ...resultsOf(history), subspace: tracker.subspace(frame) };
  },
});
