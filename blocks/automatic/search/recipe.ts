// A recipe is one way from a record to a model. It can be run, or written out as the diagram that does the same.
import type { BlockEntry } from '../../../engine/index.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { preparePbsid, type PbsidOfOrder } from '../../closed-loop/index.ts';
import type { StateSpace, TimeSeries } from '../../kinds/index.ts';
import { solveShift, SubspaceIdentifier } from '../../subspace/index.ts';
import { withDelayedInputs } from '../dead-time.ts';
import { ResponseFitter, USUAL_ITERATIONS } from '../fit/fit-by-simulation.ts';

export interface ModelRecipe {
  /** What gives the first model. */
  readonly method: 'moesp' | 'n4sid' | 'cva' | 'pbsid' | 'laguerre';
  /** 0 for the Laguerre method, which has none. */
  readonly horizon: number;
  /** Without the states of dead time and drift. */
  readonly order: number;
  /** The dead time taken out of each input, in samples. */
  readonly delays: readonly number[];
  readonly feedthrough: boolean;
  /** What is then fitted to the simulation error. */
  readonly refit: 'nothing' | 'gains' | 'all';
  readonly drift: boolean;
  readonly regularization: number;
}

/** What was done to the record before any recipe. */
export interface RecordPreparation {
  readonly removesSpikes: boolean;
  readonly standardizes: boolean;
  /** The channels that were kept, if not all were. */
  readonly selection: { readonly inputs: string[]; readonly outputs: string[] } | null;
}

export const keyOf = ({
  method,
  horizon,
  order,
  delays,
  feedthrough,
  refit,
  drift,
  regularization,
}: ModelRecipe): string => [method, horizon, order, delays, feedthrough, refit, drift, regularization].join(' ');

const iterationsOf = ({ refit }: ModelRecipe): number => (refit === 'all' ? USUAL_ITERATIONS : 0);

interface Estimators {
  readonly identifier: SubspaceIdentifier;
  readonly predictors: Map<string, PbsidOfOrder>;
  fitter?: ResponseFitter;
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
    const { method, horizon, order, delays, feedthrough, refit, drift, regularization } = recipe;
    const estimators = this.estimatorsFor(delays);
    const { identifier } = estimators;
    const fitFrom = (start?: StateSpace): StateSpace => {
      estimators.fitter ??= new ResponseFitter(identifier.data);
      return estimators.fitter.fit(
        { start, order, feedthrough, drift, regularization, maxIterations: iterationsOf(recipe), kalmanGain },
        monitor,
      );
    };
    if (method === 'laguerre') return fitFrom();
    if (method === 'pbsid') {
      const key = [horizon, feedthrough].join();
      const ofOrder =
        estimators.predictors.get(key) ?? preparePbsid(identifier.data, { horizon, pastHorizon: horizon, feedthrough });
      estimators.predictors.set(key, ofOrder);
      return ofOrder(order, monitor).model;
    }
    const options = { weighting: method, horizon, order, feedthrough, kalmanGain };
    return refit === 'nothing'
      ? identifier.identify(options, monitor).model
      : fitFrom(solveShift(identifier.subspace(options)));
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
  const { method, horizon, order, delays, feedthrough, refit, drift, regularization } = recipe;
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
  else if (method !== 'laguerre') estimate(method, `subspace.${method}`, { order, horizon, feedthrough });
  if (refit !== 'nothing')
    estimate('fit', 'automatic.fit', {
      order,
      feedthrough,
      drift,
      regularization,
      maxIterations: iterationsOf(recipe),
    });
  ports.data = allChannels;
  if (isDelayed || selection) estimate('restore', 'automatic.restore-inputs', { delay: [...delays] });
  return { blocks, model: ports.model };
}
