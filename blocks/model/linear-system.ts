/** Between a `StateSpace` value and the plain systems of the numerics. */
import { inverse } from '../../numerics/lu.ts';
import { hstack, identity, sliceColumns, symmetrize, transpose } from '../../numerics/matrix.ts';
import { multiply } from '../../numerics/product.ts';
import type { LinearSystem, TimeDomain } from '../../numerics/systems/index.ts';
import { linearSystemOf, withoutUncertainty, type Signal, type StateSpace } from '../kinds/index.ts';

export const ORDINARY_DOMAINS = ['discrete', 'continuous'] as const;

/** Neither fractional nor in the lambda operator. */
export const isOrdinary = ({ domain }: StateSpace): boolean => domain === 'discrete' || domain === 'continuous';
export const timeDomainOf = ({ sampleTime }: StateSpace): TimeDomain =>
  sampleTime === null ? 'continuous' : 'discrete';

/** The system with the innovations as further inputs, where the model has a K. */
export function withNoiseInputs(model: StateSpace): LinearSystem {
  const { A, B, C, D } = linearSystemOf(model);
  return model.K ? { A, B: hstack(B, model.K), C, D: hstack(D, identity(C.rows)) } : { A, B, C, D };
}

/**
 * The reverse, after the system was converted or reduced. The innovations are rescaled to enter the outputs with a
 * unit gain again. The covariances Q, R and S belonged to the old states, and are dropped.
 */
export function fromNoiseInputs({ A, B, C, D }: LinearSystem, original: StateSpace): StateSpace {
  const { noise, innovationCovariance, ...kept } = withoutUncertainty(original);
  const m = original.inputs.length;
  const model = { ...kept, A, B: sliceColumns(B, 0, m), C, D: sliceColumns(D, 0, m) };
  if (!original.K) return { ...model, ...(innovationCovariance && { innovationCovariance }) };
  const direct = sliceColumns(D, m);
  return {
    ...model,
    K: multiply(sliceColumns(B, m), inverse(direct)),
    ...(innovationCovariance && {
      innovationCovariance: symmetrize(multiply(direct, innovationCovariance, transpose(direct))),
    }),
  };
}

/** What a model's responses are responses to: its inputs or, if it has none, its innovations. */
export function responseSystem(model: StateSpace): { system: LinearSystem; inputs: readonly Signal[] } {
  if (model.inputs.length > 0 || !model.K) return { system: linearSystemOf(model), inputs: model.inputs };
  const inputs = model.outputs.map(({ name, unit }) => ({ name: `noise of ${name}`, unit }));
  return { system: withNoiseInputs(model), inputs };
}
