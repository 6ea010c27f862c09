/** Fitting a model's inputs and outputs to the channels of a record. */
import { staysWithin } from '../../numerics/summary.ts';
import {
  requireModel,
  requireRegular,
  requireSameCount,
  requireSameSampleTime,
  type Reporting,
  type StateSpaceFacts,
  type TimeSeriesFacts,
} from '../kinds/index.ts';

/** For `infer`: what must hold before a model can be driven by a record. A model without inputs ignores the record's. */
export function requireDrivable(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
  name = 'the model',
): void {
  requireModel(model, { B: true, domains: ['discrete', 'continuous', 'fractional'] }, check);
  requireRegular(data, check);
  requireSameSampleTime([name, model], ['the data', data], check);
  if (model.inputs !== 0) requireSameCount('inputs', [name, model], ['the data', data], check);
}

/** As `requireDrivable`, and the data hold the model's outputs too. */
export function requireFittable(
  model: Partial<StateSpaceFacts>,
  data: Partial<TimeSeriesFacts>,
  check: Reporting,
): void {
  requireDrivable(model, data, check);
  requireSameCount('outputs', ['the model', model], ['the data', data], check);
}

const OVERFLOW = 1e150;

/** The first sample at which any signal is not finite, or undefined. */
export function firstOverflow(signals: readonly Float64Array[]): number | undefined {
  let first = Infinity;
  for (const values of signals) {
    if (staysWithin(values, OVERFLOW)) continue;
    for (let k = 0; k < values.length && k < first; k++) if (!(Math.abs(values[k]) < OVERFLOW)) first = k;
  }
  return first === Infinity ? undefined : first;
}
