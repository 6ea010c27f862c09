/**
 * The balanced disk margin (Seiler, Packard and Gahinet, "An introduction to disk margins", 2020): the loop stays
 * stable for every factor (1 + δ/2) / (1 − δ/2) with |δ| < α, in each channel at once, where 1/α is the peak of the
 * structured singular value μ(S − I/2).
 */
import { cAbs, cScale, cSub, complex, toDegrees } from '../../../numerics/complex.ts';
import { complexEntry, complexMatrixOf, realEmbedding, type ComplexMat } from '../../../numerics/complex-matrix.ts';
import { singularValues } from '../../../numerics/svd.ts';
import { norm, range } from '../../../numerics/vector.ts';
import { refinedPeak } from '../../model/index.ts';

export interface DiskMargin {
  /** α. */
  readonly size: number;
  /** The gain may be multiplied or divided by this factor. Null if by any. */
  readonly gainMargin: number | null;
  /** In degrees, either way. */
  readonly phaseMargin: number;
  readonly frequency: number;
}

/** Largest first. The real embedding has each twice. */
export const complexSingularValues = (M: ComplexMat): Float64Array =>
  M.rows * M.cols === 1
    ? Float64Array.of(Math.hypot(M.re[0], M.im[0]))
    : singularValues(realEmbedding(M)).filter((_, k) => k % 2 === 0);

const BALANCING_SWEEPS = 12;

/** An upper bound on μ that no choice of units changes: σ̄ after Osborne's balancing. It is exact up to 2 × 2. */
function structuredBound(M: ComplexMat): number {
  const all = range(M.rows);
  const d = all.map(() => 1);
  const size = (i: number, j: number): number => (i === j ? 0 : (cAbs(complexEntry(M, i, j)) * d[i]) / d[j]);
  for (let sweep = 0; sweep < BALANCING_SWEEPS && M.rows > 1; sweep++) {
    for (const i of all) {
      const [row, column] = [norm(all.map((j) => size(i, j))), norm(all.map((j) => size(j, i)))];
      // A coupling that runs one way only is scaled away.
      if (row + column > 0) d[i] *= Math.min(100, Math.max(0.01, Math.sqrt(column / row)));
    }
  }
  return complexSingularValues(
    complexMatrixOf(M.rows, M.cols, (i, j) => cScale(complexEntry(M, i, j), d[i] / d[j])),
  )[0];
}

/** From the sensitivity of a stable loop, where it is broken. */
export function diskMarginOf(sensitivityAt: (frequency: number) => ComplexMat, grid: Float64Array): DiskMargin {
  const { value, frequency } = refinedPeak((at) => {
    const S = sensitivityAt(at);
    return structuredBound(
      complexMatrixOf(S.rows, S.cols, (i, j) => cSub(complexEntry(S, i, j), complex(i === j ? 0.5 : 0))),
    );
  }, grid);
  const size = 1 / value;
  return {
    size,
    gainMargin: size < 2 - 1e-6 ? (2 + size) / (2 - size) : null,
    phaseMargin: toDegrees(2 * Math.atan(size / 2)),
    frequency,
  };
}
