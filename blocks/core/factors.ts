/**
 * Stable polynomials in q⁻¹, as products of first- and second-order factors. A factor is moved through the angles
 * artanh k of its reflection coefficients k, so that every step keeps its roots within a given radius. Run as a
 * normalised lattice (Gray and Markel, 1975), a chain of factors is an all-pass filter with orthonormal states.
 */
import { complex, type Complex } from '../../numerics/complex.ts';

/** [a₁] or [a₁, a₂], for 1 + a₁ q⁻¹ + a₂ q⁻². */
export type Factor = readonly number[];

const WIDEST_ANGLE = 15;
/** Keeps a fading response away from the subnormal numbers, on which arithmetic is slow. */
const FLOOR = 1e-60;

export const degreeOf = (factors: readonly Factor[]): number =>
  factors.reduce((total, { length }) => total + length, 0);
export const valueAtOne = ([a1, a2 = 0]: Factor): number => 1 + a1 + a2;

export function rootsOf(factors: readonly Factor[]): Complex[] {
  return factors.flatMap((factor) => {
    if (factor.length === 1) return [complex(-factor[0])];
    const centre = -factor[0] / 2;
    const square = centre ** 2 - factor[1];
    const half = Math.sqrt(Math.abs(square));
    return [half, -half].map((offset) => (square < 0 ? complex(centre, offset) : complex(centre + offset)));
  });
}

/** Neighbouring real roots share a factor, so that they can meet and become a complex pair. */
export function factorsOf(roots: readonly Complex[]): Factor[] {
  const factors: Factor[] = roots.flatMap(({ re, im }) => (im > 0 ? [[-2 * re, re ** 2 + im ** 2]] : []));
  const real = roots.flatMap(({ re, im }) => (im === 0 ? [re] : [])).sort((a, b) => b - a);
  if (real.length % 2 === 1) {
    const gapAfter = (k: number): number => (1 - real[k + 1]) / (1 - real[k]);
    const [single] = real.splice(real.length > 1 && gapAfter(0) > gapAfter(real.length - 2) ? 0 : -1, 1);
    factors.push([-single]);
  }
  for (let k = 0; k < real.length; k += 2) factors.push([-real[k] - real[k + 1], real[k] * real[k + 1]]);
  return factors;
}

const clamped = (value: number, limit: number): number => Math.max(-limit, Math.min(limit, value));
const reflectionOf = (angle: number): number => Math.tanh(clamped(angle, WIDEST_ANGLE));

/** Roots beyond the radius to the power of `margin` are drawn in, so that a search can move them again. */
export function anglesOf(factors: readonly Factor[], radius: number, margin = 1.05): number[] {
  const inside = radius ** margin;
  return factors.flatMap((factor) => {
    const pulled = rootsOf([factor]).map(({ re, im }) => {
      const shrink = Math.min(1, inside / Math.hypot(re, im)) / radius;
      return complex(re * shrink, im * shrink);
    });
    const [[a1, a2]] = factorsOf(pulled);
    const reflections = factor.length === 1 ? [a1] : [a1 / (1 + a2), a2];
    return reflections.map((k) => Math.atanh(clamped(k, Math.tanh(WIDEST_ANGLE))));
  });
}

/** The factors at these angles, each of the degree of its partner in `like`. */
export function factorsAt(angles: ArrayLike<number>, like: readonly Factor[], radius: number): Factor[] {
  let next = 0;
  return like.map(({ length }) => {
    const k1 = reflectionOf(angles[next++]);
    if (length === 1) return [radius * k1];
    const k2 = reflectionOf(angles[next++]);
    return [radius * k1 * (1 + k2), radius ** 2 * k2];
  });
}

/** For each angle of the factor, the slopes of a₁ and a₂. */
export function slopesOf(factor: Factor, radius: number): [number, number][] {
  const bend = (k: number): number => Math.max(1 - k ** 2, 1e-14);
  if (factor.length === 1) return [[radius * bend(factor[0] / radius), 0]];
  const k2 = factor[1] / radius ** 2;
  const k1 = factor[0] / radius / (1 + k2);
  return [
    [radius * (1 + k2) * bend(k1), 0],
    [radius * k1 * bend(k2), radius ** 2 * bend(k2)],
  ];
}

/** Filters the signal in place by above / below. */
export function filterByRatio(above: Factor, below: Factor, signal: Float64Array): void {
  const [b1, b2, a1, a2] = [above[0], above.at(1) ?? 0, below[0], below.at(1) ?? 0];
  let x1 = 0;
  let x2 = 0;
  let y1 = 0;
  let y2 = 0;
  for (let k = 0; k < signal.length; k++) {
    const x = signal[k];
    const y = x + b1 * x1 + b2 * x2 + FLOOR - a2 * y2 - a1 * y1;
    x2 = x1;
    x1 = x;
    y2 = y1;
    signal[k] = y1 = y;
  }
}

/** Writes, for each angle θ of the factor F, the signal filtered by sign · (∂F/∂θ) / F. */
export function writeSensitivities(
  factor: Factor,
  radius: number,
  sign: number,
  signal: Float64Array,
  rows: readonly Float64Array[],
): void {
  const [a1, a2] = [factor[0], factor.at(1) ?? 0];
  const slopes = slopesOf(factor, radius);
  const [first, last] = [rows[0], rows[slopes.length - 1]];
  const [p, [r1, r2]] = [sign * slopes[0][0], slopes[slopes.length - 1].map((slope) => sign * slope)];
  let w1 = 0;
  let w2 = 0;
  for (let k = 0; k < signal.length; k++) {
    first[k] = p * w1;
    last[k] = r1 * w1 + r2 * w2;
    const w = signal[k] + FLOOR - a2 * w2 - a1 * w1;
    w2 = w1;
    w1 = w;
  }
}

function runFirstOrder(k1: number, signal: Float64Array, state: Float64Array, ahead: boolean): void {
  const c1 = Math.sqrt(1 - k1 ** 2);
  let x = 0;
  for (let k = 0; k < signal.length; k++) {
    const u = signal[k] + FLOOR;
    const next = c1 * u - k1 * x;
    signal[k] = k1 * u + c1 * x;
    state[k] = ahead ? next : x;
    x = next;
  }
}

function runSecondOrder([a1, k2]: Factor, signal: Float64Array, states: readonly Float64Array[], ahead: boolean): void {
  const k1 = a1 / (1 + k2);
  const [c1, c2] = [Math.sqrt(Math.max(0, 1 - k1 ** 2)), Math.sqrt(1 - k2 ** 2)];
  const [first, second] = states;
  let x1 = 0;
  let x2 = 0;
  for (let k = 0; k < signal.length; k++) {
    const u = signal[k] + FLOOR;
    const inner = c2 * u - k2 * x2;
    const next1 = c1 * inner - k1 * x1;
    const next2 = k1 * inner + c1 * x1;
    signal[k] = k2 * u + c2 * x2;
    first[k] = ahead ? next1 : x1;
    second[k] = ahead ? next2 : x2;
    x1 = next1;
    x2 = next2;
  }
}

/**
 * Passes the signal through the all-pass chain, in place, and writes one state into each row. With `ahead` they are the
 * states after each sample: for an impulse, those span the free responses.
 */
export function runAllPass(
  factors: readonly Factor[],
  signal: Float64Array,
  rows: readonly Float64Array[],
  ahead = false,
): void {
  let next = 0;
  for (const factor of factors) {
    if (factor.length === 1) runFirstOrder(factor[0], signal, rows[next], ahead);
    else runSecondOrder(factor, signal, rows.slice(next, next + 2), ahead);
    next += factor.length;
  }
}

/** The chain as x⁺ = A x + B u, with A by rows, and the steady states for u = 1. */
export function allPassSystem(factors: readonly Factor[]): { A: number[][]; B: number[]; steady: number[] } {
  const n = degreeOf(factors);
  const unit = (i: number): number[] => Array.from({ length: n + 1 }, (_, j) => Number(i === j));
  const mixed = (a: number, x: number[], b: number, y: number[]): number[] => x.map((value, j) => a * value + b * y[j]);
  const [updates, steady]: [number[][], number[]] = [[], []];
  let passing = unit(n);
  for (const factor of factors) {
    const [first, k2] = [updates.length, factor.at(1) ?? 0];
    const k1 = factor[0] / (1 + k2);
    const [c1, c2] = [Math.sqrt(Math.max(0, 1 - k1 ** 2)), Math.sqrt(1 - k2 ** 2)];
    const inner = factor.length === 1 ? passing : mixed(c2, passing, -k2, unit(first + 1));
    const outer = mixed(k1, inner, c1, unit(first));
    updates.push(mixed(c1, inner, -k1, unit(first)));
    steady.push((c1 * c2) / valueAtOne(factor));
    if (factor.length === 2) {
      updates.push(outer);
      steady.push(c2 / (1 + k2));
    }
    passing = factor.length === 1 ? outer : mixed(k2, passing, c2, unit(first + 1));
  }
  return { A: updates.map((row) => row.slice(0, n)), B: updates.map((row) => row[n]), steady };
}
