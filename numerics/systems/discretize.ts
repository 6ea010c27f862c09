/** Between continuous and discrete time, by a zero-order hold or by Tustin's bilinear map. */
import { cAbs, cDistance, complex, formatComplex } from '../complex.ts';
import { eigenvalues } from '../eigen.ts';
import { inverse } from '../lu.ts';
import {
  type Mat,
  add,
  addScaled,
  columnOf,
  hstack,
  identity,
  maxAbs,
  scale,
  scaleColumns,
  submatrix,
  subtract,
  vstack,
  zeros,
} from '../matrix.ts';
import { expm, logm } from '../matrix-functions.ts';
import { multiply } from '../product.ts';
import { norm } from '../vector.ts';
import type { LinearSystem } from './system.ts';

export type Discretization = 'zoh' | 'tustin';

export function discretize(system: LinearSystem, sampleTime: number, method: Discretization = 'zoh'): LinearSystem {
  const { A, B, C, D } = system;
  if (method === 'zoh') return mapHeld(system, zeros(B.cols, B.cols), (M) => expm(scale(M, sampleTime)));
  requireNoPoleAt(A, 2 / sampleTime, `s = ${2 / sampleTime}`, 'Change the sample time, or use the zero-order hold.');
  const I = identity(A.rows);
  const W = inverse(addScaled(I, -sampleTime / 2, A));
  const held = scale(multiply(W, B), sampleTime);
  return { A: subtract(scale(W, 2), I), B: held, C: multiply(C, W), D: addScaled(D, 0.5, multiply(C, held)) };
}

/** The inverse of `discretize`. */
export function toContinuous(system: LinearSystem, sampleTime: number, method: Discretization = 'zoh'): LinearSystem {
  const { A, B, C, D } = system;
  if (method === 'zoh') {
    requireHoldEquivalent(A);
    return mapHeld(system, identity(B.cols), (M) => scale(logm(M), 1 / sampleTime));
  }
  requireNoPoleAt(A, -1, 'z = -1', 'Remove that pole, for instance by reducing the model.');
  const I = identity(A.rows);
  const W = inverse(add(A, I));
  return {
    A: scale(multiply(W, subtract(A, I)), 2 / sampleTime),
    B: scale(multiply(W, B), 2 / sampleTime),
    C: scale(multiply(C, W), 2),
    D: subtract(D, multiply(C, W, B)),
  };
}

/** Applies a matrix function to [A B; 0 corner], the system with its held input as extra states. */
function mapHeld({ A, B, C, D }: LinearSystem, corner: Mat, f: (M: Mat) => Mat): LinearSystem {
  const [n, m] = [A.rows, B.cols];
  // Inputs in large units would otherwise decide how far the function scales its argument.
  const sizes = Array.from({ length: m }, (_, j) => norm(columnOf(B, j)) / (maxAbs(A) || 1) || 1);
  const F = f(
    vstack(
      hstack(
        A,
        scaleColumns(
          B,
          sizes.map((size) => 1 / size),
        ),
      ),
      hstack(zeros(m, n), corner),
    ),
  );
  return { A: submatrix(F, 0, 0, n, n), B: scaleColumns(submatrix(F, 0, n, n, m), sizes), C, D };
}

function requireHoldEquivalent(A: Mat): void {
  const pole = eigenvalues(A).find((z) => cAbs(z) < 1e-12 || (z.re < 0 && Math.abs(z.im) < 1e-7 * cAbs(z)));
  if (!pole) return;
  const cause =
    cAbs(pole) < 1e-12
      ? 'A pole at z = 0 is a pure delay, which no continuous model of finite order has'
      : `The pole at z = ${formatComplex(complex(pole.re))} changes sign at every sample, which no real continuous pole does`;
  throw new RangeError(`${cause}. Use the Tustin method, or remove the pole by reducing the model.`);
}

function requireNoPoleAt(A: Mat, place: number, name: string, remedy: string): void {
  if (!eigenvalues(A).some((pole) => cDistance(pole, complex(place)) < 1e-9 * Math.abs(place))) return;
  throw new RangeError(`The Tustin method sends the pole at ${name} to infinity. ${remedy}`);
}
