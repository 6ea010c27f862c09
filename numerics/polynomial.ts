/** Real polynomials as lists of coefficients, highest power first; equally, ascending powers of a delay. */
import { type Complex, cAdd, cMul, cSub, complex } from './complex.ts';
import { eigenvalues } from './eigen.ts';
import { convolveDirectly } from './fft.ts';
import { matrixOf } from './matrix.ts';

export type Polynomial = ArrayLike<number>;

/** Without leading zeros; the zero polynomial becomes [0]. */
export function trimPolynomial(p: Polynomial): number[] {
  const coefficients = Array.from(p);
  const first = coefficients.findIndex((value) => value !== 0);
  return first < 0 ? [0] : coefficients.slice(first);
}

/** With leading zeros up to `length` coefficients. */
export function padPolynomial(p: Polynomial, length: number): number[] {
  return [...new Array<number>(Math.max(0, length - p.length)).fill(0), ...Array.from(p)];
}

export const multiplyPolynomials = (p: Polynomial, q: Polynomial): number[] => Array.from(convolveDirectly(p, q));

/** p + factor · q, aligned at the constant term. */
export function addPolynomials(p: Polynomial, q: Polynomial, factor = 1): number[] {
  const padded = padPolynomial(q, p.length);
  return padPolynomial(p, q.length).map((value, k) => value + factor * padded[k]);
}

export function evaluatePolynomial(p: Polynomial, x: number): number {
  let sum = 0;
  for (let k = 0; k < p.length; k++) sum = sum * x + p[k];
  return sum;
}

export function evaluatePolynomialAt(p: Polynomial, z: Complex): Complex {
  let sum = complex(0);
  for (let k = 0; k < p.length; k++) sum = cAdd(cMul(sum, z), complex(p[k]));
  return sum;
}

/** The eigenvalues of the companion matrix, largest first. */
export function polynomialRoots(p: Polynomial): Complex[] {
  const [leading, ...rest] = trimPolynomial(p);
  const degree = rest.findLastIndex((value) => value !== 0) + 1;
  const companion = matrixOf(degree, degree, (i, j) => (i === 0 ? -rest[j] / leading : Number(i === j + 1)));
  return [...eigenvalues(companion), ...rest.slice(degree).map(() => complex(0))];
}

/** The monic polynomial with these roots, of which the complex ones must come in conjugate pairs. */
export function polynomialFromRoots(roots: readonly Complex[]): number[] {
  const p = [complex(1)];
  for (const root of roots) {
    p.push(complex(0));
    for (let k = p.length - 1; k > 0; k--) p[k] = cSub(p[k], cMul(root, p[k - 1]));
  }
  return p.map(({ re }) => re);
}

/** y with a₀y[k] + a₁y[k−1] + … = b₀x[k] + b₁x[k−1] + …, from rest. */
export function filterSignal(b: Polynomial, a: Polynomial, x: ArrayLike<number>): Float64Array {
  if (!a[0]) throw new RangeError('The first coefficient of a filter’s denominator must not be zero.');
  const [forward, backward] = [b, a].map((p) => Float64Array.from(p, (value) => value / a[0]));
  const y = new Float64Array(x.length);
  for (let k = 0; k < x.length; k++) {
    let sum = 0;
    for (let i = Math.min(k, forward.length - 1); i >= 0; i--) sum += forward[i] * x[k - i];
    for (let i = Math.min(k, backward.length - 1); i >= 1; i--) sum -= backward[i] * y[k - i];
    y[k] = sum;
  }
  return y;
}
