/** The harmonic transfer functions Gₘ(f) = Dₘ + Σₖ C₍m−k₎ (xₖI − A)⁻¹ Bₖ, where xₖ is s or z at f + k / period. */
import {
  complexAdd,
  complexEntry,
  complexIdentity,
  complexMatrixOf,
  complexMultiply,
  complexScale,
  complexSubtract,
  toComplexMatrix,
  tryComplexSolve,
  type ComplexMat,
} from '../../../numerics/complex-matrix.ts';
import { complex } from '../../../numerics/complex.ts';
import { range } from '../../../numerics/vector.ts';
import { pointAt } from '../plane.ts';
import { harmonicOf, harmonicsOf } from './periodic-matrix.ts';
import type { PeriodicStateSpace } from './periodic-model.ts';

/** One row per frequency and a column for each m from −harmonics up, NaN at a pole. The model must be in Floquet form. */
export function harmonicResponses(model: PeriodicStateSpace, frequencies: Float64Array, harmonics: number): ComplexMat {
  const { B, C, D, period } = model;
  const A = toComplexMatrix(model.A.mean);
  const shifts = range(-harmonicsOf(B), harmonicsOf(B) + 1);
  const rows = Array.from(frequencies, (frequency) => {
    const states = shifts.flatMap((k) => {
      const shifted = complexSubtract(complexScale(complexIdentity(A.rows), pointAt(model, frequency + k / period)), A);
      return tryComplexSolve(shifted, harmonicOf(B, k)) ?? [];
    });
    return range(-harmonics, harmonics + 1).map((m) => {
      if (states.length < shifts.length) return complex(NaN, NaN);
      const parts = shifts.map((k, at) => complexMultiply(harmonicOf(C, m - k), states[at]));
      return complexEntry(parts.reduce(complexAdd, harmonicOf(D, m)), 0, 0);
    });
  });
  return complexMatrixOf(rows.length, 2 * harmonics + 1, (k, column) => rows[k][column]);
}
