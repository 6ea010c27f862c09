// Every estimator's way out: it judges stability, repairs K, restores the user's units and reports each repair.
import { countOf, formatNumber } from '../../engine/index.ts';
import { cAbs, cArg, type Complex } from '../../numerics/complex.ts';
import { eigenvalues, spectralRadius } from '../../numerics/eigen.ts';
import {
  identity,
  maxAbs,
  pickColumns,
  sliceRows,
  subtract,
  symmetrize,
  vstack,
  zeros,
  type Mat,
} from '../../numerics/matrix.ts';
import type { Monitor } from '../../numerics/monitor.ts';
import { multiply, multiplyTransposed } from '../../numerics/product.ts';
import { RiccatiError, steadyKalmanGain } from '../../numerics/riccati.ts';
import { reflectUnstablePoles } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import {
  modelInUserUnits,
  plantChannels,
  type DataFrame,
  type ModelMatrices,
  type StateSpace,
  type TimeSeries,
} from '../kinds/index.ts';
import { longestOf } from './excerpt.ts';
import { warnIfPoorFit } from './poor-fit.ts';
import { standardized } from './record.ts';
import { isUnheard, referenceVarx } from './regression.ts';

/** A discrete model in working units. */
export type WorkingForm = Pick<ModelMatrices, 'A' | 'C'> & Partial<ModelMatrices>;

export interface FinishOptions {
  /** What becomes of unstable poles, where `excluded` is for a fit that cannot have any. The user is told. Default: `warn`. */
  readonly unstable?: 'warn' | 'mirror' | 'excluded';
  /** The sentence that follows the news of an unstable model. */
  readonly advice?: string;
  /** The record it was estimated from. With it, a model that fits badly says so. */
  readonly data?: TimeSeries;
  /** The sentence that follows the news of a poor fit. */
  readonly remedy?: string;
}

type Warning = Pick<Monitor, 'warn'>;
type Dynamics = Pick<StateSpace, 'A'> & Partial<Pick<StateSpace, 'domain' | 'alpha'>>;

const USUAL_ADVICE = 'If the plant is stable, remove trends or try another order.';
/** A pole this near the boundary is an integrator or a pure tone, up to rounding. */
const ON_THE_BOUNDARY = 1e-9;

/** The poles beyond the stability boundary of the model's domain, which is discrete unless it says otherwise. */
export function unstablePoles({ A, domain = 'discrete', alpha = 1 }: Dynamics): Complex[] {
  return eigenvalues(A).filter((pole) =>
    domain === 'discrete'
      ? cAbs(pole) > 1 + ON_THE_BOUNDARY
      : cAbs(pole) > 0 && Math.abs(cArg(pole)) < (alpha * Math.PI) / 2 - ON_THE_BOUNDARY,
  );
}

function describeUnstable(poles: readonly Complex[], { domain = 'discrete', alpha = 1 }: Dynamics): string {
  const place =
    domain === 'discrete'
      ? `radius up to ${formatNumber(Math.max(...poles.map(cAbs)), 6)}`
      : domain === 'continuous'
        ? 'in the right half-plane'
        : `within ${formatNumber(90 * alpha)}° of the positive real axis`;
  return `${countOf(poles.length, 'unstable pole')} (${place})`;
}

export function warnIfUnstable(model: Dynamics, advice: string, { warn }: Warning): void {
  const poles = unstablePoles(model);
  if (poles.length > 0) warn(`The model is unstable: it has ${describeUnstable(poles, model)}. ${advice}`);
}

/** A mode that swells by more than e to this power over the record is no drift or integrator. */
const CLEAR_GROWTH = 3;
/** The ARX model reads stretches of about this length, and cannot tell slower growth. */
const JUDGED_SAMPLES = 2000;

/** For a fit that can only be stable, and so hides a plant that is not. A long ARX model tells whether the record grows. */
export function warnIfRecordGrows(data: TimeSeries, advice: string, monitor: Warning): void {
  const varx = isUnheard(monitor) ? undefined : referenceVarx(standardized(data));
  if (!varx) return;
  const { coefficients, lags } = varx;
  const [l, width] = [coefficients.rows, plantChannels(data).length];
  const outputColumns = range(lags).flatMap((lag) => range(width - l, width).map((j) => 1 + lag * width + j));
  const shift = sliceRows(identity(lags * l), l);
  const radius = spectralRadius(vstack(shift, pickColumns(coefficients, outputColumns)));
  if (Math.log(radius) * Math.min(longestOf(data), JUDGED_SAMPLES) > CLEAR_GROWTH)
    monitor.warn(
      `The record shows an unstable pole (radius ${formatNumber(radius, 6)}), and the model is stable, so it will not follow the plant beyond the record. ${advice}`,
    );
}

/** A with its unstable poles mirrored into the unit circle, which the user is told. */
export function mirrorUnstable(A: Mat, advice: string, { warn }: Warning): Mat {
  const poles = unstablePoles({ A });
  if (poles.length > 0) warn(`The estimate had ${describeUnstable(poles, { A })}, now reflected inside. ${advice}`);
  return poles.length > 0 ? reflectUnstablePoles(A) : A;
}

/** Among the gains that give the same noise spectrum, only one makes a predictor that can be run. */
export function withStablePredictor<Form extends WorkingForm>(form: Form, monitor: Warning): Form {
  const { A, C, K, innovationCovariance: Re } = form;
  if (!K || !Re) return form;
  if (maxAbs(Re) === 0) {
    monitor.warn(
      "The data hold no noise to estimate a Kalman gain from. K is set to 0, so the model's prediction is its simulation.",
    );
    return { ...form, K: zeros(K.rows, K.cols) };
  }
  const radius = spectralRadius(subtract(A, multiply(K, C)));
  if (radius < 1) return form;
  const found = `The estimated predictor A − K C was unstable (radius ${formatNumber(radius)})`;
  try {
    const S = multiply(K, Re);
    const steady = steadyKalmanGain(A, C, symmetrize(multiplyTransposed(S, K)), Re, S);
    monitor.warn(
      `${found}, so K was replaced by the stable gain with the same noise spectrum. Another order or horizon may suit better.`,
    );
    return { ...form, K: steady.K, innovationCovariance: steady.innovationCovariance };
  } catch (error) {
    if (!(error instanceof RiccatiError)) throw error;
    monitor.warn(`${found}, and no stable one was found, so predictions will diverge. Try another order or horizon.`);
    return form;
  }
}

/** The last half of `finishModel`, for a fit whose own parameters keep K stable and give the model in the user's units. */
export function reviewModel(model: StateSpace, options: FinishOptions, monitor: Warning): StateSpace {
  const { unstable, advice = USUAL_ADVICE, data, remedy } = options;
  warnIfUnstable(model, advice, monitor);
  if (data && unstable === 'excluded') warnIfRecordGrows(data, advice, monitor);
  if (data) warnIfPoorFit(model, data, monitor, remedy);
  return model;
}

/** The model in the user's units. */
export function finishModel(form: WorkingForm, frame: DataFrame, options: FinishOptions, monitor: Warning): StateSpace {
  const A = options.unstable === 'mirror' ? mirrorUnstable(form.A, 'Check the fit.', monitor) : form.A;
  return reviewModel(modelInUserUnits(withStablePredictor({ ...form, A }, monitor), frame), options, monitor);
}
