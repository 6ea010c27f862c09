// A subspace recipe can be run, or written out as the diagram that does the same.
import type { BlockEntry } from '../../../../engine/index.ts';
import { silent, type Monitor } from '../../../../numerics/monitor.ts';
import { preparePbsid, type PbsidOfOrder } from '../../../closed-loop/index.ts';
import type { StateSpace, TimeSeries } from '../../../kinds/index.ts';
import { SubspaceIdentifier } from '../../../subspace/index.ts';
import { withDelayedInputs } from '../../dead-time.ts';
import type { ModelRecipe, RecordPreparation } from '../candidates.ts';

export const keyOf = ({ method, horizon, order, delays, feedthrough }: ModelRecipe): string =>
  [method, horizon, order, delays, feedthrough].join(' ');

interface Estimators {
  readonly identifier: SubspaceIdentifier;
  readonly predictors: Map<string, PbsidOfOrder>;
}

/** Runs recipes on one record, and keeps the factorisations that they share. */
export class RecipeRunner {
  private readonly byDelays = new Map<string, Estimators>();

  constructor(
    readonly data: TimeSeries,
    private readonly longestHorizon = 0,
  ) {}

  /** The model from the delayed inputs to the outputs. */
  run(recipe: ModelRecipe, kalmanGain: boolean, monitor: Monitor = silent): StateSpace {
    const { method, horizon, order, delays, feedthrough } = recipe;
    const estimators = this.estimatorsFor(delays);
    const { identifier } = estimators;
    if (method === 'pbsid') {
      const key = [horizon, feedthrough].join();
      const ofOrder =
        estimators.predictors.get(key) ?? preparePbsid(identifier.data, { horizon, pastHorizon: horizon, feedthrough });
      estimators.predictors.set(key, ofOrder);
      return ofOrder(order, monitor).model;
    }
    const weighting = method === 'cva' || method === 'n4sid' ? method : 'moesp';
    return identifier.identify({ weighting, horizon, order, feedthrough, kalmanGain }, monitor).model;
  }

  private estimatorsFor(delays: readonly number[]): Estimators {
    const estimators = this.byDelays.get(delays.join()) ?? {
      identifier: new SubspaceIdentifier(withDelayedInputs(this.data, delays), 2 * this.longestHorizon),
      predictors: new Map<string, PbsidOfOrder>(),
    };
    this.byDelays.set(delays.join(), estimators);
    return estimators;
  }
}

/** The blocks that make the recipe's model of the record at `$.data`, and the port at which it comes out. */
export function recipeDiagram(
  recipe: ModelRecipe,
  preparation: RecordPreparation,
): { blocks: Record<string, BlockEntry>; model: string } {
  const { method, horizon, order, delays, feedthrough } = recipe;
  const { removesSpikes, standardizes, selection } = preparation;
  const blocks: Record<string, BlockEntry> = {};
  const ports = { data: '$.data', model: '' };
  const prepare = (id: string, type: string, params: BlockEntry['params']): void => {
    blocks[id] = { type, params, inputs: { data: ports.data } };
    ports.data = `${id}.data`;
  };
  const estimate = (id: string, type: string, params: BlockEntry['params']): void => {
    blocks[id] = { type, params, inputs: { data: ports.data, ...(ports.model && { model: ports.model }) } };
    ports.model = `${id}.model`;
  };
  const isDelayed = delays.some(Boolean);
  if (removesSpikes) prepare('spikes', 'automatic.spikes', {});
  if (standardizes) prepare('standardize', 'signal.prefilter', { detrend: 'mean', scale: true });
  const allChannels = ports.data;
  if (selection) prepare('select', 'signal.select', { ...selection });
  if (isDelayed) prepare('delay', 'signal.shift', { delay: [...delays] });
  if (method === 'pbsid') estimate(method, 'closed-loop.pbsid', { order, horizon, pastHorizon: horizon, feedthrough });
  else estimate(method, `subspace.${method}`, { order, horizon, feedthrough });
  ports.data = allChannels;
  if (isDelayed || selection) estimate('restore', 'automatic.restore-inputs', { delay: [...delays] });
  return { blocks, model: ports.model };
}
