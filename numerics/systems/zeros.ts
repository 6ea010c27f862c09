/** Invariant zeros by the orthogonal reduction of Emami-Naeini and Van Dooren (1982). */
import type { Complex } from '../complex.ts';
import { eigenvalues } from '../eigen.ts';
import { solve } from '../lu.ts';
import {
  type Mat,
  columnOf,
  frobeniusNorm,
  hstack,
  identity,
  rowOf,
  scaleColumns,
  scaleRows,
  sliceColumns,
  subtract,
  vstack,
  zeros,
  transpose,
} from '../matrix.ts';
import { multiply, transposeMultiply } from '../product.ts';
import { orthonormalComplement } from '../qr.ts';
import { svd } from '../svd.ts';
import { norm } from '../vector.ts';
import { type LinearSystem, dualSystem, scaleStates } from './system.ts';

/** The finite points where [A − zI, B; C, D] loses rank, for any number of inputs and outputs. */
export function transmissionZeros(system: LinearSystem): Complex[] {
  if (system.A.rows === 0 || system.D.data.length === 0) return [];
  const scaled = scaleChannels(scaleStates(system));
  const tolerance = 100 * (system.A.rows + 1) * Number.EPSILON * (frobeniusNorm(scaled.A) || 1);
  const { A, B, C, D } = deflate(dualSystem(deflate(scaled, tolerance)), tolerance);
  if (A.rows === 0) return [];
  return eigenvalues(D.rows === 0 || D.rows !== D.cols ? A : subtract(A, multiply(B, solve(D, C))));
}

/** Units do not move the zeros, so each input and output is brought to the size of A before ranks are judged. */
function scaleChannels({ A, B, C, D }: LinearSystem): LinearSystem {
  const size = frobeniusNorm(A) || 1;
  const factor = (main: Float64Array, direct: Float64Array): number => size / (norm(main) || norm(direct) || 1);
  const inputs = Array.from({ length: B.cols }, (_, j) => factor(columnOf(B, j), columnOf(D, j)));
  const direct = scaleColumns(D, inputs);
  const outputs = Array.from({ length: C.rows }, (_, i) => factor(rowOf(C, i), rowOf(direct, i)));
  return { A, B: scaleColumns(B, inputs), C: scaleRows(C, outputs), D: scaleRows(direct, outputs) };
}

/** Orthonormal bases of a matrix's column space and of all that is orthogonal to it. */
export function splitRange(M: Mat, tolerance: number): { range: Mat; rest: Mat } {
  const parts = M.data.length > 0 ? svd(M) : undefined;
  const rank = parts?.S.filter((value) => value > tolerance).length ?? 0;
  if (!parts || rank === 0) return { range: zeros(M.rows, 0), rest: identity(M.rows) };
  const range = sliceColumns(parts.U, 0, rank);
  return { range, rest: orthonormalComplement(range) };
}

/** A smaller system with the same finite zeros, whose D has full row rank. */
function deflate({ A, B, C, D }: LinearSystem, tolerance: number): LinearSystem {
  for (;;) {
    const outputs = splitRange(D, tolerance);
    const [directC, directD] = [transposeMultiply(outputs.range, C), transposeMultiply(outputs.range, D)];
    // Holding the outputs without feedthrough at zero pins some states at zero; their updates become new outputs.
    const { range: pinned, rest: free } = splitRange(transposeMultiply(C, outputs.rest), tolerance);
    if (pinned.cols === 0) return { A, B, C: directC, D: directD };
    const update = hstack(multiply(A, free), B);
    const [kept, constraint] = [multiply(transpose(free), update), multiply(transpose(pinned), update)];
    [A, B] = [sliceColumns(kept, 0, free.cols), sliceColumns(kept, free.cols)];
    C = vstack(sliceColumns(constraint, 0, free.cols), multiply(directC, free));
    D = vstack(sliceColumns(constraint, free.cols), directD);
  }
}
