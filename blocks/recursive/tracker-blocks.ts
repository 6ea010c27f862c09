import { defineBlock, formatNumber, type InferContext, type RunContext } from '../../engine/index.ts';
import { cAbs } from '../../numerics/complex.ts';
import { factorKind, frameOf, modelInUserUnits, subspaceKind, timeSeriesKind } from '../kinds/index.ts';
import { shiftMatrices } from '../subspace/index.ts';
import { HELP, SOURCES } from './help.ts';
import { type ModelHistory } from './history.ts';
import { moespParams, MoespTracker, planMoesp } from './moesp.ts';
import { pastParams, PastTracker, planPast } from './past.ts';
import { planPropagator, propagatorParams, PropagatorTracker } from './propagator.ts';
import { memoryOf } from './settings.ts';
import { trackRecord } from './track-record.ts';
import { inferTracker, reporting, resultsOf, sizesOf, tracked } from './tracker-ports.ts';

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
    // Without B and D it is often run with states to spare, for the order, and their poles fall anywhere.
    if (settings.estimateBd) warnIfUnstable(history, context);
    if (settings.estimateBd && history.reports[history.reports.length - 1].B?.data.every((value) => value === 0))
      context.warn(
        `B and D are still zero: the record ends within the ${settings.settle} samples that they wait for A and C. Record for longer.`,
      );
    return { ...resultsOf(history), subspace: tracker.subspace(frameOf(data)) };
  },
});
