/** The static part of a Wiener–Hammerstein model: wᵢ = Σⱼ fᵢⱼ(vⱼ), with fᵢⱼ(v) = Σₗ αᵢⱼₗ ζₗ(v / sⱼ) and ζₗ(0) = 0. */
import { entry, type Mat } from '../../../numerics/matrix.ts';
import { fresh, type Allocate } from '../../../numerics/scratch.ts';
import type { Signals } from '../../../numerics/systems/index.ts';
import { axpy, range } from '../../../numerics/vector.ts';

export interface CurveShape {
  /** `diagonal` has only the curves with i = j. */
  readonly structure: 'diagonal' | 'full';
  /** ζₗ(x) is xˡ, or Pₗ(x) − Pₗ(0). */
  readonly basis: 'polynomial' | 'legendre';
  readonly degree: number;
  /** sⱼ. */
  readonly scales: readonly number[];
}

export interface StaticCurves extends CurveShape {
  /** Row i holds `degree` coefficients for v₁, then those for v₂, and so on. */
  readonly coefficients: Mat;
  /** The least and greatest vⱼ that the curves were fitted on. */
  readonly ranges?: readonly (readonly [number, number])[];
}

/** The pairs (i, j) that have a curve. */
export function curvePairs({ structure, scales }: CurveShape, outputs: number): [number, number][] {
  return range(outputs).flatMap((i) =>
    (structure === 'full' ? range(scales.length) : [i]).map((j): [number, number] => [i, j]),
  );
}

/** Both bases follow Pₗ₊₁ = a x Pₗ − b Pₗ₋₁. */
export const recurrence = ({ basis }: CurveShape, l: number): [a: number, b: number] =>
  basis === 'legendre' ? [(2 * l + 1) / (l + 1), l / (l + 1)] : [1, 0];

/** P₀ … P_degree at v / scale. */
function polynomials(shape: CurveShape, v: Float64Array, scale: number, allocate: Allocate): Float64Array[] {
  const P = [allocate(v.length).fill(1)];
  for (let l = 0; l < shape.degree; l++) {
    const [a, b] = recurrence(shape, l);
    const [next, last, before, factor] = [allocate(v.length), P[l], P[Math.max(0, l - 1)], a / scale];
    for (let k = 0; k < v.length; k++) next[k] = factor * v[k] * last[k] - b * before[k];
    P.push(next);
  }
  return P;
}

/** One signal for each column of the coefficients. */
export function basisValues(shape: CurveShape, v: Signals, allocate = fresh): Float64Array[] {
  const atZero = polynomials(shape, new Float64Array(1), 1, fresh).map(([value]) => value);
  return v.flatMap((values, j) => {
    const P = polynomials(shape, values, shape.scales[j], allocate);
    atZero.forEach((level, l) => l > 0 && level !== 0 && axpy(-level, P[0], P[l]));
    return P.slice(1);
  });
}

/** Their derivatives by v, from P′ₗ₊₁ = (l + 1) Pₗ for powers and P′ₗ₊₁ = (2l + 1) Pₗ + P′ₗ₋₁ for Legendre's. */
export function basisSlopes(shape: CurveShape, v: Signals, allocate = fresh): Float64Array[] {
  const isLegendre = shape.basis === 'legendre';
  return v.flatMap((values, j) => {
    const P = polynomials(shape, values, shape.scales[j], allocate);
    const slopes: Float64Array[] = [];
    for (let l = 0; l < shape.degree; l++) {
      slopes.push(allocate(values.length));
      if (isLegendre && l >= 2) slopes[l].set(slopes[l - 2]);
      axpy((isLegendre ? 2 * l + 1 : l + 1) / shape.scales[j], P[l], slopes[l]);
    }
    return slopes;
  });
}

/** fᵢⱼ from the basis values, or its derivative from their slopes. */
export function curveOf(
  coefficients: Mat,
  degree: number,
  basis: Signals,
  i: number,
  j: number,
  allocate = fresh,
): Float64Array {
  const total = allocate(basis[0].length);
  for (let column = j * degree; column < (j + 1) * degree; column++)
    axpy(entry(coefficients, i, column), basis[column], total);
  return total;
}

/** w, from the basis values. */
export const curveOutputs = (coefficients: Mat, basis: Signals, allocate = fresh): Float64Array[] =>
  range(coefficients.rows).map((i) => curveOf(coefficients, coefficients.cols, basis, i, 0, allocate));
