/**
 * One model for every family of nonlinear plant. With scaled inputs u and outputs y,
 *
 *   v = [u; x; 1; φ₁; …; φ_q],   [x⁺; y] = W v,
 *
 * where each unit φ is a curve of a weighted sum z of the entries of v before it, or a product of inputs and states.
 * Hammerstein, Wiener, nonlinear feedback, polynomial state space and NARX differ only in their units and zeros.
 */
import type { Mat } from '../../../numerics/matrix.ts';
import { apply } from '../../../numerics/product.ts';

/**
 * step: z / √(1 + z²). hinge: √(1 + z²). cubic: c₀ z² + c₁ z³.
 * spline: a cubic B-spline on (coefficients − 3) even intervals of −1 ≤ z ≤ 1, continued straight beyond.
 */
export const CURVE_SHAPES = ['step', 'hinge', 'cubic', 'spline'] as const;
export type CurveShape = (typeof CURVE_SHAPES)[number];

export interface CurveUnit {
  readonly shape: CurveShape;
  /** On the first entries of v: always [u; x; 1], and sometimes units before this one. */
  readonly weights: Float64Array;
  readonly coefficients: Float64Array;
}

export interface ProductUnit {
  readonly shape: 'product';
  /** Two or three indices into [u; x]. */
  readonly factors: readonly number[];
}

export type Unit = CurveUnit | ProductUnit;

/** `free` has no pattern of zeros. In the block forms, a spline for each input comes before one for each output. */
export const FORMS = ['linear', 'hammerstein', 'wiener', 'hammerstein-wiener', 'narx', 'free'] as const;
export type Form = (typeof FORMS)[number];

export interface Network {
  readonly form: Form;
  readonly inputs: number;
  /** For NARX: the past values of each output and then of each input, the latest first, equally many of each. Dead time adds its states last. */
  readonly states: number;
  readonly outputs: number;
  /** (states + outputs) × (inputs + states + 1 + units). */
  readonly W: Mat;
  readonly units: readonly Unit[];
}

/** States are held within this bound, so that a run that diverges stays finite. */
export const STATE_LIMIT = 1e6;

/** The place of the 1 in v. The units follow it. */
export const constantIndex = ({ inputs, states }: Pick<Network, 'inputs' | 'states'>): number => inputs + states;

/** The first of the four coefficients that act at z, and their factors. */
export function splineBasis(intervals: number, z: number): { first: number; factors: number[] } {
  const place = 0.5 * (z + 1) * intervals;
  const inside = place > 0 ? Math.min(place, intervals) : 0;
  const first = Math.min(Math.floor(inside), intervals - 1);
  const t = inside - first;
  const r = 1 - t;
  const beyond = place - inside;
  const factors = [
    r * r * (r / 6 - beyond / 2),
    2 / 3 + t * t * (t / 2 - 1) + beyond * t * (1.5 * t - 2),
    2 / 3 + r * r * (r / 2 - 1) + beyond * r * (2 - 1.5 * r),
    t * t * (t / 6 + beyond / 2),
  ];
  return { first, factors };
}

export function curveValue({ shape, coefficients: c }: Omit<CurveUnit, 'weights'>, z: number): number {
  if (shape === 'step') return z / Math.sqrt(1 + z * z);
  if (shape === 'hinge') return Math.sqrt(1 + z * z);
  if (shape === 'cubic') return z * z * (c[0] + c[1] * z);
  const { first, factors } = splineBasis(c.length - 3, z);
  return factors[0] * c[first] + factors[1] * c[first + 1] + factors[2] * c[first + 2] + factors[3] * c[first + 3];
}

/** z, for a v that starts at `from`. */
export function argumentOf(weights: Float64Array, v: Float64Array, from = 0): number {
  let z = 0;
  for (let i = 0; i < weights.length; i++) z += weights[i] * v[from + i];
  return z;
}

/** What one sample of a network gives. The arrays are written again at the next. */
export interface NetworkSample {
  readonly v: Float64Array;
  /** [x⁺; y]. */
  readonly next: Float64Array;
}

/** Evaluates the network at the scaled inputs u and the state that starts at `state[from]`. */
export function networkEvaluator(
  network: Network,
): (u: ArrayLike<number>, state: ArrayLike<number>, from?: number) => NetworkSample {
  const { inputs, states, units, W } = network;
  const sample = { v: new Float64Array(W.cols), next: new Float64Array(W.rows) };
  const { v, next } = sample;
  const constant = constantIndex(network);
  v[constant] = 1;
  return (u, state, from = 0) => {
    for (let j = 0; j < inputs; j++) v[j] = u[j];
    for (let i = 0; i < states; i++) v[inputs + i] = state[from + i];
    for (let j = 0; j < units.length; j++) {
      const unit = units[j];
      v[constant + 1 + j] =
        unit.shape === 'product'
          ? v[unit.factors[0]] * v[unit.factors[1]] * v[unit.factors[2] ?? constant]
          : curveValue(unit, argumentOf(unit.weights, v));
    }
    apply(W, v, next);
    for (let i = 0; i < states; i++) next[i] = Math.max(-STATE_LIMIT, Math.min(STATE_LIMIT, next[i]));
    return sample;
  };
}
