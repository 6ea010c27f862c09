// What the stages after the SVD share: their rules, and the way between a subspace's working units and a model.
import { frobeniusNorm, sliceRows, subtract, zeros } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import {
  matricesInWorkingUnits,
  modelInUserUnits,
  requireSameSizes,
  rowsInGroups,
  type Domain,
  type Factor,
  type HankelForm,
  type HankelOrigin,
  type ModelMatrices,
  type Reporting,
  type StateSpace,
  type StateSpaceFacts,
  type Subspace,
  type SubspaceFacts,
} from '../kinds/index.ts';

/** The model of matrices found in working units. Without inputs, B and D have no columns. */
export function modelOf(
  { frame, lambda }: Pick<HankelOrigin, 'frame' | 'lambda'>,
  matrices: Pick<ModelMatrices, 'A' | 'C'> & Partial<ModelMatrices>,
): StateSpace {
  const none = frame.inputs.length === 0 && { B: zeros(matrices.A.rows, 0), D: zeros(matrices.C.rows, 0) };
  const model = modelInUserUnits({ ...matrices, ...none }, frame);
  return lambda ? { ...model, domain: 'lambda', ...lambda } : model;
}

function domainOf(form: HankelForm | undefined, sampleTime: number | null | undefined): Domain | undefined {
  if (form === 'frequency' && !sampleTime) return sampleTime === null ? 'continuous' : undefined;
  return form && (form === 'fractional' ? 'lambda' : 'discrete');
}

export function modelFactsOf({
  order,
  inputs,
  outputs,
  sampleTime,
  timeUnit,
  form,
}: Partial<SubspaceFacts>): Partial<StateSpaceFacts> {
  return {
    order,
    inputs,
    outputs,
    sampleTime,
    timeUnit,
    domain: domainOf(form, sampleTime),
  };
}

export function requireMatchingModel(
  subspace: Partial<SubspaceFacts>,
  model: Partial<StateSpaceFacts>,
  check: Reporting,
): void {
  requireSameSizes(['the subspace', subspace], ['the model', model], check);
  const remedy = 'Wire the model that the shift solver made of this subspace.';
  const { domain } = modelFactsOf(subspace);
  if (subspace.order !== undefined && model.order !== undefined && subspace.order !== model.order) {
    check.error(`The subspace has order ${subspace.order}, and the model has order ${model.order}. ${remedy}`);
  } else if (domain && model.domain && domain !== model.domain) {
    check.error(`The subspace gives a ${domain} model, and this one is ${model.domain}. ${remedy}`);
  }
}

/** The model in the subspace's working units, with a warning if its states are not those of the subspace. */
export function workingMatrices({ G, frame }: Subspace, model: StateSpace, monitor: Monitor): ModelMatrices {
  const working = matricesInWorkingUnits(model, frame);
  const top = sliceRows(G, 0, frame.outputs.length);
  if (frobeniusNorm(subtract(working.C, top)) > 0.5 * frobeniusNorm(top)) {
    monitor.warn(
      "The model's states do not seem to be those of this subspace. Wire the model that the shift solver made of it.",
    );
  }
  return working;
}

/** Whether the factor holds the past of the outputs, from which states and noise can be estimated. */
export function hasStates({ form, groups }: Partial<SubspaceFacts>): boolean | undefined {
  if (form && form !== 'time') return false;
  return form && groups && rowsInGroups(groups, 'past-outputs') > 0;
}

/** Why `hasStates` is false. */
export function whyNoStates({ form, groups }: Partial<SubspaceFacts>): string {
  if (form && form !== 'time') return `this subspace comes from ${form} rows`;
  return groups?.length ? 'the instruments of this factor leave them out' : 'this subspace has no factor';
}

export function factorOf({ factor }: Subspace): Factor {
  if (!factor) throw new Error('This subspace has no factor, so it gives only A and C.');
  return factor;
}
