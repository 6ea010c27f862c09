// Robust recursive estimation of a Hammerstein model with a noisy input (Scientific Reports, 2025, s41598-025-89969-z):
//   f(k) = c₁ x(k) + … + c_m x(k)^m,   y(k) = −a₁ y(k − 1) − … + f(k) + b₁ f(k − 1) + … + v(k).
// It is weighted recursive least squares. The weight comes from the continuous logarithmic mixed p-norm (CLMpN),
// ∫₁² ln(1 + t^p) / (p ln 2) dp with t = √(smoothing + e²), and so discounts large errors.
import { BlockError } from '../../engine/index.ts';
import { downdateCovariance } from '../../numerics/in-place.ts';
import { identity, scale, type Mat } from '../../numerics/matrix.ts';
import { apply } from '../../numerics/product.ts';
import { axpy, dot } from '../../numerics/vector.ts';
import { refusing, type Reporting } from '../kinds/index.ts';
import { MOST_LAGS, pushLag, requirePositive, requireWhole } from './difference-equation.ts';

export interface RobustHammersteinOptions {
  /** Past outputs in the model. Default 2. */
  readonly order?: number;
  /** Past values of the polynomial in the model. */
  readonly inputLags?: number | 'same';
  readonly degree?: number;
  /** Of the noise on the input. The method does not estimate it. */
  readonly inputVariance?: number;
  /** Adds a constant to the equation. */
  readonly constant?: boolean;
  /** `joint` (RRE) updates all coefficients at once, `hierarchical` (RHE) the linear ones and the polynomial apart. */
  readonly method?: 'joint' | 'hierarchical';
  readonly weighting?: 'clmpn' | 'none';
  /** `paper` overrides the next three with the published 1e-6, 1e6 and 1. */
  readonly preset?: 'custom' | 'paper';
  readonly smoothing?: number;
  readonly initialCovariance?: number;
  /** The forgetting factor at the first sample. It rises to 1 over a few hundred. */
  readonly startForgetting?: number;
}

export type HammersteinSettings = Required<RobustHammersteinOptions> & { readonly inputLags: number };

export const MOST_DEGREE = 12;
const PAPER = { smoothing: 1e-6, initialCovariance: 1e6, startForgetting: 1 };
const FORGETTING_FADE = 0.99;

export function hammersteinSettings(options: RobustHammersteinOptions, check: Reporting): HammersteinSettings {
  const { order = 2, inputLags: lags = 'same', degree = 2, inputVariance = 0, constant = false } = options;
  const { method = 'joint', weighting = 'clmpn', preset = 'custom' } = options;
  const { smoothing = 1, initialCovariance = 1, startForgetting = 0.9 } = preset === 'paper' ? PAPER : options;
  const inputLags = lags === 'same' ? order : lags;
  requireWhole('order', order, 0, MOST_LAGS, check);
  requireWhole('inputLags', inputLags, 0, MOST_LAGS, check);
  requireWhole('degree', degree, 1, MOST_DEGREE, check);
  if (inputVariance !== 0) requirePositive('inputVariance', inputVariance, Infinity, check);
  requirePositive('smoothing', smoothing, Infinity, check);
  requirePositive('initialCovariance', initialCovariance, Infinity, check);
  requirePositive('startForgetting', startForgetting, 1, check);
  return {
    order,
    inputLags,
    degree,
    inputVariance,
    constant,
    method,
    weighting,
    preset,
    smoothing,
    initialCovariance,
    startForgetting,
  };
}

/** Fills `out` with h₁, h₂, …: polynomials in u = x + noise whose means are x, x², … for normal noise (eq. 12–18). */
export function correctedMonomials(u: number, variance: number, out: Float64Array): Float64Array {
  for (let i = 0, before = 0, last = 1; i < out.length; i++) {
    out[i] = u * last - i * variance * before;
    before = last;
    last = out[i];
  }
  return out;
}

/** [ln(1 + t²) − ln(1 + t)] / (ln 2 · ln t · t²), which is 0 / 0 at t = 1 (eq. 24–25). */
export function mixedNormWeight(error: number, smoothing: number): number {
  const t = Math.sqrt(smoothing + error * error);
  const ratio = Math.abs(t - 1) < 1e-6 ? 0.5 : Math.log1p((t * (t - 1)) / (1 + t)) / Math.log(t);
  return ratio / (Math.LN2 * t * t);
}

/** Coefficients that share one covariance. The arrays are views of the estimator's. */
interface Group {
  readonly coefficients: Float64Array;
  readonly regressors: Float64Array;
  readonly P: Mat;
  readonly image: Float64Array;
}

function updateGroup(
  { coefficients, regressors, P, image }: Group,
  error: number,
  weight: number,
  forgetting: number,
): void {
  apply(P, regressors, image);
  const gain = 1 / (forgetting / weight + dot(regressors, image));
  axpy(gain * error, image, coefficients);
  downdateCovariance(P, gain, image, forgetting);
}

/** Estimates the model one sample at a time. Errors well above 1 count as outliers, so scale u and y to about 1. */
export class RobustHammerstein {
  /** [a; b; the constant, if there is one; c]. */
  readonly coefficients: Float64Array;
  /** Views of the coefficients. */
  readonly a: Float64Array;
  readonly b: Float64Array;
  readonly c: Float64Array;
  /** Of the last sample: its one-step prediction error, and the weight that it got. */
  error = 0;
  weight = 1;

  private readonly settings: HammersteinSettings;
  private readonly regressors: Float64Array;
  private readonly monomials: Float64Array;
  private readonly groups: readonly Group[];
  private samples = 0;
  private waiting = 0;
  private forgotten: number;

  constructor(options: RobustHammersteinOptions = {}) {
    this.settings = hammersteinSettings(options, refusing);
    const { order, inputLags, degree, constant, method, initialCovariance, startForgetting } = this.settings;
    const linear = order + inputLags + Number(constant);
    const size = linear + degree;
    this.coefficients = new Float64Array(size).fill(1 / initialCovariance);
    this.regressors = new Float64Array(size).fill(1, order + inputLags, linear);
    this.a = this.coefficients.subarray(0, order);
    this.b = this.coefficients.subarray(order, order + inputLags);
    this.c = this.coefficients.subarray(linear);
    this.monomials = this.regressors.subarray(linear);
    const group = (from: number, to: number): Group => ({
      coefficients: this.coefficients.subarray(from, to),
      regressors: this.regressors.subarray(from, to),
      P: scale(identity(to - from), initialCovariance),
      image: new Float64Array(to - from),
    });
    this.groups = method === 'joint' ? [group(0, size)] : [group(0, linear), group(linear, size)];
    this.forgotten = 1 - startForgetting;
  }

  get constant(): number {
    return this.settings.constant ? this.coefficients[this.a.length + this.b.length] : 0;
  }

  /** Call it at a gap in the record: the next samples only refill the lags. The first record starts from rest. */
  restart(): void {
    if (this.samples > 0) this.waiting = Math.max(this.a.length, this.b.length);
  }

  update(u: number, y: number): void {
    if (!Number.isFinite(u + y))
      throw new RangeError(`The sample is u = ${u}, y = ${y}. Both must be finite; at a gap, call restart().`);
    const { order, inputLags, inputVariance } = this.settings;
    this.samples++;
    correctedMonomials(u, inputVariance, this.monomials);
    if (this.waiting-- > 0) [this.error, this.weight] = [0, 0];
    else this.learn(y);
    const f = dot(this.monomials, this.c);
    if (!Number.isFinite(f + this.error))
      throw new BlockError(
        `The recursion broke down at sample ${this.samples}. Scale the input and the output to about 1, or lower the degree.`,
      );
    pushLag(this.regressors, 0, order, -y);
    pushLag(this.regressors, order, order + inputLags, f);
  }

  private learn(y: number): void {
    const { weighting, smoothing } = this.settings;
    this.error = y - dot(this.regressors, this.coefficients);
    this.weight = weighting === 'none' ? 1 : mixedNormWeight(this.error, smoothing);
    for (const group of this.groups) updateGroup(group, this.error, this.weight, 1 - this.forgotten);
    // Cut off at rounding level, since subnormal numbers are slow.
    this.forgotten = this.forgotten > Number.EPSILON ? this.forgotten * FORGETTING_FADE : 0;
  }
}
