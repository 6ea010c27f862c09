// What the innovation-based methods share at their end: the choice of order, and the checks on the finished model.
import { countOf, formatNumber } from '../../engine/index.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { identity, maxAbs, subtract, type Mat } from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { multiply } from '../../numerics/product.ts';
import { qr } from '../../numerics/qr.ts';
import { singularValues } from '../../numerics/svd.ts';
import { observabilityMatrix, type LinearSystem } from '../../numerics/systems/index.ts';
import { finishModel, NOISE_FREE } from '../core/index.ts';
import { refusing, type DataFrame, type StateSpace, type Subspace } from '../kinds/index.ts';
import { requireOrder, suggestOrder, type OrderLimits } from '../subspace/index.ts';
import type { Horizons } from './horizons.ts';

export interface ClosedLoopIdentification extends Horizons {
  readonly model: StateSpace;
  /** Holds the singular values. */
  readonly subspace: Subspace;
  /** ‖(A − K C)^pastHorizon‖: how much of the predictor's memory the past horizon cuts off. 0 without noise. */
  readonly truncation: number;
}

/** In working units. K is null for a model without a noise part. */
export interface InnovationForm extends LinearSystem {
  readonly K: Mat | null;
  readonly innovationCovariance?: Mat;
}

export interface OrderChoice {
  readonly order: number;
  readonly suggestedOrder: number;
  readonly singularValues: Float64Array;
}

/** Above this share of the predictor's slowest mode, the part that the past horizon cuts off biases the model. */
const MOST_CUT_OFF = 0.25;
const UNSTABLE_ADVICE =
  'A plant that needs its controller may well be: judge the model by prediction, not by simulation.';

export function chooseOrder(
  S: Float64Array,
  limits: OrderLimits,
  asked: number | 'auto' = 'auto',
  monitor: Monitor,
): OrderChoice {
  const suggestedOrder = suggestOrder(S, limits);
  const wanted = asked === 'auto' ? suggestedOrder : asked;
  requireOrder(wanted, limits, refusing);
  const present = S.filter((value) => value > 1e-2 * NOISE_FREE * S[0]).length;
  if (present === 0)
    throw new Error('The outputs do not depend on the past, so there are no dynamics to identify. Check the channels.');
  if (wanted > present)
    monitor.warn(
      `Order ${wanted} is more than the data hold: beyond ${countOf(present, 'state')} there is only rounding error.`,
    );
  return { order: wanted, suggestedOrder, singularValues: S };
}

/** 1 / S, with 0 for values that are rounding error. */
export const reciprocalsOf = (S: Float64Array): Float64Array =>
  S.map((value) => (value > 1e-2 * NOISE_FREE * S[0] ? 1 / value : 0));

/** The model in the user's units, and the subspace that shows the evidence for its order. */
export function modelAndSubspace(
  found: InnovationForm,
  { suggestedOrder, singularValues }: OrderChoice,
  frame: DataFrame,
  horizon: number,
  monitor: Monitor,
): { model: StateSpace; subspace: Subspace } {
  const G = qr(observabilityMatrix(found.A, found.C, horizon)).Q;
  return {
    model: finishModel(found, frame, { advice: UNSTABLE_ADVICE }, monitor),
    subspace: { kind: 'Subspace', form: 'time', frame, horizon, G, singularValues, suggestedOrder, weighting: 'moesp' },
  };
}

/** Adds how much the past horizon cuts off, with a warning if that is much. */
export function withTruncation(
  { model, subspace }: { model: StateSpace; subspace: Subspace },
  { horizon, pastHorizon, suggestedOrder = subspace.suggestedOrder }: Horizons & { readonly suggestedOrder?: number },
  monitor: Monitor,
): ClosedLoopIdentification {
  const { A, C, K } = model;
  const result = { model, subspace: { ...subspace, suggestedOrder }, horizon, pastHorizon };
  if (!K || maxAbs(K) === 0) return { ...result, truncation: 0 };
  const predictor = subtract(A, multiply(K, C));
  let power = identity(A.rows);
  for (let lag = 0; lag < pastHorizon && maxAbs(power) < 1e100; lag++) power = multiply(power, predictor);
  const left = spectralRadius(predictor) ** pastHorizon;
  if (left > MOST_CUT_OFF && left < 1)
    monitor.warn(
      `After the past horizon of ${countOf(pastHorizon, 'sample')}, ${formatNumber(100 * left, 2)} % of the predictor's slowest mode is left, which may bias the model. Lengthen the past horizon, lower the order, or resample to a lower rate.`,
    );
  return { ...result, truncation: singularValues(power)[0] };
}
