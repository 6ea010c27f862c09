// What one does with a model of any kind.
import { requireKnownOptions, withWarnings, type Warned } from '../../api/checked.ts';
import type { Fit, FitEntry, StateSpace, TimeSeries } from '../../blocks/kinds/index.ts';
import { bodeTable, type BodeTable } from '../../blocks/model/index.ts';
import { kindNameOf } from '../../engine/index.ts';
import { call } from './call.ts';

type Model = { readonly kind: string };

export type SimulateOptions = {
  /** The first samples, whose measured outputs set the state. Default: none, and the model starts at rest. */
  readonly warmUp?: number;
};

/** The model's outputs for the inputs of a record, in the user's units and about its operating point. */
export async function simulate(
  model: Model,
  data: TimeSeries,
  options: SimulateOptions = {},
): Promise<Warned<TimeSeries>> {
  const { outputs, warnings } = await call('model.forecast', { model, data }, options);
  return withWarnings({ ...(outputs.response as TimeSeries) }, warnings);
}

export type CompareOptions = {
  readonly measure?: 'simulation' | 'prediction';
  readonly horizon?: number;
  readonly initialState?: 'auto' | 'estimate' | 'zero';
  readonly warmUp?: number | 'auto';
  readonly forecastHorizon?: number | 'auto';
  /** Default: validation, so that no scored sample sets the state. */
  readonly on?: 'estimation' | 'validation';
};

export interface Comparison {
  readonly fit: readonly FitEntry[];
  readonly response: TimeSeries;
  readonly warnings: readonly string[];
}

/** How well one model, or each of several, reproduces a record. */
export async function compare(
  models: Model | readonly Model[],
  data: TimeSeries,
  options: CompareOptions = {},
): Promise<Comparison> {
  const { outputs, warnings } = await call(
    'model.compare',
    { model: [models].flat(), data },
    { on: 'validation', ...options },
  );
  return { fit: (outputs.fit as Fit).entries, response: outputs.response as TimeSeries, warnings };
}

export interface BodeOptions {
  /** In hertz. Default: a grid over the model's dynamics, closer around each resonance. */
  readonly frequencies?: ArrayLike<number>;
}

/** The gain, as a ratio, and the phase in degrees, from each input of a linear model to each output. */
export function bode(model: StateSpace, options: BodeOptions = {}): BodeTable {
  requireKnownOptions('bode', options, { frequencies: ['object'] });
  if (kindNameOf(model) !== 'StateSpace')
    throw new Error(
      `bode needs a linear model, and was given ${kindNameOf(model) ?? 'none'}. Use the model that identify returns.`,
    );
  return bodeTable(model, options.frequencies);
}
