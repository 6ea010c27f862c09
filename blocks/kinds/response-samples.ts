/** From the lines of a `FrequencyResponse` back to the response matrix at each frequency. */
import {
  adjoint,
  complexEntry,
  complexMatrixOf,
  complexMultiply,
  complexZeroMatrix,
  setComplexEntry,
  tryComplexSolve,
  type ComplexMat,
} from '../../numerics/complex-matrix.ts';
import { cScale } from '../../numerics/complex.ts';
import { hermitianEigenvalues } from '../../numerics/eigen.ts';
import { range } from '../../numerics/vector.ts';
import type { FrequencyResponse } from './frequency-data.ts';

export interface ResponseSamples {
  /** Distinct and rising. */
  readonly frequencies: Float64Array;
  /** One row per frequency, holding the outputs × inputs matrix by rows. */
  readonly G: ComplexMat;
}

/** The indices of the lines that share each frequency, by rising frequency. */
export function linesByFrequency(frequencies: Float64Array): number[][] {
  const groups: number[][] = [];
  for (const line of range(frequencies.length).sort((a, b) => frequencies[a] - frequencies[b])) {
    const last = groups.at(-1);
    if (last && frequencies[last[0]] === frequencies[line]) last.push(line);
    else groups.push([line]);
  }
  return groups;
}

export function pickComplexRows(A: ComplexMat, rows: readonly number[]): ComplexMat {
  return complexMatrixOf(rows.length, A.cols, (k, j) => complexEntry(A, rows[k], j));
}

/** Equal-sized matrices, each laid out as one row. */
export function matricesAsRows(matrices: readonly ComplexMat[]): ComplexMat {
  const rows = complexZeroMatrix(matrices.length, matrices[0]?.re.length ?? 0);
  matrices.forEach(({ re, im }, k) => {
    rows.re.set(re, k * rows.cols);
    rows.im.set(im, k * rows.cols);
  });
  return rows;
}

const isUnitMatrix = ({ rows, cols, re, im }: ComplexMat): boolean =>
  rows === cols && re.every((value, k) => value === (k % (cols + 1) ? 0 : 1) && im[k] === 0);

/** Gᵀ with U Gᵀ ≈ Y, or null where these lines do not excite every input independently. */
function transposedResponse(U: ComplexMat, Y: ComplexMat): ComplexMat | null {
  if (U.rows < U.cols) return null;
  if (isUnitMatrix(U)) return Y;
  const gram = complexMultiply(adjoint(U), U);
  const sizes = range(U.cols).map((j) => Math.sqrt(complexEntry(gram, j, j).re));
  if (sizes.includes(0)) return null;
  if (U.cols > 1) {
    const unitless = complexMatrixOf(U.cols, U.cols, (i, j) =>
      cScale(complexEntry(gram, i, j), 1 / (sizes[i] * sizes[j])),
    );
    if (hermitianEigenvalues(unitless)[U.cols - 1] < 1e-12) return null;
  }
  return tryComplexSolve(gram, complexMultiply(adjoint(U), Y));
}

const known = new WeakMap<FrequencyResponse, ResponseSamples>();

/** The response at each frequency whose lines determine it. Raw lines of several inputs may leave none. */
export function responseSamples(response: FrequencyResponse): ResponseSamples {
  const remembered = known.get(response);
  if (remembered) return remembered;
  const { frequencies, U, Y } = response;
  const solved = linesByFrequency(frequencies).flatMap((lines) => {
    const Gt = transposedResponse(pickComplexRows(U, lines), pickComplexRows(Y, lines));
    return Gt ? [{ frequency: frequencies[lines[0]], Gt }] : [];
  });
  const G = complexZeroMatrix(solved.length, Y.cols * U.cols);
  solved.forEach(({ Gt }, k) => {
    for (let c = 0; c < G.cols; c++) setComplexEntry(G, k, c, complexEntry(Gt, c % U.cols, Math.floor(c / U.cols)));
  });
  const samples = { frequencies: Float64Array.from(solved, ({ frequency }) => frequency), G };
  known.set(response, samples);
  return samples;
}

/** Whether the lines are whole response matrices, each input in turn at one frequency. */
export function isResponseMatrix({ U, frequencies }: FrequencyResponse): boolean {
  const m = U.cols;
  const isUnitInput = (value: number, k: number): boolean =>
    value === (Math.floor(k / m) % m === k % m ? 1 : 0) && U.im[k] === 0;
  return (
    U.rows % m === 0 &&
    U.re.every(isUnitInput) &&
    frequencies.every((frequency, line) => frequency === frequencies[line - (line % m)])
  );
}
